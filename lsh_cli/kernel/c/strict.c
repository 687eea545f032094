/* Strict tokens, in which symbols count, and what differs between two documents of them. */
#include "common.h"

enum { WORD, NUMBER, PUNCTUATION, SIGN };
enum { NUMBERS_DIFFER = 1, SYMBOLS_DIFFER = 2 };
/* The classes of bytes: those of the tokens, and this one. */
enum { SPACE = 4 };

#define FNV_BASIS UINT64_C(0xcbf29ce484222325)
#define FNV_PRIME UINT64_C(0x100000001b3)

static void classify_bytes(u8 *classes) {
    for (int c = 0; c < 256; c++) {
        int letter = (u8)((c | 32) - 'a') < 26 || c == '_' || c >= 128;
        if (letter) classes[c] = WORD;
        else if (c >= '0' && c <= '9') classes[c] = NUMBER;
        else if (c <= ' ' || c == 127) classes[c] = SPACE;
        else classes[c] = strchr("!\"'(),-.:;?", c) ? PUNCTUATION : SIGN;
    }
}

/* Folding has put U+FDD1, U+FDD2 or U+FDD3 before each character that is not ASCII and is a
 * numeral, a punctuation mark or a sign. */
INLINE u8 marked_kind(const u8 *p, const u8 *end) {
    int is_mark = end - p >= 3 && p[1] == 0xb7 && p[2] >= 0x91 && p[2] <= 0x93;
    return is_mark ? p[2] - 0x90 : WORD;
}

/* Returns the number of tokens written. There is room for one for each byte. */
EXPORT i64 lsh_strict_tokens(const u8 *data, const i64 *offsets, i64 n, u64 *hashes, u8 *kinds,
                             i64 *out_offsets) {
    u8 classes[256];
    classify_bytes(classes);
    i64 count = out_offsets[0] = 0;
    for (i64 row = 0; row < n; row++) {
        for (const u8 *p = data + offsets[row], *end = data + offsets[row + 1]; p < end;) {
            u8 kind = classes[*p];
            u64 hash = FNV_BASIS;
            if (kind == SPACE) {
                p++;
                continue;
            }
            if (kind > NUMBER) {
                hash = (hash ^ (*p == '\'' ? '"' : *p)) * FNV_PRIME;
                p++;
            } else {
                for (; p < end && classes[*p] <= NUMBER; p++) {
                    u8 of_byte = *p == 0xef ? marked_kind(p, end) : classes[*p];
                    kind = MAX(kind, of_byte);
                    hash = (hash ^ (u8)(*p | ((u8)(*p - 'A') < 26) << 5)) * FNV_PRIME;
                }
            }
            hashes[count] = mix(hash);
            kinds[count++] = kind;
        }
        out_offsets[row + 1] = count;
    }
    return count;
}

typedef struct {
    const u64 *hashes;
    const u8 *kinds;
    i64 size;
} Document;

/* The hash of the next run of numbers that no word parts, from *at on. 0 if there is none. */
static u64 next_figure(Document d, i64 *at) {
    u64 figure = 0;
    for (; *at < d.size && !(figure && d.kinds[*at] == WORD); ++*at)
        if (d.kinds[*at] == NUMBER) figure = mix(figure + d.hashes[*at]) | 1;
    return figure;
}

static int numbers_differ(Document lost, Document kept) {
    i64 in_lost = 0, in_kept = 0;
    for (u64 wanted, found; (wanted = next_figure(lost, &in_lost));) {
        while ((found = next_figure(kept, &in_kept)) && found != wanted) {}
        if (!found) return 1;
    }
    return 0;
}

typedef struct {
    u64 key;
    i64 count;
} Counter;

typedef struct {
    Counter *cells;
    u64 mask;
} Counters;

/* The cell that has the key, or the empty one where it belongs. */
INLINE Counter *cell_of(Counters table, u64 key) {
    u64 cell = key >> 1 & table.mask;
    while (table.cells[cell].key && table.cells[cell].key != (key | 1))
        cell = (cell + 1) & table.mask;
    return table.cells + cell;
}

INLINE void add(Counters table, u64 key) {
    Counter *cell = cell_of(table, key);
    cell->key = key | 1, cell->count++;
}

INLINE void subtract(Counters table, u64 key) {
    Counter *cell = cell_of(table, key);
    if (cell->key) cell->count--;
}

typedef enum { ADD, SUBTRACT, MARK_LOST, FIND_MARKED } Pass;

/* Visits each sign, and each gap between two words with the symbols in it. The last two passes
 * return whether they have found a difference. */
INLINE int visit_gaps(Document d, Counters table, Pass pass) {
    u64 before = 0, symbols = 0;
    for (i64 i = 0; i <= d.size; i++) {
        u64 hash = i < d.size ? d.hashes[i] : 0;
        if (i < d.size && d.kinds[i] > NUMBER) {
            symbols = mix(symbols + hash);
            if (d.kinds[i] != SIGN) continue;
            if (pass == ADD) add(table, hash);
            if (pass == SUBTRACT) subtract(table, hash);
            if (pass == MARK_LOST && cell_of(table, hash)->count > 0) return 1;
            continue;
        }
        u64 words = mix(before * GOLDEN + hash + 1), gap = mix(words + symbols + 1);
        if (pass == ADD) add(table, gap);
        if (pass == SUBTRACT) subtract(table, gap);
        if (pass == MARK_LOST && cell_of(table, gap)->count > 0) add(table, words);
        if (pass == FIND_MARKED && cell_of(table, words)->key) {
            const Counter *cell = cell_of(table, gap);
            if (!cell->key || cell->count < 0) return 1;
        }
        before = hash, symbols = 0;
    }
    return 0;
}

/* What both begin and end with, up to a word, adds the same to both counts. */
static void trim(Document *a, Document *b) {
    i64 shorter = MIN(a->size, b->size), head = 0, tail = 0;
    for (i64 i = 0; i < shorter && a->hashes[i] == b->hashes[i]; i++)
        if (a->kinds[i] <= NUMBER) head = i;
    for (i64 i = 1; i < shorter - head && a->hashes[a->size - i] == b->hashes[b->size - i]; i++)
        if (a->kinds[a->size - i] <= NUMBER) tail = i - 1;
    a->hashes += head, a->kinds += head, a->size -= head + tail;
    b->hashes += head, b->kinds += head, b->size -= head + tail;
}

static int symbols_differ(Document lost, Document kept) {
    trim(&lost, &kept);
    /* Only the lost one makes keys: at most two for each token. */
    u64 cells = 64;
    while (cells < (u64)(lost.size + 1) * 5 / 2) cells *= 2;
    Counters table = {calloc(cells, sizeof(Counter)), cells - 1};
    if (!table.cells) return NO_MEMORY;
    visit_gaps(lost, table, ADD);
    visit_gaps(kept, table, SUBTRACT);
    int differ = visit_gaps(lost, table, MARK_LOST) || visit_gaps(kept, table, FIND_MARKED);
    free(table.cells);
    return differ;
}

EXPORT i64 lsh_strict_differences(const u64 *hashes, const u8 *kinds, const i64 *offsets,
                                  const i64 *lost, const i64 *kept, i64 n, u8 *out) {
    for (i64 i = 0; i < n; i++) {
        i64 a = offsets[lost[i]], b = offsets[kept[i]];
        Document one = {hashes + a, kinds + a, offsets[lost[i] + 1] - a};
        Document other = {hashes + b, kinds + b, offsets[kept[i] + 1] - b};
        int symbols = symbols_differ(one, other);
        if (symbols == NO_MEMORY) return NO_MEMORY;
        out[i] = (numbers_differ(one, other) ? NUMBERS_DIFFER : 0) | (symbols ? SYMBOLS_DIFFER : 0);
    }
    return 0;
}
