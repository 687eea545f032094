"""A run: a request, with all that its sources have settled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lsh_cli.core.account import Account
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.settings import Settings
from lsh_cli.load.request import Request, Source
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.corpus import Cluster, Corpus, Selection
from lsh_cli.store.index import Index
from lsh_cli.store.segment import Segment
from lsh_cli.store.signature_file import SignatureFile


@dataclass(frozen=True)
class Run:
    request: Request
    runtime: Runtime
    settings: Settings
    reading: ReadOptions
    stored: Mapping[str, Index | SignatureFile]  # the sources that are such, open
    cluster: Cluster | None

    @property
    def account(self) -> Account:
        return self.runtime.account

    def corpus(self, *segments: Segment) -> Corpus:
        return Corpus(list(map(Selection, segments)), self.settings, self.runtime, self.cluster)

    def paths(self, sources: Sequence[Source]) -> list[str]:
        """The sources that are files, folders and streams."""
        return [path for path in sources if isinstance(path, str) and path not in self.stored]

    def lone_index(self, sources: Sequence[Source]) -> Index | None:
        """The index, if the sources are one index and nothing else."""
        if len(sources) != 1 or not isinstance(sources[0], str):
            return None
        opened = self.stored.get(sources[0])
        return opened if isinstance(opened, Index) else None
