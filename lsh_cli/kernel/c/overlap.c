/* Verification: what two shingle sets share, and which of the pairs then make the groups. */
#include "slots.h"

/* Counts the hashes that rows a[i] and b[i] share or, with `counts`, sums the products of their
 * counts. Row a[i] goes into a table, which is kept while the next pair has the same a. */
EXPORT i64 lsh_overlap(const u64 *hashes, const u32 *counts, const i64 *offsets, const i64 *a,
                       const i64 *b, i64 n, i64 *out) {
    u32 *slots = NULL;
    u64 allocated = 0, mask = 0;
    for (i64 i = 0; i < n; i++) {
        const i64 start = offsets[a[i]], size = offsets[a[i] + 1] - start, end = offsets[b[i] + 1];
        const u64 *own = hashes + start;
        if (!i || a[i] != a[i - 1]) {
            mask = slots_for((u64)size) - 1;
            if (mask < allocated) {
                memset(slots, 0, (mask + 1) * sizeof *slots);
            } else {
                free(slots);
                if (!(slots = new_slots(allocated = mask + 1))) return NO_MEMORY;
            }
            fill_slots(slots, mask, own, 0, size);
        }
        u64 shared = 0;
        for (i64 j = offsets[b[i]]; j < end; j++) {
            if (mask >= CACHED && j + 2 * AHEAD < end) look_ahead(slots, mask, own, hashes + j);
            u64 slot = hashes[j] & mask;
            u32 found;
            while ((found = slots[slot]) && own[found - 1] != hashes[j]) slot = (slot + 1) & mask;
            if (found) shared += counts ? (u64)counts[start + found - 1] * counts[j] : 1;
        }
        out[i] = (i64)shared;
    }
    free(slots);
    return 0;
}

/* Takes the pairs in order. Says of each whether its better document claims the worse, which it
 * does if neither has been claimed. `is_claimed` has a 0 for each document. */
EXPORT i64 lsh_claims(const u32 *better, const u32 *worse, i64 n, u8 *is_claimed, u8 *out) {
    for (i64 i = 0; i < n; i++) {
        out[i] = !(is_claimed[better[i]] | is_claimed[worse[i]]);
        is_claimed[worse[i]] |= out[i];
    }
    return 0;
}
