/* A set's mark has a bit for each class of hashes, which is set if an odd number of the set's
 * hashes are in that class. Each bit in which two marks differ proves a hash that only one of the
 * sets has. So marks rule out most pairs that are not alike, and never one that is.
 *
 * A mark has a power of two of 64-bit words. */
#ifndef LSH_MARKS_H
#define LSH_MARKS_H

#include "common.h"

INLINE void make_mark(const u64 *hashes, i64 size, u64 *mark, i64 words) {
    memset(mark, 0, (size_t)words * sizeof *mark);
    for (i64 i = 0; i < size; i++)
        mark[hashes[i] >> 6 & (u64)(words - 1)] ^= UINT64_C(1) << (hashes[i] & 63);
}

/* Two sets whose sizes add up to `sizes` share no more than this. */
INLINE i64 most_shared(const u64 *a, const u64 *b, i64 words, i64 sizes) {
    i64 unshared = 0;
    for (i64 i = 0; i < words; i++) unshared += count_bits(a[i] ^ b[i]);
    return (sizes - unshared) >> 1;
}

#endif
