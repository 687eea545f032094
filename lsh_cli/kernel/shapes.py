"""The arguments, results and constants that the kernel and its twin share."""

from __future__ import annotations

import numpy as np

from lsh_cli.core.arrays import (
    AnyIntegers,
    ByteRows,
    Bytes,
    Floats,
    Hashes,
    HashRows,
    Integers,
    Mask,
    Ragged,
    UInt32s,
)
from lsh_cli.core.quick import NamedTuple

GOLDEN = 0x9E3779B97F4A7C15
PAIRS_AT_ONCE = 1 << 15  # what one step of `probe` finds, before it finishes its row
UNITS = ("word", "char", "line", "dna")
WORD_TOKEN, NUMBER_TOKEN, PUNCTUATION_TOKEN, SIGN_TOKEN = range(4)
NUMBERS_DIFFER, SYMBOLS_DIFFER = 1, 2
FILE, FOLDER, LINK, OTHER = range(4)  # the kinds of entry in a folder
NO_LIMIT = -1
UNMATCHED = -1


def mix(values: Hashes) -> Hashes:
    """MurmurHash3's 64-bit finaliser, a bijection."""
    values = (values ^ values >> 33) * np.uint64(0xFF51AFD7ED558CCD)
    values = (values ^ values >> 33) * np.uint64(0xC4CEB9FE1A85EC53)
    return values ^ values >> np.uint64(33)


def rarity_levels() -> Bytes:
    """Maps each 16-bit count to a level below 64. Level 0 is a count of at most 1."""
    bounds = np.unique(np.geomspace(2, 1 << 16, 48).astype(np.int64))
    return np.searchsorted(bounds, np.arange(1 << 16), "right").astype(np.uint8)


class FolderEntries(NamedTuple):
    """The entries of folders, sorted by their bytes. One that is not `done` is left to Python."""

    names: bytes  # each ends in NUL
    kinds: Bytes
    statuses: Integers  # of a file: device, size, the two times in nanoseconds, and inode
    offsets: Integers  # of each folder's entries
    done: Mask


class JsonRecords(NamedTuple):
    """One row per line. A line that is not `done` has blank rows, and is left to Python."""

    texts: ByteRows
    ids: ByteRows
    line_offsets: Integers
    spans: Integers  # (start, end) of the inside of the text's string
    done: Mask


class StrictTokens(NamedTuple):
    """The words, numbers, punctuation marks and signs of each text, in order."""

    hashes: HashRows
    kinds: Bytes  # for each hash


class Signatures(NamedTuple):
    """Rows of bytes that hold values of `bits` bits, packed from the low end."""

    packed: Bytes
    bits: int


def pack_values(values: AnyIntegers, bits: int) -> Signatures:
    """Pack rows of unsigned values that fit `bits` bits."""
    if bits >= 8:
        return Signatures(np.ascontiguousarray(values, f"<u{bits // 8}").view(np.uint8), bits)
    single_bits = (values.astype(np.uint8)[:, :, None] >> np.arange(bits, dtype=np.uint8)) & 1
    flat = single_bits.reshape(len(values), values.shape[1] * bits)
    return Signatures(np.packbits(flat, axis=1, bitorder="little"), bits)


def unpack_values(signatures: Signatures) -> AnyIntegers:
    """The values again, and zeros for the bits that fill the last byte."""
    packed, bits = signatures
    if bits >= 8:
        return packed.view(f"<u{bits // 8}")
    shifts = np.arange(0, 8, bits, dtype=np.uint8)
    values: AnyIntegers = (packed[:, :, None] >> shifts) & ((1 << bits) - 1)
    return values.reshape(len(packed), packed.shape[1] * 8 // bits)


class Screen(NamedTuple):
    """What two members of a bucket must pass to be a candidate, with one row per document."""

    signatures: Signatures
    bands: int
    rows: int
    sizes: Integers
    hot: Mask  # two hot documents are left to the exact join
    ratio: float  # the least size of the smaller, over the larger
    most_different: int  # signature values


class Meetings(NamedTuple):
    """`members[firsts[i]]` meets `members[begins[i]:ends[i]]` in a bucket of band `bands[i]`."""

    members: Integers
    firsts: Integers
    begins: Integers
    ends: Integers
    bands: Integers


class Postings(NamedTuple):
    """The indexed side of the exact join. Its documents are known by rank."""

    entries: Hashes  # sorted: a hash's bits above `shift`, and a rank below
    shift: int
    directory: UInt32s  # where the entries with each value of `entry >> cell_shift` start
    cell_shift: int
    required: Floats  # per rank: its part of the overlap that a pair needs
    rest: Integers  # per rank: its shingles that may be shared but have no entry
    sizes: Integers  # per rank
    marks: Hashes  # a row per rank, as `marks` gives it


class Probes(NamedTuple):
    """The other side: set i is looked up among the ranks from `lows[i]` to below `highs[i]`."""

    sets: HashRows
    lows: Integers
    highs: Integers
    required: Floats  # its part of the overlap that a pair needs


class SieveRule(NamedTuple):
    """When a `Sieve` takes two sets for a match, and how many it remembers."""

    # A match has shared * denominator >= whole * numerator + margin. None is above 2^30.
    numerator: int
    denominator: int
    margin: int
    is_containment: bool  # then the whole is the smaller set, and otherwise the union
    min_shared: int
    keys_are_shingles: bool  # then two sets share at least as many keys as hashes
    most_remembered: int  # or `NO_LIMIT`


class Arrivals(NamedTuple):
    """The next sets for a `Sieve`. Two are compared if they share a key."""

    sets: HashRows
    keys: Ragged[np.uint32]  # equal sets have equal keys
