/* Folds text that is not ASCII, one character at a time, by a table that folding.py fills. */
#include "common.h"

enum { PAGE_BITS = 7, BLOCK = 64 };
enum { DROPPED = 1, JOINS_BACK = 2, HAS_STARTER = 4, JOINS_FORWARD = 8, TOO_LONG = 16, PLAIN = 32 };

typedef struct {
    u8 bytes[12], size, first_class, last_class, flags;
} Entry;

EXPORT i64 lsh_is_ascii(const u8 *data, i64 size) {
    return skip_ascii(data, data + size) == data + size;
}

typedef struct {
    const Entry *table;
    const u8 *known;
    u8 *wanted, *out;
    /* Of the text so far: the combining class of its last character, whether a mark could join its
     * last starter, and whether NFKC might have done more than the table did. */
    int last_class, open, doubt;
} Folder;

/* Folds the characters that start before `stop`, and returns where the next one starts. */
INLINE const u8 *fold_any(Folder *f, const u8 *p, const u8 *stop, const u8 *end) {
    while (p < stop) {
        if (*p < 0x80) {
            const u8 *run = p;
            p = skip_ascii(p, stop);
            memcpy(f->out, run, (size_t)(p - run));
            f->out += p - run;
            f->last_class = 0, f->open = 1;
            continue;
        }
        int32_t c = decode(&p, end);
        if (c < 0) c = 0xfffd;
        if (!f->known[c >> PAGE_BITS]) {
            f->wanted[c >> PAGE_BITS] = 1;
            continue;
        }
        const Entry *entry = f->table + c;
        if (entry->flags & DROPPED) continue;
        f->doubt |= (entry->flags & TOO_LONG) | (f->open & !!(entry->flags & JOINS_BACK)) |
                    (!!entry->first_class & (f->last_class > entry->first_class));
        f->last_class = entry->last_class;
        if (entry->flags & HAS_STARTER) f->open = !!(entry->flags & JOINS_FORWARD);
        memcpy(f->out, entry, sizeof(Entry));
        f->out += entry->size;
    }
    return p;
}

/* Folds the characters that start in a block, with no branch on them, if many are not ASCII and
 * all are PLAIN and of at most 3 bytes. Returns whether it did. It reads 2 bytes past the block. */
INLINE int fold_plain(Folder *f, const u8 *p) {
    u8 is_start[BLOCK], starts = 0, highest = 0;
    for (int i = 0; i < BLOCK; i++) {
        starts = (u8)(starts + (is_start[i] = (p[i] & 0xc0) != 0x80));
        highest = MAX(highest, p[i]);
    }
    if (starts > BLOCK - 8 || !starts || highest >= 0xf0) return 0;
    u16 codes[BLOCK]; /* of the character that would start at each byte */
    for (int i = 0; i < BLOCK; i++) {
        u16 one = p[i], two = (u16)((one & 31) << 6 | (p[i + 1] & 63));
        u16 three = (u16)(two << 6 | (p[i + 2] & 63));
        codes[i] = one < 0x80 ? one : one < 0xe0 ? two : three;
    }
    const Entry *table = f->table, *entry = table;
    const u8 *known = f->known;
    u8 *out = f->out, flags = PLAIN, all_known = 1;
    for (u64 mask = pack_flags(is_start); mask; mask &= mask - 1) {
        size_t code = codes[lowest_bit(mask)], size = table[code].size;
        entry = table + code;
        all_known &= known[code >> PAGE_BITS], flags &= entry->flags;
        memcpy(out, entry, sizeof(Entry));
        out += size;
    }
    if (!flags || !all_known) return 0;
    f->out = out, f->last_class = 0, f->open = !!(entry->flags & JOINS_FORWARD);
    return 1;
}

static int fold_plain_portable(Folder *f, const u8 *p) { return fold_plain(f, p); }
#ifdef HAVE_AVX2
AVX2 static int fold_plain_avx2(Folder *f, const u8 *p) { return fold_plain(f, p); }
#endif

/* Folding by character is right unless NFKC would join or reorder neighbours (the quick check of
 * Unicode's UAX #15). Texts where it might get `unsure` set, and come back normalised, with
 * `normal` set. A character on a page that is not `known` sets `wanted`. In either case the
 * output is of no use. Returns its size. */
EXPORT i64 lsh_fold(const u8 *data, const i64 *offsets, i64 n, const Entry *table, const u8 *known,
                    u8 *wanted, const u8 *normal, u8 *unsure, u8 *out, i64 room, i64 *out_offsets) {
    out_offsets[0] = 0;
    for (i64 i = 0; i < n; i++) {
        Folder f = {table, known, wanted, out + out_offsets[i], 0, 0, 0};
        const u8 *p = data + offsets[i], *end = data + offsets[i + 1];
        while (p < end) {
            if (out + room - f.out < BLOCK * (i64)sizeof(Entry)) return NO_ROOM;
            if (end - p >= BLOCK + 2 && PICK(fold_plain)(&f, p)) {
                for (p += BLOCK; p < end && (*p & 0xc0) == 0x80;) p++;
                continue;
            }
            /* Where one block was not plain, the next few are unlikely to be. */
            for (int j = 0; j < 4 && out + room - f.out >= BLOCK * (i64)sizeof(Entry); j++)
                p = fold_any(&f, p, p + MIN(end - p, BLOCK), end);
        }
        unsure[i] = f.doubt && !normal[i];
        out_offsets[i + 1] = f.out - out;
    }
    return out_offsets[n];
}

/* Makes each ASCII symbol a word, by writing its full-width form between two spaces. `out` has
 * room for 5 bytes for each byte. Returns its size. */
EXPORT i64 lsh_widen_symbols(const u8 *data, const i64 *offsets, i64 n, u8 *out, i64 *out_offsets) {
    u8 *cursor = out;
    out_offsets[0] = 0;
    for (i64 row = 0; row < n; row++) {
        for (i64 i = offsets[row]; i < offsets[row + 1]; i++) {
            u8 c = data[i];
            if (c <= ' ' || c == 127 || is_word_byte(c)) {
                *cursor++ = c;
                continue;
            }
            int wide = 0xfee0 + c;
            const u8 word[5] = {' ', 0xef, 0x80 | (wide >> 6 & 63), 0x80 | (wide & 63), ' '};
            memcpy(cursor, word, sizeof word);
            cursor += sizeof word;
        }
        out_offsets[row + 1] = cursor - out;
    }
    return out_offsets[n];
}
