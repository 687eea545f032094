/* Turns folded text into sets of 64-bit shingle hashes. A document passes through in windows, so
 * the working arrays stay in cache whatever its size. */
#include "murmur.h"
#include "set.h"
#include "words.h"

enum { WORD, CHAR, LINE, DNA };
enum { WINDOW = 4096, LONGEST_K = 256, SHORT_K = 12 };
#define FINISHING UINT64_C(0xd6e8feb86659fd93)

typedef struct {
    i64 unit, k;
    u64 leaving; /* GOLDEN to the power k: the weight of the token that a shingle leaves behind */
    Set set;

    i64 window; /* the bytes of text that the arrays below have room for */
    u8 *lower;
    u32 *edges;
    Workspace hashing;
    u64 *tokens, *shingles;

    /* The state of the current document. */
    i64 held; /* tokens, fewer than k, that the next shingle starts with */
    i64 words;
    u64 line, line_words;
} Scanner;

static void release(Scanner *s) {
    free(s->lower), free(s->edges), free(s->shingles);
    free(s->hashing.tails), free(s->hashing.states), free(s->hashing.long_words);
}

static int make_room(Scanner *s, i64 size) {
    if (size <= s->window) return 0;
    if (size >= INT32_MAX) return NO_MEMORY;
    release(s);
    size_t items = (size_t)(s->window = size + WINDOW) + LONGEST_K + 128;
    s->lower = calloc(items, 1);
    s->edges = malloc(items * sizeof(u32));
    Workspace w = {calloc(items, sizeof(u64)), calloc(items, sizeof(u64)), malloc(items * 2)};
    s->hashing = w;
    s->shingles = calloc(items, sizeof(u64));
    u64 *tokens = realloc(s->tokens, items * sizeof(u64));
    if (tokens) s->tokens = tokens;
    int complete = s->lower && s->edges && s->shingles && w.tails && w.states && w.long_words;
    return complete && tokens ? 0 : NO_MEMORY;
}

INLINE u64 finish(u64 sum) {
    sum = (sum ^ sum >> 32) * FINISHING;
    return sum ^ sum >> 32;
}

INLINE u64 polynomial(const u64 *tokens, i64 n) {
    u64 sum = 0;
    for (i64 i = 0; i < n; i++) sum = sum * GOLDEN + tokens[i];
    return sum;
}

/* Hashes the n runs of k tokens. Both arrays have room for 8 items more. */
static void roll(const u64 *tokens, i64 n, i64 k, u64 leaving, u64 *restrict shingles) {
    u64 sum = polynomial(tokens, k);
    for (i64 i = 1; i < n; i++) {
        u64 change = tokens[i + k - 1] - tokens[i - 1] * leaving;
        shingles[i - 1] = finish(sum);
        sum = sum * GOLDEN + change;
    }
    shingles[n - 1] = finish(sum);
}

#ifdef HAVE_AVX512
/* For a short k, eight whole sums at a time are faster than one that rolls. */
AVX512 static void sum_each_avx512(const u64 *tokens, i64 n, i64 k, u64 *restrict shingles) {
    for (i64 i = 0; i < n; i += 8) {
        __m512i sum = LOAD512(tokens + i);
        for (i64 j = 1; j < k; j++)
            sum = _mm512_add_epi64(times8(sum, GOLDEN), LOAD512(tokens + i + j));
        sum = times8(_mm512_xor_si512(sum, _mm512_srli_epi64(sum, 32)), FINISHING);
        STORE512(shingles + i, _mm512_xor_si512(sum, _mm512_srli_epi64(sum, 32)));
    }
}
#endif

/* Adds the shingles that end in the `more` tokens after those held. */
static int combine(Scanner *s, i64 more, i64 likely) {
    const u64 *tokens = s->tokens;
    u64 *shingles = s->shingles;
    i64 k = s->k, n = (s->held += more) - (k - 1);
    if (n <= 0) return 0;
#ifdef HAVE_AVX512
    if (lsh_avx512 && k <= SHORT_K)
        sum_each_avx512(tokens, n, k, shingles);
    else
#endif
        roll(tokens, n, k, s->leaving, shingles);
    memmove(s->tokens, tokens + n, (size_t)(s->held = k - 1) * sizeof(u64));
    return set_add(&s->set, shingles, n, likely);
}

static i64 char_tokens(Scanner *s, i64 words, u64 *out) {
    i64 n = 0;
    for (i64 i = 0; i < words; i++) {
        const u8 *p = s->lower + s->edges[2 * i], *end = s->lower + s->edges[2 * i + 1];
        if (s->words++) out[n++] = mix(' ' + GOLDEN);
        while (p < end) out[n++] = mix((u64)decode(&p, end) + GOLDEN);
    }
    return n;
}

INLINE i64 end_line(Scanner *s, u64 *out) {
    if (!s->line_words) return 0;
    *out = s->line;
    s->line = s->line_words = 0;
    return 1;
}

static i64 line_tokens(Scanner *s, i64 words, i64 size, u64 *out) {
    i64 n = 0;
    hash_words(s->lower, s->edges, words, &s->hashing, s->shingles);
    for (i64 i = 0, at = 0; i <= words; i++) {
        for (i64 next = i < words ? s->edges[2 * i] : size; at < next; at++)
            if (s->lower[at] == '\n' || s->lower[at] == '\r') n += end_line(s, out + n);
        if (i == words) break;
        s->line += mix(s->shingles[i] + GOLDEN * s->line_words++);
        at = s->edges[2 * i + 1];
    }
    return n;
}

/* A document with fewer than k tokens has one shingle: all of them. */
static int add_short(Scanner *s, u64 sum) {
    s->shingles[0] = finish(sum);
    return set_add(&s->set, s->shingles, 1, 1);
}

static int scan_text(Scanner *s, const u8 *p, const u8 *end) {
    int error;
    s->held = s->words = 0;
    while (p < end) {
        i64 size = MIN(end - p, WINDOW);
        while (p + size < end && is_word_byte(p[size])) size++;
        if ((error = make_room(s, size))) return error;
        i64 n = PICK_WIDEST(find_words)(p, size, s->lower, s->edges);
        u64 *out = s->tokens + s->held;
        if (s->unit == WORD) hash_words(s->lower, s->edges, n, &s->hashing, out);
        if (s->unit == CHAR) n = char_tokens(s, n, out);
        if (s->unit == LINE) n = line_tokens(s, n, size, out);
        if ((error = combine(s, n, n * ((end - p + size - 1) / size)))) return error;
        p += size;
    }
    if ((error = combine(s, end_line(s, s->tokens + s->held), 1))) return error;
    if (s->held && s->set.size == s->set.start) return add_short(s, polynomial(s->tokens, s->held));
    return 0;
}

/* A, C, G and T (or U) are 1 to 4, so that a base's complement is 5 minus it. 5 is white space. */
static const u8 BASES[256] = {['A'] = 1, ['C'] = 2, ['G'] = 3,  ['T'] = 4,  ['U'] = 4,
                              ['a'] = 1, ['c'] = 2, ['g'] = 3,  ['t'] = 4,  ['u'] = 4,
                              [' '] = 5, ['\t'] = 5, ['\n'] = 5, ['\r'] = 5};
#define GOLDEN_INVERSE UINT64_C(0xf1de83e19937733d)

/* A k-mer's hash comes from the smaller of its polynomial and its reverse complement's. */
static int scan_dna(Scanner *s, const u8 *p, const u8 *end) {
    u64 tokens[5], forward = 0, reverse = 0, weight = 1;
    for (int i = 0; i < 5; i++) tokens[i] = mix((u64)i + GOLDEN);
    u8 recent[LONGEST_K];
    i64 run = 0, broken = 0, k = s->k;
    while (p < end) {
        i64 n = 0;
        for (const u8 *stop = p + MIN(end - p, WINDOW); p < stop; p++) {
            u8 base = BASES[*p];
            if (base == 5) continue;
            if (!base) {
                forward = reverse = 0, weight = 1, run = 0, broken = 1;
                continue;
            }
            forward = forward * GOLDEN + tokens[base];
            reverse += tokens[5 - base] * weight;
            recent[run++ % LONGEST_K] = base;
            if (run < k) {
                weight *= GOLDEN;
                continue;
            }
            s->shingles[n++] = finish(MIN(forward, reverse));
            u8 first = recent[(run - k) % LONGEST_K];
            forward -= tokens[first] * weight;
            reverse = (reverse - tokens[5 - first]) * GOLDEN_INVERSE;
        }
        int error = set_add(&s->set, s->shingles, n, n + (end - p));
        if (error) return error;
    }
    return run && run < k && !broken ? add_short(s, MIN(forward, reverse)) : 0;
}

/* Returns the number of hashes written. `counts` may be NULL. */
EXPORT i64 lsh_shingle(const u8 *data, const i64 *offsets, i64 n, i64 unit, i64 k, u64 *hashes,
                       u32 *counts, i64 room, i64 *out_offsets) {
    Scanner s = {.unit = unit, .k = k, .leaving = 1, .set = {hashes, counts, .room = room}};
    for (i64 i = 0; i < k; i++) s.leaving *= GOLDEN;
    int error = make_room(&s, WINDOW);
    out_offsets[0] = 0;
    for (i64 i = 0; i < n && !error; i++) {
        set_begin(&s.set);
        error = (unit == DNA ? scan_dna : scan_text)(&s, data + offsets[i], data + offsets[i + 1]);
        out_offsets[i + 1] = s.set.size;
    }
    release(&s), free(s.tokens), free(s.set.slots);
    return error ? error : s.set.size;
}

/* MurmurHash3 of each row. */
EXPORT i64 lsh_hash_rows(const u8 *data, const i64 *offsets, i64 n, u64 *out) {
    for (i64 i = 0; i < n; i++) {
        const u8 *row = data + offsets[i];
        u64 size = (u64)(offsets[i + 1] - offsets[i]), h1 = 0, h2 = 0;
        u8 tail[16] = {0};
        row = murmur_blocks(row, size, &h1, &h2);
        if (size & 15) memcpy(tail, row, size & 15);
        out[i] = murmur_tail(h1, h2, tail, size);
    }
    return 0;
}
