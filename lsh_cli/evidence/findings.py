"""From pairs to findings: the documents' texts, and the passages that they share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from lsh_cli.core.arrays import (
    Floats,
    Hashes,
    Integers,
    Ragged,
    concatenate,
    distinct,
    member_of,
)
from lsh_cli.core.wording import counted
from lsh_cli.evidence.passages import PlacedDocument, shared_passages
from lsh_cli.evidence.spans import Part, Passage
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.load.submissions import texts_of, texts_of_each
from lsh_cli.search.measure import PAIR, measure_for
from lsh_cli.search.ranking import Ranking
from lsh_cli.search.set_measures import Containment, Cosine, Jaccard
from lsh_cli.store.corpus import Corpus

_BYTES_PER_SHINGLE = 40
_PAIRS_AT_ONCE = 512

T = TypeVar("T", str, int)


@dataclass(frozen=True)
class Finding:
    """A pair. Where the texts are not at hand, it has no passages and no parts."""

    a: str
    b: str
    score: float
    shared: int = 0  # shingles; all three counts are 0 for vectors and estimates
    size_a: int = 0
    size_b: int = 0
    passages: Sequence[Passage] = ()
    parts_a: Sequence[Part] = ()
    parts_b: Sequence[Part] = ()
    scores: Mapping[str, float] = field(default_factory=dict)  # by measure, if more are known

    def record(self) -> dict[str, Any]:
        names = ("score", "a", "b", "shared", "size_a", "size_b")
        fields = {name: getattr(self, name) for name in names}
        return {**fields, **self.scores, "passages": list(map(Passage.record, self.passages))}

    def sizes_text(self) -> str:
        return f"{self.shared:,} shared of {self.size_a:,} and {self.size_b:,} shingles"


@dataclass(frozen=True)
class About:
    """The run that found some pairs."""

    measure: str
    threshold: float
    unit: str
    k: int
    documents: int
    pairs: int  # all that were found; a report may be given only the best of them
    scores: Floats | Sequence[float] = ()  # of all pairs, for the histogram

    @property
    def is_distance(self) -> bool:
        return self.measure == "euclidean"

    def score_text(self, score: float) -> str:
        """A percentage, or a distance. Only a score of exactly 1 reads 100%."""
        if self.is_distance:
            return f"{score:.6g}"
        return "100%" if score == 1 else f"{min(score, 0.999):.1%}"

    def measures_text(self, finding: Finding) -> str:
        shared = f", {counted(finding.shared, 'shared shingle')}" if finding.shared else ""
        return f"{self.measure} {self.score_text(finding.score)}{shared}"

    def sentence(self) -> str:
        limit = f"of {self.threshold * 100:g}% or more"
        if self.is_distance:
            limit = f"distance of {self.threshold:g} or less"
        shingles = f" on {self.unit} {self.k}-shingles" if self.unit else ""
        return (
            f"{counted(self.pairs, 'similar pair')} among {counted(self.documents, 'document')}: "
            f"{self.measure} {limit}{shingles}."
        )

    def cut_notice(self, shown: int) -> str:
        """Says so if a report leaves pairs out."""
        if shown >= self.pairs:
            return ""
        return (
            f"Showing only the top {shown:,} of {self.pairs:,} pairs. --format tsv lists them all."
        )


def _weight(document: PlacedDocument) -> int:
    shingles = sum(len(one.hashes) for one in document.located)
    return sum(len(part.text) for part in document.parts) + _BYTES_PER_SHINGLE * shingles


class Evidence:
    """The documents of a corpus with their shingles in place. Those used last stay in memory."""

    def __init__(self, corpus: Corpus, ignored: Hashes) -> None:
        self._corpus, self._ignored = corpus, ignored
        self._held: dict[int, PlacedDocument] = {}
        self._weight = 0

    def parts(self, document: int) -> Sequence[Part]:
        return self._document(document).parts

    def passages(self, a: int, b: int) -> list[Passage]:
        return shared_passages(self._document(a), self._document(b))

    def counted_set(self, document: int) -> Ragged:
        """The document's set, with how often each shingle occurs."""
        hashes = concatenate([one.hashes for one in self._document(document).located], np.uint64)
        hashes, counts = np.unique(hashes, return_counts=True)
        found = Ragged(hashes, np.array([0, len(hashes)], np.int64), counts.astype(np.uint32))
        return found.keep(~member_of(hashes, self._ignored))

    def expect(self, documents: Integers) -> None:
        """Read those that there is room for together, which is much faster than one by one."""
        lacking = np.array(
            [one for one in distinct(documents).tolist() if one not in self._held], int
        )
        sizes = self._corpus.lengths(lacking).cumsum() * _BYTES_PER_SHINGLE
        self._load(lacking[sizes < self._corpus.runtime.budget.evidence // 2])

    def _document(self, document: int) -> PlacedDocument:
        if document not in self._held:
            self._load(np.array([document]))
        self._held[document] = self._held.pop(document)  # now it is the last to go
        return self._held[document]

    def _load(self, documents: Integers) -> None:
        corpus = self._corpus
        each = texts_of_each(corpus, documents)
        for document, texts in zip(documents.tolist(), each, strict=True):
            parts = [Part.of(*described) for described in texts]
            located = [corpus.kind.locate(one.text, one.place.path) for one in texts]
            self._held[document] = PlacedDocument(parts, located, self._ignored)
            self._weight += _weight(self._held[document])
        while self._weight > corpus.runtime.budget.evidence and len(self._held) > 2:
            longest_unused = next(iter(self._held))
            self._weight -= _weight(self._held.pop(longest_unused))


def parts_of(corpus: Corpus, document: int) -> list[Part]:
    return [Part.of(*described) for described in texts_of(corpus, document)]


def has_passages(settings: Settings) -> bool:
    return kind_for(settings).makes_sets and not settings.no_verify


def about(settings: Settings, documents: int, scores: Floats) -> About:
    threshold = settings.limit
    unit = settings.unit if kind_for(settings).has_shingles else ""
    return About(settings.measure, threshold, unit, settings.k, documents, len(scores), scores)


def score_two(corpus: Corpus, ignored: Hashes, passages: bool) -> tuple[Finding, bool]:
    """The corpus's two documents by every measure, and whether they reach the threshold."""
    settings, evidence = corpus.settings, Evidence(corpus, ignored)
    counted = Ragged.join([evidence.counted_set(0), evidence.counted_set(1)])
    plain = Ragged(counted.data, counted.offsets)
    first, second = np.array([0]), np.array([1])
    results = {
        "jaccard": Jaccard(settings).score(plain, first, second),
        "containment": Containment(settings).score(plain, first, second),
        "cosine": Cosine(settings).score(counted, first, second),
    }
    scores = {name: float(result.score[0]) for name, result in results.items()}
    name_a, name_b = corpus.ids(np.arange(2))
    size_a, size_b = plain.sizes.tolist()
    finding = Finding(
        name_a,
        name_b,
        scores[settings.measure],
        int(results["jaccard"].shared[0]),
        size_a,
        size_b,
        evidence.passages(0, 1) if passages else (),
        evidence.parts(0),
        evidence.parts(1),
        scores,
    )
    return finding, bool(results[settings.measure].enough[0])


class Findings:
    """The pairs of a run with their evidence, which is worked out as it is asked for."""

    def __init__(
        self, ranking: Ranking, new_documents: int, ignored: Hashes, documents: int
    ) -> None:
        self._ranking, self._new_documents, self._documents = ranking, new_documents, documents
        self._settings = ranking.corpus.settings
        self._evidence = Evidence(ranking.corpus, ignored)
        self._best: list[Finding] = []

    def __iter__(self) -> Iterator[Finding]:
        """All of them, as the rows have them."""
        for pairs in self._ranking.arrays():
            for at in range(0, len(pairs), _PAIRS_AT_ONCE):
                some = pairs[at : at + _PAIRS_AT_ONCE]
                if has_passages(self._settings):
                    self._evidence.expect(self._ranking.documents[np.append(some["a"], some["b"])])
                yield from (self._finding(*pair) for pair in some.tolist())

    def about(self) -> About:
        scores = concatenate([pairs["score"].copy() for pairs in self._ranking.arrays()], float)
        return about(self._settings, self._documents, scores)

    def best(self, most: int) -> list[Finding]:
        """Best first. Reports annotate side a, so where only one document is new, it is there."""
        sign = 1 if measure_for(self._settings).lower_is_better else -1
        best = np.empty(0, PAIR)
        for pairs in self._ranking.arrays():
            best = np.concatenate([best, pairs])
            best = best[np.argsort(sign * best["score"], kind="stable")[:most]]
        old = self._ranking.documents[best["a"]] >= self._new_documents
        best["a"][old], best["b"][old] = best["b"][old], best["a"][old]
        self._best += [self._finding(*pair) for pair in best[len(self._best) :].tolist()]
        return self._best[:most]

    def _finding(self, rank_a: int, rank_b: int, shared: int, score: float) -> Finding:
        ranking, evidence = self._ranking, self._evidence
        names = ranking.names[rank_a], ranking.names[rank_b]
        if not has_passages(self._settings):
            return Finding(*names, score)
        a, b = int(ranking.documents[rank_a]), int(ranking.documents[rank_b])
        if ranking.corpus.kind.counts_shingles:  # then the search's figure is a dot product
            set_a, set_b = evidence.counted_set(a), evidence.counted_set(b)
            shared = int(member_of(set_a.data, set_b.data).sum())
        size_a, size_b = int(ranking.corpus.sizes[a]), int(ranking.corpus.sizes[b])
        if ranking.scores_part_of_b:
            size_b = round(shared / score)
        parts = evidence.parts(a), evidence.parts(b)
        return Finding(*names, score, shared, size_a, size_b, evidence.passages(a, b), *parts)


def linked_groups(pairs: Iterable[tuple[T, T]]) -> list[list[T]]:
    """Those that a chain of pairs links, largest group first."""
    group_of: dict[T, list[T]] = {}
    for pair in pairs:
        small, large = sorted((group_of.setdefault(one, [one]) for one in pair), key=len)
        if small is not large:
            large += small
            group_of.update(dict.fromkeys(small, large))
    groups = [sorted(group) for one, group in group_of.items() if one == group[0]]
    return sorted(groups, key=lambda group: (-len(group), group))
