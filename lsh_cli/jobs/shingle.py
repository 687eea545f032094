"""What `lsh-cli shingle` does."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lsh_cli.core.arrays import order_of, renumber, slices
from lsh_cli.core.outcome import Outcome
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.start import start
from lsh_cli.load.corpora import load_sources
from lsh_cli.load.inputs import count
from lsh_cli.load.run import Source
from lsh_cli.options.table import Options
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import Names

_TEXT_AT_ONCE = 1 << 20


class Shingles:
    """For each document by id, (id, shingle) of its distinct shingles in order of first use."""

    def __init__(self, corpus: Corpus) -> None:
        self._corpus = corpus
        self._counts = count(corpus)
        self._spelled = 0

    def __iter__(self) -> Iterator[list[tuple[str, str]]]:
        corpus = self._corpus
        names = Names(corpus).of(np.arange(len(corpus)))
        order = order_of(list(map(_by_id_and_number, names)))
        for part in slices(corpus.lengths()[order] + 256, _TEXT_AT_ONCE):
            chunk, positions = renumber(order[part])
            texts, places = corpus.texts(chunk).to_bytes(), corpus.places(chunk)
            for i in positions.tolist():
                distinct = dict.fromkeys(corpus.kind.spell(texts[i].decode(), places[i].path))
                self._spelled += len(distinct)
                yield [(names[chunk[i]], shingle) for shingle in distinct]

    @property
    def outcome(self) -> Outcome:
        """It counts the shingles that have been taken."""
        return replace(self._counts, shingles=self._spelled if len(self._corpus) else None)


def shingle(options: Options, runtime: Runtime, sources: Sequence[Source]) -> Shingles:
    run = start(options, runtime, sources)
    run.kind.refuse(["shingle"])
    corpus = load_sources(run, sources)
    return Shingles(corpus)


def _by_id_and_number(name: str) -> tuple[str, int, str]:
    """Line 2 comes before line 10."""
    return name.rstrip("0123456789"), len(name), name
