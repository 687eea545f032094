"""Sorting documents into groups: one that is kept, and those that it makes redundant."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsh_cli.arrays import Array, distinct, order_of, run_starts
from lsh_cli.errors import UsageError
from lsh_cli.load.inputs import Inputs
from lsh_cli.outcome import Outcome
from lsh_cli.read.globs import Globs
from lsh_cli.search.grouping import KEPT, Grouping
from lsh_cli.search.measure import measure_for
from lsh_cli.settings import KEEP, Settings
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import Names
from lsh_cli.store.segment import MTIME

_AT_ONCE = 1 << 16


class Member(NamedTuple):
    group: int  # from 1
    kept: bool
    score: float  # against the kept one
    id: str


class Groups:
    """The members of each group: groups by the kept one's name, and in one by score and name.

    The arrays have one row per member. In `corpus`, the first `inputs` documents are those of the
    sources, and the rest are those of `--against`.
    """

    def __init__(self, corpus: Corpus, counts: Outcome, grouping: Grouping, names: Names) -> None:
        self.corpus, self.inputs = corpus, counts.documents or 0
        dropped = np.flatnonzero(grouping.keepers != KEPT)
        documents = distinct(np.append(dropped, grouping.keepers[dropped]))
        spelled = names.of(documents)
        ranks = np.argsort(order_of(spelled))
        kept = grouping.keepers[documents] == KEPT
        keepers = np.where(kept, documents, grouping.keepers[documents])
        scores = grouping.scores[documents]
        worse = scores if measure_for(corpus.settings).lower_is_better else -scores
        order = np.lexsort((ranks, worse, ~kept, ranks[np.searchsorted(documents, keepers)]))
        self.documents, self.keepers, self.scores = documents[order], keepers[order], scores[order]
        self.kept = kept[order]
        self.numbers = np.cumsum(run_starts(self.keepers))
        self.names = [spelled[i] for i in order.tolist()]
        self.outcome = replace(
            counts,
            matched=len(self) > 0,
            search=corpus.settings,
            groups=len(self),
            dropped=len(dropped),
        )

    def __len__(self) -> int:
        return int(self.kept.sum())

    def batches(self) -> Iterator[list[Member]]:
        for at in range(0, len(self.names), _AT_ONCE):
            part = slice(at, at + _AT_ONCE)
            columns = (array[part].tolist() for array in (self.numbers, self.kept, self.scores))
            yield list(map(Member, *columns, self.names[part]))


class Keeping(NamedTuple):
    """Which documents stay. Each field is the flag of the same name."""

    keep: str | None = None
    protect: Sequence[str] = ()
    connected: bool = False

    def check(self, settings: Settings, has_reference: bool) -> None:
        if self.keep not in (None, *KEEP):
            raise UsageError(f"--keep {self.keep} is not one of {', '.join(KEEP)}.")
        if self.connected and has_reference:
            raise UsageError("--connected shows the components of one corpus. Leave out --against.")
        if settings.no_verify:
            raise UsageError("A document is dropped only on an exact score. Leave out --no-verify.")


def group(inputs: Inputs, keeping: Keeping) -> Groups:
    own = len(inputs.corpus)
    corpus = inputs.corpus + inputs.reference.without(inputs.corpus)
    names, protected = Names(corpus), np.zeros(len(corpus), bool)
    protected[:own] = _protected(inputs.corpus, keeping.protect)
    grouping = Grouping(corpus, _Preference(corpus, names, keeping.keep or KEEP[0], protected))
    if keeping.connected:
        grouping.connect()
    else:
        undecided, reference = np.flatnonzero(~protected[:own]), np.arange(own, len(corpus))
        grouping.settle(undecided, np.flatnonzero(protected), reference)
    return Groups(corpus, inputs.outcome, grouping, names)


def _protected(corpus: Corpus, patterns: Sequence[str]) -> Array:
    """A mask of the documents whose id or path matches. A pattern that matches none is reported."""
    mask = np.zeros(len(corpus), bool)
    for pattern in patterns:
        matches, hits = Globs([pattern]).match, 0
        for chunk in corpus.chunks():
            places = corpus.places(chunk)
            by_place = {p: matches(p.path) or matches(p.real) for p in set(places)}
            ids = zip(corpus.ids(chunk), places, strict=True)
            found = np.array([by_place[place] or matches(name) for name, place in ids], bool)
            mask[chunk] |= found
            hits += int(found.sum())
        if not hits:
            corpus.runtime.account.note(f"--protect {pattern} matches no document.")
    return mask


class _Preference:
    """Protected ones first; under containment the larger; then by `keep`; then by name."""

    def __init__(self, corpus: Corpus, names: Names, keep: str, protected: Array) -> None:
        self._corpus, self._names, self._keep, self._protected = corpus, names, keep, protected

    def __call__(self, documents: Array) -> Array:
        corpus, sizes = self._corpus, self._corpus.sizes[documents]
        if self._keep == "first":
            keys = [documents]
        else:
            by_name = order_of(self._names.of(documents))
            timed = self._keep in ("newest", "oldest")
            key = corpus.stamps(documents)[:, MTIME] if timed else sizes
            keys = [np.argsort(by_name), -key if self._keep in ("longest", "newest") else key]
        if corpus.settings.measure == "containment":
            keys.append(-sizes)
        return documents[np.lexsort([*keys, ~self._protected[documents]])]
