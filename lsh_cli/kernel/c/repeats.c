/* The loops of the search for repeated passages. twin.py defines them. */
#include "common.h"

EXPORT i64 lsh_windows(const u64 *tokens, i64 n, i64 width, u64 *out) {
    u64 sum = 0, power = 1;
    for (i64 i = 0; i < MIN(width, n); i++) power *= GOLDEN;
    i64 unbroken = 0; /* the tokens since the last 0 */
    for (i64 i = 0; i < n; i++) {
        sum = sum * GOLDEN + tokens[i] - (i >= width ? tokens[i - width] * power : 0);
        unbroken = tokens[i] ? unbroken + 1 : 0;
        if (i + 1 >= width) out[i + 1 - width] = unbroken >= width ? mix(sum) : 0;
    }
    for (i64 i = MAX(n - width + 1, 0); i < n; i++) out[i] = 0;
    return 0;
}

/* The keys must be well mixed in their low bits. */
EXPORT i64 lsh_first_equal(const u64 *keys, i64 n, i64 *firsts) {
    if (n >= UINT32_MAX) return NO_MEMORY;
    u64 mask = 15;
    while (mask < 3 * (u64)n) mask = 2 * mask + 1;
    u32 *slots = calloc(mask + 1, sizeof(u32)); /* each is 0, or one more than a position */
    if (!slots) return NO_MEMORY;
    for (i64 i = 0; i < n; i++) {
        if (i + 16 < n) PREFETCH(slots + (keys[i + 16] & mask));
        u64 slot = keys[i] & mask;
        while (slots[slot] && keys[slots[slot] - 1] != keys[i]) slot = (slot + 1) & mask;
        if (!slots[slot]) slots[slot] = (u32)i + 1;
        firsts[i] = slots[slot] - 1;
    }
    free(slots);
    return 0;
}

EXPORT i64 lsh_common_prefixes(const i64 *symbols, const i64 *order, const i64 *ranks, i64 n,
                               i64 *out) {
    for (i64 i = 0, shared = 0; i < n; i++) {
        i64 before = ranks[i] ? order[ranks[i] - 1] : n;
        if (before == n) shared = 0;
        while (MAX(i, before) + shared < n && symbols[i + shared] == symbols[before + shared])
            shared++;
        out[ranks[i]] = shared;
        if (shared) shared--;
    }
    return 0;
}
