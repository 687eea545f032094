"""A run: the options, with all that the sources have settled."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from lsh_cli.core.account import Account
from lsh_cli.core.quick import dataclass
from lsh_cli.core.runtime import Runtime
from lsh_cli.kinds.kind import Kind, kind_for
from lsh_cli.kinds.settings import Choices, Settings
from lsh_cli.options.table import Options
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.corpus import Cluster, Corpus, Selection
from lsh_cli.store.segment import Segment

if TYPE_CHECKING:
    from lsh_cli.formats.in_memory import InMemoryDocuments
    from lsh_cli.store.index import Index
    from lsh_cli.store.signature_file import SignatureFile

# A path, "-" for standard input, or documents from a Python caller.
Source: TypeAlias = "str | InMemoryDocuments"


def name_of(source: Source) -> str:
    return source if isinstance(source, str) else source.origin


@dataclass(frozen=True)
class Run:
    options: Options
    choices: Choices  # what the options say of likeness
    runtime: Runtime
    settings: Settings
    reading: ReadOptions
    stored: Mapping[str, Index | SignatureFile]  # the sources that are such, open
    cluster: Cluster | None

    @property
    def kind(self) -> Kind:
        return kind_for(self.settings)

    @property
    def account(self) -> Account:
        return self.runtime.account

    @property
    def matches_bytes(self) -> bool:
        """Whether some files are compared by their bytes."""
        return self.kind.compares_bytes or self.options.binaries

    @property
    def ignores_shingles(self) -> bool:
        """Whether shingles are left out, so that stored signatures and tables are of no use."""
        return bool(self.options.base) or self.options.max_share is not None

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
        return opened if opened is not None and opened.is_index else None
