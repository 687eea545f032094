"""What could be lost by a drop, although its score reaches the threshold."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.account import Account
from lsh_cli.core.arrays import (
    ByteRows,
    Bytes,
    Hashes,
    Integers,
    Mask,
    Ragged,
    distinct,
    member_of,
    order_by,
    renumber,
    run_starts,
    slices,
)
from lsh_cli.core.errors import LshError
from lsh_cli.formats.batches import Place
from lsh_cli.formats.in_memory import InMemoryDocuments
from lsh_cli.formats.parsing import Parser, UnreadParts
from lsh_cli.formats.pieces import Numbering, pieces
from lsh_cli.formats.recipe import with_recipe
from lsh_cli.formats.records.chats import unread_parts
from lsh_cli.jobs.dedup.access import FileSystem
from lsh_cli.jobs.dedup.proof import Document, cautions_of_file
from lsh_cli.kinds.kind import Caution
from lsh_cli.load.inputs import common_shingles
from lsh_cli.load.run import Run, Source
from lsh_cli.search.measure import measure_for
from lsh_cli.sources.compression import decompressed
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import current_stamp, open_stream
from lsh_cli.sources.unreadable import Unreadable
from lsh_cli.store.corpus import Corpus

PAIR_COST = 256  # what a pair weighs in a task beside its texts, as so many bytes of text
# What 60% of all documents have is in most of so large a sample 99 times in 100.
_SAMPLE = 127
_LEAST_DOCUMENTS = 3  # what only two documents have makes them a pair, and is no template

Things = UnreadParts | None  # None if the document cannot be read again


def _name(caution: Caution) -> str:
    return str(caution.name).lower()


# The names in each combination of flags.
NAMES = [[_name(one) for one in Caution if flags & one] for flags in range(1 << len(Caution))]


def count_cautions(flags: Bytes) -> dict[str, int]:
    """How many of the documents have each caution, if any has."""
    counts = {_name(one): int(np.count_nonzero(flags & one.value)) for one in Caution}
    return {name: count for name, count in counts.items() if count}


def cautions_of(
    run: Run,
    given: Sequence[Source],
    corpus: Corpus,
    sources: int,
    dropped: Integers,
    keepers: Integers,
) -> Bytes:
    """The flags for each dropped document. The first `sources` documents are the run's own."""
    flags = np.zeros(len(dropped), np.uint8)
    if not len(dropped) or (not run.kind.cautions and corpus.numbers(distinct(dropped)).all()):
        return flags
    tasks = list(_tasks(corpus, dropped, keepers))
    pairs = (np.stack([dropped[task], keepers[task]]) for task in tasks)
    weigh = partial(_weight, corpus)
    records = UnreadInRecords(run, given, corpus, distinct(np.append(dropped, keepers)))
    with run.runtime.progress("finding cautions", len(dropped), " documents") as advance:
        lock = threading.Lock()

        def count(done: int) -> None:
            """The tasks count as they go, since one with PDFs can take minutes."""
            with lock:
                advance(done)

        of_pairs = partial(_of_pairs, run, corpus, records, FileSystem(), count)
        for task, found in zip(tasks, run.runtime.map(of_pairs, pairs, weigh), strict=True):
            flags[task] = found
        if Caution.TEMPLATE in run.kind.cautions:
            on_template = rests_on_template(corpus, sources, dropped, keepers)
            flags[on_template] |= np.uint8(Caution.TEMPLATE)
    return flags


def _tasks(corpus: Corpus, dropped: Integers, keepers: Integers) -> Iterator[Integers]:
    """Positions of pairs. Those of one keeper go together, so that it is read once."""
    order, lengths = order_by(keepers), corpus.lengths()
    of_keepers = np.where(run_starts(keepers[order]), lengths[keepers[order]], 0)
    weights = lengths[dropped[order]] + of_keepers + PAIR_COST
    return (order[task] for task in slices(weights, corpus.runtime.budget.chunk))


def _weight(corpus: Corpus, pairs: Integers) -> int:
    """A token takes about 50 bytes while it is compared, and 5 of text."""
    return 10 * int(corpus.lengths(distinct(pairs)).sum())


def _of_pairs(
    run: Run,
    corpus: Corpus,
    records: UnreadInRecords,
    files: FileSystem,
    count: Callable[[int], None],
    pairs: Integers,
) -> Bytes:
    documents, (lost, kept) = renumber(pairs)
    texts, flags = corpus.texts(documents), np.zeros(len(lost), np.uint8)
    is_record = corpus.numbers(documents) > 0
    if run.kind.cautions:
        hashes = kernel.hash_rows(texts)
        differ = np.flatnonzero(hashes[lost] != hashes[kept])
        if len(differ):
            flags[differ] = run.kind.cautions_of(texts, lost[differ], kept[differ])
        if is_record[lost].any():
            unread = UnreadContent(corpus, documents, records)
            for i in np.flatnonzero(unread.may_have[lost] & is_record[lost]).tolist():
                if unread.would_be_lost(lost[i], kept[i]):
                    flags[i] |= np.uint8(Caution.UNREAD)
    count(int(is_record[lost].sum()))
    if len(of_files := np.flatnonzero(~is_record[lost])):
        both = documents_of(run, corpus, documents, texts)
        for i in of_files.tolist():
            suspected = Caution(int(flags[i]))
            flags[i] = cautions_of_file(run, files, both[lost[i]], both[kept[i]], suspected)
            count(1)
    return flags


def documents_of(
    run: Run, corpus: Corpus, documents: Integers, texts: ByteRows | None = None
) -> list[Document]:
    """`texts` are theirs, if the caller has them already."""
    described = zip(
        corpus.places_and_recipes(documents),
        corpus.numbers(documents).tolist(),
        (corpus.texts(documents) if texts is None else texts).to_bytes(),
        strict=True,
    )
    return [Document(run, *place, number, text) for place, number, text in described]


# Pairs that are alike only by a template, which most of the documents have.


def rests_on_template(corpus: Corpus, sources: int, dropped: Integers, keepers: Integers) -> Mask:
    """A mask of the pairs that have mostly the template in common, and do not match without it."""
    template = corpus.whole.template if corpus.whole else None
    if template is None:
        template = template_of(corpus, sample_for_template(corpus, np.arange(sources)))
    mask = np.zeros(len(dropped), bool)
    smaller = np.minimum(corpus.sizes[dropped], corpus.sizes[keepers])
    least_shared = smaller * float(corpus.settings.threshold) ** 2  # under any measure
    suspects = np.flatnonzero(2 * len(template) > least_shared)
    if not len(template) or not len(suspects):
        return mask
    measure, lengths = measure_for(corpus.settings), corpus.lengths()

    def test(some: Integers) -> Mask:
        documents, (lost, kept) = renumber(np.stack([dropped[some], keepers[some]]))
        sets = corpus.sets(documents)
        own = sets.keep(~member_of(sets.data, template))
        shared = kernel.overlap(Ragged(sets.data, sets.offsets), kept, lost)
        own_shared = kernel.overlap(Ragged(own.data, own.offsets), kept, lost)
        loses_something = own_shared < own.sizes[lost]
        matches_without = measure.score(own, kept, lost).enough
        return np.asarray(loses_something & (2 * own_shared < shared) & ~matches_without)

    suspects = suspects[np.argsort(keepers[suspects], kind="stable")]
    weights = lengths[dropped[suspects]] + lengths[keepers[suspects]] + PAIR_COST
    runtime = corpus.runtime
    tasks = [suspects[task] for task in slices(weights, runtime.budget.chunk)]
    results = runtime.map(test, tasks, lambda _: runtime.budget.chunk_sets)
    for some, found in zip(tasks, results, strict=True):
        mask[some] = found
    return mask


def sample_for_template(corpus: Corpus, documents: Integers) -> Integers:
    """Those with the least digests are a random sample that does not depend on their order."""
    documents = documents[(corpus.sizes_of(documents) > 0) & (corpus.lengths(documents) > 0)]
    digests = corpus.digests(documents)[:, 0]
    among_least = np.flatnonzero(digests <= distinct(digests)[:_SAMPLE].max(initial=0))
    _, firsts = np.unique(digests[among_least], return_index=True)
    return np.sort(documents[among_least[firsts]])


def template_of(corpus: Corpus, sample: Integers) -> Hashes:
    """The sorted shingles that most different documents have, judged from a sample."""
    if len(sample) < _LEAST_DOCUMENTS:
        return np.empty(0, np.uint64)
    return common_shingles(corpus.select(sample), max(len(sample) // 2, _LEAST_DOCUMENTS - 1))


# What records hold beside the text that was compared: attachments, subjects, images.


class UnreadInRecords:
    """The things in some e-mails and chats. A file is read once, for all of them that it holds."""

    def __init__(
        self, run: Run, given: Sequence[Source], corpus: Corpus, documents: Integers
    ) -> None:
        """`given` are the sources of both sides."""
        self._run, self._corpus, self._documents = run, corpus, documents
        self._in_memory = {
            one.origin: one.unread for one in given if isinstance(one, InMemoryDocuments)
        }
        self._has_roles = cache(lambda recipe: bool(with_recipe(run.reading, recipe).roles))
        # By file and recipe, and in those by member and number.
        self._wanted: dict[tuple[File, str], dict[tuple[str, int], int]] = defaultdict(dict)
        self._things: dict[tuple[File, str], dict[tuple[str, int], Things]] = {}
        self._lock = threading.Lock()

    def may_have(self, place: Place, recipe: str) -> bool:
        """The other fields of a record do not count, and nor does the rest of a workbook."""
        if place.format.records_have_unread_parts:
            return True
        if (has_unread := self._run.account.chat_files.get(place.file.real)) is not None:
            return has_unread
        return place.format.has_fields and self._has_roles(recipe)  # it was stored

    def of(self, place: Place, recipe: str, number: int) -> Things:
        if place.format.is_in_memory:
            unread = self._in_memory.get(place.file.real)
            return None if unread is None else unread_parts(unread.get(number, b""))
        key = place.file, recipe
        with self._lock:
            if key not in self._things:
                self._things[key] = {}
                is_mailbox = place.format.records_have_unread_parts
                read = self._of_mailbox if is_mailbox else self._of_chats
                with suppress(Unreadable, OSError, LshError):
                    self._things[key].update(read(place, recipe))
        return self._things[key].get((place.member, number))

    def of_file(self, place: Place, recipe: str) -> Things:
        """Those of a file that keeps a record, as they would be if it were a record too."""
        if not _is_file(place):
            return None
        try:
            with open_stream(place.file) as stream:
                data = decompressed(stream, place.path).whole(
                    self._run.reading.max_size, self._run.reading.tmp_dir
                )
        except (Unreadable, OSError):
            return None
        return _parser(self._run, recipe).unread_as_record(place.format, data)

    def _wanted_in(self, file: File, recipe: str) -> dict[tuple[str, int], int]:
        if not self._wanted:
            corpus, documents = self._corpus, self._documents
            places, numbers = corpus.places_and_recipes(documents), corpus.numbers(documents)
            for document, (place, own), number in zip(
                documents.tolist(), places, numbers.tolist(), strict=True
            ):
                if number and self.may_have(place, own):
                    self._wanted[place.file, own][place.member, number] = document
        return self._wanted[file, recipe]

    def _of_mailbox(self, place: Place, recipe: str) -> Iterator[tuple[tuple[str, int], Things]]:
        if not _is_file(place):
            return
        numbers = {number for _, number in self._wanted_in(place.file, recipe)}
        with open_stream(place.file) as stream:
            for number, parts in _parser(self._run, "").unread_parts_of_records(
                place.format, decompressed(stream, place.path), numbers
            ):
                yield ("", number), parts

    def _of_chats(self, place: Place, recipe: str) -> Iterator[tuple[tuple[str, int], Things]]:
        """A record counts only if it still gives the text that was compared."""
        if place.file.is_stream:
            return
        corpus, runtime = self._corpus, self._run.runtime
        wanted = self._wanted_in(place.file, recipe)
        compared: dict[int, int] = {}  # the hash of each document's text
        for chunk in corpus.chunks(np.array(list(wanted.values()), np.int64)):
            hashes = kernel.hash_rows(corpus.texts(chunk)).tolist()
            compared.update(zip(chunk.tolist(), hashes, strict=True))
        file = place.file._replace(stamp=current_stamp(place.file.real))
        options = replace(with_recipe(self._run.reading, recipe), unread_as_id=True)
        numbering, size = Numbering(), runtime.budget.piece
        for piece in pieces(
            [file], options, Account(), runtime.processes, size, check_fields=False
        ):
            batch = numbering.settle(piece.read())
            members = (batch.places[i].member for i in batch.place.tolist())
            records = zip(members, batch.numbers.tolist(), strict=True)
            hashes = kernel.hash_rows(batch.texts).tolist()
            for record, text_hash, unread in zip(
                records, hashes, batch.ids.to_bytes(), strict=True
            ):
                if record in wanted and compared[wanted[record]] == text_hash:
                    yield record, unread_parts(unread)


class UnreadContent:
    """For some records and their keepers, which are known by their positions among these."""

    def __init__(self, corpus: Corpus, documents: Integers, records: UnreadInRecords) -> None:
        self._records = records
        self._places, self._place_of = corpus.distinct_places(documents)
        self._numbers = corpus.numbers(documents)
        self._known: dict[int, Things] = {}
        as_record = np.array([records.may_have(*place) for place in self._places], bool)
        as_file = np.array([place.format.has_unread_parts for place, _ in self._places], bool)
        self.may_have = np.where(self._numbers, as_record[self._place_of], as_file[self._place_of])

    def would_be_lost(self, lost: int, kept: int) -> bool:
        """Whether the keeper lacks any of it. Where that cannot be told, it may."""
        things = self.of(lost)
        if things is None:
            return True
        if not things:  # then the keeper need not be read
            return False
        return not things <= (self.of(kept) or frozenset())

    def of(self, position: int) -> Things:
        if position not in self._known:
            self._known[position] = self._read(position) if self.may_have[position] else frozenset()
        return self._known[position]

    def _read(self, position: int) -> Things:
        place, recipe = self._places[self._place_of[position]]
        if number := int(self._numbers[position]):
            return self._records.of(place, recipe, number)
        return self._records.of_file(place, recipe)


def _parser(run: Run, recipe: str) -> Parser:
    return Parser(run.runtime.processes, with_recipe(run.reading, recipe))


def _is_file(place: Place) -> bool:
    return not (place.member or place.file.is_stream)
