/* One lexer for all languages. syntax.py says what it is told, and twin_lexer.py what it does. */
#include "common.h"

enum { WORD, SIGN, NAME, NUMBER, STRING, COMMENT };
enum {
    ESCAPES = 1, ONE_LINE = 2, NESTS = 4, ONE_CHARACTER = 8, NOT_AFTER_VALUE = 16,
    NOT_TOUCHING_VALUE = 32, AFTER_BLANK = 64, STARTS_LINE = 128, STARTS_STATEMENT = 256,
    HERE_DOCUMENT = 512, TAGGED = 1024,
};
enum { FOLDS_CASE = 1, ONLY_WORDS = 2, ALL_KEYWORDS = 4 };      /* of a language */
enum { BLANK = 1, LINE_END = 2, IN_NAME = 4, MAY_OPEN = 8 };    /* of a byte */
enum { MOST_ENCLOSURES = 32, LONGEST_TAG = 16, LONGEST_PREFIX = 3 };

typedef struct {
    u32 how;
    u8 kind, opener_size, closer_size, inner_size;
    u8 opener[8], closer[8], inner[8];
} Enclosure;

typedef struct {
    const u8 *start, *end; /* null if there is none */
} Closer;

typedef struct {
    const Enclosure *enclosures;
    const u64 *keywords;
    i64 enclosure_count, keyword_mask, habits;
    u8 classes[256];
    /* The text. */
    const u8 *data, *begin, *end, *hopeless_until[MOST_ENCLOSURES];
    int leads;
    /* Its tokens lie from `first` to `count`. */
    u64 *hashes;
    i64 *starts, *ends, first, count;
    u8 *kinds, *leading;
} Lexer;

#define FNV_START UINT64_C(0xcbf29ce484222325)
INLINE u64 fnv(u64 hash, u8 byte) { return (hash ^ byte) * UINT64_C(0x100000001b3); }
INLINE u8 lower(u8 c) { return (u8)(c | ((u8)(c - 'A') < 26) << 5); }
INLINE int is_digit(u8 c) { return (u8)(c - '0') < 10; }
INLINE int is_ascii_word(u8 c) { return c < 0x80 && is_word_byte(c); }
INLINE int is_closing(u8 c) { return c == ')' || c == ']' || c == '}'; }

INLINE int stands_at(const u8 *p, const u8 *end, const u8 *bytes, i64 size) {
    return end - p >= size && *p == *bytes && !memcmp(p, bytes, (size_t)size);
}

/* The bytes of the space or invisible character at p, or 0. */
INLINE int wide_blank(const u8 *p, const u8 *end) {
    const u8 *next = p;
    int32_t c = decode(&next, end);
    int is_blank = c == 0xa0 || c == 0xad || (c >= 0x2000 && c <= 0x200f) ||
                   (c >= 0x2028 && c <= 0x202f) || (c >= 0x2060 && c <= 0x2069) || c == 0x3000 ||
                   c == 0xfeff;
    return is_blank ? (int)(next - p) : 0;
}

INLINE void add(Lexer *lexer, u64 hash, int kind, const u8 *start, const u8 *end) {
    i64 i = lexer->count++;
    lexer->hashes[i] = hash;
    lexer->starts[i] = start - lexer->data;
    lexer->ends[i] = end - lexer->data;
    lexer->kinds[i] = (u8)kind;
    lexer->leading[i] = (u8)lexer->leads;
    lexer->leads = 0;
}

INLINE int last_kind(const Lexer *lexer) {
    return lexer->count > lexer->first ? lexer->kinds[lexer->count - 1] : WORD;
}

INLINE u8 last_sign(const Lexer *lexer) {
    return last_kind(lexer) == SIGN ? lexer->data[lexer->starts[lexer->count - 1]] : 0;
}

INLINE int touches_last(const Lexer *lexer, const u8 *p) {
    return lexer->count > lexer->first && lexer->data + lexer->ends[lexer->count - 1] == p;
}

static int is_one_character(const u8 *p, const u8 *end) {
    if (p == end || *p == '\\') return p < end;
    do p++;
    while (p < end && (*p & 0xc0) == 0x80);
    return p < end && *p == '\'';
}

static int fits(const Lexer *lexer, u32 how, const u8 *p) {
    u8 sign = last_sign(lexer);
    int is_value = is_closing(sign) || last_kind(lexer) >= NAME;
    if (how & ONE_CHARACTER && !is_one_character(p + 1, lexer->end)) return 0;
    if (how & NOT_AFTER_VALUE && (is_value || sign == '<')) return 0;
    if (how & NOT_TOUCHING_VALUE && touches_last(lexer, p))
        if (is_value || sign == '.' || sign == '\'') return 0;
    if (how & AFTER_BLANK && p > lexer->begin && p[-1] > ' ') return 0;
    if (how & (STARTS_LINE | STARTS_STATEMENT) && !lexer->leads) return 0;
    return !(how & STARTS_STATEMENT && sign && !is_closing(sign) && sign != ':');
}

static Closer close_plainly(Lexer *lexer, i64 number, const u8 *p) {
    const Enclosure *e = lexer->enclosures + number;
    const u8 *end = lexer->end;
    i64 size = e->closer_size, nested = 0, brackets = 0;
    if (!size) {
        while (p < end && *p != '\n' && *p != '\r') p++;
        return (Closer){p, p};
    }
    u8 closer[8 + LONGEST_TAG];
    memcpy(closer, e->closer, 8);
    for (i64 i = 0; e->how & TAGGED && i < MIN(LONGEST_TAG, end - p) && is_ascii_word(p[i]); i++) {
        closer[size] = closer[size - 1];
        closer[size++ - 1] = p[i];
    }
    u8 opening = e->inner_size ? e->inner[e->inner_size - 1] : 0;
    u8 closing = opening == '(' ? ')' : opening == '[' ? ']' : '}';
    while (p < end && !(e->how & ONE_LINE && (*p == '\n' || *p == '\r'))) {
        i64 step = 1;
        if (opening && !brackets && stands_at(p, end, e->inner, e->inner_size)) {
            brackets = 1, step = e->inner_size;
        } else if (*p == '\\' && e->how & ESCAPES) {
            step = stands_at(p + 1, end, (const u8 *)"\r\n", 2) ? 3 : MIN(2, end - p);
        } else if (brackets) {
            brackets += (*p == opening) - (*p == closing);
        } else if (stands_at(p, end, closer, size)) {
            if (!nested) return (Closer){p, p + size};
            nested--, step = size;
        } else if (e->how & NESTS && stands_at(p, end, e->opener, e->opener_size)) {
            nested++, step = e->opener_size;
        }
        p += step;
    }
    lexer->hopeless_until[number] = p;
    return (Closer){NULL, NULL};
}

static Closer close_here_document(Lexer *lexer, i64 number, const u8 *p) {
    const u8 *end = lexer->end;
    if (p < end && (*p == '"' || *p == '\'')) p++;
    const u8 *tag = p;
    while (p < end && is_ascii_word(*p)) p++;
    i64 size = p - tag;
    if (!size || is_digit(*tag)) return (Closer){NULL, NULL};
    while ((p = memchr(p, '\n', (size_t)(end - p)))) {
        const u8 *line = p++;
        while (p < end && (*p == ' ' || *p == '\t')) p++;
        if (stands_at(p, end, tag, size) && (p + size == end || !is_ascii_word(p[size])))
            return (Closer){line, p + size};
    }
    lexer->hopeless_until[number] = end;
    return (Closer){NULL, NULL};
}

static void add_string(Lexer *lexer, const u8 *start, const u8 *inside, Closer closer) {
    i64 last = lexer->count - 1;
    if (last_kind(lexer) == NAME && touches_last(lexer, start) &&
        lexer->ends[last] - lexer->starts[last] <= LONGEST_PREFIX) {
        start = lexer->data + lexer->starts[last];
        lexer->leads = lexer->leading[last];
        lexer->count--;
    }
    u64 hash = FNV_START;
    for (; inside < closer.start; inside++)
        if (*inside != '\r') hash = fnv(hash, *inside);
    add(lexer, mix(~hash), STRING, start, closer.end);
}

/* Each take_ function returns the end of what it took. This one returns null if it took nothing. */
static const u8 *take_enclosure(Lexer *lexer, const u8 *p) {
    for (i64 number = 0; number < lexer->enclosure_count; number++) {
        const Enclosure *e = lexer->enclosures + number;
        if (!stands_at(p, lexer->end, e->opener, e->opener_size)) continue;
        if (p < lexer->hopeless_until[number] || !fits(lexer, e->how, p)) continue;
        const u8 *inside = p + e->opener_size;
        Closer closer = e->how & HERE_DOCUMENT ? close_here_document(lexer, number, inside)
                                               : close_plainly(lexer, number, inside);
        if (!closer.end) continue;
        if (e->kind != COMMENT) add_string(lexer, p, inside, closer);
        return closer.end;
    }
    return NULL;
}

INLINE const u8 *take_number(Lexer *lexer, const u8 *start) {
    const u8 *p = start, *end = lexer->end;
    u64 hash = FNV_START;
    for (; p < end; p++) {
        int joins = *p == '.' || *p == '\'' || ((*p == '-' || *p == '+') && lower(p[-1]) == 'e');
        if (!is_ascii_word(*p) && !(joins && p + 1 < end && is_digit(p[1]))) break;
        hash = fnv(hash, lower(*p));
    }
    add(lexer, mix(hash), NUMBER, start, p);
    return p;
}

INLINE const u8 *take_name(Lexer *lexer, const u8 *start) {
    const u8 *p = start, *end = lexer->end;
    int folds = lexer->habits & FOLDS_CASE && *start != '$';
    u64 hash = FNV_START;
    for (; p < end && lexer->classes[*p] & IN_NAME && (*p < 0x80 || !wide_blank(p, end)); p++)
        hash = fnv(hash, folds ? lower(*p) : *p);
    hash = mix(hash);
    u64 mask = (u64)lexer->keyword_mask, slot = hash & mask;
    while (lexer->keywords[slot] && lexer->keywords[slot] != hash) slot = (slot + 1) & mask;
    add(lexer, hash, lexer->keywords[slot] || lexer->habits & ALL_KEYWORDS ? WORD : NAME, start, p);
    return p;
}

INLINE const u8 *take_sign(Lexer *lexer, const u8 *p) {
    if (lexer->habits & ONLY_WORDS) return p + 1;
    if (is_closing(*p) && last_sign(lexer) == ',') lexer->count--;
    add(lexer, mix(fnv(FNV_START, *p)), SIGN, p, p + 1);
    return p + 1;
}

static int lex_text(Lexer *lexer, i64 room) {
    const u8 *p = lexer->begin, *end = lexer->end, *next;
    for (int i = 0; i < lexer->enclosure_count; i++) lexer->hopeless_until[i] = p;
    lexer->first = lexer->count, lexer->leads = 1;
    while (p < end) {
        int class = lexer->classes[*p], width;
        if (class & BLANK) lexer->leads |= !!(class & LINE_END), p++;
        else if (*p >= 0x80 && (width = wide_blank(p, end))) p += width;
        else if (lexer->count == room) return NO_ROOM;
        else if (class & MAY_OPEN && (next = take_enclosure(lexer, p))) p = next;
        else if (is_digit(*p) && !(lexer->habits & ONLY_WORDS)) p = take_number(lexer, p);
        else p = class & IN_NAME ? take_name(lexer, p) : take_sign(lexer, p);
    }
    return 0;
}

/* `keywords` is a table of `slots` hashes, and `name_signs` ends with a NUL. The outputs have room
 * for `room` tokens. Returns their number. */
EXPORT i64 lsh_lex(const u8 *data, const i64 *offsets, i64 n, const u8 *enclosures,
                   i64 enclosure_count, const u64 *keywords, i64 slots, const u8 *name_signs,
                   i64 habits, u64 *hashes, u8 *kinds, i64 *starts, i64 *ends, u8 *leading,
                   i64 room, i64 *out_offsets) {
    if (enclosure_count > MOST_ENCLOSURES) return NO_MEMORY;
    Lexer lexer = {
        .enclosures = (const Enclosure *)(const void *)enclosures, .enclosure_count = enclosure_count,
        .keywords = keywords, .keyword_mask = slots - 1, .habits = habits, .data = data,
        .hashes = hashes, .kinds = kinds, .starts = starts, .ends = ends, .leading = leading,
    };
    for (int c = 0; c < 256; c++)
        lexer.classes[c] = is_word_byte((u8)c) ? IN_NAME : c <= ' ' || c == '\\' || c == 0x7f ? BLANK : 0;
    lexer.classes['\n'] = lexer.classes['\r'] = BLANK | LINE_END;
    for (; *name_signs; name_signs++) lexer.classes[*name_signs] |= IN_NAME;
    for (i64 i = 0; i < enclosure_count; i++) lexer.classes[lexer.enclosures[i].opener[0]] |= MAY_OPEN;
    out_offsets[0] = 0;
    for (i64 i = 0; i < n; i++) {
        lexer.begin = data + offsets[i], lexer.end = data + offsets[i + 1];
        if (lex_text(&lexer, room)) return NO_ROOM;
        out_offsets[i + 1] = lexer.count;
    }
    return lexer.count;
}
