"""The second look before a deletion: how much of the file its keeper really holds.

A score counts each shingle once, ignores symbols, and may be a share of the smaller document. So
a ledger with its signs flipped, or any long list of 0 and 1, scores 1 against another.
"""

from fractions import Fraction

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Ragged, ranges
from lsh_cli.core.settings import TEXT_UNITS, Settings
from lsh_cli.kernel.folding import STRICT
from lsh_cli.kernel.shapes import GOLDEN, mix
from lsh_cli.store.corpus import Corpus

_SHORTEST = {"word": 3, "char": 5, "line": 2}  # whatever -k is, a strict shingle shows order
_LONGEST = 1024


def held_share(corpus: Corpus, dropped: int, keeper: int) -> Fraction:
    """The share of the dropped document that the keeper holds."""
    settings = corpus.settings
    documents = np.array([dropped]), np.array([keeper])
    if settings.unit not in TEXT_UNITS:
        lost, kept = (corpus.sets(one).data for one in documents)
        return Fraction(_in_common(lost, np.sort(kept)), len(lost))
    lost, kept = (corpus.texts(one).data for one in documents)
    if np.array_equal(lost, kept):
        return Fraction(1)
    length = max(settings.k, _SHORTEST[settings.unit])
    return share_of_tokens(_tokens(lost, settings), _tokens(kept, settings), length)


def _tokens(text: Array, settings: Settings) -> Array:
    """The strict hash of each word and symbol, of each character, or of each line."""
    folded = kernel.fold(Ragged(text, np.array([0, len(text)])), STRICT)
    if settings.unit == "char":
        characters = b"".join(folded.data.tobytes().lower().replace(b"'", b'"').split()).decode()
        return mix(np.frombuffer(characters.encode("utf-32-le"), "<u4").astype(np.uint64))
    if settings.unit == "word":
        return kernel.strict_tokens(folded).hashes.data
    lines = kernel.strict_tokens(Ragged.of_bytes(folded.data.tobytes().splitlines())).hashes
    places = ranges(np.zeros(len(lines), np.int64), lines.sizes).astype(np.uint64)
    placed = mix(lines.data + places * np.uint64(GOLDEN))
    return np.add.reduceat(placed, lines.offsets[:-1][lines.sizes > 0]) if len(placed) else placed


def share_of_tokens(lost: Array, kept: Array, length: int) -> Fraction:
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


def _shingles(tokens: Array, length: int) -> Array:
    hashes = np.zeros(len(tokens) - length + 1, np.uint64)
    for offset in range(length):
        hashes = mix(hashes + tokens[offset : offset + len(hashes)])
    return hashes


def _doubled(shingles: Array, length: int) -> Array:
    return mix(shingles[:-length] * np.uint64(GOLDEN) + shingles[length:])


def _occurrences(values: Array, ordered: Array) -> Array:
    return np.asarray(ordered.searchsorted(values, "right") - ordered.searchsorted(values))


def _in_common(values: Array, ordered: Array) -> int:
    """How many of the values have a counterpart of their own."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(np.minimum(counts, _occurrences(distinct, ordered)).sum())
