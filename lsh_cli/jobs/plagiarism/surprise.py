"""How surprising it is that two students both have a shingle, judged by the rest of the class.

Of the other students who wrote all of a shingle but its last token, some share went on with that
token. The surprise is the logarithm of that share, in bits. So the bits of neighbouring shingles
add up, and n bits mean that an honest student follows the whole stretch once in 2**n tries.
"""

from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Floats, Hashes, Integers, distinct, offsets_of
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.plagiarism.holdings import Holdings
from lsh_cli.jobs.plagiarism.model import rarity
from lsh_cli.jobs.plagiarism.shingles import WIDTH, Tokens, runs_by_length

_PAIR = 2  # holders who say nothing about chance, because they are the ones who are judged
_CHANCE_WITHOUT_A_CLASS = 0.5  # that the next token is the same
_TRUST_IN_SHORTER_RUN = 20  # its estimate counts as much as this many students

_TWINS_SHARE = 0.5  # of the rare shingles of the smaller program
_TWINS_OWN_SHINGLES = 30


class Surprises(NamedTuple):
    """Each array has an element for each shingle."""

    bits: Floats
    other_holders: Floats  # beside a pair, with twins counted once


def rarities(holdings: Holdings, class_size: int) -> Floats:
    """Of each shingle. What is common in the class is common, however many sources lack it."""
    written = holdings.written
    has_code = written.lists.sizes > 0
    in_class = np.bincount(written.lists.rows(0, class_size).data, minlength=len(written.holders))
    rare_in_class = rarity(in_class, int(has_code[:class_size].sum()))
    return np.minimum(rare_in_class, rarity(written.holders, int(has_code.sum())))


def twins_of_each(holdings: Holdings, rare: Floats, runtime: Runtime) -> list[Integers]:
    """For each student, the others whose program is plainly the same one.

    The programs must be alike, and have many shingles that no other kind of program has. Honest
    solutions of a tiny exercise can be equal, but each piece of them is found elsewhere too.
    """
    written, everyone = holdings.written, range(len(holdings.programs))
    weights = rare**2
    totals = np.bincount(written.students, weights[written.shingles], len(everyone))

    def twins_of(student: int) -> Integers:
        shingles = written.lists[student]
        shingles = shingles[weights[shingles] > 0]
        which, entries = written.find(shingles, everyone)
        holders = written.students[entries]
        shared = np.bincount(holders, weights[shingles][which], len(everyone))
        is_alike = shared >= _TWINS_SHARE * np.minimum(totals, totals[student])
        has_outsider = np.bincount(which, ~is_alike[holders], len(shingles)) > 0
        own_shingles = np.bincount(holders, ~has_outsider[which], len(everyone))
        own_shingles[student] = 0
        return np.flatnonzero(own_shingles >= _TWINS_OWN_SHINGLES)

    return list(runtime.map(twins_of, everyone))


def surprises(holdings: Holdings, twins: list[Integers]) -> Surprises:
    """Twins share one vote, so that the members of a ring do not vouch for each other.
    Where few students wrote the start of a shingle, the estimate leans on its last few tokens.
    """
    programs = holdings.programs
    votes = 1 / np.array([len(own) + 1 for own in twins])
    first_tokens = offsets_of([len(program.shingles) for program in programs])
    authors = np.repeat(np.arange(len(programs)), np.diff(first_tokens))
    examples = np.zeros(len(holdings.vocabulary), np.int64)  # a token that starts each shingle
    examples[holdings.written.shingles] = holdings.tokens

    coders = votes[holdings.written.lists.sizes > 0].sum()
    have_start = np.full(len(authors), max(coders - _PAIR, 0))
    chances = np.full(len(examples), _CHANCE_WITHOUT_A_CLASS)
    tokens = Tokens.join([program.tokens for program in programs])
    for length, runs in enumerate(runs_by_length(tokens), 1):
        have_run = _other_holders(runs, authors, votes)
        tails = examples + WIDTH - length
        went_on = have_run[tails] + _TRUST_IN_SHORTER_RUN * chances
        chances = went_on / (have_start[tails] + _TRUST_IN_SHORTER_RUN)
        have_start = have_run
    return Surprises(-np.log2(chances).clip(max=0), have_run[examples])


def _other_holders(runs: Hashes, authors: Integers, votes: Floats) -> Floats:
    """For each of the runs, the votes of those who have it, less those of a pair."""
    numbers = kernel.first_equal(runs >> np.uint64(1))  # the lowest bit is the same in all
    held, holders = np.divmod(distinct(numbers * len(votes) + authors), len(votes))
    others: Floats = (np.bincount(held, votes[holders]) - _PAIR).clip(min=0)
    return others[numbers]
