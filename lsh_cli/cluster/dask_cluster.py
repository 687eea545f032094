"""The `Cluster` that the stages know, on Dask."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from lsh_cli.arrays import Array
from lsh_cli.cluster import search, signing
from lsh_cli.cluster.driver import Driver
from lsh_cli.read.files import File
from lsh_cli.read.options import ReadOptions
from lsh_cli.settings import Settings
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import Segment


class DaskCluster(Driver):
    def sign(
        self, files: Sequence[File], options: ReadOptions, settings: Settings, check_fields: bool
    ) -> list[Segment]:
        return signing.sign(self, Corpus([], settings, self.runtime), files, options, check_fields)

    def buckets(
        self, corpus: Corpus, split: int, bands: int, rows: int
    ) -> Iterator[Sequence[Array]]:
        return search.buckets(self, corpus, split, bands, rows)

    def join(self, corpus: Corpus, split: int) -> Iterator[Array]:
        return search.join(self, corpus, split)
