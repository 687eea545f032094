"""The C kernel behind the twin's interface. twin.py documents each function."""

from __future__ import annotations

import weakref
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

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
    offsets_of,
)
from lsh_cli.kernel import folding
from lsh_cli.kernel.bridge import NO_ROOM, call
from lsh_cli.kernel.shapes import (
    PAIRS_AT_ONCE,
    UNITS,
    Arrivals,
    FolderEntries,
    JsonRecords,
    Meetings,
    Postings,
    Probes,
    Screen,
    SieveRule,
    Signatures,
    StrictTokens,
    rarity_levels,
)

if TYPE_CHECKING:
    from lsh_cli.kernel.syntax import Syntax, Tokens

_SLACK = 128  # bytes that block copies may write past the end of their output
_WIDEST_SYMBOL = 5  # bytes, with the spaces around it
_BYTES_PER_WORD = 4  # with what parts it from the next; nearly all texts have more
_LANES = 64  # hash functions that the kernel applies at a time

_levels = cache(rarity_levels)


def _offsets(rows: int) -> Integers:
    return np.empty(rows + 1, np.int64)


def _i64(values: AnyIntegers) -> Integers:
    return np.ascontiguousarray(values, np.int64)


def _filled(data: Bytes, offsets: Integers) -> ByteRows:
    return Ragged(data[: offsets[-1]], offsets)


def list_folders(paths: Sequence[bytes], with_statuses: bool) -> FolderEntries:
    n, room = len(paths), 1 << 14
    offsets, done = _offsets(n), np.empty(n, bool)
    while True:
        names, kinds = np.empty(64 * room, np.uint8), np.empty(room, np.uint8)
        statuses = np.empty((room, 5), np.int64)
        size = call(
            "list_folders", b"\0".join(paths), n, with_statuses,
            names, len(names), kinds, statuses, room, offsets, done,
        )  # fmt: skip
        if size != NO_ROOM:
            count = offsets[n]
            return FolderEntries(
                names[:size].tobytes(), kinds[:count], statuses[:count].copy(), offsets, done
            )
        room *= 16


def read_files(paths: Sequence[bytes], sizes: Integers) -> tuple[ByteRows, Mask]:
    n = len(paths)
    out = np.empty(int(sizes.sum()) + 1, np.uint8)
    offsets, done = _offsets(n), np.empty(n, bool)
    call("read_files", b"\0".join(paths), _i64(sizes), n, out, offsets, done)
    return _filled(out, offsets), done


def read_ranges(descriptor: int, starts: Integers, ends: Integers, out: Bytes) -> bool:
    return bool(call("read_ranges", descriptor, _i64(starts), _i64(ends), len(starts), out))


def read_starts(paths: Sequence[bytes], sizes: Integers) -> tuple[ByteRows, Mask]:
    out, done = np.empty(int(sizes.sum()), np.uint8), np.empty(len(paths), bool)
    call("read_starts", b"\0".join(paths), _i64(sizes), len(paths), out, done)
    return Ragged(out, offsets_of(sizes)), done


def snappy_run(data: bytes, wanted: int) -> tuple[int, int]:
    given = np.zeros(1, np.int64)
    return call("snappy_run", data, len(data), wanted, given), int(given[0])


def json_records(data: Bytes, text_key: bytes, id_key: bytes) -> JsonRecords:
    n = call("count_lines", data, len(data))
    texts, ids = np.empty(len(data) + _SLACK, np.uint8), np.empty(len(data) + _SLACK, np.uint8)
    text_ends, id_ends, line_ends = _offsets(n), _offsets(n), _offsets(n)
    spans, done = np.empty((n, 2), np.int64), np.empty(n, bool)
    call(
        "json_records", data, len(data), n, text_key.lower(), id_key.lower(),
        texts, text_ends, ids, id_ends, line_ends, spans, done,
    )  # fmt: skip
    own_ids = Ragged(ids[: id_ends[-1]].copy(), id_ends)  # the copy lets the large buffer go
    return JsonRecords(_filled(texts, text_ends), own_ids, line_ends, spans, done)


def json_strings(data: Bytes, starts: Integers, ends: Integers) -> ByteRows:
    n = len(starts)
    out, offsets = np.empty(int((ends - starts).sum()) + _SLACK, np.uint8), _offsets(n)
    if call("json_strings", data, _i64(starts), _i64(ends), n, out, offsets) < n:
        raise ValueError("not a JSON string")
    return _filled(out, offsets)


def fold(texts: ByteRows, rules: folding.Rules = folding.PLAIN) -> ByteRows:
    folded = _fold_by_table(texts, rules)
    if not rules.symbols:
        return folded
    out, offsets = np.empty(_WIDEST_SYMBOL * len(folded.data), np.uint8), _offsets(len(folded))
    call("widen_symbols", folded.data, folded.offsets, len(folded), out, offsets)
    return _filled(out, offsets)


def _fold_by_table(texts: ByteRows, rules: folding.Rules) -> ByteRows:
    if call("is_ascii", texts.data, len(texts.data)):
        return texts
    table, n = folding.table(rules), len(texts)
    normal, unsure, offsets = np.zeros(n, bool), np.zeros(n, bool), _offsets(n)
    room = 2 * len(texts.data) + 16 * _SLACK
    while True:
        # The copy hides pages that another thread is still filling.
        known, wanted = table.known.copy(), np.zeros_like(table.known)
        out = np.empty(room, np.uint8)
        size = call(
            "fold", texts.data, texts.offsets, n, table.entries, known, wanted, normal, unsure,
            out, room, offsets,
        )  # fmt: skip
        if wanted.any():
            table.fill(np.flatnonzero(wanted).tolist())
        elif size == NO_ROOM:
            room *= 2
        elif unsure.any():
            rows = texts.to_bytes()
            for row in np.flatnonzero(unsure):
                rows[row] = rules.normalise(rows[row].decode(errors="replace")).encode()
            texts = Ragged.of_bytes(rows)
            normal |= unsure
        else:
            return _filled(out, offsets)


def shingle(folded: ByteRows, unit: str, k: int, counted: bool = False) -> HashRows:
    n, size = len(folded), len(folded.data)
    # No text has more tokens than this. But room that is not needed costs time, and a system may
    # refuse to promise very much, so this starts with a guess.
    most = (size if unit in ("char", "dna") else size // 2) + n + 1
    guess = most if unit in ("char", "dna") else size // _BYTES_PER_WORD + n + _SLACK
    room, offsets = min(guess, max(1 << 26, most // 3)), _offsets(n)
    while True:
        hashes = np.empty(room, np.uint64)
        counts = np.empty(room, np.uint32) if counted else None
        used = call(
            "shingle", folded.data, folded.offsets, n, UNITS.index(unit), k, hashes, counts, room,
            offsets,
        )  # fmt: skip
        if used != NO_ROOM:
            return Ragged(hashes[:used], offsets, None if counts is None else counts[:used])
        room *= 2


def strict_tokens(folded: ByteRows) -> StrictTokens:
    room, offsets = len(folded.data), _offsets(len(folded))
    hashes, kinds = np.empty(room, np.uint64), np.empty(room, np.uint8)
    count = call("strict_tokens", folded.data, folded.offsets, len(folded), hashes, kinds, offsets)
    return StrictTokens(Ragged(hashes[:count], offsets), kinds[:count])


def strict_differences(tokens: StrictTokens, lost: Integers, kept: Integers) -> Bytes:
    hashes, kinds = tokens
    out = np.empty(len(lost), np.uint8)
    rows = _i64(lost), _i64(kept)
    call("strict_differences", hashes.data, kinds, hashes.offsets, *rows, len(lost), out)
    return out


def lex(texts: ByteRows, syntax: Syntax) -> Tokens:
    from lsh_cli.kernel.syntax import TOKEN_TYPES, Tokens

    keywords, offsets = syntax.keyword_slots, _offsets(len(texts))
    room = len(texts.data) // 3 + _SLACK
    while True:
        columns = [np.empty(room, dtype) for dtype in TOKEN_TYPES]
        count = call(
            "lex", texts.data, texts.offsets, len(texts), syntax.packed_enclosures,
            len(syntax.enclosures), keywords, len(keywords), syntax.name_signs.encode(),
            syntax.habits, *columns, room, offsets,
        )  # fmt: skip
        if count != NO_ROOM:
            return Tokens._make([*(column[:count] for column in columns), offsets])
        room *= 3


def windows(tokens: Hashes, width: int) -> Hashes:
    out = np.empty(len(tokens), np.uint64)
    call("windows", tokens, len(tokens), width, out)
    return out


def first_equal(keys: Hashes) -> Integers:
    out = np.empty(len(keys), np.int64)
    call("first_equal", np.ascontiguousarray(keys), len(keys), out)
    return out


def common_prefixes(symbols: Integers, order: Integers, ranks: Integers) -> Integers:
    out = np.empty(len(symbols), np.int64)
    call("common_prefixes", symbols, order, ranks, len(symbols), out)
    return out


def tiles(hashes_a: Hashes, hashes_b: Hashes, least: int = 1) -> Integers:
    out = np.empty((min(len(hashes_a), len(hashes_b)), 3), np.int64)
    found = call("tiles", hashes_a, len(hashes_a), hashes_b, len(hashes_b), least, out)
    return out[:found]


def brackets(signs: Bytes) -> tuple[Integers, Bytes]:
    closers, innermost = np.empty(len(signs), np.int64), np.empty(len(signs), np.uint8)
    call("brackets", signs, len(signs), closers, innermost)
    return closers, innermost


def across_gaps(tokens: UInt32s, leads: Mask, seeds: Integers, max_gap: int) -> Integers:
    out = np.zeros((len(seeds), 5), np.int64)
    call("across_gaps", tokens, leads, len(tokens), seeds, len(seeds), max_gap, out)
    return out


def gather(data: Bytes, starts: Integers, ends: Integers) -> Bytes:
    out = np.empty(int((ends - starts).sum()), np.uint8)
    if call("gather", data, len(data), _i64(starts), _i64(ends), len(starts), out) < len(starts):
        raise IndexError("a range lies outside the data")
    return out


def has_byte(data: Bytes, byte: int) -> bool:
    return bool(call("has_byte", data, len(data), byte))


def order_rows(rows: ByteRows) -> Integers:
    out = np.empty(len(rows), np.int64)
    call("order_rows", rows.data, rows.offsets, len(rows), out)
    return out


def hash_rows(rows: ByteRows) -> Hashes:
    out = np.empty(len(rows), np.uint64)
    call("hash_rows", rows.data, rows.offsets, len(rows), out)
    return out


def digests(sets: HashRows) -> Hashes:
    out = np.empty((len(sets), 2), np.uint64)
    call("digests", sets.data, sets.offsets, len(sets), out)
    return out


def minhash(sets: HashRows, multipliers: UInt32s, with_maxima: bool = False) -> UInt32s:
    n, functions = len(sets), len(multipliers)
    padded = np.zeros((functions + _LANES - 1) // _LANES * _LANES, np.uint32)
    padded[:functions] = multipliers
    minima = np.empty((n, len(padded)), np.uint32)
    maxima = np.zeros_like(minima) if with_maxima else None
    call("minhash", sets.data, sets.offsets, n, padded, len(padded), minima, maxima)
    if maxima is None:
        return np.ascontiguousarray(minima[:, :functions])
    return np.hstack([minima[:, :functions], maxima[:, :functions]])


def throw(sets: HashRows, seed: int, bins: int, rounds: int) -> Hashes:
    out = np.full((len(sets), bins), 2**64 - 1, np.uint64)
    call("throw", sets.data, sets.offsets, len(sets), seed, bins, rounds, out)
    return out


def hyperplanes(sets: HashRows, gaussians: NDArray[np.int8], planes: int) -> Mask:
    out = np.empty((len(sets), planes), bool)
    mask = len(gaussians) - planes - 1
    assert sets.counts is not None
    call(
        "hyperplanes", sets.data, sets.counts, sets.offsets, len(sets), gaussians, mask, planes, out
    )
    return out


def band_keys(signatures: Signatures, rows: int, bands: range) -> UInt32s:
    packed, bits = signatures
    n, width = packed.shape
    if bands.stop * rows * bits > width * 8:
        raise ValueError("the signatures are too short for these bands")
    out = np.empty((n, len(bands)), np.uint32)
    call("band_keys", packed, n, width, bits, rows, bands.start, len(bands), out)
    return out


def sort_keys(keys: AnyIntegers) -> Hashes:
    out, scratch = np.empty(len(keys), np.uint64), np.empty(len(keys), np.uint64)
    call("sort_keys", np.ascontiguousarray(keys, np.uint32), len(keys), out, scratch)
    return out


def shared_keys(keys: UInt32s) -> Hashes:
    out, scratch = np.empty(len(keys), np.uint64), np.empty(len(keys), np.uint64)
    cells = np.zeros(2 << len(keys).bit_length(), np.uint8)
    keys = np.ascontiguousarray(keys)
    return out[: call("shared_keys", keys, len(keys), cells, len(cells) - 1, out, scratch)]


def new_buckets(buckets: Ragged[np.uint32], labels: Integers, largest: Integers) -> Mask:
    out = np.empty(len(buckets), bool)
    call("new_buckets", buckets.data, buckets.offsets, labels, len(buckets), largest, out)
    return out


def differences(signatures: Signatures, a: Integers, b: Integers) -> Integers:
    packed, bits = signatures
    out = np.empty(len(a), np.int64)
    call("differences", packed, packed.shape[1], bits, _i64(a), _i64(b), len(a), out)
    return out


def close_signatures(left: Signatures, right: Signatures, most_different: int) -> Integers:
    (lefts, width), rights = left.packed.shape, len(right.packed)
    out = np.empty((lefts * rights, 2), np.int64)
    found = call(
        "close_signatures", left.packed, lefts, right.packed, rights, width, left.bits,
        most_different, out,
    )  # fmt: skip
    return out[:found].copy()


def screen(test: Screen, meetings: Meetings) -> Integers:
    packed, bits = test.signatures
    out = np.empty((int((meetings.ends - meetings.begins).sum()), 2), np.int64)
    keys, keyed = np.empty((len(packed), test.bands), np.uint32), np.zeros(len(packed), np.int64)
    found = call(
        "screen", packed, packed.shape[1], bits, test.rows, test.bands, keys, keyed,
        _i64(test.sizes), test.hot, float(test.ratio), test.most_different, *map(_i64, meetings),
        len(meetings.firsts), out,
    )  # fmt: skip
    return out[:found].copy()


def overlap(sets: HashRows, a: Integers, b: Integers) -> Integers:
    out = np.empty(len(a), np.int64)
    call("overlap", sets.data, sets.counts, sets.offsets, _i64(a), _i64(b), len(a), out)
    return out


def claims(better: UInt32s, worse: UInt32s, documents: int) -> Mask:
    out = np.empty(len(better), bool)
    call("claims", better, worse, len(better), np.zeros(documents, bool), out)
    return out


def count_hashes(hashes: Hashes, table: NDArray[np.uint16]) -> None:
    call("count_hashes", hashes, len(hashes), table, len(table) - 1)


def prefixes(sets: HashRows, table: NDArray[np.uint16], need: Integers) -> tuple[Mask, Integers]:
    chosen, rest = np.empty(len(sets.data), bool), np.empty(len(sets), np.int64)
    call(
        "prefixes", sets.data, sets.counts, sets.offsets, len(sets), table, len(table) - 1,
        _levels(), _i64(need), chosen, rest,
    )  # fmt: skip
    return chosen, rest


def marks(sets: HashRows, words: int) -> Hashes:
    out = np.empty((len(sets), words), np.uint64)
    call("marks", sets.data, sets.offsets, len(sets), words, out)
    return out


def probe(postings: Postings, probes: Probes) -> Iterator[Integers]:
    sets, ranks = probes.sets, len(postings.rest)
    row = np.zeros(1, np.int64)  # the kernel moves it on
    own_mark = np.empty(postings.marks.shape[1], np.uint64)
    while row[0] < len(sets):
        out = np.empty((ranks + PAIRS_AT_ONCE, 2), np.int64)
        found = call(
            "probe", sets.data, sets.offsets, len(sets), row, postings.entries, postings.directory,
            postings.cell_shift, postings.shift, _i64(probes.lows), _i64(probes.highs),
            probes.required, postings.required, postings.rest, postings.sizes, postings.marks,
            own_mark, len(own_mark), ranks, out, len(out),
        )  # fmt: skip
        yield out[:found].copy()


class Sieve:
    def __init__(self, rule: SieveRule) -> None:
        address = np.zeros(1, np.uint64)
        call("sieve_open", np.array(rule, np.int64), address)
        self._address = int(address[0])
        # At the end of the process, the system frees it much faster.
        weakref.finalize(self, call, "sieve_close", self._address).atexit = False
        self.held_bytes = 0

    def sift(self, arrivals: Arrivals) -> Integers:
        sets, keys = arrivals
        matches = np.empty(len(sets), np.int64)
        self.held_bytes = call(
            "sieve_sift", self._address, sets.data, sets.offsets, keys.data, keys.offsets,
            len(sets), matches,
        )  # fmt: skip
        return matches
