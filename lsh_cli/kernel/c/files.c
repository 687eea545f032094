/* Reads many small files, or many parts of one file, in one call. */
#include "common.h"

/* The folder of the latest file stays open, so that the system need not follow its path again. */
typedef struct {
    const char *path;
    size_t length;
    int descriptor;
} Folder;

#ifdef _WIN32
/* Paths are UTF-16 there, which Python handles. */
static void leave(Folder *folder) {}
static i64 read_start(Folder *folder, const char *path, u8 *out, i64 size) { return -1; }
static int read_range(int file, u8 *out, i64 start, i64 end) { return 0; }
#else
#include <fcntl.h>
#include <unistd.h>

static void leave(Folder *folder) {
    if (folder->descriptor >= 0) close(folder->descriptor);
    folder->descriptor = -1;
}

/* A folder is opened for its second file in a row, since that would not pay for one. */
static int open_in(Folder *folder, const char *path, int flags) {
    const char *slash = strrchr(path, '/');
    size_t length = slash ? (size_t)(slash + 1 - path) : 0;
    char name[1024];
    if (length != folder->length || memcmp(path, folder->path, length)) {
        leave(folder);
        folder->path = path, folder->length = length;
    } else if (folder->descriptor < 0 && length && length < sizeof name) {
        memcpy(name, path, length);
        name[length] = 0;
        folder->descriptor = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    }
    if (folder->descriptor < 0) return open(path, flags);
    return openat(folder->descriptor, path + length, flags);
}

/* O_NONBLOCK guards against a file that became a FIFO after the walk saw it. */
static i64 read_start(Folder *folder, const char *path, u8 *out, i64 size) {
    int file = open_in(folder, path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0) return -1;
    i64 got = read(file, out, (size_t)size);
    close(file);
    return got;
}

static int read_range(int file, u8 *out, i64 start, i64 end) {
    while (start < end) {
        i64 got = pread(file, out, (size_t)MIN(end - start, 1 << 30), (off_t)start);
        if (got <= 0) return 0;
        out += got, start += got;
    }
    return 1;
}
#endif

/* `paths` holds n strings that each end in NUL. `out` has room for all sizes, plus one byte. */
EXPORT i64 lsh_read_files(const char *paths, const i64 *sizes, i64 n, u8 *out, i64 *offsets,
                          u8 *done) {
    Folder folder = {"", 0, -1};
    offsets[0] = 0;
    for (i64 i = 0; i < n; i++, paths += strlen(paths) + 1) {
        u8 *text = out + offsets[i];
        /* Asking for one more byte shows whether the file has grown. */
        done[i] = read_start(&folder, paths, text, sizes[i] + 1) == sizes[i] &&
                  !memchr(text, 0, (size_t)sizes[i]) && lsh_is_utf8(text, text + sizes[i]);
        offsets[i + 1] = offsets[i] + (done[i] ? sizes[i] : 0);
    }
    leave(&folder);
    return offsets[n];
}

/* Reads the first sizes[i] bytes of each file, one after another into `out`. */
EXPORT i64 lsh_read_starts(const char *paths, const i64 *sizes, i64 n, u8 *out, u8 *done) {
    Folder folder = {"", 0, -1};
    for (i64 i = 0; i < n; out += sizes[i++], paths += strlen(paths) + 1)
        done[i] = read_start(&folder, paths, out, sizes[i]) == sizes[i];
    leave(&folder);
    return 0;
}

/* One more read costs about as much as copying NEAR bytes. */
enum { NEAR = 4096, STRETCH = 1 << 17 };

/* Reads the ranges one after another into `out`. Returns whether it got them all.
 * Short ranges that follow each other closely are read at once, with the gaps between them. */
EXPORT i64 lsh_read_ranges(i64 file, const i64 *starts, const i64 *ends, i64 n, u8 *out) {
    u8 *stretch = NULL;
    int is_done = 1;
    for (i64 i = 0, last; is_done && i < n; i = last + 1) {
        for (last = i; last + 1 < n && starts[last + 1] == ends[last];) last++;
        const i64 adjoining = last;
        while (last + 1 < n && starts[last + 1] >= ends[last] &&
               starts[last + 1] - ends[last] < NEAR && ends[last + 1] - starts[i] <= STRETCH)
            last++;
        if (last == adjoining) {
            is_done = read_range((int)file, out, starts[i], ends[last]);
            out += ends[last] - starts[i];
            continue;
        }
        if (!stretch && !(stretch = malloc(STRETCH))) return NO_MEMORY;
        is_done = read_range((int)file, stretch, starts[i], ends[last]);
        for (i64 j = i; j <= last; out += ends[j] - starts[j], j++)
            memcpy(out, stretch + (starts[j] - starts[i]), (size_t)(ends[j] - starts[j]));
    }
    free(stretch);
    return is_done;
}
