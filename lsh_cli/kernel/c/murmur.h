/* The low half of MurmurHash3_x64_128 with seed 0. A tail must have 16 readable bytes. */
#include "common.h"

#define C1 UINT64_C(0x87c37b91114253d5)
#define C2 UINT64_C(0x4cf5ad432745937f)

/* The 16 bytes from KEEP + 16 - n on mask the first n. */
static const u8 KEEP[32] = {255, 255, 255, 255, 255, 255, 255, 255,
                            255, 255, 255, 255, 255, 255, 255, 255};

INLINE u64 rotate(u64 x, int bits) { return x << bits | x >> (64 - bits); }
INLINE u64 scramble1(u64 k) { return rotate(k * C1, 31) * C2; }
INLINE u64 scramble2(u64 k) { return rotate(k * C2, 33) * C1; }

/* Returns the tail: the bytes after the last whole block. */
INLINE const u8 *murmur_blocks(const u8 *p, u64 size, u64 *h1, u64 *h2) {
    for (; size >= 16; size -= 16, p += 16) {
        *h1 = (rotate(*h1 ^ scramble1(load64(p)), 27) + *h2) * 5 + 0x52dce729;
        *h2 = (rotate(*h2 ^ scramble2(load64(p + 8)), 31) + *h1) * 5 + 0x38495ab5;
    }
    return p;
}

INLINE u64 murmur_tail(u64 h1, u64 h2, const u8 *tail, u64 size) {
    const u8 *keep = KEEP + 16 - (size & 15);
    h1 ^= scramble1(load64(tail) & load64(keep)) ^ size;
    h2 ^= scramble2(load64(tail + 8) & load64(keep + 8)) ^ size;
    h1 += h2;
    return mix(h1) + mix(h1 + h2);
}

/* Each word is hashed in two steps, so that no branch depends on its length. The first leaves the
 * state before the tail, which is zero unless the word has 16 bytes or more; the second does the
 * rest. `tails` and `states` have two values per word, and room for 8 words more. */
typedef struct {
    u64 *tails, *states;
    u32 *long_words;
} Workspace;

static void finish_words_portable(u64 *tails, const u64 *states, i64 n, u64 *restrict out) {
    for (i64 i = 0; i < n; i++) {
        u64 h2 = states[2 * i + 1] ^ scramble2(tails[2 * i + 1]);
        u64 h1 = (states[2 * i] ^ scramble1(tails[2 * i])) + h2;
        out[i] = mix(h1) + mix(h1 + h2);
    }
}

#ifdef HAVE_AVX2
AVX2 INLINE __m256i times(__m256i x, u64 factor) {
    __m256i swapped = _mm256_set1_epi64x((i64)rotate(factor, 32));
    __m256i cross = _mm256_mullo_epi32(x, swapped);
    cross = _mm256_add_epi32(cross, _mm256_slli_epi64(cross, 32));
    __m256i high = _mm256_and_si256(cross, _mm256_set1_epi64x((i64)(UINT64_MAX << 32)));
    return _mm256_add_epi64(_mm256_mul_epu32(x, _mm256_set1_epi64x((i64)factor)), high);
}

AVX2 INLINE __m256i rotate4(__m256i x, int bits) {
    return _mm256_or_si256(_mm256_slli_epi64(x, bits), _mm256_srli_epi64(x, 64 - bits));
}

AVX2 INLINE __m256i fold4(__m256i x) { return _mm256_xor_si256(x, _mm256_srli_epi64(x, 33)); }

AVX2 INLINE __m256i mix4(__m256i x) {
    return fold4(times(fold4(times(fold4(x), 0xff51afd7ed558ccd)), 0xc4ceb9fe1a85ec53));
}

/* In two loops, because one would be a longer chain than the processor can overlap. */
AVX2 static void finish_words_avx2(u64 *tails, const u64 *states, i64 n, u64 *restrict out) {
    for (i64 i = 0; i < 2 * n; i += 8) {
        __m256i a = LOAD256(tails + i), b = LOAD256(tails + i + 4);
        __m256i k1 = times(rotate4(times(_mm256_unpacklo_epi64(a, b), C1), 31), C2);
        __m256i k2 = times(rotate4(times(_mm256_unpackhi_epi64(a, b), C2), 33), C1);
        a = LOAD256(states + i), b = LOAD256(states + i + 4);
        __m256i h2 = _mm256_xor_si256(_mm256_unpackhi_epi64(a, b), k2);
        __m256i h1 = _mm256_add_epi64(_mm256_xor_si256(_mm256_unpacklo_epi64(a, b), k1), h2);
        STORE256(tails + i, h1), STORE256(tails + i + 4, _mm256_add_epi64(h1, h2));
    }
    for (i64 i = 0; i < n; i += 4) {
        __m256i h1 = mix4(LOAD256(tails + 2 * i)), h2 = mix4(LOAD256(tails + 2 * i + 4));
        STORE256(out + i, _mm256_permute4x64_epi64(_mm256_add_epi64(h1, h2), 0xd8));
    }
}
#endif

INLINE void set_tail(u64 *out, const u8 *tail, u64 size) {
    const u8 *keep = KEEP + 16 - (size & 15);
    out[0] = load64(tail) & load64(keep), out[1] = load64(tail + 8) & load64(keep + 8);
}

typedef void FinishWords(u64 *tails, const u64 *states, i64 n, u64 *restrict out);

/* Word i is text[edges[2 * i]..edges[2 * i + 1]). `out` has room for 8 words more. */
INLINE void hash_words_body(const u8 *text, const u32 *edges, i64 n, const Workspace *w, u64 *out,
                            FinishWords finish_words) {
    u64 *restrict tails = w->tails, *restrict states = w->states;
    u32 *restrict long_words = w->long_words;
    i64 count = 0;
    for (i64 i = 0; i < 2 * n; i += 2) {
        u64 size = edges[i + 1] - edges[i];
        set_tail(tails + i, text + edges[i], size);
        states[i] = states[i + 1] = size;
        long_words[count] = (u32)i;
        count += size >= 16;
    }
    for (i64 j = 0; j < count; j++) {
        u64 i = long_words[j], size = states[i], h1 = 0, h2 = 0;
        set_tail(tails + i, murmur_blocks(text + edges[i], size, &h1, &h2), size);
        states[i] ^= h1, states[i + 1] ^= h2;
    }
    finish_words(tails, states, n, out);
}

#define HASH_WORDS_PARAMETERS const u8 *text, const u32 *edges, i64 n, const Workspace *w, u64 *out

static void hash_words_portable(HASH_WORDS_PARAMETERS) {
    hash_words_body(text, edges, n, w, out, finish_words_portable);
}

#ifdef HAVE_AVX2
AVX2 static void hash_words_avx2(HASH_WORDS_PARAMETERS) {
    hash_words_body(text, edges, n, w, out, finish_words_avx2);
}
#endif

#ifdef HAVE_AVX512
AVX512 INLINE __m512i times8(__m512i x, u64 factor) {
    return _mm512_mullo_epi64(x, _mm512_set1_epi64((i64)factor));
}

AVX512 INLINE __m512i fold8(__m512i x) { return _mm512_xor_si512(x, _mm512_srli_epi64(x, 33)); }

AVX512 INLINE __m512i mix8(__m512i x) {
    return fold8(times8(fold8(times8(fold8(x), 0xff51afd7ed558ccd)), 0xc4ceb9fe1a85ec53));
}

/* The first 16 bytes of four words, and of what follows them. */
AVX512 INLINE __m512i starts_of_four(const u8 *text, const u32 *edges) {
#define START(i) _mm_loadu_si128((const __m128i *)(const void *)(text + edges[2 * i]))
    const __m512i two = _mm512_inserti32x4(_mm512_castsi128_si512(START(0)), START(1), 1);
    return _mm512_inserti32x4(_mm512_inserti32x4(two, START(2), 2), START(3), 3);
#undef START
}

/* Eight words at a time, as if each had fewer than 16 bytes. The others are then hashed again. */
AVX512 static void hash_words_avx512(HASH_WORDS_PARAMETERS) {
    const __m512i evens = _mm512_set_epi64(14, 12, 10, 8, 6, 4, 2, 0), all = _mm512_set1_epi64(-1);
    const __m512i odds = _mm512_set_epi64(15, 13, 11, 9, 7, 5, 3, 1);
    const __m256i each = _mm256_set_epi32(7, 6, 5, 4, 3, 2, 1, 0);
    u32 *long_words = w->long_words, last_edges[16];
    i64 count = 0;
    for (i64 i = 0; i < n; i += 8) {
        const u32 *eight = edges + 2 * i;
        if (n - i < 8) { /* the missing words are empty ones at the start of the text */
            const __mmask16 given = (__mmask16)((1u << 2 * (n - i)) - 1);
            STORE512(last_edges, _mm512_maskz_loadu_epi32(given, eight));
            eight = last_edges;
        }
        const __m512i both = LOAD512(eight);
        const __m512i size = _mm512_sub_epi64(_mm512_srli_epi64(both, 32),
                                              _mm512_maskz_mov_epi32(0x5555, both));
        const __m512i a = starts_of_four(text, eight), b = starts_of_four(text, eight + 8);
        const __m512i bits = _mm512_slli_epi64(size, 3); /* a shift by 64 or more gives 0 */
        const __m512i high_bits = _mm512_subs_epu16(bits, _mm512_set1_epi64(64));
        const __m512i low = _mm512_andnot_si512(_mm512_sllv_epi64(all, bits),
                                                _mm512_permutex2var_epi64(a, evens, b));
        const __m512i high = _mm512_andnot_si512(_mm512_sllv_epi64(all, high_bits),
                                                 _mm512_permutex2var_epi64(a, odds, b));
        const __m512i k1 = times8(_mm512_rol_epi64(times8(low, C1), 31), C2);
        const __m512i k2 = times8(_mm512_rol_epi64(times8(high, C2), 33), C1);
        const __m512i h2 = _mm512_xor_si512(k2, size);
        const __m512i h1 = _mm512_add_epi64(_mm512_xor_si512(k1, size), h2);
        STORE512(out + i, _mm512_add_epi64(mix8(h1), mix8(_mm512_add_epi64(h1, h2))));
        const __mmask8 are_long = _mm512_cmpge_epu64_mask(size, _mm512_set1_epi64(16));
        const __m256i numbers = _mm256_add_epi32(each, _mm256_set1_epi32((int)i));
        STORE256(long_words + count, _mm256_maskz_compress_epi32(are_long, numbers));
        count += count_bits(are_long);
    }
    for (i64 j = 0; j < count; j++) {
        const i64 i = long_words[j];
        u64 size = edges[2 * i + 1] - edges[2 * i], h1 = 0, h2 = 0;
        const u8 *tail = murmur_blocks(text + edges[2 * i], size, &h1, &h2);
        out[i] = murmur_tail(h1, h2, tail, size);
    }
}
#endif

static void hash_words(HASH_WORDS_PARAMETERS) { PICK_WIDEST(hash_words)(text, edges, n, w, out); }
