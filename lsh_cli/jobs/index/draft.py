"""The next state of an index, while it is being worked out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsh_cli.core.arrays import Integers, Mask, distinct, offsets_of
from lsh_cli.core.runtime import Runtime
from lsh_cli.store.columns import MemoryColumn
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.index import Entry, Index


class Draft:
    """Documents keep the numbers that they have in `corpus`, even once they are dropped."""

    def __init__(self, index: Index, runtime: Runtime) -> None:
        self._index = index
        self._entries = list(index.entries)
        self._rows = [entry.alive().rows for entry in self._entries]
        self.corpus = index.corpus(runtime)
        self.alive = np.ones(len(self.corpus), bool)

    def add(self, corpus: Corpus) -> None:
        """Append documents, marked as brought by the next commit."""
        for segment, rows in corpus.selections:
            added = MemoryColumn(np.broadcast_to(np.int64(self._index.commit + 1), len(segment)))
            entry = Entry.of(replace(segment, columns=segment.columns | {"added": added}))
            if rows is not None:
                entry = replace(entry, dead=np.delete(np.arange(len(segment)), rows))
            self._entries.append(entry)
            self._rows.append(rows)
        self.corpus += corpus
        self.alive = np.append(self.alive, np.ones(len(corpus), bool))

    def _locate(self, documents: Integers) -> Iterator[tuple[int, Mask, Integers]]:
        """Each entry that has some of the documents, a mask of those, and their rows in it."""
        sizes = [
            len(entry.base if rows is None else rows)
            for entry, rows in zip(self._entries, self._rows, strict=True)
        ]
        starts = offsets_of(sizes)
        for i, rows in enumerate(self._rows):
            mask = (documents >= starts[i]) & (documents < starts[i + 1])
            if len(local := documents[mask] - starts[i]):
                yield i, mask, local if rows is None else rows[local]

    def _change(self, i: int, **changes: object) -> None:
        self._entries[i] = replace(self._entries[i], changes=None, **changes)  # type: ignore[arg-type]

    def drop(self, documents: Integers) -> None:
        self.alive[documents] = False
        for i, _, rows in self._locate(documents):
            self._change(i, dead=distinct(np.append(self._entries[i].dead, rows)))

    def renumber(self, documents: Integers, numbers: Integers) -> None:
        for i, mask, rows in self._locate(documents):
            self._change(i, numbers=self._entries[i].numbers.updated(rows, numbers[mask]))

    def restamp(self, documents: Integers, stamps: Integers) -> None:
        for i, mask, rows in self._locate(documents):
            entry = self._entries[i]
            places, firsts = np.unique(entry.base.place_rows.take(rows), return_index=True)
            new = stamps[np.flatnonzero(mask)[firsts]]
            differ = (entry.stamps.take(places) != new).any(axis=1)
            if differ.any():
                self._change(i, stamps=entry.stamps.updated(places[differ], new[differ]))

    def finish(self) -> Index:
        return replace(self._index, entries=tuple(self._entries))
