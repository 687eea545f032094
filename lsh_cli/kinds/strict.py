"""Comparisons that are stricter than a score, for the cautions and the second look.

A score counts each shingle once, ignores symbols, and may be a share of the smaller document. So
a ledger with its signs flipped, or any long list of 0 and 1, scores 1 against another.
"""

from fractions import Fraction

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import ByteRows, Bytes, Hashes, Integers, Ragged, renumber
from lsh_cli.kernel.cells import take_rows
from lsh_cli.kernel.folding import STRICT
from lsh_cli.kernel.shapes import GOLDEN, StrictTokens, mix

_LONGEST = 1024  # tokens in a shingle that was doubled
# A keeper that is so many times longer, and not short, is compared only where the other stands.
_MUCH_LONGER, _SHORT = 8, 4096


def what_differs(texts: ByteRows, lost: Integers, kept: Integers) -> Bytes:
    """For each pair of rows, the flags that say whether its numbers and its symbols differ."""
    rows, (lost_rows, kept_rows) = renumber(np.stack([lost, kept]))
    tokens = kernel.strict_tokens(kernel.fold(take_rows(texts, rows), STRICT))
    tokens, kept_rows = _with_excerpts(tokens, lost_rows, kept_rows)
    return kernel.strict_differences(tokens, lost_rows, kept_rows)


def _with_excerpts(
    tokens: StrictTokens, lost: Integers, kept: Integers
) -> tuple[StrictTokens, Integers]:
    """More rows: of each long keeper, the stretch in which the short document stands.

    A book has every small number somewhere, and reading all of it for each paragraph is slow.
    """
    sizes, starts = tokens.hashes.sizes, tokens.hashes.offsets
    in_long = np.flatnonzero((sizes[kept] > _MUCH_LONGER * sizes[lost]) & (sizes[kept] > _SHORT))
    if not len(in_long):
        return tokens, kept
    runs = _runs_of_three(tokens.hashes.data)
    excerpts: dict[int, slice] = {}
    for keeper in np.unique(kept[in_long]).tolist():
        first, end = starts[keeper], starts[keeper + 1]
        known, places, counts = np.unique(
            runs[first : end - 2], return_index=True, return_counts=True
        )
        for i in in_long[kept[in_long] == keeper].tolist():
            wanted = runs[starts[lost[i]] : starts[lost[i] + 1]]
            found = np.searchsorted(known, wanted) % len(known)
            found = found[known[found] == wanted]
            # The runs that are rarest in the keeper tell best where the document stands.
            fewest = counts[found].min(initial=end)
            rarest = np.sort(places[found[counts[found] == fewest]])
            middle = first + (rarest[len(rarest) // 2] if len(rarest) else 0)
            reach = 2 * len(wanted)
            excerpts[i] = slice(max(first, middle - reach), min(end, middle + reach))
    kept = kept.copy()
    kept[list(excerpts)] = len(sizes) + np.arange(len(excerpts))
    more = Ragged.of_arrays([tokens.hashes.data[excerpt] for excerpt in excerpts.values()])
    kinds = np.concatenate([tokens.kinds, *(tokens.kinds[one] for one in excerpts.values())])
    return StrictTokens(Ragged.join([tokens.hashes, more]), kinds), kept


def _runs_of_three(hashes: Hashes) -> Hashes:
    return mix(mix(hashes[:-2] * np.uint64(GOLDEN) + hashes[1:-1]) + hashes[2:])


def share_of_set(lost: Ragged, kept: Ragged) -> Fraction:
    """The share of the one set in `lost` that the one in `kept` has."""
    return Fraction(_in_common(lost.data, np.sort(kept.data)), len(lost.data))


def share_of_tokens(lost: Hashes, kept: Hashes, length: int) -> Fraction:
    """The share of the shingles of `lost` that `kept` has, with repeats counted.

    A shingle that occurs more than once in either says little of where it stands. It is doubled
    until it occurs once, and then once more, so that it is not met by chance.
    """
    length = min(length, len(lost))
    if not length or len(kept) < length:
        return Fraction(0)
    own, theirs = _shingles(lost, length), _shingles(kept, length)
    total = len(own)
    at_first = _in_common(own, np.sort(theirs))
    places = np.arange(total)  # of the shingles that are still being doubled
    was_repeated = np.zeros(total, bool)
    held = 0
    while len(places):
        shingles, ordered = own[places], np.sort(theirs)
        in_theirs = _occurrences(shingles, ordered)
        repeated = (in_theirs > 1) | (_occurrences(shingles, np.sort(own)) > 1)
        has_room = (places + 2 * length <= len(lost)) & (length < _LONGEST)
        grows = (in_theirs > 0) & (repeated | was_repeated) & has_room
        held += _in_common(shingles[~grows], ordered)
        places, was_repeated = places[grows], repeated[grows]
        own, theirs = _doubled(own, length), _doubled(theirs, length)
        length *= 2
    return Fraction(min(held, at_first), total)


def _shingles(tokens: Hashes, length: int) -> Hashes:
    hashes = np.zeros(len(tokens) - length + 1, np.uint64)
    for offset in range(length):
        hashes = mix(hashes + tokens[offset : offset + len(hashes)])
    return hashes


def _doubled(shingles: Hashes, length: int) -> Hashes:
    return mix(shingles[:-length] * np.uint64(GOLDEN) + shingles[length:])


def _occurrences(values: Hashes, ordered: Hashes) -> Integers:
    return np.asarray(ordered.searchsorted(values, "right") - ordered.searchsorted(values))


def _in_common(values: Hashes, ordered: Hashes) -> int:
    """How many of the values have a counterpart of their own."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(np.minimum(counts, _occurrences(distinct, ordered)).sum())
