"""What documents hold beside the text that was compared: attachments, subjects, images."""

import threading
from contextlib import suppress

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.formats.batches import Place
from lsh_cli.formats.parsing import Parser, UnreadParts
from lsh_cli.formats.recipe import with_recipe
from lsh_cli.load.run import Run
from lsh_cli.sources.compression import decompressed
from lsh_cli.sources.faults import Unreadable
from lsh_cli.sources.opening import open_stream, same_bytes
from lsh_cli.store.corpus import Corpus

Things = UnreadParts | None  # None if the document cannot be read again


class Mailboxes:
    """The things in some e-mails of mailboxes. Each mailbox is read once, for all of them."""

    def __init__(self, run: Run, corpus: Corpus, documents: Array) -> None:
        self._run, self._corpus, self._documents = run, corpus, documents
        self._things: dict[tuple[Place, int], Things] | None = None
        self._lock = threading.Lock()

    def of(self, place: Place, number: int) -> Things:
        with self._lock:
            if self._things is None:
                self._things = self._read()
        return self._things.get((place, number))

    def _read(self) -> dict[tuple[Place, int], Things]:
        wanted: dict[Place, set[int]] = {}
        numbers = self._corpus.numbers(self._documents).tolist()
        for place, number in zip(self._corpus.places(self._documents), numbers, strict=True):
            if place.format.records_have_unread_parts and _is_file(place):
                wanted.setdefault(place, set()).add(number)
        things, parser = {}, _parser(self._run, "")
        for place, some in wanted.items():
            with suppress(Unreadable, OSError), open_stream(place.file) as stream:
                content = decompressed(stream)
                for number, parts in parser.unread_parts_of_records(place.format, content, some):
                    things[place, number] = parts
        return things


class Unread:
    """For some documents, which are known by their positions among these."""

    def __init__(self, run: Run, corpus: Corpus, documents: Array, mailboxes: Mailboxes) -> None:
        self._run, self._mailboxes = run, mailboxes
        self._places = corpus.places_and_recipes(documents)
        self._numbers = corpus.numbers(documents).tolist()
        self._known: dict[int, Things] = {}
        # The rows of a workbook are records like any others, whose other fields do not count.
        self.may_have = np.array(
            [
                place.format.records_have_unread_parts if number else place.format.has_unread_parts
                for (place, _), number in zip(self._places, self._numbers, strict=True)
            ],
            bool,
        )

    def would_be_lost(self, lost: int, kept: int) -> bool:
        """Whether the keeper lacks any of it. Where that cannot be told, it may."""
        (one, _), (other, _) = self._places[lost], self._places[kept]
        are_files = _is_file(one) and _is_file(other) and not self._numbers[lost]
        with suppress(OSError):
            if are_files and same_bytes(one.real, other.real):
                return False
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
        place, recipe = self._places[position]
        if number := self._numbers[position]:
            return self._mailboxes.of(place, number)
        if not _is_file(place):
            return None
        try:
            with open_stream(place.file) as stream:
                data = decompressed(stream).whole(self._run.reading.max_size)
        except (Unreadable, OSError):
            return None
        return _parser(self._run, recipe).unread_parts(place.format, data)


def _parser(run: Run, recipe: str) -> Parser:
    return Parser(run.runtime.processes, with_recipe(run.reading, recipe))


def _is_file(place: Place) -> bool:
    return not (place.member or place.file.is_stream)
