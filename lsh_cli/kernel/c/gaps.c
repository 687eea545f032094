/* Grows pairs of equal runs across the lines in which they differ. twin_gaps.py has the method. */
#include "common.h"

#define LEAST_TO_GO_ON 6

typedef struct {
    const u32 *tokens;
    const u8 *leads;
    i64 step, limit;
} Side;

typedef struct {
    i64 end_a, end_b;
    i64 count; /* of equal tokens */
    i64 rest;  /* how many of those come after the last line start */
} Run;

INLINE u32 token_after(const Side *side, i64 position) {
    return position == side->limit ? 0 : side->tokens[position - (side->step < 0)];
}

INLINE int starts_line(const Side *side, i64 position) {
    return side->leads[position] || !token_after(side, position);
}

/* Moves to the next line start. Returns 0 if there is none. */
static int pass_line(const Side *side, i64 *position) {
    if (!token_after(side, *position)) return 0;
    do *position += side->step;
    while (!starts_line(side, *position));
    return 1;
}

static Run equal_run(const Side *a, const Side *b, i64 at_a, i64 at_b) {
    Run run = {at_a, at_b, 0, 0};
    while (token_after(a, run.end_a) && token_after(a, run.end_a) == token_after(b, run.end_b)) {
        run.end_a += a->step, run.end_b += a->step, run.count++;
        run.rest = starts_line(a, run.end_a) ? 0 : run.rest + 1;
    }
    return run;
}

/* Its count is 0 if nothing leads on. */
static Run run_after_gap(const Side *a, const Side *b, Run latest, i64 max_gap) {
    const i64 step = a->step;
    Run best = {0, 0, 0, 0};
    i64 from_a = latest.end_a - step * latest.rest, lines_a = 0;
    do {
        i64 from_b = latest.end_b - step * latest.rest, lines_b = 0;
        do {
            const Run run = equal_run(a, b, from_a, from_b);
            const int leads_on =
                step * (run.end_a - latest.end_a) > 0 && step * (run.end_b - latest.end_b) > 0;
            if (leads_on && run.count > MAX(best.count, run.rest)) best = run;
        } while (lines_b++ < max_gap && pass_line(b, &from_b));
    } while (lines_a++ < max_gap && pass_line(a, &from_a));
    return best;
}

static Run grow(const Side *a, const Side *b, i64 at_a, i64 at_b, i64 max_gap) {
    Run latest = equal_run(a, b, at_a, at_b);
    i64 equal = latest.count;
    while (latest.count >= LEAST_TO_GO_ON) {
        const Run next = run_after_gap(a, b, latest, max_gap);
        if (!next.count) break;
        equal += next.count - latest.rest;
        latest = next;
    }
    latest.count = equal;
    return latest;
}

EXPORT i64 lsh_across_gaps(const u32 *tokens, const u8 *leads, i64 n, const i64 *seeds, i64 count,
                           i64 max_gap, i64 *out) {
    Run starts = {0, 0, 0, 0}, ends = {0, 0, 0, 0};
    for (i64 i = 0; i < count; i++, seeds += 3, out += 5) {
        const i64 at_a = seeds[0], at_b = seeds[1], length = seeds[2];
        if (starts.end_a <= at_a && at_a + length <= ends.end_a && starts.end_b <= at_b &&
            at_b + length <= ends.end_b)
            continue;
        const Side back_a = {tokens, leads, -1, 0}, back_b = {tokens, leads, -1, at_a + length};
        starts = grow(&back_a, &back_b, at_a + length, at_b + length, max_gap);
        const Side on_a = {tokens, leads, 1, starts.end_b}, on_b = {tokens, leads, 1, n - 1};
        ends = grow(&on_a, &on_b, at_a, at_b, max_gap);
        out[0] = starts.end_a, out[1] = ends.end_a, out[2] = starts.end_b, out[3] = ends.end_b;
        out[4] = starts.count + ends.count - length;
    }
    return 0;
}
