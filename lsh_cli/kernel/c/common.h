/* What the kernel's files share. twin.py defines every result; this code must give the same bits.
 *
 * Functions work on arrays that Python owns and never touch a Python object, so they run without
 * the GIL. Ragged rows come as `data` and `offsets`: row i is data[offsets[i]..offsets[i + 1]).
 */
#ifndef LSH_COMMON_H
#define LSH_COMMON_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "The kernel needs a little-endian machine. Without it, lsh-cli runs on NumPy."
#endif

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int64_t i64;

#ifdef _MSC_VER
#include <intrin.h>
#define EXPORT __declspec(dllexport)
#define INLINE static __forceinline
#define PREFETCH(address) ((void)0)
#define restrict __restrict
INLINE int lowest_bit(u64 x) {
    unsigned long position;
    _BitScanForward64(&position, x);
    return (int)position;
}
INLINE int count_bits(u64 x) {
    x -= x >> 1 & 0x5555555555555555;
    x = (x & 0x3333333333333333) + (x >> 2 & 0x3333333333333333);
    return (int)(((x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}
#else
#define EXPORT __attribute__((visibility("default")))
#define INLINE static inline __attribute__((always_inline))
#define PREFETCH(address) __builtin_prefetch(address)
#define lowest_bit __builtin_ctzll
#define count_bits __builtin_popcountll
#endif

/* PICK(f) is f_avx2 where the processor has AVX2, else f_portable. */
#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define HAVE_AVX2 1
#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define LOAD256(address) _mm256_loadu_si256((const __m256i *)(const void *)(address))
#define LOAD64(address) _mm_loadl_epi64((const __m128i *)(const void *)(address))
#define STORE256(address, value) _mm256_storeu_si256((__m256i *)(void *)(address), value)
#define PICK(name) (lsh_avx2 ? name##_avx2 : name##_portable)
#else
#define PICK(name) name##_portable
#endif

/* PICK_WIDEST(f) is f_avx512 where the processor has AVX-512 with VBMI2, else PICK(f). Those that
 * have VBMI2 keep their clock rate under AVX-512, as earlier ones did not. */
#if defined(HAVE_AVX2) && (__GNUC__ >= 9 || __clang_major__ >= 11)
#define HAVE_AVX512 1
#define AVX512                                                                                   \
    __attribute__((target("avx2,bmi,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl,"             \
                          "avx512vbmi2,avx512vpopcntdq")))
#define LOAD512(address) _mm512_loadu_si512((const void *)(address))
#define STORE512(address, value) _mm512_storeu_si512((void *)(address), value)
#define PICK_WIDEST(name) (lsh_avx512 ? name##_avx512 : PICK(name))
#else
#define PICK_WIDEST(name) PICK(name)
#endif

/* Compiles f_body once for each choice of PICK_WIDEST(f). Both lists come in parentheses. */
#define VARIANT(name, suffix, parameters, arguments)                                             \
    static i64 name##suffix parameters { return name##_body arguments; }
#if defined(HAVE_AVX512)
#define FOR_EACH_PROCESSOR(name, parameters, arguments)                                          \
    VARIANT(name, _portable, parameters, arguments)                                              \
    AVX2 VARIANT(name, _avx2, parameters, arguments)                                             \
    AVX512 VARIANT(name, _avx512, parameters, arguments)
#elif defined(HAVE_AVX2)
#define FOR_EACH_PROCESSOR(name, parameters, arguments)                                          \
    VARIANT(name, _portable, parameters, arguments)                                              \
    AVX2 VARIANT(name, _avx2, parameters, arguments)
#else
#define FOR_EACH_PROCESSOR(name, parameters, arguments)                                          \
    VARIANT(name, _portable, parameters, arguments)
#endif

extern int lsh_avx2, lsh_avx512;
extern u8 lsh_set_bits[256][8]; /* the positions of each byte's set bits; filled with lsh_avx2 */

enum { NO_MEMORY = -1, NO_ROOM = -2 };

#define GOLDEN UINT64_C(0x9e3779b97f4a7c15)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

INLINE u64 load64(const u8 *p) {
    u64 value;
    memcpy(&value, p, 8);
    return value;
}

/* MurmurHash3's finaliser, a bijection. */
INLINE u64 mix(u64 x) {
    x = (x ^ x >> 33) * UINT64_C(0xff51afd7ed558ccd);
    x = (x ^ x >> 33) * UINT64_C(0xc4ceb9fe1a85ec53);
    return x ^ x >> 33;
}

/* 64 bytes that are each 0 or 1, as 64 bits. */
INLINE u64 pack_flags(const u8 *flags) {
    u64 mask = 0;
    for (int i = 0; i < 64; i += 8)
        mask |= (load64(flags + i) * UINT64_C(0x0102040810204080) >> 56) << i;
    return mask;
}

/* The code point at *cursor, which moves past it. A malformed sequence gives -1 and one step. */
INLINE int32_t decode(const u8 **cursor, const u8 *end) {
    const u8 *p = (*cursor)++;
    int32_t c = p[0];
    if (c < 0x80) return c;
    if (c < 0xc2 || end - p < 2 || (p[1] & 0xc0) != 0x80) return -1;
    if (c < 0xe0) {
        *cursor = p + 2;
        return (c & 31) << 6 | (p[1] & 63);
    }
    if (end - p < 3 || (p[2] & 0xc0) != 0x80) return -1;
    if (c < 0xf0) {
        c = (c & 15) << 12 | (p[1] & 63) << 6 | (p[2] & 63);
        if (c < 0x800 || (c >= 0xd800 && c < 0xe000)) return -1;
        *cursor = p + 3;
        return c;
    }
    if (c > 0xf4 || end - p < 4 || (p[3] & 0xc0) != 0x80) return -1;
    c = (c & 7) << 18 | (p[1] & 63) << 12 | (p[2] & 63) << 6 | (p[3] & 63);
    if (c < 0x10000 || c > 0x10ffff) return -1;
    *cursor = p + 4;
    return c;
}

/* In folded text, every byte that is not ASCII belongs to a word. */
INLINE int is_word_byte(u8 c) {
    return ((u8)((c | 32) - 'a') < 26) | ((u8)(c - '0') < 10) | (c == '_') | (c >> 7);
}

/* The first byte from p on that is not ASCII, or `end`. */
INLINE const u8 *skip_ascii(const u8 *p, const u8 *end) {
    const u64 high = UINT64_C(0x8080808080808080);
    while (end - p >= 32 && !((load64(p) | load64(p + 8) | load64(p + 16) | load64(p + 24)) & high))
        p += 32;
    while (p < end && *p < 0x80) p++;
    return p;
}

int lsh_is_utf8(const u8 *p, const u8 *end);

#endif
