"""The definition of every kernel function, in NumPy and mmh3.

It runs where the C kernel was not built. Integer arithmetic wraps at the width of its type.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence

import mmh3
import numpy as np
from numpy.typing import NDArray

from lsh_cli.core import arrays
from lsh_cli.core.arrays import (
    AnyIntegers,
    ByteRows,
    Bytes,
    Hashes,
    HashRows,
    Integers,
    Mask,
    Ragged,
    UInt32s,
    concatenate,
    offsets_of,
    ranges,
    run_starts,
)
from lsh_cli.kernel.folding import PLAIN, Rules
from lsh_cli.kernel.shapes import (
    GOLDEN,
    FolderEntries,
    JsonRecords,
    Meetings,
    Postings,
    Probes,
    Screen,
    Signatures,
    mix,
    rarity_levels,
    unpack_values,
)
from lsh_cli.kernel.twin_gaps import across_gaps as across_gaps
from lsh_cli.kernel.twin_lexer import lex as lex
from lsh_cli.kernel.twin_sieve import Sieve as Sieve
from lsh_cli.kernel.twin_strict import strict_differences as strict_differences
from lsh_cli.kernel.twin_strict import strict_tokens as strict_tokens
from lsh_cli.kernel.twin_tiles import tiles as tiles

WORD = re.compile(rb"[0-9A-Za-z_\x80-\xff]+")
# For `translate`: capitals become small, and all that is not in a word becomes a space.
_WORDS_APART = bytes(code if WORD.match(bytes([code])) else ord(" ") for code in range(256)).lower()
_G = np.uint64(GOLDEN)
_CHUNK = 4096  # shingles or pairs in one broadcast
_SNAPPY_LITERAL, _SNAPPY_SHORT_COPY = 0, 1
_SNAPPY_COPY_BYTES = {1: 2, 2: 3, 3: 5}  # by the kind of element
# A, C, G and T have the codes 1 to 4, so a base and its complement add up to 5.
_NO_BASE, _BASE_PAIR = 0, 5
_BLANK = 5


def list_folders(paths: Sequence[bytes], with_statuses: bool) -> FolderEntries:
    """A shortcut: what the folders hold. It may leave any to Python, and here it leaves all."""
    offsets, done = np.zeros(len(paths) + 1, np.int64), np.zeros(len(paths), bool)
    return FolderEntries(b"", np.empty(0, np.uint8), np.empty((0, 5), np.int64), offsets, done)


def read_files(paths: Sequence[bytes], sizes: Integers) -> tuple[ByteRows, Mask]:
    """A shortcut: the contents of the files that are plain UTF-8, and a mask of those.

    It may leave any file to the general reader, and here it leaves them all.
    """
    return Ragged.blank(len(paths)), np.zeros(len(paths), bool)


def read_ranges(descriptor: int, starts: Integers, ends: Integers, out: Bytes) -> bool:
    """A shortcut: fill `out` with these ranges of an open file, and say whether that was done."""
    return False


def read_starts(paths: Sequence[bytes], sizes: Integers) -> tuple[ByteRows, Mask]:
    """A shortcut: so many first bytes of each file, and a mask of the rows that were filled."""
    return Ragged(np.zeros(sizes.sum(), np.uint8), offsets_of(sizes)), np.zeros(len(paths), bool)


def snappy_run(data: bytes, wanted: int) -> tuple[int, int]:
    """The bytes that the first whole Snappy elements take and give, until they give `wanted`."""
    at = given = 0
    while at < len(data) and given < wanted:
        upper, kind = divmod(data[at], 4)
        length = upper % 8 + 4 if kind == _SNAPPY_SHORT_COPY else upper + 1
        if kind == _SNAPPY_LITERAL:  # a long one has its length in the next one to four bytes
            length_bytes = max(length - 60, 0)
            if length_bytes:
                length = 1 + int.from_bytes(data[at + 1 : at + 1 + length_bytes], "little")
            taken = 1 + length_bytes + length
        else:
            taken = _SNAPPY_COPY_BYTES[kind]
        if at + taken > len(data):
            break
        at, given = at + taken, given + length
    return at, given


def json_records(data: Bytes, text_key: bytes, id_key: bytes) -> JsonRecords:
    """A shortcut: the text and id of the lines that are plainly valid JSON objects.

    It may leave any line to the general reader, and here it leaves them all.
    """
    ends = np.flatnonzero(data[:-1] == ord("\n")) + 1
    offsets = np.concatenate([[0], ends, [len(data)]]) if len(data) else np.zeros(1, np.int64)
    n = len(offsets) - 1
    spans = np.repeat(offsets[:-1], 2).reshape(n, 2)
    return JsonRecords(Ragged.blank(n), Ragged.blank(n), offsets, spans, np.zeros(n, bool))


def json_strings(data: Bytes, starts: Integers, ends: Integers) -> ByteRows:
    """Unescape JSON strings, each given with its closing quote. Raises ValueError."""
    quoted = (b'"' + data[start:end].tobytes() for start, end in zip(starts, ends, strict=True))
    return Ragged.of_bytes([json.loads(string.decode()).encode() for string in quoted])


def fold(texts: ByteRows, rules: Rules = PLAIN) -> ByteRows:
    """Folded text, as folding.py defines it. ASCII capitals may remain."""
    decoded = (text.decode(errors="replace") for text in texts.to_bytes())
    return Ragged.of_bytes([rules.fold(text).encode() for text in decoded])


def _murmur(rows: Sequence[bytes]) -> Hashes:
    digests = b"".join(map(mmh3.mmh3_x64_128_digest, rows))
    return np.frombuffer(digests, "<u8")[::2].astype(np.uint64)


def characters(text: str) -> Hashes:
    return mix(np.frombuffer(text.encode("utf-32-le"), "<u4").astype(np.uint64) + _G)


def tokens(folded: bytes, unit: str) -> Hashes:
    """The hash of each word, character or line."""
    if unit == "word":
        return _murmur(folded.translate(_WORDS_APART).split())
    if unit == "char":
        return characters(b" ".join(WORD.findall(folded.lower())).decode())
    lines = [words for line in folded.lower().splitlines() if (words := WORD.findall(line))]
    offsets = offsets_of(list(map(len, lines)))
    positions = ranges(np.zeros(len(lines), np.int64), np.diff(offsets)).astype(np.uint64)
    hashes = mix(_murmur([word for line in lines for word in line]) + positions * _G)
    return np.add.reduceat(hashes, offsets[:-1])


def _polynomials(hashes: Hashes, k: int) -> Hashes:
    k = min(k, len(hashes))
    sums = np.zeros(len(hashes) - k + 1 if k else 0, np.uint64)
    for i in range(k):
        sums = sums * _G + hashes[i : i + len(sums)]
    return sums


def _finish(sums: Hashes) -> Hashes:
    sums = (sums ^ sums >> 32) * np.uint64(0xD6E8FEB86659FD93)
    return sums ^ sums >> np.uint64(32)


def combine(hashes: Hashes, k: int) -> Hashes:
    """The hash of each run of k tokens, or of them all if there are fewer."""
    return _finish(_polynomials(hashes, k))


def combine_at(hashes: Hashes, starts: Integers, k: int) -> Hashes:
    """As `combine`, for only the runs that begin at `starts`."""
    sums = np.zeros(len(starts), np.uint64)
    for i in range(k):
        sums = sums * _G + hashes[starts + i]
    return _finish(sums)


def kmers(text: bytes, k: int) -> tuple[Hashes, Integers]:
    """The canonical hash of each k-mer of A, C, G and T, and the byte at which it starts."""
    codes = np.full(256, _NO_BASE, np.uint64)
    codes[list(b"ACGTU")] = codes[list(b"acgtu")] = 1, 2, 3, 4, 4
    codes[list(b" \t\n\r")] = _BLANK
    bases = codes[np.frombuffer(text, np.uint8)]
    positions = np.flatnonzero(bases != _BLANK)
    bases = bases[positions]
    forward = _polynomials(mix(bases + _G), k)
    reverse = _polynomials(mix(_BASE_PAIR - bases[::-1] + _G), k)[::-1]
    gaps = offsets_of(bases == _NO_BASE)
    whole = gaps[len(gaps) - len(forward) :] == gaps[: len(forward)]
    return _finish(np.minimum(forward, reverse))[whole], positions[: len(forward)][whole]


def shingle(folded: ByteRows, unit: str, k: int, counted: bool = False) -> HashRows:
    """The distinct shingle hashes of each text, in order of first use."""
    sets, counts = [], []
    for text in folded.to_bytes():
        hashes = kmers(text, k)[0] if unit == "dna" else combine(tokens(text, unit), k)
        _, firsts, repeats = np.unique(hashes, return_index=True, return_counts=True)
        order = np.argsort(firsts)
        sets.append(hashes[firsts[order]])
        counts.append(repeats[order].astype(np.uint32))
    rows = Ragged.of_arrays(sets)
    return Ragged(rows.data, rows.offsets, concatenate(counts, np.uint32) if counted else None)


def brackets(signs: Bytes) -> tuple[Integers, Bytes]:
    """For each sign, where it is closed, and the opening bracket that it is innermost in, or 0.

    A closing bracket closes the latest opening one of its sort, and those between stay without a
    partner. One that has no partner is no bracket.
    """
    closers, innermost = np.zeros(len(signs), np.int64), np.zeros(len(signs), np.uint8)
    places = np.flatnonzero(np.isin(signs, list(b"()[]{}")))
    unclosed: list[tuple[int, int]] = []  # the place of each, and the sign that would close it
    awaited = dict.fromkeys(b")]}", 0)
    for place, sign in zip(places.tolist(), signs[places].tolist(), strict=True):
        if sign in b"([{":
            unclosed.append((place, closer := b")]}"[b"([{".index(sign)]))
            awaited[closer] += 1
        elif awaited[sign]:
            closer = 0
            while closer != sign:
                opener, closer = unclosed.pop()
                awaited[closer] -= 1
            closers[opener] = place
    for opener in np.flatnonzero(closers).tolist():  # inner ones come later, and write over
        innermost[opener + 1 : closers[opener] + 1] = signs[opener]
    return closers, innermost


def windows(tokens: Hashes, width: int) -> Hashes:
    """For each token, a hash of the `width` that start with it.

    It is 0 where there are fewer, or where one of them is 0. So a 0 keeps two texts apart.
    """
    hashes, count = np.zeros(len(tokens), np.uint64), len(tokens) - width + 1
    if count > 0:
        sums = np.zeros(count, np.uint64)
        for offset in range(width):
            sums = sums * np.uint64(GOLDEN) + tokens[offset : offset + count]
        zeros = offsets_of(tokens == 0)
        hashes[:count] = np.where(zeros[width:] == zeros[:count], mix(sums), 0)
    return hashes


def first_equal(keys: Hashes) -> Integers:
    """For each key, the position of the first that equals it. That may be its own."""
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    return firsts[which].astype(np.int64)


def common_prefixes(symbols: Integers, order: Integers, ranks: Integers) -> Integers:
    """For each suffix in `order`, how many symbols it shares with the one before.

    `ranks` is the inverse of `order`. The method is that of Kasai and others (2001).
    """
    text, ordered, size = symbols.tolist(), order.tolist(), len(symbols)
    found, shared = [0] * size, 0
    for start, rank in enumerate(ranks.tolist()):
        before = ordered[rank - 1] if rank else size
        if not rank:
            shared = 0
        while max(start, before) + shared < size and text[start + shared] == text[before + shared]:
            shared += 1
        found[rank] = shared
        shared = max(shared - 1, 0)
    return np.array(found, np.int64)


def gather(data: Bytes, starts: Integers, ends: Integers) -> Bytes:
    """A copy of `data[start:end]` for each start and end, as one array."""
    return arrays.gather(data, starts, ends)


def has_byte(data: Bytes, byte: int) -> bool:
    return bool((data == byte).any())


def order_rows(rows: ByteRows) -> Integers:
    """The numbers of the rows in the order of their bytes. Equal ones keep their order."""
    return arrays.order_of(rows.to_bytes())


def hash_rows(rows: ByteRows) -> Hashes:
    """The low half of MurmurHash3_x64_128 of each row of bytes."""
    return _murmur(rows.to_bytes())


def digests(sets: HashRows) -> Hashes:
    """Two sums per set, which tell sets apart whatever the order of their hashes."""
    terms = np.stack([sets.data, (sets.data >> 32) * (sets.data & 0xFFFFFFFF)], axis=1)
    totals = np.cumsum(np.vstack([np.zeros((1, 2), np.uint64), terms]), axis=0)
    return np.diff(totals[sets.offsets], axis=0)


def minhash(sets: HashRows, multipliers: UInt32s, with_maxima: bool = False) -> UInt32s:
    """Per set and multiplier, the least product with a shingle's key; then the greatest."""
    minima = np.full((len(sets), len(multipliers)), 0xFFFFFFFF, np.uint32)
    maxima = np.zeros_like(minima)
    for row in range(len(sets)):
        keys = (sets[row] >> 32).astype(np.uint32) | 1
        for at in range(0, len(keys), _CHUNK):
            values = keys[at : at + _CHUNK, None] * multipliers
            minima[row] = np.minimum(minima[row], values.min(axis=0))
            if with_maxima:
                maxima[row] = np.maximum(maxima[row], values.max(axis=0))
    return np.hstack([minima, maxima]) if with_maxima else minima


def throw(sets: HashRows, seed: int, bins: int, rounds: int) -> Hashes:
    """Throw each set's shingles into bins, round after round, until none is empty.

    A bin holds the least `round << 32 | value` thrown into it, or all ones. After `bins` rounds,
    round r aims at bin r - bins.
    """
    out = np.full((len(sets), bins), 2**64 - 1, np.uint64)
    for turn in range(rounds):
        rows = np.flatnonzero((out == 2**64 - 1).any(axis=1) & (sets.sizes > 0))
        if not len(rows):
            break
        open_sets = sets.take(rows)
        thrown = mix(open_sets.data + np.uint64((seed + turn * GOLDEN) % 2**64))
        aims = ((thrown >> 32) * bins >> 32).astype(np.int64) if turn < bins else turn - bins
        values = thrown & 0xFFFFFFFF | np.uint64(turn << 32)
        np.minimum.at(out.reshape(-1), np.repeat(rows, open_sets.sizes) * bins + aims, values)
    return out


def hyperplanes(sets: HashRows, gaussians: NDArray[np.int8], planes: int) -> Mask:
    """On which side of each plane the vector of a set's counts lies.

    A shingle's coordinates in the planes' normals are the stretch of `gaussians` (a power of two
    plus `planes` long) that its hash points to.
    """
    assert sets.counts is not None
    stretches = np.lib.stride_tricks.sliding_window_view(gaussians, planes)
    starts = sets.data % np.uint64(len(gaussians) - planes)
    sums = np.zeros((len(sets), planes), np.int64)
    for row in range(len(sets)):
        for at in range(sets.offsets[row], sets.offsets[row + 1], _CHUNK):
            part = slice(at, min(at + _CHUNK, sets.offsets[row + 1]))
            sums[row] += sets.counts[part].astype(np.int64) @ stretches[starts[part]]
    return sums > 0


def band_keys(signatures: Signatures, rows: int, bands: range) -> UInt32s:
    """A 32-bit hash of each band's values."""
    values = unpack_values(signatures)[:, bands.start * rows : bands.stop * rows]
    values = values.reshape(len(values), len(bands), rows)
    sums = np.zeros(values.shape[:2], np.uint64)
    for i in range(rows):
        sums = (sums + values[:, :, i] + 1) * _G
    return (mix(sums) >> 32).astype(np.uint32)


def sort_keys(keys: AnyIntegers) -> Hashes:
    """`key << 32 | position` for each 32-bit key, sorted."""
    return np.sort(keys.astype(np.uint64) << 32 | np.arange(len(keys), dtype=np.uint64))


def shared_keys(keys: UInt32s) -> Hashes:
    """As `sort_keys`, for only the keys that occur more than once."""
    entries = sort_keys(keys)
    is_shared = ~run_starts(entries >> np.uint64(32))
    is_shared[:-1] |= is_shared[1:]
    return entries[is_shared]


def new_buckets(buckets: Ragged[np.uint32], labels: Integers, largest: Integers) -> Mask:
    """A mask of the buckets that are not known to lie within an earlier one. None is empty.

    `largest[d]` is the greatest label of a new bucket that d has been in, or 0. This updates it.
    """
    known = largest[buckets.data]
    firsts = np.repeat(known[buckets.offsets[:-1]], buckets.sizes)
    is_new: Mask = np.diff(offsets_of((known != firsts) | (known == 0))[buckets.offsets]) > 0
    np.maximum.at(largest, buckets.data, np.repeat(labels * is_new, buckets.sizes))
    return is_new


def differences(signatures: Signatures, a: Integers, b: Integers) -> Integers:
    """How many values differ between signatures `a[i]` and `b[i]`."""
    values, out = unpack_values(signatures), np.empty(len(a), np.int64)
    for at in range(0, len(a), _CHUNK):
        part = slice(at, at + _CHUNK)
        out[part] = (values[a[part]] != values[b[part]]).sum(axis=1)
    return out


def close_signatures(left: Signatures, right: Signatures, most_different: int) -> Integers:
    """Each row of `left` with each of `right` that differs in no more values, as sorted pairs."""
    both = Signatures(np.concatenate([left.packed, right.packed]), left.bits)
    rights = np.arange(len(right.packed))
    found = [np.empty((0, 2), np.int64)]
    for a in range(len(left.packed)):
        different = differences(both, np.full(len(rights), a), rights + len(left.packed))
        b = rights[different <= most_different]
        found.append(np.stack([np.full(len(b), a), b], axis=1))
    return np.concatenate(found)


def screen(test: Screen, meetings: Meetings) -> Integers:
    """The pairs that pass the test, each only where it meets in the first band that it shares."""
    partners = meetings.ends - meetings.begins
    a = np.repeat(meetings.members[meetings.firsts], partners)
    band = np.repeat(meetings.bands, partners)
    b = meetings.members[ranges(meetings.begins, meetings.ends)]
    size_a, size_b = test.sizes[a], test.sizes[b]
    keep = np.minimum(size_a, size_b) >= test.ratio * np.maximum(size_a, size_b)
    keep &= ~(test.hot[a] & test.hot[b])
    keep[keep] = differences(test.signatures, a[keep], b[keep]) <= test.most_different
    a, b, band = a[keep], b[keep], band[keep]
    first = np.ones(len(a), bool)
    for earlier, keys in enumerate(band_keys(test.signatures, test.rows, range(test.bands)).T):
        first &= (band <= earlier) | (keys[a] != keys[b])
    return np.stack([a[first], b[first]], axis=1).astype(np.int64)


def overlap(sets: HashRows, a: Integers, b: Integers) -> Integers:
    """How many shingles sets `a[i]` and `b[i]` share; with counts, their dot product."""
    out = np.empty(len(a), np.int64)
    for i, (x, y) in enumerate(zip(a, b, strict=True)):
        _, in_x, in_y = np.intersect1d(sets[x], sets[y], assume_unique=True, return_indices=True)
        if sets.counts is None:
            out[i] = len(in_x)
        else:
            counts = sets.counts[sets.offsets[x] + in_x].astype(np.int64)
            out[i] = counts @ sets.counts[sets.offsets[y] + in_y]
    return out


def claims(better: UInt32s, worse: UInt32s, documents: int) -> Mask:
    """Pair by pair, the better document claims the worse if neither has been claimed."""
    is_claimed, out = bytearray(documents), np.zeros(len(better), bool)
    for i, (keeper, other) in enumerate(zip(better.tolist(), worse.tolist(), strict=True)):
        if not (is_claimed[keeper] or is_claimed[other]):
            is_claimed[other] = out[i] = True
    return out


def count_hashes(hashes: Hashes, table: NDArray[np.uint16]) -> None:
    """Count hashes by their low bits, in a table of counters that stop at their limit."""
    cells, repeats = np.unique(hashes % np.uint64(len(table)), return_counts=True)
    table[cells] = np.minimum(table[cells] + repeats, 0xFFFF)


def prefixes(sets: HashRows, table: NDArray[np.uint16], need: Integers) -> tuple[Mask, Integers]:
    """A mask of each set's rarest shingles, and the weight of the rest.

    They weigh at least `need`, and up to twice that among shingles as rare as the last one needed.
    A shingle weighs its count squared, or 1. One that was counted only once is in no other set, so
    it adds its weight but is left out of the mask.
    """
    all_levels = rarity_levels()[table[sets.data % np.uint64(len(table))]]
    counts = np.ones(len(sets.data), np.int64) if sets.counts is None else sets.counts
    chosen, rest = np.zeros(len(sets.data), bool), np.zeros(len(sets), np.int64)
    for row in range(len(sets)):
        part = slice(sets.offsets[row], sets.offsets[row + 1])
        levels, weights = all_levels[part], counts[part].astype(np.int64) ** 2
        by_level = np.zeros(64, np.int64)
        np.add.at(by_level, levels, weights)
        last = min(int(np.searchsorted(by_level.cumsum(), need[row])), 63)
        before = by_level[:last].sum() + offsets_of(np.where(levels == last, weights, 0))[:-1]
        taken = (levels < last) | ((levels == last) & (before < 2 * need[row]))
        chosen[part], rest[row] = taken & (levels > 0), weights[~taken].sum()
    return chosen, rest


def marks(sets: HashRows, words: int) -> Hashes:
    """For each set, a bit for each value of the hashes' low bits: set if an odd number have it.

    `words` of 64 bits is a power of two. Each bit in which two marks differ proves a hash that only
    one of the sets has.
    """
    out = np.zeros((len(sets), words), np.uint64)
    word, bit = np.divmod(sets.data % np.uint64(64 * words), np.uint64(64))
    rows = np.repeat(np.arange(len(sets)), sets.sizes)
    np.bitwise_xor.at(out, (rows, word.astype(np.int64)), np.uint64(1) << bit)
    return out


def probe(postings: Postings, probes: Probes) -> Iterator[Integers]:
    """Arrays of (rank, row) for the pairs that have a hit and may reach the overlap they need."""
    shift, own_marks = postings.shift, marks(probes.sets, postings.marks.shape[1])
    for row in range(len(probes.sets)):
        if probes.lows[row] >= probes.highs[row]:
            continue
        keys = probes.sets[row] >> shift << shift
        starts = np.searchsorted(postings.entries, keys + np.uint64(probes.lows[row]))
        ends = np.searchsorted(postings.entries, keys + np.uint64(probes.highs[row] - 1), "right")
        met = postings.entries[ranges(starts, ends)] % np.uint64(1 << shift)
        ranks, hits = np.unique(met.astype(np.int64), return_counts=True)
        required = postings.required[ranks] + probes.required[row]
        unshared = np.bitwise_count(postings.marks[ranks] ^ own_marks[row]).sum(1, np.int64)
        by_marks = (postings.sizes[ranks] + len(keys) - unshared) // 2
        ranks = ranks[np.minimum(hits + postings.rest[ranks], by_marks) >= required]
        yield np.stack([ranks, np.full_like(ranks, row)], axis=1)
