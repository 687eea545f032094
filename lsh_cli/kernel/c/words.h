/* Finds the words in folded text. */
#include "common.h"

/* Copies 64 bytes in lower case, and returns a mask of those that belong to words. */
typedef u64 Classify(const u8 *restrict text, u8 *restrict lower);

/* Writes `at` plus the position of each set bit, and returns the end. It may write past that. */
typedef u32 *Positions(u64 mask, u32 at, u32 *out);

/* Writes the start and the end of each word to `edges`, and returns the number of words. Both
 * outputs have room for size + 128 items. */
INLINE i64 find_words_body(const u8 *text, i64 size, u8 *lower, u32 *edges, Classify classify,
                           Positions positions) {
    u32 *edge = edges;
    u64 carry = 0;
    for (i64 at = 0; at <= size; at += 64) {
        u64 mask;
        if (size - at >= 64) {
            mask = classify(text + at, lower + at);
        } else {
            u8 last[64] = {0};
            memcpy(last, text + at, (size_t)(size - at));
            mask = classify(last, lower + at);
        }
        edge = positions(mask ^ (mask << 1 | carry), (u32)at, edge);
        carry = mask >> 63;
    }
    return (edge - edges) / 2;
}

INLINE u64 classify_portable(const u8 *restrict text, u8 *restrict lower) {
    u8 flags[64];
    for (int i = 0; i < 64; i++) {
        lower[i] = (u8)(text[i] | ((u8)(text[i] - 'A') < 26) << 5);
        flags[i] = (u8)is_word_byte(text[i]);
    }
    return pack_flags(flags);
}

INLINE u32 *positions_portable(u64 mask, u32 at, u32 *out) {
    for (; mask; mask &= mask - 1) *out++ = at + (u32)lowest_bit(mask);
    return out;
}

static i64 find_words_portable(const u8 *text, i64 size, u8 *lower, u32 *edges) {
    return find_words_body(text, size, lower, edges, classify_portable, positions_portable);
}

#ifdef HAVE_AVX2
AVX2 INLINE __m256i in_range(__m256i v, char first, char count) {
    __m256i shifted = _mm256_add_epi8(v, _mm256_set1_epi8((char)(128 - first)));
    return _mm256_cmpgt_epi8(_mm256_set1_epi8((char)(count - 128)), shifted);
}

AVX2 INLINE u64 classify_avx2(const u8 *restrict text, u8 *restrict lower) {
    u64 mask = 0;
    for (int i = 0; i < 64; i += 32) {
        __m256i v = LOAD256(text + i);
        v = _mm256_or_si256(v, _mm256_and_si256(in_range(v, 'A', 26), _mm256_set1_epi8(32)));
        STORE256(lower + i, v);
        __m256i alnum = _mm256_or_si256(in_range(v, 'a', 26), in_range(v, '0', 10));
        __m256i other = _mm256_or_si256(v, _mm256_cmpeq_epi8(v, _mm256_set1_epi8('_')));
        mask |= (u64)(u32)_mm256_movemask_epi8(_mm256_or_si256(alnum, other)) << i;
    }
    return mask;
}

AVX2 INLINE u32 *positions_avx2(u64 mask, u32 at, u32 *out) {
    __m256i base = _mm256_set1_epi32((int)at);
    for (int i = 0; i < 8; i++, mask >>= 8) {
        __m256i bits = _mm256_cvtepu8_epi32(LOAD64(lsh_set_bits[mask & 255]));
        STORE256(out, _mm256_add_epi32(base, bits));
        out += count_bits(mask & 255);
        base = _mm256_add_epi32(base, _mm256_set1_epi32(8));
    }
    return out;
}

AVX2 static i64 find_words_avx2(const u8 *text, i64 size, u8 *lower, u32 *edges) {
    return find_words_body(text, size, lower, edges, classify_avx2, positions_avx2);
}
#endif

#ifdef HAVE_AVX512
AVX512 INLINE __mmask64 in_range_avx512(__m512i v, char first, char count) {
    const __m512i from_first = _mm512_sub_epi8(v, _mm512_set1_epi8(first));
    return _mm512_cmplt_epu8_mask(from_first, _mm512_set1_epi8(count));
}

AVX512 INLINE u64 classify_avx512(const u8 *restrict text, u8 *restrict lower) {
    __m512i v = LOAD512(text);
    v = _mm512_mask_add_epi8(v, in_range_avx512(v, 'A', 26), v, _mm512_set1_epi8(32));
    STORE512(lower, v);
    return in_range_avx512(v, 'a', 26) | in_range_avx512(v, '0', 10) | _mm512_movepi8_mask(v) |
           _mm512_cmpeq_epi8_mask(v, _mm512_set1_epi8('_'));
}

AVX512 INLINE u32 *positions_avx512(u64 mask, u32 at, u32 *out) {
    const __m512i each_position = _mm512_set_epi64(
        0x3f3e3d3c3b3a3938, 0x3736353433323130, 0x2f2e2d2c2b2a2928, 0x2726252423222120,
        0x1f1e1d1c1b1a1918, 0x1716151413121110, 0x0f0e0d0c0b0a0908, 0x0706050403020100);
    const __m512i found = _mm512_maskz_compress_epi8(mask, each_position);
    const __m512i base = _mm512_set1_epi32((int)at);
    const int count = count_bits(mask);
#define STORE_QUARTER(i)                                                                         \
    STORE512(out + 16 * i,                                                                       \
             _mm512_add_epi32(base, _mm512_cvtepu8_epi32(_mm512_extracti32x4_epi32(found, i))))
    STORE_QUARTER(0), STORE_QUARTER(1);
    if (count > 32) STORE_QUARTER(2), STORE_QUARTER(3);
#undef STORE_QUARTER
    return out + count;
}

AVX512 static i64 find_words_avx512(const u8 *text, i64 size, u8 *lower, u32 *edges) {
    return find_words_body(text, size, lower, edges, classify_avx512, positions_avx512);
}
#endif
