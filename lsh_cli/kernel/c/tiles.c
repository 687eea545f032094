/* Greedy tiling of two rows of hashes. twin_tiles.py describes the method. */
#include "common.h"

#define BASE UINT64_C(0x9E3779B97F4A7C15)
#define NONE (-1)

typedef struct {
    const u64 *hashes;
    i64 length;
    u64 *sums; /* sums[i] is the polynomial of the first i hashes */
    u8 *free;
} Row;

typedef struct {
    u64 key;
    i64 first; /* the window to try next; NONE if all are used, and less for an empty slot */
} Slot;

static int open_row(Row *row, const u64 *hashes, i64 length) {
    *row = (Row){hashes, length, malloc((length + 1) * sizeof(u64)), malloc(length + 1)};
    if (!row->sums || !row->free) return 0;
    row->sums[0] = 0;
    for (i64 i = 0; i < length; i++) {
        row->sums[i + 1] = row->sums[i] * BASE + hashes[i];
        row->free[i] = hashes[i] != 0;
    }
    return 1;
}

static Slot *slot_of(Slot *slots, u64 mask, u64 key) {
    u64 at = (key * BASE >> 20) & mask;
    while (slots[at].first >= NONE && slots[at].key != key) at = (at + 1) & mask;
    return slots + at;
}

/* Chains the free windows of b that have one key, in rising order. Returns the mask of `slots`. */
static u64 index_windows(const Row *b, i64 width, u64 power, Slot *slots, i64 *next) {
    i64 count = 0;
    for (i64 j = 0, run = 0; j < b->length; j++) count += (run = b->free[j] ? run + 1 : 0) >= width;
    u64 mask = 1;
    while (mask < 2 * (u64)count) mask = 2 * mask + 1;
    for (u64 at = 0; at <= mask; at++) slots[at].first = NONE - 1;
    for (i64 j = b->length - 1, run = 0; j >= 0; j--) {
        if ((run = b->free[j] ? run + 1 : 0) < width) continue;
        const u64 key = b->sums[j + width] - b->sums[j] * power;
        Slot *slot = slot_of(slots, mask, key);
        next[j] = MAX(slot->first, NONE);
        *slot = (Slot){key, j};
    }
    return mask;
}

static i64 tile_with_width(Row *a, Row *b, i64 width, Slot *slots, i64 *next, i64 *out) {
    u64 power = BASE;
    for (i64 done = 1; done < width; done *= 2) power *= power;
    const u64 mask = index_windows(b, width, power, slots, next);
    i64 found = 0;
    for (i64 last = 0, run = 0; last < a->length; last++) {
        if ((run = a->free[last] ? run + 1 : 0) < width) continue;
        const i64 i = last + 1 - width;
        Slot *slot = slot_of(slots, mask, a->sums[i + width] - a->sums[i] * power);
        /* No tile so far is shorter than a window, so one that overlaps it covers one of its ends. */
        while (slot->first >= 0 && !(b->free[slot->first] && b->free[slot->first + width - 1]))
            slot->first = next[slot->first];
        if (slot->first < 0) continue;
        const i64 j = slot->first, most = MIN(2 * width, MIN(a->length - i, b->length - j));
        i64 count = 0;
        while (count < most && a->free[i + count] && b->free[j + count] &&
               a->hashes[i + count] == b->hashes[j + count])
            count++;
        if (count < width) continue;
        memset(a->free + i, 0, count);
        memset(b->free + j, 0, count);
        out[3 * found] = i, out[3 * found + 1] = j, out[3 * found++ + 2] = count;
        run = 0;
    }
    return found;
}

/* `out` has room for as many tiles as the shorter row has hashes. */
EXPORT i64 lsh_tiles(const u64 *hashes_a, i64 length_a, const u64 *hashes_b, i64 length_b,
                     i64 least, i64 *out) {
    Row a, b;
    const int has_a = open_row(&a, hashes_a, length_a), has_b = open_row(&b, hashes_b, length_b);
    Slot *slots = malloc((4 * length_b + 2) * sizeof(Slot));
    i64 *next = malloc((length_b + 1) * sizeof(i64)), found = NO_MEMORY;
    if (has_a && has_b && slots && next) {
        i64 width = 1;
        while (2 * width <= MIN(length_a, length_b)) width *= 2;
        for (found = 0; width >= MAX(least, 1); width /= 2)
            found += tile_with_width(&a, &b, width, slots, next, out + 3 * found);
    }
    free(a.sums), free(a.free), free(b.sums), free(b.free), free(slots), free(next);
    return found;
}
