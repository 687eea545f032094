"""What each file of the sources holds, and what is dropped from it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.formats.batches import Place
from lsh_cli.formats.format import Format
from lsh_cli.formats.registry import format_of_name
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import current_stamp
from lsh_cli.store.corpus import Corpus

_NONE = np.empty(0, np.int64)


class Contents:
    """Keys are real paths."""

    def __init__(self) -> None:
        self.whole: dict[str, str] = {}  # documents and archives, with their paths as shown
        self.formats: set[Format] = set()  # of the others
        self.watched: list[File] = []  # these must not change
        self.dropped: dict[str, Array] = {}  # documents
        self._numbers: dict[str, Array] = {}
        self._read: set[str] = set()

    def add_place(self, place: Place, has_records: bool) -> None:
        self._read.add(place.file.real)
        if has_records and not place.member:
            self.formats.add(place.format)
        elif place.file.size:
            self.whole[place.file.real] = place.file.path

    def add_unread(self, unreadable: Iterable[str], by_bytes: Iterable[File] = ()) -> None:
        """Call it after all places. Those of `by_bytes` that gave none went by their bytes."""
        self._read.update(unreadable)
        for file in by_bytes:
            if file.real not in self._read:
                self.add_place(Place(file), has_records=False)

    def drop(self, corpus: Corpus, documents: Array) -> None:
        by_file = defaultdict(list)
        for chunk in corpus.chunks(documents):
            for document, place in zip(chunk.tolist(), corpus.places(chunk), strict=True):
                if place.member:
                    raise UsageError(
                        f"{place.path} cannot be taken out of its archive. Nothing was written. "
                        "Unpack it, or leave it out."
                    )
                by_file[place.file.real].append(document)
        self.dropped = {real: np.array(some) for real, some in by_file.items()}
        self._numbers = {real: corpus.numbers(some) for real, some in self.dropped.items()}

    def is_kept(self, file: File) -> bool:
        """Anything stays that was not dropped, even if it is unreadable, but no binary file."""
        if file.real in self.whole:
            return file.real not in self.dropped
        return file.real in self._read or format_of_name(file.path).has_fields

    def numbers(self, file: File) -> Array:
        """Those of the file's dropped records, rising."""
        return self._numbers.get(file.real, _NONE)


def confirm_unchanged(file: File) -> None:
    """A record is known by its number and a keeper by its file, so neither may change."""
    with suppress(OSError):
        if current_stamp(file.real).stored() == file.stamp.stored():
            return
    raise LshError(f"{file.path} changed while it was being compared. Run the command again.")
