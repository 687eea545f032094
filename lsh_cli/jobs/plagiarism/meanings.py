"""Finds the sentences that mean the same, also across languages, by their vectors."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lsh_cli.core.arrays import (
    Array,
    Floats,
    Integers,
    Mask,
    Ragged,
    concatenate,
    distinct,
    member_of,
)
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.plagiarism.alignment import Seed
from lsh_cli.jobs.plagiarism.candidates import WordPairs
from lsh_cli.jobs.plagiarism.model import rarity
from lsh_cli.jobs.plagiarism.sentences import Sentences, worth_in_words
from lsh_cli.kinds.meaning.embedder import embedder_of

_LEAST_COSINE = 0.7
_NO_EVIDENCE = 0.6  # the cosine that honest sentences on one topic often reach
_STEPS = ((1, 1), (1, 2), (2, 1), (2, 2))  # from one match to the next, in the two texts
_EMBEDDED_AT_ONCE, _PRODUCTS_AT_ONCE = 1024, 1 << 23


class Meanings:
    def __init__(self, texts: Sequence[Sentences], numbering: WordPairs, runtime: Runtime) -> None:
        self._numbering = numbering
        words = [np.add.reduceat(worth_in_words(t.words.stems), t.offsets[:-1]) for t in texts]
        self._words = concatenate(words, float)
        spans = [text.span(i, i) for text in texts for i in range(len(text))]
        embedder = embedder_of(runtime.processes)
        vectors = []
        with runtime.progress("embedding", len(spans), " sentences") as advance:
            for at in range(0, len(spans), _EMBEDDED_AT_ONCE):
                some = spans[at : at + _EMBEDDED_AT_ONCE]
                written = (" ".join(work.text[start:end].split()) for work, start, end in some)
                vectors.append(embedder.vectors(Ragged.of_bytes([one.encode() for one in written])))
                advance(len(some))
        self._vectors = concatenate(vectors, np.float32)

    def seeds(self, text: int, members: range, submissions: int) -> dict[int, list[Seed]]:
        """With each text of these students. Only matches that follow each other in both count."""
        numbering = self._numbering
        here, there, cosines = self._alike(text, members)
        owners = numbering.owner_of[there]
        # Each sentence once for each student who has one like it. Its own author holds it too.
        once_per_owner = distinct(here << 32 | owners) >> 32
        holders = np.bincount(once_per_owner, minlength=len(self._words)) + 1
        others = numbering.text_of[there]
        is_best = _is_best(here << 32 | others, cosines) & _is_best(there, cosines)
        here, there, cosines, others = (one[is_best] for one in (here, there, cosines, others))

        matches = np.sort(here << 32 | there)
        has_neighbour = np.zeros(len(here), bool)
        for step_here, step_there in _STEPS:
            for way in (1, -1):
                neighbours = (here + way * step_here) << 32 | (there + way * step_there)
                has_neighbour |= member_of(neighbours, matches)
        words = np.minimum(self._words[here], self._words[there]) * (cosines - _NO_EVIDENCE)
        words *= rarity(holders[here], submissions)
        in_text = here - numbering.first_sentence[text]
        in_other = there - numbering.first_sentence[others]
        found = defaultdict(list)
        columns = (one[has_neighbour].tolist() for one in (others, in_text, in_other, words))
        for other, a, b, shared in zip(*columns, strict=True):
            found[other].append(Seed(a, b, shared))
        return found

    def _alike(self, text: int, members: range) -> tuple[Array, Array, Array]:
        numbering = self._numbering
        first, end = numbering.first_sentence[text : text + 2].tolist()
        low, high = numbering.owner_of.searchsorted([members.start, members.stop]).tolist()
        step = max(1, _PRODUCTS_AT_ONCE // max(high - low, 1))
        found = []
        for at in range(first, end, step):
            cosines = self._vectors[at : min(at + step, end)] @ self._vectors[low:high].T
            i, j = np.nonzero(cosines >= _LEAST_COSINE)
            is_other = numbering.owner_of[j + low] != numbering.owner_of[first]
            i, j = i[is_other], j[is_other]
            found.append((i + at, j + low, cosines[i, j].astype(float).round(4)))
        here, there, cosines = map(np.concatenate, zip(*found, strict=True))
        return here, there, cosines


def _is_best(groups: Integers, cosines: Floats) -> Mask:
    _, which = np.unique(groups, return_inverse=True)
    best = np.zeros(len(groups))
    np.maximum.at(best, which, cosines)
    return np.asarray(cosines >= best[which])
