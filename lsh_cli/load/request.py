"""What the caller asks of a command: its options, checked and typed once."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from lsh_cli.core import settings
from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Resources
from lsh_cli.core.settings import Choices, fraction
from lsh_cli.formats.in_memory import InMemoryDocuments
from lsh_cli.sources.addresses import is_address, name_address
from lsh_cli.sources.options import DERIVED, ReadOptions

# A path, "-" for standard input, or documents from a Python caller.
Source = str | InMemoryDocuments

_READING = frozenset(field.name for field in fields(ReadOptions)) - DERIVED
_OWN = ("submissions", "max_share", "binaries", "allow_empty", "cluster", "work_dir")
OPTIONS = frozenset(
    [*settings.OPTIONS, *_READING, *Resources._fields, *_OWN, "base", "against_field"]
)


@dataclass(frozen=True)
class Request:
    """Nothing here depends on the sources. A `Run` adds what does."""

    choices: Choices
    reading: ReadOptions
    resources: Resources
    base: tuple[Source, ...] = ()
    against_field: tuple[str, ...] = ()
    max_share: str | float | None = None  # as it was written, for messages
    submissions: bool = False
    binaries: bool = False
    allow_empty: bool = False
    cluster: str | None = None
    work_dir: str | None = None
    outputs: tuple[str, ...] = ()  # the files that the caller will write
    baseline: str | None = None

    @classmethod
    def of(
        cls, options: Mapping[str, Any], outputs: Iterable[str] = (), baseline: str | None = None
    ) -> Request:
        """From options that are named as the flags are. One that is None was not given."""
        if unknown := options.keys() - OPTIONS:
            raise UsageError(f"There is no option named {min(unknown)}.")

        def given(names: Iterable[str]) -> dict[str, Any]:
            return {name: options[name] for name in names if options.get(name) is not None}

        return cls(
            Choices.of(options),
            ReadOptions(**given(_READING)),
            Resources(**given(Resources._fields)),
            base=_sources(options.get("base") or ()),
            against_field=tuple(options.get("against_field") or ()),
            outputs=tuple(outputs),
            baseline=baseline,
            **given(_OWN),
        )

    def __post_init__(self) -> None:
        if self.max_share is not None and not 0 < fraction(self.max_share) <= 1:
            raise UsageError("--max-share must be above 0 and at most 1. Write it like 0.5.")
        if self.work_dir and not self.cluster:
            raise UsageError("--work-dir goes with --cluster. For one machine, use --tmp-dir.")

    @property
    def bytes_flag(self) -> str:
        """The flag that has files compared by their bytes, or ""."""
        if self.choices.unit == settings.WHOLE:
            return "--identical"
        return "--binaries" if self.binaries else ""

    @property
    def ignores_shingles(self) -> bool:
        """Whether shingles are left out, so that stored signatures and tables are of no use."""
        return bool(self.base) or self.max_share is not None

    @property
    def classroom_flag(self) -> str:
        """The first given of the flags that change what a document's set is, or ""."""
        if self.base:
            return "--base"
        if self.max_share is not None:
            return "--max-share"
        return "--submissions" if self.submissions else ""


def _sources(given: Any) -> tuple[Source, ...]:
    several = [given] if isinstance(given, str | os.PathLike | InMemoryDocuments) else given
    return tuple(one if isinstance(one, InMemoryDocuments) else path_of(one) for one in several)


def path_of(given: str | os.PathLike[str]) -> str:
    """A source that the caller named."""
    path = os.fspath(given)
    return name_address(path) if is_address(path) else path


def name_of(source: Source) -> str:
    return source if isinstance(source, str) else source.origin
