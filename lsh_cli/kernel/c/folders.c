/* Lists many folders in one call, with the status of each file. */
#include "common.h"

enum { KIND_FILE, KIND_FOLDER, KIND_LINK, KIND_OTHER };
enum { DEVICE, SIZE, MODIFIED, CHANGED, INODE, COLUMNS };
enum { LEFT, LISTED, FULL };

typedef struct {
    char *names; /* each ends in NUL */
    u8 *kinds;
    i64 *statuses;
    i64 bytes, byte_room, count, room, with_statuses;
} Entries;

#if defined(__linux__) || defined(__APPLE__)
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef __APPLE__
#define st_mtim st_mtimespec
#define st_ctim st_ctimespec
#endif

static int to_nanoseconds(struct timespec time, i64 *out) {
    if (time.tv_sec < -9000000000 || time.tv_sec > 9000000000) return 0;
    *out = (i64)time.tv_sec * 1000000000 + time.tv_nsec;
    return 1;
}

/* Returns whether the entry is a plain case. Only a file has a status. */
static int describe(int folder, const struct dirent *entry, Entries *out) {
    u8 *kind = out->kinds + out->count;
    i64 *row = out->statuses + COLUMNS * out->count;
    memset(row, 0, COLUMNS * sizeof *row);
    if (entry->d_type == DT_DIR || entry->d_type == DT_LNK) {
        *kind = entry->d_type == DT_DIR ? KIND_FOLDER : KIND_LINK;
        return 1;
    }
    *kind = entry->d_type == DT_REG ? KIND_FILE : KIND_OTHER;
    if (entry->d_type != DT_UNKNOWN && !(*kind == KIND_FILE && out->with_statuses)) return 1;
    *kind = KIND_OTHER;
    struct stat status;
    if (fstatat(folder, entry->d_name, &status, AT_SYMLINK_NOFOLLOW)) return 0;
    if (S_ISDIR(status.st_mode)) *kind = KIND_FOLDER;
    if (S_ISLNK(status.st_mode)) *kind = KIND_LINK;
    if (!S_ISREG(status.st_mode)) return 1;
    *kind = KIND_FILE;
    row[DEVICE] = (i64)status.st_dev, row[SIZE] = status.st_size, row[INODE] = (i64)status.st_ino;
    return row[DEVICE] >= 0 && row[INODE] >= 0 && to_nanoseconds(status.st_mtim, row + MODIFIED) &&
           to_nanoseconds(status.st_ctim, row + CHANGED);
}

static int is_entry(const struct dirent *entry) {
    return strcmp(entry->d_name, ".") && strcmp(entry->d_name, "..");
}

static int by_name(const struct dirent **a, const struct dirent **b) {
    return strcmp((*a)->d_name, (*b)->d_name);
}

static int add_entry(int folder, i64 path_length, const struct dirent *entry, Entries *out) {
    i64 size = (i64)strlen(entry->d_name) + 1;
    if (out->bytes + size > out->byte_room) return FULL;
    if (path_length + 1 + size > PATH_MAX) return LEFT; /* it could not be opened later */
    if (!describe(folder, entry, out)) return LEFT;
    memcpy(out->names + out->bytes, entry->d_name, (size_t)size);
    out->bytes += size, out->count++;
    return LISTED;
}

static int list_folder(const char *path, Entries *out) {
    struct dirent **entries;
    int count = scandir(path, &entries, is_entry, by_name);
    if (count < 0) return LEFT;
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int outcome = folder < 0 ? LEFT : out->count + count > out->room ? FULL : LISTED;
    for (int i = 0; i < count; i++) {
        if (outcome == LISTED) outcome = add_entry(folder, (i64)strlen(path), entries[i], out);
        free(entries[i]);
    }
    free(entries);
    if (folder >= 0) close(folder);
    return outcome;
}
#else
static int list_folder(const char *path, Entries *out) { return LEFT; }
#endif

/* `paths` holds n strings that each end in NUL. Returns the number of bytes in `names`. */
EXPORT i64 lsh_list_folders(const char *paths, i64 n, i64 with_statuses, char *names, i64 byte_room,
                            u8 *kinds, i64 *statuses, i64 room, i64 *offsets, u8 *done) {
    Entries out = {names, kinds, statuses, 0, byte_room, 0, room, with_statuses};
    offsets[0] = 0;
    for (i64 i = 0; i < n; i++, paths += strlen(paths) + 1) {
        Entries before = out;
        int outcome = list_folder(paths, &out);
        if (outcome == FULL) return NO_ROOM;
        if (outcome == LEFT) out = before;
        done[i] = outcome == LISTED;
        offsets[i + 1] = out.count;
    }
    return out.bytes;
}
