"""The names that documents print under: their ids, told apart where two are the same."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import ByteRows, Integers, Ragged, distinct, member_of, run_starts
from lsh_cli.formats.batches import Place
from lsh_cli.kernel.cells import replace_rows, take_rows
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import decode, encode

_AT_ONCE = 1 << 16


class NameList(Sequence[str]):
    """Names as UTF-8 in one array. They become strings only if one is asked for."""

    def __init__(self, encoded: ByteRows) -> None:
        self.encoded = encoded

    def __len__(self) -> int:
        return len(self.encoded)

    def __getitem__(self, at: Any) -> Any:
        return self.strings[at]

    def __iter__(self) -> Iterator[str]:
        return iter(self.strings)

    @cached_property
    def strings(self) -> list[str]:
        return list(map(decode, self.encoded.to_bytes()))

    def take(self, positions: Integers) -> NameList:
        return NameList(take_rows(self.encoded, positions))

    def order(self) -> Integers:
        """The positions of the names by code point."""
        return kernel.order_rows(self.encoded)


class Names:
    """Finds the ids that more than one origin has, and warns of them."""

    def __init__(self, corpus: Corpus) -> None:
        self._corpus = corpus
        self._clashes = corpus.whole.clashes if corpus.whole else self._find_clashes()
        self._ambiguous_paths = self._find_ambiguous_paths()

    def _find_clashes(self) -> Integers:
        corpus = self._corpus
        keys = corpus.id_hashes()
        ordered = np.sort(keys)
        suspects = np.flatnonzero(member_of(keys, distinct(ordered[~run_starts(ordered)])))
        # The same document may be on both sides of a query, and that is no clash.
        origins = corpus.origins(suspects)[:, 1]
        order = np.lexsort((origins, keys[suspects]))
        ordered = keys[suspects][order]
        clashing = distinct(ordered[~run_starts(ordered) & run_starts(origins[order])])
        clashes = suspects[member_of(keys[suspects], clashing)]
        if len(clashing):
            [first] = corpus.ids(clashes[keys[clashes] == clashing[0]][:1])
            corpus.runtime.account.note(warning_of_clashes(first, len(clashing)))
        return clashes

    def _find_ambiguous_paths(self) -> set[str]:
        """Paths that mean different files, having been given from different folders."""
        places = self._corpus.places(self._corpus.first_of_each_file(self._clashes))
        files = {(place.file.path, place.file.real) for place in places}
        return {path for path, count in Counter(path for path, _ in files).items() if count > 1}

    def of(self, documents: Integers) -> list[str]:
        return self.listed(documents).strings

    def listed(self, documents: Integers) -> NameList:
        runs = (documents[at : at + _AT_ONCE] for at in range(0, len(documents), _AT_ONCE))
        return NameList(Ragged.join(list(map(self._encoded, runs)) or [Ragged.blank(0)]))

    def _encoded(self, documents: Integers) -> ByteRows:
        corpus = self._corpus
        ids = corpus.encoded_ids(documents)
        where = np.flatnonzero(member_of(documents, self._clashes))
        if not len(where):
            return ids
        clashes, names = documents[where], []
        for place, update, number, own_id in zip(
            corpus.places(clashes),
            _updates(corpus, clashes),
            corpus.numbers(clashes).tolist(),
            corpus.own_ids(clashes).to_bytes(),
            strict=True,
        ):
            path = self._path(place, update, bool(own_id))
            where_it_is = encode(f"{path}:{number}" if number else path)
            names.append(own_id + b"@" + where_it_is if own_id else where_it_is)
        return replace_rows(ids, where, Ragged.of_bytes(names))

    def _path(self, place: Place, update: int, own_id: bool) -> str:
        if place.file.is_stream and place.file.real != place.file.path:
            # It has no location. In an index, it is known by the update that brought it.
            return f"{place.file.path}#{update}{place.member}" if update else place.path
        return place.path if own_id and place.file.path not in self._ambiguous_paths else place.real


def warning_of_clashes(first: str, count: int) -> str:
    """Of `count` ids, `first` is the one with the least hash."""
    more = f" and {count - 1:,} more belong" if count > 1 else " belongs"
    return (
        f"The id {first}{more} to more than one document. Each counts, "
        "and they print as ID@PATH:N or with their full path."
    )


def warn_of_clashes(corpus: Corpus) -> None:
    """For a command that prints no name."""
    Names(corpus)


def _updates(corpus: Corpus, documents: Integers) -> list[int]:
    """The update of an index that brought each document; 0 for one that is in no index."""
    updates: list[int] = []
    for segment, rows in corpus.split(documents):
        added = segment.columns.get("added")
        updates += [0] * len(rows) if added is None else added.take(rows).tolist()
    return updates
