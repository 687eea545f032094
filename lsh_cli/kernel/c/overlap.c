/* Verification: what two shingle sets share. */
#include "common.h"

/* Counts the hashes that rows a[i] and b[i] share or, with `counts`, sums the products of their
 * counts. Row a[i] goes into a table, which is kept while the next pair has the same a. */
EXPORT i64 lsh_overlap(const u64 *hashes, const u32 *counts, const i64 *offsets, const i64 *a,
                       const i64 *b, i64 n, i64 *out) {
    u32 *slots = NULL;
    u64 allocated = 0, mask = 0;
    for (i64 i = 0; i < n; i++) {
        const i64 start = offsets[a[i]] - 1; /* a slot holds a position in the row, from 1 */
        if (!i || a[i] != a[i - 1]) {
            u64 size = (u64)(offsets[a[i] + 1] - offsets[a[i]]), wanted = 64;
            while (wanted < size * (wanted < 1 << 16 ? 8 : 2)) wanted *= 2;
            if (wanted > allocated) {
                free(slots);
                if (!(slots = malloc((allocated = wanted) * sizeof *slots))) return NO_MEMORY;
            }
            memset(slots, 0, wanted * sizeof *slots);
            mask = wanted - 1;
            for (u32 j = 1; j <= size; j++) {
                u64 slot = hashes[start + j] & mask;
                while (slots[slot]) slot = (slot + 1) & mask;
                slots[slot] = j;
            }
        }
        u64 shared = 0;
        for (i64 j = offsets[b[i]]; j < offsets[b[i] + 1]; j++) {
            u64 slot = hashes[j] & mask;
            u32 found;
            while ((found = slots[slot]) && hashes[start + found] != hashes[j])
                slot = (slot + 1) & mask;
            if (found) shared += counts ? (u64)counts[start + found] * counts[j] : 1;
        }
        out[i] = (i64)shared;
    }
    free(slots);
    return 0;
}
