/* An open-addressed table of positions in an array of hashes. A position counts from 1. */
#ifndef LSH_SLOTS_H
#define LSH_SLOTS_H

#include "common.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

/* Beyond CACHED slots, lookups fetch what they will need up to 2 * AHEAD hashes early. */
enum { CACHED = 1 << 16, AHEAD = 16 };

/* A sparse table has few collisions, and so few mispredicted branches, while it fits the cache. */
INLINE u64 slots_for(u64 items) {
    u64 slots = 64;
    while (slots < items * (slots < CACHED ? 8 : 2)) slots *= 2;
    return slots;
}

static u32 *new_slots(u64 count) {
    u32 *slots = calloc(count, sizeof(u32));
#ifdef MADV_HUGEPAGE
    /* With small pages, each lookup in a large table would also miss the TLB. */
    const uintptr_t page = 1 << 21, first = ((uintptr_t)slots + page - 1) & ~(page - 1);
    if (slots && count * sizeof(u32) >= 4 * page)
        madvise((void *)first, count * sizeof(u32) - page, MADV_HUGEPAGE);
#endif
    return slots;
}

/* Enters positions from + 1 to `to`, whose hashes are distinct, into a table of zeros. */
INLINE void fill_slots(u32 *slots, u64 mask, const u64 *hashes, i64 from, i64 to) {
    for (i64 i = from; i < to; i++) {
        if (mask >= CACHED && i + 2 * AHEAD < to) PREFETCH(slots + (hashes[i + 2 * AHEAD] & mask));
        u64 slot = hashes[i] & mask;
        while (slots[slot]) slot = (slot + 1) & mask;
        slots[slot] = (u32)i + 1;
    }
}

/* Fetches for the lookups of wanted[AHEAD] and wanted[2 * AHEAD]. */
INLINE void look_ahead(const u32 *slots, u64 mask, const u64 *hashes, const u64 *wanted) {
    PREFETCH(slots + (wanted[2 * AHEAD] & mask));
    u32 found = slots[wanted[AHEAD] & mask];
    PREFETCH(hashes + found - !!found);
}

#endif
