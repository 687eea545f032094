"""The array shapes that carry data between stages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Generic

import numpy as np
from numpy.typing import NDArray

from lsh_cli.core.quick import dataclass

Integers = NDArray[np.int64]  # document numbers, rows, positions, offsets and sizes
Mask = NDArray[np.bool]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]  # scores, shares and probabilities
# NumPy's type stubs take `hashes >> 32` to be signed. `hashes >> np.uint64(32)` keeps the type.
Hashes = NDArray[np.uint64]  # and other 64-bit keys

# Narrower types, for arrays that are long enough for their memory to matter.
Int32s = NDArray[np.int32]
UInt32s = NDArray[np.uint32]
Float32s = NDArray[np.float32]

# Where the width, or the whole type, is only known at run time.
AnyIntegers = NDArray[np.integer]
AnyFloats = NDArray[np.floating]
Array = NDArray[Any]

# The type of the elements, in code that works on any. Before Python 3.13, only type checkers know
# of the default, which lets a plain `Ragged` stand for rows of any type.
if TYPE_CHECKING:
    from typing_extensions import TypeVar

    Scalar = TypeVar("Scalar", bound=np.generic, default=Any)
else:
    from typing import TypeVar

    Scalar = TypeVar("Scalar")

# Rows longer than this are copied one by one; shorter ones through an array of positions.
_LONG_ROW = 48
_MANY_TO_ORDER = 2048


@dataclass(frozen=True)
class Ragged(Generic[Scalar]):
    """Rows of unequal length: row i is `data[offsets[i]:offsets[i + 1]]`.

    `offsets` starts at 0 and ends at `len(data)`. Under the cosine measure `counts` says how often
    each shingle occurs.
    """

    data: NDArray[Scalar]
    offsets: Integers
    counts: UInt32s | None = None

    @staticmethod
    def of_bytes(rows: Sequence[bytes]) -> ByteRows:
        return Ragged(np.frombuffer(b"".join(rows), np.uint8), offsets_of(list(map(len, rows))))

    @classmethod
    def of_arrays(cls, rows: Sequence[NDArray[Scalar]], dtype: type = np.uint64) -> Ragged[Scalar]:
        return cls(concatenate(rows, dtype), offsets_of(list(map(len, rows))))

    @staticmethod
    def blank(rows: int) -> ByteRows:
        return Ragged(np.empty(0, np.uint8), np.zeros(rows + 1, np.int64))

    @classmethod
    def join(cls, parts: Sequence[Ragged[Scalar]]) -> Ragged[Scalar]:
        """The rows of one or more parts, in order."""
        if len(parts) == 1:
            return parts[0]
        counts = [part.counts for part in parts if part.counts is not None]
        return cls(
            np.concatenate([part.data for part in parts]),
            offsets_of(np.concatenate([part.sizes for part in parts])),
            np.concatenate(counts) if counts else None,
        )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> NDArray[Scalar]:
        return self.data[self.offsets[row] : self.offsets[row + 1]]

    @property
    def sizes(self) -> Integers:
        return self.offsets[1:] - self.offsets[:-1]

    def to_bytes(self) -> list[bytes]:
        data = self.data.tobytes()
        return [data[start:end] for start, end in pairwise(self.offsets.tolist())]

    def rows(self, first: int, end: int) -> Ragged[Scalar]:
        """A run of rows. The data is not copied."""
        offsets = self.offsets[first : end + 1]
        part = slice(offsets[0], offsets[-1])
        counts = None if self.counts is None else self.counts[part]
        return Ragged(self.data[part], offsets - part.start, counts)

    def take(self, rows: Integers) -> Ragged[Scalar]:
        starts, ends = self.offsets[rows], self.offsets[rows + 1]
        counts = None if self.counts is None else gather(self.counts, starts, ends)
        return Ragged(gather(self.data, starts, ends), offsets_of(ends - starts), counts)

    def keep(self, mask: Mask) -> Ragged[Scalar]:
        """The same rows, with only the elements where `mask` is true."""
        if mask.all():
            return self
        counts = None if self.counts is None else self.counts[mask]
        return Ragged(self.data[mask], offsets_of(mask)[self.offsets], counts)


ByteRows = Ragged[np.uint8]  # texts and ids
HashRows = Ragged[np.uint64]  # shingle sets, and the hashes of tokens


def offsets_of(sizes: AnyIntegers | Mask | Sequence[int]) -> Integers:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def concatenate(parts: Sequence[NDArray[Scalar]], dtype: type = np.int64) -> NDArray[Scalar]:
    """`numpy.concatenate` that also takes no parts."""
    return np.concatenate(parts) if len(parts) else np.empty(0, dtype)


def ranges(starts: Integers, ends: Integers) -> Integers:
    """All of `range(start, end)` for each start and end, as one array."""
    sizes = ends - starts
    offsets = offsets_of(sizes)
    positions: Integers = np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1])
    return positions


def gather(data: NDArray[Scalar], starts: Integers, ends: Integers) -> NDArray[Scalar]:
    """A copy of `data[start:end]` for each start and end, as one array."""
    if len(starts) and (starts[1:] == ends[:-1]).all():
        return data[starts[0] : ends[-1]].copy()
    if (ends - starts).sum() <= _LONG_ROW * len(starts):
        return data[ranges(starts, ends)]
    return np.concatenate([data[s:e] for s, e in zip(starts.tolist(), ends.tolist(), strict=True)])


def run_starts(ordered: NDArray[Scalar]) -> Mask:
    """A mask of the elements that differ from the one before."""
    mask = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=mask[1:])
    return mask


def places_in_runs(ordered: NDArray[Scalar]) -> Integers:
    """For each element, how many equal ones come right before it."""
    positions = np.arange(len(ordered))
    places: Integers = positions - np.maximum.accumulate(
        np.where(run_starts(ordered), positions, 0)
    )
    return places


def order_of(keys: Sequence[Any]) -> Integers:
    """`numpy.argsort` for Python values, such as names by code point. Equal ones keep order."""
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def order_by(*keys: AnyIntegers | Mask) -> Integers:
    """The positions in the order of the first key, then the second, and so on. Ties keep order.

    It is `numpy.lexsort`, several times faster: as many bits of the keys as fit are put into one
    number with the position, and sorting plain numbers is what NumPy does best.
    """
    count = len(keys[0])
    if count < _MANY_TO_ORDER:
        return np.lexsort(keys[::-1])
    position_bits = (count - 1).bit_length()
    order = None
    for digits in _in_digits(keys, 64 - position_bits):
        packed = (digits if order is None else digits[order]) << np.uint64(position_bits)
        packed |= np.arange(count, dtype=np.uint64)
        packed.sort()
        moved = (packed & np.uint64((1 << position_bits) - 1)).view(np.int64)
        order = moved if order is None else order[moved]
    return np.arange(count) if order is None else order


def _in_digits(keys: Sequence[AnyIntegers | Mask], bits: int) -> Iterator[Hashes]:
    """The keys as one long number, in digits of so many bits. The lowest digit comes first."""
    digits, used = np.zeros(len(keys[0]), np.uint64), 0
    for key in reversed(keys):
        rest = key.astype(np.uint64) - key.min().astype(np.uint64)
        width = int(rest.max()).bit_length()
        while used + width > bits:
            yield digits | (rest << np.uint64(used)) & np.uint64((1 << bits) - 1)
            rest, width = rest >> np.uint64(bits - used), width - (bits - used)
            digits, used = np.zeros_like(digits), 0
        digits |= rest << np.uint64(used)
        used += width
    if used:
        yield digits


def as_ranks(values: NDArray[Scalar]) -> Integers:
    """Small numbers that are in the same order as the values."""
    return np.searchsorted(distinct(values), values)


def ranks_of(order: Integers) -> Integers:
    """The place of each position in an order: `numpy.argsort` of it, without sorting."""
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return ranks


def distinct(values: NDArray[Scalar]) -> NDArray[Scalar]:
    """`numpy.unique` by plain sorting, which is several times faster on integers."""
    ordered = np.sort(values, axis=None)
    return ordered[run_starts(ordered)]


def renumber(numbers: AnyIntegers) -> tuple[Integers, Integers]:
    """The distinct numbers in rising order, and the position among them of each one given."""
    if not numbers.size or numbers.max() > 16 * numbers.size:
        unique, positions = np.unique(numbers.astype(np.int64), return_inverse=True)
        return unique, positions.reshape(numbers.shape)
    seen = np.zeros(int(numbers.max()) + 1, bool)
    seen[numbers] = True
    unique, positions = np.flatnonzero(seen), np.empty(len(seen), np.int64)
    positions[unique] = np.arange(len(unique))
    return unique, positions[numbers]


def member_of(values: AnyIntegers, ordered: AnyIntegers) -> Mask:
    """A mask of the values that occur in a sorted array."""
    if not len(ordered):
        return np.zeros(len(values), bool)
    found: Mask = ordered[np.searchsorted(ordered, values).clip(max=len(ordered) - 1)] == values
    return found


def slices(weights: Integers, limit: float) -> Iterator[slice]:
    """Cut a sequence into runs that weigh at most `limit`; a heavier item stands alone."""
    totals = offsets_of(weights)
    start = 0
    while start < len(weights):
        end = int(np.searchsorted(totals, totals[start] + int(limit), "right")) - 1
        end = max(end, start + 1)
        yield slice(start, end)
        start = end
