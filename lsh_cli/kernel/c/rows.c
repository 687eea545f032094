/* Copies and orders rows of bytes, such as names and short texts. */
#include "common.h"

enum { ROWS_AHEAD = 8, KEY_BYTES = 7, FEW_ROWS = 48 };

/* Copies data[starts[i]..ends[i]) for each i, one after another into `out`. */
EXPORT i64 lsh_gather(const u8 *data, i64 size, const i64 *starts, const i64 *ends, i64 n,
                      u8 *out) {
    for (i64 i = 0; i < n; i++) {
        if (starts[i] < 0 || ends[i] < starts[i] || ends[i] > size) return i;
    }
    for (i64 i = 0; i < n; i++) {
        if (i + ROWS_AHEAD < n) PREFETCH(data + starts[i + ROWS_AHEAD]);
        memcpy(out, data + starts[i], (size_t)(ends[i] - starts[i]));
        out += ends[i] - starts[i];
    }
    return n;
}

EXPORT i64 lsh_has_byte(const u8 *data, i64 size, i64 byte) {
    return size && memchr(data, (int)byte, (size_t)size);
}

/* The key has KEY_BYTES of a row, and then how many of them there are, or one more if the row goes
 * on. So keys sort as the rows do. */
typedef struct {
    u64 key;
    i64 row;
} Keyed;

/* Rows that are equal in their first `depth` bytes. */
typedef struct {
    i64 start, end, depth;
} Tie;

INLINE u64 key_at(const u8 *row, i64 size) {
    u64 key = (u64)MIN(size, KEY_BYTES + 1);
    for (i64 i = 0; i < MIN(size, KEY_BYTES); i++) key |= (u64)row[i] << (56 - 8 * i);
    return key;
}

/* Equal keys keep their order. */
static void sort_by_key(Keyed *items, i64 n, Keyed *scratch) {
    if (n <= FEW_ROWS) {
        for (i64 i = 1, at; i < n; i++) {
            const Keyed item = items[i];
            for (at = i; at && items[at - 1].key > item.key; at--) items[at] = items[at - 1];
            items[at] = item;
        }
        return;
    }
    u64 varying = 0;
    for (i64 i = 0; i < n; i++) varying |= items[i].key ^ items[0].key;
    Keyed *from = items, *to = scratch;
    for (int shift = 0; shift < 64; shift += 8) {
        if (!(varying >> shift & 255)) continue;
        i64 starts[257] = {0};
        for (i64 i = 0; i < n; i++) starts[(from[i].key >> shift & 255) + 1]++;
        for (int digit = 1; digit < 256; digit++) starts[digit] += starts[digit - 1];
        for (i64 i = 0; i < n; i++) to[starts[from[i].key >> shift & 255]++] = from[i];
        Keyed *sorted = to;
        to = from, from = sorted;
    }
    if (from != items) memcpy(items, from, (size_t)n * sizeof *items);
}

/* Writes the numbers of the rows in the order of their bytes. Equal rows keep their order. */
EXPORT i64 lsh_order_rows(const u8 *data, const i64 *offsets, i64 n, i64 *out) {
    Keyed *items = malloc((size_t)(2 * n + 1) * sizeof *items);
    Tie *ties = malloc((size_t)(n / 2 + 1) * sizeof *ties); /* they never overlap */
    if (!items || !ties) return free(items), free(ties), NO_MEMORY;
    for (i64 i = 0; i < n; i++) items[i].row = i;
    i64 waiting = 0;
    ties[waiting++] = (Tie){0, n, 0};
    while (waiting) {
        const Tie tie = ties[--waiting];
        for (i64 i = tie.start; i < tie.end; i++) {
            const i64 at = offsets[items[i].row] + tie.depth;
            items[i].key = key_at(data + at, offsets[items[i].row + 1] - at);
        }
        sort_by_key(items + tie.start, tie.end - tie.start, items + n);
        for (i64 start = tie.start, end; start < tie.end; start = end) {
            for (end = start + 1; end < tie.end && items[end].key == items[start].key;) end++;
            if (end - start > 1 && (items[start].key & 255) > KEY_BYTES)
                ties[waiting++] = (Tie){start, end, tie.depth + KEY_BYTES};
        }
    }
    for (i64 i = 0; i < n; i++) out[i] = items[i].row;
    free(items), free(ties);
    return 0;
}
