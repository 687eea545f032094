"""The names that documents print under: their ids, told apart where two are the same."""

from __future__ import annotations

from collections import Counter

import numpy as np

from lsh_cli.core.arrays import Integers, distinct, member_of, run_starts
from lsh_cli.formats.batches import Place
from lsh_cli.store.corpus import Corpus

_AT_ONCE = 1 << 16


class Names:
    """Finds the ids that more than one origin has, and warns of them."""

    def __init__(self, corpus: Corpus) -> None:
        self._corpus = corpus
        keys = corpus.id_hashes()
        ordered = np.sort(keys)
        suspects = np.flatnonzero(member_of(keys, distinct(ordered[~run_starts(ordered)])))
        # The same document may be on both sides of a query, and that is no clash.
        origins = corpus.origins(suspects)[:, 1]
        order = np.lexsort((origins, keys[suspects]))
        ordered = keys[suspects][order]
        clashing = distinct(ordered[~run_starts(ordered) & run_starts(origins[order])])
        self._clashes = suspects[member_of(keys[suspects], clashing)]
        self._ambiguous_paths = self._find_ambiguous_paths()
        if len(clashing):
            first = self._clashes[keys[self._clashes] == clashing[0]][:1]
            more = f" and {len(clashing) - 1:,} more belong" if len(clashing) > 1 else " belongs"
            corpus.runtime.account.note(
                f"The id {corpus.ids(first)[0]}{more} to more than one document. Each counts, "
                "and they print as ID@PATH:N or with their full path."
            )

    def _find_ambiguous_paths(self) -> set[str]:
        """Paths that mean different files, having been given from different folders."""
        places = self._corpus.places(self._corpus.first_of_each_file(self._clashes))
        files = {(place.file.path, place.file.real) for place in places}
        return {path for path, count in Counter(path for path, _ in files).items() if count > 1}

    def of(self, documents: Integers) -> list[str]:
        names: list[str] = []
        for at in range(0, len(documents), _AT_ONCE):
            names += self._of(documents[at : at + _AT_ONCE])
        return names

    def _of(self, documents: Integers) -> list[str]:
        corpus = self._corpus
        names = corpus.ids(documents)
        where = np.flatnonzero(member_of(documents, self._clashes))
        clashes = documents[where]
        for i, place, update, number, own in zip(
            where.tolist(),
            corpus.places(clashes),
            _updates(corpus, clashes),
            corpus.numbers(clashes).tolist(),
            corpus.own_ids(clashes).sizes.tolist(),
            strict=True,
        ):
            path = self._path(place, update, bool(own))
            where_it_is = f"{path}:{number}" if number else path
            names[i] = f"{names[i]}@{where_it_is}" if own else where_it_is
        return names

    def _path(self, place: Place, update: int, own_id: bool) -> str:
        if place.file.is_stream and place.file.real != place.file.path:
            # It has no location. In an index, it is known by the update that brought it.
            return f"{place.file.path}#{update}{place.member}" if update else place.path
        return place.path if own_id and place.file.path not in self._ambiguous_paths else place.real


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
