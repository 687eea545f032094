"""From pairs to findings: the documents' texts, and the passages that they share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lsh_cli.arrays import Array, Ragged, concatenate, member_of
from lsh_cli.evidence.model import About, Finding, Part, Passage
from lsh_cli.evidence.passages import shared_passages
from lsh_cli.jobs.job import Job
from lsh_cli.jobs.match import Matches
from lsh_cli.read.documents import Place
from lsh_cli.search.measure import PAIR, measure_for
from lsh_cli.settings import Settings
from lsh_cli.shingle import unit_for
from lsh_cli.shingle.located import Located
from lsh_cli.store.corpus import Corpus

_BY_LINE = ("jsonl", "lines")  # the formats in which a record's number is its line
_BYTES_PER_SHINGLE = 32


class _Document(NamedTuple):
    parts: list[Part]
    located: list[Located]

    @property
    def weight(self) -> int:
        shingles = sum(len(one.hashes) for one in self.located)
        return sum(len(part.text) for part in self.parts) + _BYTES_PER_SHINGLE * shingles


class Evidence:
    """The documents of a corpus with their shingles in place. Those used last stay in memory."""

    def __init__(self, job: Job, corpus: Corpus) -> None:
        self._job, self._corpus = job, corpus
        self._held: dict[int, _Document] = {}
        self._weight = 0

    def parts(self, document: int) -> list[Part]:
        return self._document(document).parts

    def passages(self, a: int, b: int) -> list[Passage]:
        return shared_passages(*self._document(a), *self._document(b), self._job.classroom.ignored)

    def counted_set(self, document: int) -> Ragged:
        """The document's set, with how often each shingle occurs."""
        hashes = concatenate([one.hashes for one in self._document(document).located], np.uint64)
        hashes, counts = np.unique(hashes, return_counts=True)
        found = Ragged(hashes, np.array([0, len(hashes)], np.int64), counts.astype(np.uint32))
        return found.keep(~member_of(hashes, self._job.classroom.ignored))

    def _document(self, document: int) -> _Document:
        if (found := self._held.pop(document, None)) is None:
            found = self._locate(document)
            self._weight += found.weight
            while self._weight > self._job.runtime.budget.evidence and len(self._held) > 1:
                self._weight -= self._held.pop(next(iter(self._held))).weight
        self._held[document] = found
        return found

    def _locate(self, document: int) -> _Document:
        unit, found = unit_for(self._job.settings), _Document([], [])
        for place, number, name, text in self._job.classroom.submissions.texts(
            self._corpus, document
        ):
            found.parts.append(_part(place, number, name, text))
            found.located.append(unit.locate(text, place.path))
        return found


def _part(place: Place, number: int, name: str, text: str) -> Part:
    if place.format == "given":  # it has no file
        return Part(name, text)
    if place.format == "text" and not (place.member or number):
        return Part(place.path, text)
    line = number if place.format in _BY_LINE and not place.member else 1
    return Part(
        f"{place.path}:{number}" if number else place.path, text, place.file.path, line or 1
    )


def has_passages(settings: Settings) -> bool:
    return not settings.is_dense and not settings.no_verify


def about(settings: Settings, documents: int, scores: Array) -> About:
    threshold = float(settings.threshold) if settings.radius is None else settings.radius
    unit = "" if settings.is_dense else settings.unit
    return About(settings.measure, threshold, unit, settings.k, documents, len(scores), scores)


class Findings:
    """The pairs of a run with their evidence, which is worked out as it is asked for."""

    def __init__(self, job: Job, matches: Matches) -> None:
        self._job, self._matches = job, matches
        self._evidence = Evidence(job, matches.corpus)

    def __iter__(self) -> Iterator[Finding]:
        """All of them, as the rows have them."""
        for pairs in self._matches.arrays():
            yield from (self._finding(*pair) for pair in pairs.tolist())

    def about(self) -> About:
        counts = self._job.account.counts
        scores = concatenate([pairs["score"].copy() for pairs in self._matches.arrays()], float)
        return about(self._job.settings, counts["documents"] + counts["corpus"], scores)

    def best(self, most: int) -> list[Finding]:
        """Best first. Reports annotate side a, so where only one document is new, it is there."""
        sign, best = 1 if measure_for(self._job.settings).lower_is_better else -1, np.empty(0, PAIR)
        for pairs in self._matches.arrays():
            best = np.concatenate([best, pairs])
            best = best[np.argsort(sign * best["score"], kind="stable")[:most]]
        old = self._matches.documents[best["a"]] >= self._matches.inputs
        best["a"][old], best["b"][old] = best["b"][old], best["a"][old]
        return [self._finding(*pair) for pair in best.tolist()]

    def _finding(self, rank_a: int, rank_b: int, shared: int, score: float) -> Finding:
        matches, evidence = self._matches, self._evidence
        names = matches.names[rank_a], matches.names[rank_b]
        if not has_passages(self._job.settings):
            return Finding(*names, score)
        a, b = matches.documents[[rank_a, rank_b]].tolist()
        if self._job.settings.counted:  # then the search's figure is a dot product
            shared = int(member_of(*(evidence.counted_set(one).data for one in (a, b))).sum())
        size_a, size_b = matches.corpus.sizes[[a, b]].tolist()
        parts = evidence.parts(a), evidence.parts(b)
        return Finding(*names, score, shared, size_a, size_b, evidence.passages(a, b), *parts)
