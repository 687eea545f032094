/* A set's mark has a bit for each of 512 classes of hashes, which is set if an odd number of the
 * set's hashes are in that class. Each bit in which two marks differ proves a hash that only one
 * of the sets has. So marks rule out most pairs of short documents, and never a true one. */
#ifndef LSH_MARKS_H
#define LSH_MARKS_H

#include "common.h"

enum { MARK_WORDS = 8 };

typedef struct {
    u64 words[MARK_WORDS];
} Mark;

INLINE Mark mark_of(const u64 *hashes, i64 size) {
    Mark mark = {{0}};
    for (i64 i = 0; i < size; i++)
        mark.words[hashes[i] >> 6 & (MARK_WORDS - 1)] ^= UINT64_C(1) << (hashes[i] & 63);
    return mark;
}

INLINE void fetch_mark(const Mark *mark) {
    PREFETCH(mark->words), PREFETCH(mark->words + MARK_WORDS - 1);
}

/* Two sets whose sizes add up to `sizes` share no more than this. */
INLINE i64 most_shared(const Mark *a, const Mark *b, i64 sizes) {
    i64 unshared = 0;
    for (int i = 0; i < MARK_WORDS; i++) unshared += count_bits(a->words[i] ^ b->words[i]);
    return (sizes - unshared) >> 1;
}

#endif
