/* Folds text that is not ASCII, one character at a time, by a table that folding.py fills. */
#include "common.h"

enum { PAGE_BITS = 7 };
enum { DROPPED = 1, JOINS_BACK = 2, HAS_STARTER = 4, JOINS_FORWARD = 8, TOO_LONG = 16 };

typedef struct {
    u8 bytes[12], size, first_class, last_class, flags;
} Entry;

EXPORT i64 lsh_is_ascii(const u8 *data, i64 size) {
    return skip_ascii(data, data + size) == data + size;
}

/* Folding by character is right unless NFKC would join or reorder neighbours (the quick check of
 * Unicode's UAX #15). Texts where it might get `unsure` set, and come back normalised, with
 * `normal` set. A character on a page that is not `known` sets `wanted`. In either case the
 * output is of no use. Returns its size. */
EXPORT i64 lsh_fold(const u8 *data, const i64 *offsets, i64 n, const Entry *table, const u8 *known,
                    u8 *wanted, const u8 *normal, u8 *unsure, u8 *out, i64 room, i64 *out_offsets) {
    i64 size = out_offsets[0] = 0;
    for (i64 i = 0; i < n; i++) {
        const u8 *p = data + offsets[i], *end = data + offsets[i + 1];
        int last_class = 0, open = 0, doubt = 0;
        while (p < end) {
            if (room - size < (i64)sizeof(Entry)) return NO_ROOM;
            if (*p < 0x80) {
                i64 run = end - p > 1 && p[1] >= 0x80 ? 1 : skip_ascii(p, end) - p;
                if (room - size < run) return NO_ROOM;
                if (run == 1)
                    out[size] = *p;
                else
                    memcpy(out + size, p, (size_t)run);
                size += run, p += run;
                last_class = 0, open = 1;
                continue;
            }
            int32_t c = decode(&p, end);
            if (c < 0) c = 0xfffd;
            if (!known[c >> PAGE_BITS]) {
                wanted[c >> PAGE_BITS] = 1;
                continue;
            }
            const Entry *entry = table + c;
            if (entry->flags & DROPPED) continue;
            doubt |= (entry->flags & TOO_LONG) | (open & !!(entry->flags & JOINS_BACK)) |
                     (!!entry->first_class & (last_class > entry->first_class));
            last_class = entry->last_class;
            if (entry->flags & HAS_STARTER) open = !!(entry->flags & JOINS_FORWARD);
            memcpy(out + size, entry, sizeof(Entry));
            size += entry->size;
        }
        unsure[i] = doubt && !normal[i];
        out_offsets[i + 1] = size;
    }
    return size;
}
