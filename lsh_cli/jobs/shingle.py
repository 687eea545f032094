"""What `lsh-cli shingle` does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lsh_cli.core.arrays import order_of, renumber, slices
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import counted
from lsh_cli.formats.shingles.proof import by_id_and_number
from lsh_cli.jobs.result import Result
from lsh_cli.jobs.start import start
from lsh_cli.load.corpora import load_sources
from lsh_cli.load.inputs import count
from lsh_cli.load.run import Source
from lsh_cli.options.table import Options
from lsh_cli.report.view import Field, Listing, Rows, View
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import Names

_TEXT_AT_ONCE = 1 << 20


@dataclass
class Shingles(Result):
    corpus: Corpus
    spelled: int = 0  # it grows as the rows are written

    def own_counts(self) -> dict[str, int | None]:
        return {"shingles": self.spelled if len(self.corpus) else None}

    def phrases(self) -> list[str]:
        return [counted(self.spelled, "shingle")] if len(self.corpus) else []

    def view(self) -> View:
        return Listing(Rows([Field("id"), Field("shingle")], self._batches()))

    def _batches(self) -> Iterator[list[tuple[str, str]]]:
        """For each document by id, its distinct shingles in order of first use."""
        corpus = self.corpus
        names = Names(corpus).of(np.arange(len(corpus)))
        order = order_of(list(map(by_id_and_number, names)))
        for part in slices(corpus.lengths()[order] + 256, _TEXT_AT_ONCE):
            chunk, positions = renumber(order[part])
            texts, places = corpus.texts(chunk).to_bytes(), corpus.places(chunk)
            for i in positions.tolist():
                distinct = dict.fromkeys(corpus.kind.spell(texts[i].decode(), places[i].path))
                self.spelled += len(distinct)
                yield [(names[chunk[i]], shingle) for shingle in distinct]


def shingle(options: Options, runtime: Runtime, sources: Sequence[Source]) -> Shingles:
    run = start(options, runtime, sources)
    run.kind.refuse(["shingle"])
    corpus = load_sources(run, sources)
    return Shingles(corpus, read=count(corpus))
