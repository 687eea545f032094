/* Finds the words in folded text, and hashes them. */
#include "common.h"

/* In folded text, every byte that is not ASCII belongs to a word. */
INLINE int is_word_byte(u8 c) {
    return ((u8)((c | 32) - 'a') < 26) | ((u8)(c - '0') < 10) | (c == '_') | (c >> 7);
}

/* Copies 64 bytes in lower case, and returns a mask of those that belong to words. */
typedef u64 Classify(const u8 *restrict text, u8 *restrict lower);

INLINE u64 classify_portable(const u8 *restrict text, u8 *restrict lower) {
    u8 flags[64];
    for (int i = 0; i < 64; i++) {
        lower[i] = (u8)(text[i] | ((u8)(text[i] - 'A') < 26) << 5);
        flags[i] = (u8)is_word_byte(text[i]);
    }
    return pack_flags(flags);
}

/* Writes the start and the end of each word to `edges`, and returns the number of words. Both
 * outputs have room for size + 128 items. */
INLINE i64 find_words_body(const u8 *text, i64 size, u8 *lower, u32 *edges, Classify classify) {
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
        u64 changes = mask ^ (mask << 1 | carry);
        carry = mask >> 63;
        /* Writing too many costs less than a loop whose length cannot be predicted. */
        u32 *next = edge + count_bits(changes);
        for (int i = 0; i < 20; i++, changes &= changes - 1)
            *edge++ = (u32)at + (u32)lowest_bit(changes | UINT64_C(1) << 63);
        while (changes)
            for (int i = 0; i < 8; i++, changes &= changes - 1)
                *edge++ = (u32)at + (u32)lowest_bit(changes | UINT64_C(1) << 63);
        edge = next;
    }
    return (edge - edges) / 2;
}

static i64 find_words_portable(const u8 *text, i64 size, u8 *lower, u32 *edges) {
    return find_words_body(text, size, lower, edges, classify_portable);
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

AVX2 static i64 find_words_avx2(const u8 *text, i64 size, u8 *lower, u32 *edges) {
    return find_words_body(text, size, lower, edges, classify_avx2);
}
#endif

/* The low half of MurmurHash3_x64_128 with seed 0. A tail must have 16 readable bytes. */

INLINE u64 rotate(u64 x, int bits) { return x << bits | x >> (64 - bits); }
INLINE u64 scramble1(u64 k) { return rotate(k * 0x87c37b91114253d5, 31) * 0x4cf5ad432745937f; }
INLINE u64 scramble2(u64 k) { return rotate(k * 0x4cf5ad432745937f, 33) * 0x87c37b91114253d5; }

INLINE u64 murmur_tail(u64 h1, u64 h2, const u8 *tail, u64 size) {
    static const u8 KEEP[32] = {255, 255, 255, 255, 255, 255, 255, 255,
                                255, 255, 255, 255, 255, 255, 255, 255};
    const u8 *keep = KEEP + 16 - (size & 15);
    h1 ^= scramble1(load64(tail) & load64(keep)) ^ size;
    h2 ^= scramble2(load64(tail + 8) & load64(keep + 8)) ^ size;
    h1 += h2;
    return mix(h1) + mix(h1 + h2);
}

/* Returns the tail: the bytes after the last whole block. */
INLINE const u8 *murmur_blocks(const u8 *p, u64 size, u64 *h1, u64 *h2) {
    for (; size >= 16; size -= 16, p += 16) {
        *h1 = (rotate(*h1 ^ scramble1(load64(p)), 27) + *h2) * 5 + 0x52dce729;
        *h2 = (rotate(*h2 ^ scramble2(load64(p + 8)), 31) + *h1) * 5 + 0x38495ab5;
    }
    return p;
}

/* Hashes every word as if it were short, with no branch, and then does the long ones again. */
static void hash_words(const u8 *lower, const u32 *edges, i64 words, u32 *restrict long_words,
                       u64 *restrict out) {
    i64 count = 0;
    for (i64 i = 0; i < words; i++) {
        u32 size = edges[2 * i + 1] - edges[2 * i];
        out[i] = murmur_tail(0, 0, lower + edges[2 * i], size);
        long_words[count] = (u32)i;
        count += size >= 16;
    }
    for (i64 j = 0; j < count; j++) {
        i64 i = long_words[j];
        u64 size = edges[2 * i + 1] - edges[2 * i], h1 = 0, h2 = 0;
        const u8 *tail = murmur_blocks(lower + edges[2 * i], size, &h1, &h2);
        out[i] = murmur_tail(h1, h2, tail, size);
    }
}
