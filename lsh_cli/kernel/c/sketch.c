/* Turns shingle sets into signatures. */
#include "common.h"

/* Hash function j maps a shingle to its odd 32-bit key times multipliers[j], modulo 2^32. The
 * functions are applied LANES at a time, to keys that are taken CHUNK at a time. */
enum { LANES = 64, CHUNK = 2048 };

static void extremes_portable(const u32 *keys, i64 n, const u32 *restrict multipliers,
                              u32 *restrict minima, u32 *restrict maxima) {
    for (i64 i = 0; i < n; i++) {
        for (int j = 0; j < LANES; j++) minima[j] = MIN(minima[j], keys[i] * multipliers[j]);
        if (maxima)
            for (int j = 0; j < LANES; j++) maxima[j] = MAX(maxima[j], keys[i] * multipliers[j]);
    }
}

#ifdef HAVE_AVX2
AVX2 static void extremes_avx2(const u32 *keys, i64 n, const u32 *restrict multipliers,
                               u32 *restrict minima, u32 *restrict maxima) {
    __m256i low[8], high[4];
    if (!maxima) {
        for (int j = 0; j < 8; j++) low[j] = LOAD256(minima + 8 * j);
        for (i64 i = 0; i < n; i++) {
            __m256i key = _mm256_set1_epi32((int)keys[i]);
            for (int j = 0; j < 8; j++)
                low[j] =
                    _mm256_min_epu32(low[j], _mm256_mullo_epi32(key, LOAD256(multipliers + 8 * j)));
        }
        for (int j = 0; j < 8; j++) STORE256(minima + 8 * j, low[j]);
        return;
    }
    for (int half = 0; half < 2; half++, multipliers += 32, minima += 32, maxima += 32) {
        for (int j = 0; j < 4; j++)
            low[j] = LOAD256(minima + 8 * j), high[j] = LOAD256(maxima + 8 * j);
        for (i64 i = 0; i < n; i++) {
            __m256i key = _mm256_set1_epi32((int)keys[i]);
            for (int j = 0; j < 4; j++) {
                __m256i value = _mm256_mullo_epi32(key, LOAD256(multipliers + 8 * j));
                low[j] = _mm256_min_epu32(low[j], value);
                high[j] = _mm256_max_epu32(high[j], value);
            }
        }
        for (int j = 0; j < 4; j++)
            STORE256(minima + 8 * j, low[j]), STORE256(maxima + 8 * j, high[j]);
    }
}
#endif

#ifdef HAVE_AVX512
AVX512 static void extremes_avx512(const u32 *keys, i64 n, const u32 *restrict multipliers,
                                   u32 *restrict minima, u32 *restrict maxima) {
    if (maxima) {
        extremes_avx2(keys, n, multipliers, minima, maxima);
        return;
    }
    __m512i low[4], factors[4];
    for (int j = 0; j < 4; j++)
        low[j] = LOAD512(minima + 16 * j), factors[j] = LOAD512(multipliers + 16 * j);
    for (i64 i = 0; i < n; i += 2) { /* an odd last key is taken twice */
        const __m512i one = _mm512_set1_epi32((int)keys[i]);
        const __m512i other = _mm512_set1_epi32((int)keys[MIN(i + 1, n - 1)]);
        for (int j = 0; j < 4; j++) {
            const __m512i lower = _mm512_min_epu32(_mm512_mullo_epi32(one, factors[j]),
                                                   _mm512_mullo_epi32(other, factors[j]));
            low[j] = _mm512_min_epu32(low[j], lower);
        }
    }
    for (int j = 0; j < 4; j++) STORE512(minima + 16 * j, low[j]);
}
#endif

/* `functions` is a multiple of LANES. The maxima may be NULL, and come in at 0. */
EXPORT i64 lsh_minhash(const u64 *hashes, const i64 *offsets, i64 n, const u32 *multipliers,
                       i64 functions, u32 *minima, u32 *maxima) {
    u32 keys[CHUNK];
    for (i64 row = 0; row < n; row++) {
        memset(minima + row * functions, 0xff, (size_t)functions * sizeof *minima);
        for (i64 at = offsets[row]; at < offsets[row + 1]; at += CHUNK) {
            i64 size = MIN(CHUNK, offsets[row + 1] - at);
            for (i64 i = 0; i < size; i++) keys[i] = (u32)(hashes[at + i] >> 32) | 1;
            for (i64 j = 0, out = row * functions; j < functions; j += LANES, out += LANES)
                PICK_WIDEST(extremes)(keys, size, multipliers + j, minima + out,
                                      maxima ? maxima + out : NULL);
        }
    }
    return 0;
}

/* One-permutation hashing. A round throws each shingle into a bin, which keeps the least of
 * (round, value). Rounds go on, up to `rounds`, while a bin is empty. `out` comes in all ones. */
EXPORT i64 lsh_throw(const u64 *hashes, const i64 *offsets, i64 n, u64 seed, i64 bins, i64 rounds,
                     u64 *out) {
    for (i64 row = 0; row < n; row++, out += bins) {
        i64 empty = offsets[row + 1] > offsets[row] ? bins : 0;
        for (u64 round = 0; round < (u64)rounds && empty; round++)
            for (i64 i = offsets[row]; i < offsets[row + 1]; i++) {
                u64 thrown = mix(hashes[i] + seed + round * GOLDEN);
                /* After `bins` rounds, round r aims at bin r - bins, so that the loop ends. */
                u64 bin = round < (u64)bins ? (thrown >> 32) * (u64)bins >> 32 : round - (u64)bins;
                u64 value = round << 32 | (u32)thrown;
                empty -= out[bin] == UINT64_MAX;
                out[bin] = MIN(out[bin], value);
            }
    }
    return 0;
}

/* Sums each shingle's count times its row of Gaussian values, which is the stretch of `gaussians`
 * that its hash points to. The values are integers, so the order of the sum does not matter. */
INLINE void project_body(const u64 *hashes, const u32 *counts, i64 n, const int8_t *gaussians,
                         u64 mask, i64 planes, int16_t *restrict partial, i64 *restrict sums) {
    for (i64 at = 0; at < n; at += 256) { /* 256 values of at most 127 fit 16 bits */
        memset(partial, 0, (size_t)planes * sizeof *partial);
        for (i64 i = at; i < MIN(n, at + 256); i++) {
            const int8_t *restrict row = gaussians + (hashes[i] & mask);
            if (counts[i] == 1)
                for (i64 j = 0; j < planes; j++) partial[j] = (int16_t)(partial[j] + row[j]);
            else
                for (i64 j = 0; j < planes; j++) sums[j] += (i64)counts[i] * row[j];
        }
        for (i64 j = 0; j < planes; j++) sums[j] += partial[j];
    }
}

#define PROJECT(name)                                                                            \
    void name(const u64 *hashes, const u32 *counts, i64 n, const int8_t *gaussians, u64 mask,    \
              i64 planes, int16_t *partial, i64 *sums) {                                         \
        project_body(hashes, counts, n, gaussians, mask, planes, partial, sums);                 \
    }
static PROJECT(project_portable)
#ifdef HAVE_AVX2
AVX2 static PROJECT(project_avx2)
#endif

/* Writes 1 where a row lies on the positive side of a plane. */
EXPORT i64 lsh_hyperplanes(const u64 *hashes, const u32 *counts, const i64 *offsets, i64 n,
                           const int8_t *gaussians, u64 mask, i64 planes, u8 *out) {
    i64 *sums = malloc((size_t)planes * (sizeof(i64) + sizeof(int16_t)));
    if (!sums) return NO_MEMORY;
    for (i64 row = 0; row < n; row++) {
        i64 at = offsets[row];
        memset(sums, 0, (size_t)planes * sizeof *sums);
        PICK(project)(hashes + at, counts + at, offsets[row + 1] - at, gaussians, mask, planes,
                      (int16_t *)(sums + planes), sums);
        for (i64 j = 0; j < planes; j++) *out++ = sums[j] > 0;
    }
    free(sums);
    return 0;
}

/* 128 bits per set that do not depend on the order of its hashes. */
INLINE void digests_body(const u64 *hashes, const i64 *offsets, i64 n, u64 *out) {
    for (i64 row = 0; row < n; row++) {
        u64 sum = 0, products = 0;
        for (i64 i = offsets[row]; i < offsets[row + 1]; i++) {
            sum += hashes[i];
            products += (hashes[i] >> 32) * (u32)hashes[i];
        }
        *out++ = sum, *out++ = products;
    }
}

#define DIGESTS(name)                                                                            \
    void name(const u64 *hashes, const i64 *offsets, i64 n, u64 *out) {                          \
        digests_body(hashes, offsets, n, out);                                                   \
    }
static DIGESTS(digests_portable)
#ifdef HAVE_AVX2
AVX2 static DIGESTS(digests_avx2)
#endif
#ifdef HAVE_AVX512
AVX512 static DIGESTS(digests_avx512)
#endif

EXPORT i64 lsh_digests(const u64 *hashes, const i64 *offsets, i64 n, u64 *out) {
    PICK_WIDEST(digests)(hashes, offsets, n, out);
    return 0;
}
