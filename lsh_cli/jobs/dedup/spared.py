"""What --cautious does: a document with a caution stays, unless another keeper holds all of it."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import partial

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Bytes, Integers, Mask, concatenate, distinct, offsets_of
from lsh_cli.jobs.dedup.access import FileSystem
from lsh_cli.jobs.dedup.cautions import UnreadContent, UnreadInRecords, cautions_of, documents_of
from lsh_cli.jobs.dedup.proof import Document
from lsh_cli.load.run import Run, Source
from lsh_cli.search.find import find
from lsh_cli.search.grouping import KEPT, Grouping, Prefer
from lsh_cli.search.verify import verify
from lsh_cli.sources.opening import open_bytes
from lsh_cli.sources.unreadable import Unreadable
from lsh_cli.store.corpus import Corpus

# Of the files that have a file's rarest sentence. Trying all would take quadratic time.
_MOST_TRIED = 8


def spare(
    run: Run,
    given: Sequence[Source],
    corpus: Corpus,
    sources: int,
    grouping: Grouping,
    prefer: Prefer,
    cautions: Bytes,
    may_keep: Mask,
) -> int:
    """Take back each drop that has a caution, and return how many documents stay for that.

    `grouping` and `cautions` are changed. Only the documents of `may_keep` become keepers.
    """
    doubtful = np.flatnonzero(cautions)
    first_keepers = grouping.keepers.copy()
    grouping.keep(doubtful)
    allowed = may_keep.copy()
    if run.options.only_against:
        allowed[:sources] = False
    if not allowed.any():
        return len(doubtful)
    is_record = corpus.numbers() > 0
    for copy, original in _equal_records(run, given, corpus, prefer, doubtful[is_record[doubtful]]):
        if allowed[original]:
            grouping.keepers[copy], cautions[copy] = original, 0
    if len(files := doubtful[~is_record[doubtful]]):
        others = np.flatnonzero((first_keepers == KEPT) & allowed & ~is_record & (corpus.sizes > 0))
        matching = distinct(concatenate([pairs["a"] for pairs in find(corpus, others, files)]))
        ordered = np.append(prefer(matching.astype(np.int64)), prefer(files))
        untried = _possible_keepers(run, corpus, ordered, len(matching), allowed)
        for file, keepers in untried.items():
            keepers[:] = [keeper for keeper in keepers if keeper != first_keepers[file]]
        _drop_for_others(run, given, corpus, sources, grouping, cautions, untried)
    return int(np.count_nonzero(cautions))


def _drop_for_others(
    run: Run,
    given: Sequence[Source],
    corpus: Corpus,
    sources: int,
    grouping: Grouping,
    cautions: Bytes,
    untried: dict[int, list[int]],
) -> None:
    """In each round, every file tries its next possible keeper. A keeper is never dropped."""
    keeps_another: set[int] = set()
    while True:
        tried = {}
        for file, keepers in untried.items():
            keepers[:] = [keeper for keeper in keepers if grouping.keepers[keeper] == KEPT]
            if keepers and cautions[file] and file not in keeps_another:
                tried[file] = keepers.pop(0)
        if not tried:
            return
        candidates = np.array([(keeper, file) for file, keeper in tried.items()])
        scores: dict[int, float] = {}
        for pairs in verify(corpus, [candidates]):
            dropped, keepers_now = pairs["b"].astype(np.int64), pairs["a"].astype(np.int64)
            clear = pairs[cautions_of(run, given, corpus, sources, dropped, keepers_now) == 0]
            scores.update(zip(clear["b"].tolist(), clear["score"].tolist(), strict=True))
        for file, keeper in tried.items():  # the preferred first, so a keeper's fate is known
            if file in scores and grouping.keepers[keeper] == KEPT:
                grouping.keepers[file], grouping.scores[file] = keeper, scores[file]
                cautions[file] = 0
                keeps_another.add(keeper)


def _possible_keepers(
    run: Run, corpus: Corpus, ordered: Integers, kept: int, allowed: Mask
) -> dict[int, list[int]]:
    """For each file after the first `kept`, those before it in `ordered` that may hold it.

    They are the first few that have its rarest sentence, and the first of its exact copies.
    """
    files = FileSystem()
    described: dict[int, tuple[Integers, list[Hashable]]] = {}
    each = (
        pair
        for chunk in corpus.chunks(np.sort(ordered))
        for pair in zip(chunk.tolist(), documents_of(run, corpus, chunk), strict=True)
    )
    with run.runtime.progress("finding other keepers", len(ordered), " files") as advance:
        for number, one in each:
            content = _content(one, corpus, number)
            has_words = run.kind.has_text and bool(one.text)
            statements = one.wording.statements().values if has_words else ()
            hashes = np.array([*map(hash, dict.fromkeys(statements))] or [hash(content)], np.int64)
            described[number] = hashes, [(content, _standing(files, one)), content]
            advance(1)
    numbers = ordered.tolist()
    rows = [described[number][0] for number in numbers]
    offsets = offsets_of([len(row) for row in rows])
    statements_of_all = np.concatenate(rows)
    owners = np.repeat(np.arange(len(numbers)), np.diff(offsets))
    usable = np.flatnonzero(allowed[ordered][owners])
    by_statement = usable[np.argsort(statements_of_all[usable], kind="stable")]
    known, holders = statements_of_all[by_statement], owners[by_statement]
    starts, ends = (
        known.searchsorted(statements_of_all),
        known.searchsorted(statements_of_all, "right"),
    )
    copies: dict[Hashable, list[int]] = defaultdict(list)
    possible = {}
    for position, number in enumerate(numbers):
        keys = described[number][1]
        if position >= kept:
            own = slice(offsets[position], offsets[position + 1])
            rarest = own.start + int(np.argmin(ends[own] - starts[own]))
            first = holders[starts[rarest] : ends[rarest]][:_MOST_TRIED].tolist()
            found = {*first, *(copy for key in keys for copy in copies[key][:1])}
            possible[number] = [numbers[other] for other in sorted(found) if other < position]
        if allowed[number]:
            for key in keys:
                copies[key].append(position)
    return possible


def _content(one: Document, corpus: Corpus, number: int) -> Hashable:
    """It is equal for exact copies."""
    if one.place.format.is_compared_by_bytes:
        return corpus.digests(np.array([number])).tobytes()
    content = hashlib.sha256(one.text)
    if one.is_file and one.place.format.has_unread_parts:
        try:
            with open_bytes(one.place.file.real) as file:
                for block in iter(partial(file.read, 1 << 20), b""):
                    content.update(block)
        except (OSError, Unreadable):
            return number
    return content.digest()


def _standing(files: FileSystem, one: Document) -> Hashable:
    """It is equal for files that have the same readers and notes."""
    try:
        path = one.place.file.real
        return (files.gates(path), files.notes(path)) if one.is_on_disk else None
    except OSError:
        return None


def _equal_records(
    run: Run, given: Sequence[Source], corpus: Corpus, prefer: Prefer, spared: Integers
) -> Iterator[tuple[int, int]]:
    """Among these records, each exact copy and the preferred one of its kind."""
    _, which, counts = np.unique(
        corpus.digests(spared)[:, 0], return_inverse=True, return_counts=True
    )
    suspects = spared[counts[which] > 1]
    contents: dict[int, object] = {}
    records = UnreadInRecords(run, given, corpus, suspects)
    for chunk in corpus.chunks(suspects):
        unread = UnreadContent(corpus, chunk, records)
        hashes = kernel.hash_rows(corpus.texts(chunk)).tolist()
        digests = corpus.digests(chunk)[:, 0].tolist()
        for i, document in enumerate(chunk.tolist()):
            things = unread.of(i)
            contents[document] = (digests[i], hashes[i], document if things is None else things)
    originals: dict[object, int] = {}
    for document in prefer(suspects).tolist():
        original = originals.setdefault(contents[document], document)
        if original != document:
            yield document, original
