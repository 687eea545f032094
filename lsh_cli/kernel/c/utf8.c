/* Checks UTF-8 with no branch on the text, in a loop that compilers vectorise. */
#include "common.h"

/* Whether any of n bytes is wrong after the three before it (Unicode's table 3-7). */
INLINE u8 any_wrong(const u8 *p, i64 n) {
    u8 wrong = 0;
    for (i64 i = 0; i < n; i++) {
        u8 c = p[i], last = p[i - 1];
        u8 must_continue = (last >= 0xc0) | (p[i - 2] >= 0xe0) | (p[i - 3] >= 0xf0);
        wrong |= must_continue ^ ((c & 0xc0) == 0x80);
        wrong |= ((c & 0xfe) == 0xc0) | (c > 0xf4);
        wrong |= ((last == 0xe0) & (c < 0xa0)) | ((last == 0xed) & (c > 0x9f));
        wrong |= ((last == 0xf0) & (c < 0x90)) | ((last == 0xf4) & (c > 0x8f));
    }
    return wrong;
}

static u8 any_wrong_portable(const u8 *p, i64 n) { return any_wrong(p, n); }
#ifdef HAVE_AVX2
AVX2 static u8 any_wrong_avx2(const u8 *p, i64 n) { return any_wrong(p, n); }
#endif

int lsh_is_utf8(const u8 *p, const u8 *end) {
    p = skip_ascii(p, end);
    if (p == end) return 1;
    /* The two ends are checked in copies that have ASCII around them. */
    size_t edge = (size_t)MIN(end - p, 3);
    u8 head[6] = {0}, tail[6] = {0};
    memcpy(head + 3, p, edge);
    memcpy(tail + 3 - edge, end - edge, edge);
    return !(any_wrong(head + 3, 3) | any_wrong(tail + 3, 3) |
             PICK(any_wrong)(p + edge, end - p - (i64)edge));
}
