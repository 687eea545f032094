"""Grows pairs of equal runs across the lines in which two copies differ.

A position lies between two tokens, and `leads` says whether a line starts there. Where the two
sides part, each goes back to the start of the line, and may pass over a few lines. Of all those
choices the one is taken that leads on furthest. It must give at least one whole equal line.
Nothing grows across a 0, or into the other side.
"""

from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Integers, Mask, UInt32s

_LEAST_TO_GO_ON = 6  # equal tokens after a gap; fewer end the copy, as a last `return x` does


class _Side(NamedTuple):
    """One copy, as it is walked in one direction."""

    tokens: UInt32s
    leads: Mask
    step: int
    limit: int

    def token_after(self, position: int) -> int:
        return 0 if position == self.limit else int(self.tokens[position - (self.step < 0)])

    def starts_line(self, position: int) -> bool:
        return bool(self.leads[position]) or not self.token_after(position)

    def line_starts(self, position: int, lines: int) -> list[int]:
        """This position, and those after each of so many more lines."""
        starts = [position]
        while len(starts) <= lines and self.token_after(position):
            position += self.step
            if self.starts_line(position):
                starts.append(position)
        return starts


def _equal_run(a: _Side, b: _Side, at_a: int, at_b: int) -> tuple[int, int]:
    """How many tokens are equal from here, and how many of those come after the last line start."""
    count = rest = 0
    while (token := a.token_after(at_a)) and token == b.token_after(at_b):
        at_a, at_b, count = at_a + a.step, at_b + a.step, count + 1
        rest = 0 if a.starts_line(at_a) else rest + 1
    return count, rest


def _grow(a: _Side, b: _Side, at_a: int, at_b: int, max_gap: int) -> tuple[int, int, int]:
    """From the far edge of an equal run: where the sides end, and how many tokens are equal."""
    step = a.step
    count, rest = _equal_run(a, b, at_a, at_b)
    end_a, end_b, equal = at_a + step * count, at_b + step * count, count
    while count >= _LEAST_TO_GO_ON:
        best, count = None, 0
        for from_a in a.line_starts(end_a - step * rest, max_gap):
            for from_b in b.line_starts(end_b - step * rest, max_gap):
                run, run_rest = _equal_run(a, b, from_a, from_b)
                to_a, to_b = from_a + step * run, from_b + step * run
                leads_on = step * (to_a - end_a) > 0 and step * (to_b - end_b) > 0
                if leads_on and run > max(count, run_rest):
                    best, count = (to_a, to_b, run_rest), run
        if best:
            equal += count - rest
            end_a, end_b, rest = best
    return end_a, end_b, equal


def across_gaps(tokens: UInt32s, leads: Mask, seeds: Integers, max_gap: int) -> Integers:
    """A seed is a start, a later start and a length. The last token must be 0.

    Each gives a row: the start and end of both copies, and how many of their tokens are equal. It
    is all 0 for a seed that lies in the latest row.
    """
    grown = np.zeros((len(seeds), 5), np.int64)
    start_a = end_a = start_b = end_b = 0
    for number, (at_a, at_b, length) in enumerate(seeds.tolist()):
        if start_a <= at_a <= end_a - length and start_b <= at_b <= end_b - length:
            continue
        back = _Side(tokens, leads, -1, 0), _Side(tokens, leads, -1, at_a + length)
        start_a, start_b, before = _grow(*back, at_a + length, at_b + length, max_gap)
        on = _Side(tokens, leads, 1, start_b), _Side(tokens, leads, 1, len(tokens) - 1)
        end_a, end_b, after = _grow(*on, at_a, at_b, max_gap)
        grown[number] = start_a, end_a, start_b, end_b, before + after - length
    return grown
