"""A job: the options resolved once, and the sources opened as corpora."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from lsh_cli import settings as settings_module
from lsh_cli.errors import LshError, UsageError
from lsh_cli.jobs.reading import Given, piece_bytes, sign_files, sign_pieces
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.own import is_index
from lsh_cli.read.walk import walk
from lsh_cli.runtime import Progress, Runtime, no_progress
from lsh_cli.settings import Settings
from lsh_cli.store.builder import Builder
from lsh_cli.store.corpus import Corpus, Part
from lsh_cli.store.index import Index, open_index
from lsh_cli.store.segment import Segment
from lsh_cli.store.signature_file import SignatureFile, is_signatures

Source = str | Given

_READING = frozenset(field.name for field in fields(ReadOptions)) - {"sequences", "code"}
_RUNTIME = frozenset({"jobs", "memory", "tmp_dir"})
OPTIONS = settings_module.OPTIONS | _READING | _RUNTIME | {"allow_empty"}


class Job:
    """A context manager. Call `prepare` with all the sources, then `load` them."""

    settings: Settings
    reading: ReadOptions

    def __init__(self, options: Mapping[str, Any], progress: Progress = no_progress) -> None:
        """An option that is None was not given."""
        if unknown := options.keys() - OPTIONS:
            raise UsageError(f"There is no option named {min(unknown)}.")
        self.options = {name: value for name, value in options.items() if value is not None}
        self.runtime = Runtime(**self._chosen(_RUNTIME), progress=progress)
        self.tally = self.runtime.tally
        self.stored: dict[str, Index | SignatureFile] = {}

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *error: object) -> None:
        self.runtime.close()

    def _chosen(self, names: frozenset[str]) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name in names}

    def prepare(self, sources: Sequence[Source], target: Index | None = None) -> None:
        """Open the stored sources, and settle the settings. `target` is an index to be updated."""
        for source in sources:
            if isinstance(source, str) and source not in self.stored:
                if is_index(source):
                    self.stored[source] = open_index(source)
                elif is_signatures(source):
                    self.stored[source] = SignatureFile(source)
        stored = {path: opened.settings for path, opened in self.stored.items()}
        if target is not None:
            stored[target.path] = target.settings
        self.settings = settings_module.resolve(self._chosen(settings_module.OPTIONS), stored)
        unit = self.settings.unit
        self.reading = ReadOptions(
            **self._chosen(_READING), sequences=unit == "dna", code=unit == "code"
        )
        if self.reading.per_record and unit != "dna":
            raise UsageError("--per-record splits FASTA and FASTQ files. Add --unit dna.")

    def paths(self, sources: Sequence[Source]) -> list[str]:
        """The sources that are files, folders and streams."""
        return [path for path in sources if isinstance(path, str) and path not in self.stored]

    def corpus(self, *segments: Segment) -> Corpus:
        return Corpus(list(map(Part, segments)), self.settings, self.runtime)

    def load(self, sources: Sequence[Source], lasting: bool = False) -> Corpus:
        """The documents of the sources, each once. `lasting` says that they will be stored."""
        corpus = self.corpus()
        if paths := self.paths(sources):
            files = walk(paths, self.reading, self.tally)
            corpus = self.corpus(
                sign_files(files, self.reading, self.settings, self.runtime, lasting)
            )
        return self.with_others(corpus, sources, lasting)

    def with_others(self, corpus: Corpus, sources: Sequence[Source], lasting: bool) -> Corpus:
        """Add the sources that are not paths. What was read just now wins over what is stored."""
        others = []
        for source in sources:
            if isinstance(source, Given):
                builder = Builder(self.settings, self.runtime, lasting=lasting)
                work = source.pieces(piece_bytes(self.settings, self.runtime))
                others.append(self.corpus(sign_pieces(builder, work, self.runtime)))
        others += [self._stored(path) for path in sorted(self.stored) if path in sources]
        for other in others:
            corpus = corpus + without(other, corpus) if len(corpus) else other
        return corpus

    def _stored(self, path: str) -> Corpus:
        opened = self.stored[path]
        if isinstance(opened, Index):
            corpus = Corpus(opened.corpus(self.runtime).parts, self.settings, self.runtime)
        else:
            from lsh_cli.jobs.originals import Originals

            originals = Originals(opened, self.reading, self.runtime)
            if not self.settings.no_verify:
                originals.check()
            corpus = self.corpus(opened.segment(originals))
        if self.settings.signs_like(opened.settings):
            return corpus
        from lsh_cli.jobs.resign import resign

        # Stored sets have counts only if the stored measure needed them.
        parts = [Part(replace(segment, sets=None), rows) for segment, rows in corpus.parts]
        return resign(Corpus(parts, self.settings, self.runtime))

    def count(self, corpus: Corpus, sources: Sequence[Source]) -> Corpus:
        """Put the documents on the account. Having none is an error, unless that is allowed."""
        self.tally.counts["documents"] += len(corpus)
        self.tally.counts["empty"] += len(corpus) - int(np.count_nonzero(corpus.sizes))
        self.require(len(corpus), sources)
        return corpus

    def require(self, documents: int, sources: Sequence[Source]) -> None:
        if documents or (self.options.get("allow_empty") and not self.tally.problems):
            return
        names = [source for source in sources if isinstance(source, str)]
        where = ", ".join(names[:3]) + (", ..." if len(names) > 3 else "") or "the input"
        skipped = ", ".join(f"{count:,} {why}" for why, count in self.tally.skipped.most_common())
        raise LshError(
            f"There is no document in {where}{f' (skipped: {skipped})' if skipped else ''}. "
            "Check the path and the filters, or accept that with --allow-empty."
        )


def without(corpus: Corpus, other: Corpus) -> Corpus:
    """The documents of `corpus` whose origin is not in `other`."""
    return corpus.select(np.flatnonzero(corpus.find_origins(other) < 0))
