/* Matches the brackets among some tokens. twin.py defines the result. */
#include "common.h"

/* 1 to 3 for the sorts of bracket, and 0 for any other sign. */
INLINE int opens(u8 sign) { return sign == '(' ? 1 : sign == '[' ? 2 : sign == '{' ? 3 : 0; }
INLINE int closes(u8 sign) { return sign == ')' ? 1 : sign == ']' ? 2 : sign == '}' ? 3 : 0; }

EXPORT i64 lsh_brackets(const u8 *signs, i64 n, i64 *closers, u8 *innermost) {
    i64 *open = malloc((n + 1) * sizeof(i64)), depth = 0, awaited[4] = {0, 0, 0, 0};
    if (!open) return NO_MEMORY;
    for (i64 i = 0; i < n; i++) {
        const int opened = opens(signs[i]), closed = closes(signs[i]);
        closers[i] = 0;
        if (opened) open[depth++] = i, awaited[opened]++;
        if (!awaited[closed]) continue;
        do awaited[opens(signs[open[--depth]])]--;
        while (opens(signs[open[depth]]) != closed);
        closers[open[depth]] = i;
    }
    depth = 0;
    for (i64 i = 0; i < n; i++) {
        innermost[i] = depth ? signs[open[depth - 1]] : 0;
        if (closers[i]) open[depth++] = i;
        if (depth && closers[open[depth - 1]] == i) depth--;
    }
    free(open);
    return 0;
}
