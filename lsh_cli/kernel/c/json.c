/* Takes the text and the id out of JSON Lines. It accepts only what is plainly valid, and leaves
 * every other line to Python. A parsing function returns where it stopped, or NULL to give up.
 * Output buffers are as long as the input, plus 128 bytes that block copies may run over. */
#include "common.h"

enum { DEEPEST = 16, LONGEST_NUMBER = 18 };

static const u8 UNESCAPED[256] = {['"'] = '"', ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
                                  ['f'] = '\f', ['n'] = '\n', ['r'] = '\r', ['t'] = '\t'};

/* Each hexadecimal digit's value, plus one. */
static const u8 HEX[256] = {
    ['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,  ['6'] = 7,  ['7'] = 8,
    ['8'] = 9,  ['9'] = 10, ['a'] = 11, ['b'] = 12, ['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16,
    ['A'] = 11, ['B'] = 12, ['C'] = 13, ['D'] = 14, ['E'] = 15, ['F'] = 16};

/* The value of the \uXXXX at p, or -1. */
INLINE int32_t code_unit(const u8 *p, const u8 *end) {
    if (end - p < 6 || p[0] != '\\' || p[1] != 'u') return -1;
    int a = HEX[p[2]] - 1, b = HEX[p[3]] - 1, c = HEX[p[4]] - 1, d = HEX[p[5]] - 1;
    return (a | b | c | d) < 0 ? -1 : a << 12 | b << 8 | c << 4 | d;
}

INLINE const u8 *escape(const u8 *p, const u8 *end, u8 **cursor) {
    u8 *out = *cursor;
    if (end - p >= 2 && UNESCAPED[p[1]]) {
        *(*cursor)++ = UNESCAPED[p[1]];
        return p + 2;
    }
    int32_t c = code_unit(p, end);
    if (c < 0) return NULL;
    if (c < 0x80) {
        *out++ = (u8)c;
    } else if (c < 0x800) {
        *out++ = (u8)(0xc0 | c >> 6);
    } else if (c < 0xd800 || c >= 0xe000) {
        *out++ = (u8)(0xe0 | c >> 12);
    } else {
        int32_t low = code_unit(p += 6, end);
        if (c >= 0xdc00 || low < 0xdc00 || low >= 0xe000) return NULL;
        c = 0x10000 + ((c & 1023) << 10 | (low & 1023));
        *out++ = (u8)(0xf0 | c >> 18);
        *out++ = (u8)(0x80 | (c >> 12 & 63));
    }
    if (c >= 0x800) *out++ = (u8)(0x80 | (c >> 6 & 63));
    if (c >= 0x80) *out++ = (u8)(0x80 | (c & 63));
    *cursor = out;
    return p + 6;
}

/* A mask of the quotes, backslashes and control characters in 64 bytes. Sets *high if any byte
 * is not ASCII. */
typedef u64 Specials(const u8 *p, int *high);

INLINE u64 specials_portable(const u8 *p, int *high) {
    u8 flags[64], all = 0;
    for (int i = 0; i < 64; i++) {
        flags[i] = (p[i] == '"') | (p[i] == '\\') | (p[i] < 0x20);
        all |= p[i];
    }
    *high |= all >> 7;
    return pack_flags(flags);
}

/* A shortcut: unescapes for as long as that is easy, and returns where it stopped. */
typedef const u8 *EasyRun(const u8 *p, const u8 *end, u8 **cursor, int *high);

INLINE const u8 *easy_run_portable(const u8 *p, const u8 *end, u8 **cursor, int *high) {
    (void)end, (void)cursor, (void)high;
    return p;
}

/* Unescapes from p up to the closing quote, and returns that quote. */
INLINE const u8 *string_body(const u8 *p, const u8 *end, u8 **cursor, Specials specials,
                             EasyRun easy_run) {
    u8 *out = *cursor;
    int high = 0;
    while (end - (p = easy_run(p, end, &out, &high)) >= 128 && *p != '"') {
        const u8 *block = p;
        u64 mask = specials(block, &high);
        for (; mask; mask &= mask - 1) {
            const u8 *special = block + lowest_bit(mask);
            if (special < p) continue; /* part of the escape before */
            memcpy(out, p, 64);
            out += special - p;
            p = special;
            if (*p != '\\') goto tail;
            if (!(p = escape(p, end, &out))) return NULL;
        }
        if (p < block + 64) {
            memcpy(out, p, 64);
            out += block + 64 - p;
            p = block + 64;
        }
    }
tail:
    while (p < end && *p != '"') {
        if (*p < 0x20) return NULL;
        high |= *p >> 7;
        if (*p != '\\')
            *out++ = *p++;
        else if (!(p = escape(p, end, &out)))
            return NULL;
    }
    if (p == end || (high && !lsh_is_utf8(*cursor, out))) return NULL;
    *cursor = out;
    return p;
}

static const u8 *string_portable(const u8 *p, const u8 *end, u8 **cursor) {
    return string_body(p, end, cursor, specials_portable, easy_run_portable);
}

#ifdef HAVE_AVX2
AVX2 INLINE u64 specials_avx2(const u8 *p, int *high) {
    u64 mask = 0;
    for (int i = 0; i < 64; i += 32) {
        __m256i v = LOAD256(p + i);
        __m256i control = _mm256_cmpeq_epi8(_mm256_min_epu8(v, _mm256_set1_epi8(0x1f)), v);
        __m256i marks = _mm256_or_si256(_mm256_cmpeq_epi8(v, _mm256_set1_epi8('"')),
                                        _mm256_cmpeq_epi8(v, _mm256_set1_epi8('\\')));
        mask |= (u64)(u32)_mm256_movemask_epi8(_mm256_or_si256(control, marks)) << i;
        *high |= _mm256_movemask_epi8(v);
    }
    return mask;
}

AVX2 INLINE __m256i equal(__m256i v, char c) { return _mm256_cmpeq_epi8(v, _mm256_set1_epi8(c)); }
AVX2 INLINE u32 mask_of(__m256i flags) { return (u32)_mm256_movemask_epi8(flags); }

/* Takes 32 bytes at a time, with no branch on the escapes \n, \t, \r, \", \\ and \/. */
AVX2 INLINE const u8 *easy_run_avx2(const u8 *p, const u8 *end, u8 **cursor, int *high) {
    const __m256i spread = _mm256_set_epi64x(0x0303030303030303, 0x0202020202020202,
                                             0x0101010101010101, 0);
    const __m256i each_bit = _mm256_set1_epi64x((i64)0x8040201008040201);
    const u32 odd = 0xaaaaaaaa;
    u8 *out = *cursor;
    u32 carry = 0; /* whether the byte before began an escape */
    for (; end - p >= 32; p += 32) {
        __m256i v = LOAD256(p);
        __m256i n = equal(v, 'n'), t = equal(v, 't'), r = equal(v, 'r');
        u32 backslashes = mask_of(equal(v, '\\')), quotes = mask_of(equal(v, '"'));
        /* In a run of backslashes every other one begins an escape (Langdale and Lemire, 2019). */
        u32 free = backslashes & ~carry, marks = ((free << 1 | odd) - free) ^ odd;
        u32 starts = marks & backslashes, escaped = starts << 1 | carry;
        u32 letters = mask_of(
            _mm256_or_si256(_mm256_or_si256(n, t), _mm256_or_si256(r, equal(v, '/'))));
        u32 controls = mask_of(_mm256_cmpeq_epi8(_mm256_min_epu8(v, _mm256_set1_epi8(0x1f)), v));
        if (controls | (quotes & ~escaped) | (escaped & ~(letters | quotes | backslashes))) break;
        *high |= (int)mask_of(v);
        carry = starts >> 31;
        __m256i change = _mm256_or_si256(
            _mm256_or_si256(_mm256_and_si256(n, _mm256_set1_epi8('n' ^ '\n')),
                            _mm256_and_si256(t, _mm256_set1_epi8('t' ^ '\t'))),
            _mm256_and_si256(r, _mm256_set1_epi8('r' ^ '\r')));
        __m256i bits = _mm256_shuffle_epi8(_mm256_set1_epi32((int)escaped), spread);
        __m256i where = _mm256_cmpeq_epi8(_mm256_and_si256(bits, each_bit), each_bit);
        u8 bytes[32];
        STORE256(bytes, _mm256_xor_si256(v, _mm256_and_si256(where, change)));
        for (u32 i = 0, keep = ~starts; i < 32; i += 8, keep >>= 8) {
            __m128i kept = _mm_shuffle_epi8(LOAD64(bytes + i), LOAD64(lsh_set_bits[keep & 255]));
            _mm_storel_epi64((__m128i *)(void *)out, kept);
            out += count_bits(keep & 255);
        }
    }
    *cursor = out;
    return p - carry;
}

AVX2 static const u8 *string_avx2(const u8 *p, const u8 *end, u8 **cursor) {
    return string_body(p, end, cursor, specials_avx2, easy_run_avx2);
}
#endif

#ifdef HAVE_AVX512
AVX512 INLINE u64 where(__m512i v, char c) { return _mm512_cmpeq_epi8_mask(v, _mm512_set1_epi8(c)); }

/* As with AVX2, 64 bytes at a time. It goes right up to the first byte that is not easy, so a short
 * string takes one step. */
AVX512 INLINE const u8 *easy_run_avx512(const u8 *p, const u8 *end, u8 **cursor, int *high) {
    const u64 odd = UINT64_C(0xaaaaaaaaaaaaaaaa);
    u8 *out = *cursor;
    u64 carry = 0, hard = 0, not_ascii = 0;
    while (!hard && end - p >= 64) {
        __m512i v = LOAD512(p);
        const u64 n = where(v, 'n'), t = where(v, 't'), r = where(v, 'r');
        const u64 backslashes = where(v, '\\'), quotes = where(v, '"');
        const u64 free = backslashes & ~carry, marks = ((free << 1 | odd) - free) ^ odd;
        const u64 starts = marks & backslashes, escaped = starts << 1 | carry;
        hard = _mm512_cmplt_epu8_mask(v, _mm512_set1_epi8(0x20)) | (quotes & ~escaped) |
               (escaped & ~(n | t | r | where(v, '/') | quotes | backslashes));
        not_ascii |= _mm512_movepi8_mask(v);
        v = _mm512_mask_set1_epi8(v, escaped & n, '\n');
        v = _mm512_mask_set1_epi8(v, escaped & t, '\t');
        v = _mm512_mask_set1_epi8(v, escaped & r, '\r');
        const u64 first_hard = hard & (0 - hard), kept = (first_hard - 1) & ~starts;
        STORE512(out, _mm512_maskz_compress_epi8(kept, v));
        out += count_bits(kept);
        if (hard) {
            p += lowest_bit(hard), carry = (escaped & first_hard) != 0;
        } else {
            p += 64, carry = starts >> 63;
        }
    }
    *high |= not_ascii != 0;
    *cursor = out;
    return p - carry;
}

AVX512 static const u8 *string_avx512(const u8 *p, const u8 *end, u8 **cursor) {
    return string_body(p, end, cursor, specials_avx2, easy_run_avx512);
}
#endif

INLINE int at(const u8 *p, const u8 *end, u8 c) { return p && p < end && *p == c; }

static const u8 *string(const u8 *p, const u8 *end, u8 **cursor) {
    if (!at(p, end, '"')) return NULL;
    p = PICK_WIDEST(string)(p + 1, end, cursor);
    return p ? p + 1 : NULL;
}

static const u8 *space(const u8 *p, const u8 *end) {
    while (p && p < end && (*p == ' ' || *p == '\t' || *p == '\r')) p++;
    return p;
}

/* Passes the character c and the space around it. */
static const u8 *past(const u8 *p, const u8 *end, u8 c) {
    p = space(p, end);
    return at(p, end, c) ? space(p + 1, end) : NULL;
}

static const u8 *digits(const u8 *p, const u8 *end, i64 most) {
    const u8 *start = p;
    while (p < end && *p >= '0' && *p <= '9') p++;
    return p > start && p - start <= most ? p : NULL;
}

static const u8 *integer(const u8 *p, const u8 *end) {
    p += at(p, end, '-');
    return at(p, end, '0') ? p + 1 : digits(p, end, LONGEST_NUMBER);
}

static const u8 *number(const u8 *p, const u8 *end) {
    p = integer(p, end);
    if (at(p, end, '.')) p = digits(p + 1, end, 2 * LONGEST_NUMBER);
    if (at(p, end, 'e') || at(p, end, 'E'))
        p = digits(p + 1 + (at(p + 1, end, '+') || at(p + 1, end, '-')), end, 2);
    return p;
}

static const u8 *word(const u8 *p, const u8 *end, const char *expected) {
    size_t size = strlen(expected);
    return (size_t)(end - p) >= size && !memcmp(p, expected, size) ? p + size : NULL;
}

/* Checks a value that is not wanted. Its strings are unescaped into `scratch` and forgotten. */
static const u8 *skip(const u8 *p, const u8 *end, u8 *scratch, int depth) {
    if (!p || p == end) return NULL;
    if (*p == '"') return string(p, end, &scratch);
    if (*p == 't') return word(p, end, "true");
    if (*p == 'f') return word(p, end, "false");
    if (*p == 'n') return word(p, end, "null");
    if (*p != '{' && *p != '[') return number(p, end);
    if (depth >= DEEPEST) return NULL;
    u8 close = *p == '{' ? '}' : ']';
    p = space(p + 1, end);
    if (at(p, end, close)) return p + 1;
    while (p) {
        u8 *key = scratch;
        if (close == '}') p = past(string(p, end, &key), end, ':');
        p = space(skip(p, end, scratch, depth + 1), end);
        if (at(p, end, close)) return p + 1;
        p = past(p, end, ',');
    }
    return NULL;
}

/* Whether a key is `name`, which is in lower case. */
static int is_named(const u8 *key, const u8 *end, const u8 *name) {
    for (; key < end; key++, name++)
        if (!*name || *name != (*key >= 'A' && *key <= 'Z' ? *key | 32 : *key)) return 0;
    return !*name;
}

static const u8 *id_value(const u8 *p, const u8 *end, u8 **cursor) {
    if (*p == '"') return string(p, end, cursor);
    const u8 *stop = integer(p, end);
    if (!stop || (p[0] == '-' && p[1] == '0')) return NULL;
    memcpy(*cursor, p, (size_t)(stop - p));
    *cursor += stop - p;
    return stop;
}

typedef struct {
    const u8 *text_key, *id_key;
    u8 *text, *id;       /* output cursors */
    const u8 *from, *to; /* the inside of the text's string */
} Record;

static const u8 *record(const u8 *p, const u8 *end, Record *r) {
    int texts = 0, ids = 0;
    p = past(p, end, '{');
    while (p) {
        u8 *key = r->text, *key_end = key;
        p = past(string(p, end, &key_end), end, ':');
        if (!p || p == end) return NULL;
        if (is_named(key, key_end, r->text_key)) {
            if (texts++ || is_named(key, key_end, r->id_key)) return NULL;
            r->from = p + 1;
            if (!(p = string(p, end, &r->text))) return NULL;
            r->to = p - 1;
        } else if (is_named(key, key_end, r->id_key)) {
            p = ids++ ? NULL : id_value(p, end, &r->id);
        } else {
            p = skip(p, end, r->text, 1);
        }
        const u8 *after = past(p, end, '}');
        if (after) return texts && (after == end || *after == '\n') ? after : NULL;
        p = past(p, end, ',');
    }
    return NULL;
}

EXPORT i64 lsh_count_lines(const u8 *data, i64 size) {
    i64 lines = 0;
    for (const u8 *p = data, *end = data + size; p < end; lines++) {
        p = memchr(p, '\n', (size_t)(end - p));
        p = p ? p + 1 : end;
    }
    return lines;
}

EXPORT i64 lsh_json_records(const u8 *data, i64 size, i64 lines, const u8 *text_key,
                            const u8 *id_key, u8 *texts, i64 *text_offsets, u8 *ids,
                            i64 *id_offsets, i64 *line_offsets, i64 *spans, u8 *done) {
    const u8 *p = data, *end = data + size;
    text_offsets[0] = id_offsets[0] = line_offsets[0] = 0;
    for (i64 i = 0; i < lines; i++) {
        const Record blank = {text_key, id_key, texts + text_offsets[i], ids + id_offsets[i], p, p};
        Record r = blank;
        const u8 *stop = record(p, end, &r);
        if (!(done[i] = stop != NULL)) {
            r = blank;
            stop = memchr(p, '\n', (size_t)(end - p));
        }
        p = stop && stop < end ? stop + 1 : end;
        text_offsets[i + 1] = r.text - texts;
        id_offsets[i + 1] = r.id - ids;
        line_offsets[i + 1] = p - data;
        spans[2 * i] = r.from - data;
        spans[2 * i + 1] = r.to - data;
    }
    return lines;
}

/* Unescapes n strings, each given with its closing quote. Returns how many were valid before the
 * first that was not. */
EXPORT i64 lsh_json_strings(const u8 *data, const i64 *starts, const i64 *ends, i64 n, u8 *out,
                            i64 *offsets) {
    u8 *cursor = out;
    offsets[0] = 0;
    for (i64 i = 0; i < n; i++) {
        const u8 *quote = PICK_WIDEST(string)(data + starts[i], data + ends[i], &cursor);
        if (!quote || quote + 1 != data + ends[i]) return i;
        offsets[i + 1] = cursor - out;
    }
    return n;
}
