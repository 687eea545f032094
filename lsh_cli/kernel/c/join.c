/* The exact join's inner loops. search/join.py explains the method. */
#include "marks.h"

enum { AHEAD = 16, LEVELS = 64 };

/* Counts hashes in a table of saturating counters, which hashes may share. */
EXPORT i64 lsh_count_hashes(const u64 *hashes, i64 n, u16 *table, u64 mask) {
    for (i64 i = 0; i < n; i++) {
        if (i + AHEAD < n) PREFETCH(table + (hashes[i + AHEAD] & mask));
        u16 *counter = table + (hashes[i] & mask);
        *counter += *counter < UINT16_MAX;
    }
    return 0;
}

/* Marks in `chosen` the rarest hashes of each row: enough to weigh need[row], and up to twice that
 * among hashes that are as rare as the last one needed. A hash weighs its count squared, or 1.
 * Hashes of level 0 are in no other row, so they add weight but are not marked.
 * rest[row] is the weight of what is left. */
EXPORT i64 lsh_prefixes(const u64 *hashes, const u32 *counts, const i64 *offsets, i64 n,
                        const u16 *table, u64 mask, const u8 *level_of, const i64 *need, u8 *chosen,
                        i64 *rest) {
    for (i64 row = 0; row < n; row++) {
        i64 weights[LEVELS] = {0}, total = 0, taken = 0;
        for (i64 i = offsets[row]; i < offsets[row + 1]; i++) {
            if (i + AHEAD < offsets[n]) PREFETCH(table + (hashes[i + AHEAD] & mask));
            i64 weight = counts ? (i64)counts[i] * counts[i] : 1;
            weights[chosen[i] = level_of[table[hashes[i] & mask]]] += weight;
            total += weight;
        }
        int last = 0;
        while (last < LEVELS - 1 && taken + weights[last] < need[row]) taken += weights[last++];
        for (i64 i = offsets[row]; i < offsets[row + 1]; i++) {
            int level = chosen[i], extra = level == last && taken < 2 * need[row];
            if (extra) taken += counts ? (i64)counts[i] * counts[i] : 1;
            chosen[i] = level && (level < last || extra);
        }
        rest[row] = total - taken;
    }
    return 0;
}

EXPORT i64 lsh_marks(const u64 *hashes, const i64 *offsets, i64 n, i64 words, u64 *out) {
    for (i64 row = 0; row < n; row++)
        make_mark(hashes + offsets[row], offsets[row + 1] - offsets[row], out + row * words, words);
    return 0;
}

#define PROBE_PARAMETERS                                                                         \
    const u64 *hashes, const i64 *offsets, i64 n, i64 *row, const u64 *postings,                 \
        const u32 *directory, i64 directory_shift, i64 shift, const i64 *lows, const i64 *highs, \
        const double *extra, const double *required, const i64 *rest, const i64 *sizes,          \
        const u64 *marks, u64 *own_mark, i64 words, i64 ranks, i64 *out, i64 room
#define PROBE_ARGUMENTS                                                                          \
    hashes, offsets, n, row, postings, directory, directory_shift, shift, lows, highs, extra,    \
        required, rest, sizes, marks, own_mark, words, ranks, out, room

/* Looks up each row's hashes in `postings`: sorted values that hold a hash's high bits above
 * `shift` and a document's rank below it. directory[h >> directory_shift] is where to start.
 * Row r meets ranks from lows[r] to below highs[r], and is paired with rank x if both
 * hits + rest[x] and what their marks allow are at least required[x] + extra[r].
 * Starts at *row, and stops early when `out` may not hold another row's pairs. */
INLINE i64 probe_body(PROBE_PARAMETERS) {
    u32 *hits = calloc((size_t)ranks * 2 + 1, sizeof(u32));
    if (!hits) return NO_MEMORY;
    u32 *met = hits + ranks;
    const u64 rank_mask = (UINT64_C(1) << shift) - 1;
    i64 found = 0, r = *row;
    for (; r < n && found + highs[r] - lows[r] <= room; r++) {
        if (lows[r] >= highs[r]) continue;
        i64 count = 0;
        for (i64 i = offsets[r]; i < offsets[r + 1]; i++) {
            if (i + 2 * AHEAD < offsets[n]) {
                PREFETCH(directory + (hashes[i + 2 * AHEAD] >> directory_shift));
                PREFETCH(postings + directory[hashes[i + AHEAD] >> directory_shift]);
            }
            const u32 *cell = directory + (hashes[i] >> directory_shift);
            u32 at = cell[0], end = cell[1];
            if (at == end) continue;
            const u64 key = hashes[i] & ~rank_mask, low = key + (u64)lows[r];
            for (u32 top = end; at < top;) {
                u32 middle = at + (top - at) / 2;
                if (postings[middle] < low)
                    at = middle + 1;
                else
                    top = middle;
            }
            for (; at < end && postings[at] - key < (u64)highs[r]; at++) {
                u32 x = (u32)(postings[at] & rank_mask);
                met[count] = x;
                count += !hits[x]++;
            }
        }
        const i64 size = offsets[r + 1] - offsets[r];
        if (count) make_mark(hashes + offsets[r], size, own_mark, words);
        for (i64 j = 0; j < count; j++) {
            const u32 x = met[j];
            const double least = required[x] + extra[r];
            if ((double)(hits[x] + rest[x]) >= least &&
                (double)most_shared(own_mark, marks + x * words, words, size + sizes[x]) >= least)
                out[2 * found] = x, out[2 * found++ + 1] = r;
            hits[x] = 0;
        }
    }
    free(hits);
    *row = r;
    return found;
}

FOR_EACH_PROCESSOR(probe, (PROBE_PARAMETERS), (PROBE_ARGUMENTS))

EXPORT i64 lsh_probe(PROBE_PARAMETERS) { return PICK_WIDEST(probe)(PROBE_ARGUMENTS); }
