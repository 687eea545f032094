/* Compares signatures. One is `width` bytes: values of `bits` bits, packed from the low end. */
#include "common.h"

INLINE u32 value_at(const u8 *signature, i64 index, i64 bits) {
    u32 value = 0;
    if (bits < 8) return signature[index * bits >> 3] >> (index * bits & 7) & ((1u << bits) - 1);
    memcpy(&value, signature + index * (bits >> 3), (size_t)bits >> 3);
    return value;
}

INLINE void band_keys(const u8 *signature, i64 bits, i64 rows, i64 first, i64 bands, u32 *out) {
    for (i64 band = first; band < first + bands; band++) {
        u64 sum = 0;
        for (i64 i = 0; i < rows; i++)
            sum = (sum + value_at(signature, band * rows + i, bits) + 1) * GOLDEN;
        *out++ = (u32)(mix(sum) >> 32);
    }
}

/* The 32-bit keys of `bands` bands from `first` on, one row per signature. */
EXPORT i64 lsh_band_keys(const u8 *signatures, i64 n, i64 width, i64 bits, i64 rows, i64 first,
                         i64 bands, u32 *out) {
    for (i64 i = 0; i < n; i++, signatures += width, out += bands) {
        /* Constants let the compiler drop the bit arithmetic, and unroll the usual band. */
        if (bits == 32 && rows == 5)
            band_keys(signatures, 32, 5, first, bands, out);
        else if (bits == 32)
            band_keys(signatures, 32, rows, first, bands, out);
        else if (bits == 1)
            band_keys(signatures, 1, rows, first, bands, out);
        else
            band_keys(signatures, bits, rows, first, bands, out);
    }
    return 0;
}

/* Sorts by the high 32 bits, in three passes of a radix sort. `entries` is written over. */
static void sort_entries(u64 *entries, i64 n, u64 *out) {
    enum { BITS = 11, DIGITS = 1 << BITS };
    u32 starts[3][DIGITS] = {{0}};
    for (i64 i = 0; i < n; i++)
        for (int pass = 0; pass < 3; pass++)
            starts[pass][entries[i] >> (32 + BITS * pass) & (DIGITS - 1)]++;
    for (int pass = 0; pass < 3; pass++)
        for (u32 digit = 0, total = 0; digit < DIGITS; digit++)
            total += starts[pass][digit], starts[pass][digit] = total - starts[pass][digit];
    for (i64 i = 0; i < n; i++) out[starts[0][entries[i] >> 32 & (DIGITS - 1)]++] = entries[i];
    for (i64 i = 0; i < n; i++) entries[starts[1][out[i] >> (32 + BITS) & (DIGITS - 1)]++] = out[i];
    for (i64 i = 0; i < n; i++) out[starts[2][entries[i] >> (32 + 2 * BITS)]++] = entries[i];
}

/* Writes `key << 32 | position` for each key, sorted. */
EXPORT i64 lsh_sort_keys(const u32 *keys, i64 n, u64 *out, u64 *scratch) {
    for (i64 i = 0; i < n; i++) scratch[i] = (u64)keys[i] << 32 | (u64)i;
    sort_entries(scratch, n, out);
    return 0;
}

/* As lsh_sort_keys, for only the keys that occur more than once. Returns their number.
 *
 * Most keys are alone in a table of two bits a cell, and are not sorted at all. `cells` comes in as
 * zeros, and has a power of two of bytes. */
EXPORT i64 lsh_shared_keys(const u32 *keys, i64 n, u8 *cells, u64 mask, u64 *out, u64 *scratch) {
    enum { AHEAD = 16 };
    for (i64 i = 0; i < n; i++) {
        if (i + AHEAD < n) PREFETCH(cells + (keys[i + AHEAD] >> 2 & mask));
        u8 *four = cells + (keys[i] >> 2 & mask), seen = (u8)(1 << (keys[i] & 3));
        *four |= (u8)(seen | (*four & seen) << 4);
    }
    i64 suspects = 0, shared = 0;
    for (i64 i = 0; i < n; i++) {
        if (i + AHEAD < n) PREFETCH(cells + (keys[i + AHEAD] >> 2 & mask));
        scratch[suspects] = (u64)keys[i] << 32 | (u64)i;
        suspects += cells[keys[i] >> 2 & mask] >> (4 + (keys[i] & 3)) & 1;
    }
    sort_entries(scratch, suspects, out);
    for (i64 i = 0, is_like_previous = 0; i < suspects; i++) {
        const i64 is_like_next = i + 1 < suspects && (out[i] ^ out[i + 1]) >> 32 == 0;
        out[shared] = out[i];
        shared += is_like_previous | is_like_next;
        is_like_previous = is_like_next;
    }
    return shared;
}

/* Says of each bucket whether it is new, that is not within one that its members have all been in.
 * largest[d] is the greatest label of a bucket that d has been in, or 0. It is brought up to date. */
EXPORT i64 lsh_new_buckets(const u32 *members, const i64 *offsets, const i64 *labels, i64 n,
                           i64 *largest, u8 *out) {
    enum { AHEAD = 32 };
    for (i64 bucket = 0; bucket < n; bucket++) {
        const i64 first = largest[members[offsets[bucket]]];
        int is_new = !first;
        for (i64 i = offsets[bucket]; i < offsets[bucket + 1]; i++) {
            if (i + AHEAD < offsets[n]) PREFETCH(largest + members[i + AHEAD]);
            is_new |= largest[members[i]] != first;
        }
        out[bucket] = (u8)is_new;
    }
    for (i64 bucket = 0; bucket < n; bucket++)
        for (i64 i = offsets[bucket]; out[bucket] && i < offsets[bucket + 1]; i++)
            largest[members[i]] = MAX(largest[members[i]], labels[bucket]);
    return 0;
}

/* How many values differ. `tops` has the highest bit of each value in a 64-bit word. */
INLINE i64 differences(const u8 *a, const u8 *b, i64 width, u64 tops) {
    i64 count = 0, at = 0;
    u32 total = 0; /* whole values are compared in loops that compilers vectorise */
    if (tops == UINT64_C(0x8000000080000000)) {
        for (i64 i = 0; i < width / 4; i++) total += value_at(a, i, 32) != value_at(b, i, 32);
        return total;
    }
    if (tops == UINT64_C(0x8080808080808080)) {
        for (; at + 128 <= width; at += 128) {
            u8 some = 0;
            for (i64 i = at; i < at + 128; i++) some = (u8)(some + (a[i] != b[i]));
            count += some;
        }
    }
    for (; at + 8 <= width; at += 8) {
        u64 x = load64(a + at) ^ load64(b + at);
        count += count_bits((((x & ~tops) + ~tops) | x) & tops);
    }
    u64 x = 0;
    for (int shift = 0; at < width; at++, shift += 8) x |= (u64)(a[at] ^ b[at]) << shift;
    return count + count_bits((((x & ~tops) + ~tops) | x) & tops);
}

INLINE u64 tops_of(i64 bits) { return UINT64_MAX / ((UINT64_C(1) << bits) - 1) << (bits - 1); }

EXPORT i64 lsh_differences(const u8 *signatures, i64 width, i64 bits, const i64 *a, const i64 *b,
                           i64 n, i64 *out) {
    const u64 tops = tops_of(bits);
    for (i64 i = 0; i < n; i++)
        out[i] = differences(signatures + a[i] * width, signatures + b[i] * width, width, tops);
    return 0;
}

#define SCREEN_PARAMETERS                                                                        \
    const u8 *signatures, i64 width, i64 bits, i64 rows, i64 bands, u32 *keys, i64 *keyed,       \
        const i64 *sizes, const u8 *hot, double ratio, i64 most_different, const i64 *members,   \
        const i64 *firsts, const i64 *begins, const i64 *ends, const i64 *band_of, i64 n, i64 *out
#define SCREEN_ARGUMENTS                                                                         \
    signatures, width, bits, rows, bands, keys, keyed, sizes, hot, ratio, most_different,        \
        members, firsts, begins, ends, band_of, n, out

/* Pairs members[firsts[i]] with members[begins[i]..ends[i]), its partners in a bucket of band
 * band_of[i]. A pair is kept only in the first band that it shares, so none comes out twice.
 * A document's band keys are worked out, into `keys`, as they are needed. `keyed` counts them. */
INLINE i64 screen_body(SCREEN_PARAMETERS) {
    const u64 tops = tops_of(bits);
    i64 found = 0;
    for (i64 i = 0; i < n; i++) {
        const i64 a = members[firsts[i]], band = band_of[i];
        if (i + 4 < n) {
            PREFETCH(signatures + members[firsts[i + 4]] * width);
            PREFETCH(signatures + members[begins[i + 4]] * width);
        }
        for (i64 j = begins[i]; j < ends[i]; j++) {
            const i64 b = members[j];
            if (hot[a] & hot[b]) continue;
            if ((double)MIN(sizes[a], sizes[b]) < ratio * (double)MAX(sizes[a], sizes[b])) continue;
            if (differences(signatures + a * width, signatures + b * width, width, tops) >
                most_different)
                continue;
            for (i64 side = 0, d = a; side < 2; side++, d = b) {
                if (keyed[d] >= band) continue;
                lsh_band_keys(signatures + d * width, 1, width, bits, rows, keyed[d],
                              band - keyed[d], keys + d * bands + keyed[d]);
                keyed[d] = band;
            }
            i64 first = 0;
            while (first < band && keys[a * bands + first] != keys[b * bands + first]) first++;
            if (first == band) out[2 * found] = a, out[2 * found++ + 1] = b;
        }
    }
    return found;
}

FOR_EACH_PROCESSOR(screen, (SCREEN_PARAMETERS), (SCREEN_ARGUMENTS))

EXPORT i64 lsh_screen(SCREEN_PARAMETERS) { return PICK_WIDEST(screen)(SCREEN_ARGUMENTS); }

#define CLOSE_PARAMETERS                                                                         \
    const u8 *left, i64 lefts, const u8 *right, i64 rights, i64 width, i64 bits,                 \
        i64 most_different, i64 *out
#define CLOSE_ARGUMENTS left, lefts, right, rights, width, bits, most_different, out

INLINE i64 close_pairs(CLOSE_PARAMETERS) {
    const u64 tops = tops_of(bits);
    i64 found = 0;
    for (i64 a = 0; a < lefts; a++)
        for (i64 b = 0; b < rights; b++)
            if (differences(left + a * width, right + b * width, width, tops) <= most_different)
                out[2 * found] = a, out[2 * found++ + 1] = b;
    return found;
}

/* Constants let the compiler drop the bit arithmetic, and unroll the usual signature of a vector. */
INLINE i64 close_body(CLOSE_PARAMETERS) {
    if (bits == 1 && width == 128)
        return close_pairs(left, lefts, right, rights, 128, 1, most_different, out);
    if (bits == 1) return close_pairs(left, lefts, right, rights, width, 1, most_different, out);
    if (bits == 8) return close_pairs(left, lefts, right, rights, width, 8, most_different, out);
    return close_pairs(CLOSE_ARGUMENTS);
}

FOR_EACH_PROCESSOR(close, (CLOSE_PARAMETERS), (CLOSE_ARGUMENTS))

/* Tests every left signature with every right one. `out` has room for all pairs. */
EXPORT i64 lsh_close_signatures(CLOSE_PARAMETERS) { return PICK_WIDEST(close)(CLOSE_ARGUMENTS); }
