/* Matches the brackets among some tokens. twin.py defines the result. */
#include "common.h"

INLINE int opens(u8 sign) { return sign == '(' || sign == '[' || sign == '{'; }
INLINE int closes(u8 sign) { return sign == ')' || sign == ']' || sign == '}'; }

EXPORT i64 lsh_brackets(const u8 *signs, i64 n, i64 *closers, u8 *innermost) {
    i64 *open = malloc((n + 1) * sizeof(i64)), depth = 0;
    if (!open) return NO_MEMORY;
    for (i64 i = 0; i < n; i++) {
        closers[i] = 0;
        if (opens(signs[i])) open[depth++] = i;
        if (closes(signs[i]) && depth) closers[open[--depth]] = i;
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
