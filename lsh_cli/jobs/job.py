"""A job: the options resolved once, and the sources opened as corpora."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lsh_cli import settings as settings_module
from lsh_cli.arrays import Array, distinct
from lsh_cli.errors import LshError, UsageError
from lsh_cli.jobs.reading import Given, piece_bytes, sign_files, sign_pieces
from lsh_cli.read.documents import File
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

if TYPE_CHECKING:
    from lsh_cli.jobs.submissions import Submissions

Source = str | Given

_READING = frozenset(field.name for field in fields(ReadOptions)) - {"sequences", "code"}
_RUNTIME = frozenset({"jobs", "memory", "tmp_dir"})
_CLASSROOM = frozenset({"base", "max_share", "submissions"})
OPTIONS = settings_module.OPTIONS | _READING | _RUNTIME | _CLASSROOM | {"allow_empty"}
# Nothing in a submission decides what is read, or leads out of it.
_SUBMISSION = {"archives": True, "no_ignore": True, "no_follow": True}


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
        self.own_files: set[str] = set()  # real paths of this run's reports, which a walk skips
        self.ignored: Array = np.empty(0, np.uint64)  # sorted shingles that are in no set
        base = self.options.get("base", ())
        base = [base] if isinstance(base, str | os.PathLike | Given) else base
        self._base = [one if isinstance(one, Given) else os.fspath(one) for one in base]
        self._alone = False
        self._vectors: Corpus | None = None
        # Sees the files of each walk before they are read, and may put others in their place.
        self.stage: Callable[[list[File]], list[File]] = lambda files: files

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *error: object) -> None:
        self.runtime.close()

    def _chosen(self, names: frozenset[str]) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name in names}

    def prepare(self, sources: Sequence[Source], target: Index | None = None) -> None:
        """Open the stored sources, and settle the settings. `target` is an index to be updated."""
        self._alone = len(sources) == 1
        for source in (*sources, *self._base):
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
        reading = self._chosen(_READING) | (_SUBMISSION if self.options.get("submissions") else {})
        self.reading = ReadOptions(**reading, sequences=unit == "dna", code=unit == "code")
        if self.reading.per_record and unit != "dna":
            raise UsageError("--per-record splits FASTA and FASTQ files. Add --unit dna.")
        if flag := self._classroom_flag:
            self._check_classroom(flag, sources)
        if unit == "vector":
            if any(isinstance(source, Given) for source in sources):
                raise UsageError("A text cannot be compared with vectors. Give a .npy matrix.")
            for index in (target, *self.stored.values()):
                if isinstance(index, Index):
                    self._admit(index.corpus(self.runtime))

    def _admit(self, corpus: Corpus) -> Corpus:
        """All the vectors of a job must have the same dimensions."""
        if self.settings.unit == "vector" and len(corpus):
            from lsh_cli.jobs.vectors import check_dimensions

            check_dimensions(self._vectors + corpus if self._vectors else corpus)
            self._vectors = corpus.select(np.arange(1))
        return corpus

    @property
    def changes_sets(self) -> bool:
        """Whether shingles are left out, so that stored signatures and tables are of no use."""
        return bool(self._base) or "max_share" in self.options

    @property
    def _classroom_flag(self) -> str:
        if self.changes_sets:
            return "--base" if self._base else "--max-share"
        return "--submissions" if self.options.get("submissions") else ""

    def _check_classroom(self, flag: str, sources: Sequence[Source]) -> None:
        if self.settings.unit == "vector":
            raise UsageError(f"{flag} works on shingles, and vectors have none. Leave it out.")
        if not 0 < settings_module.fraction(self.options.get("max_share", 1)) <= 1:
            raise UsageError("--max-share must be above 0 and at most 1. Write it like 0.5.")
        if "-" in self._base and "-" in sources:
            raise UsageError("Standard input can be a source or the --base, but not both.")
        signed = any(isinstance(opened, SignatureFile) for opened in self.stored.values())
        if signed and self.changes_sets and self.settings.no_verify:
            raise UsageError(f"{flag} needs texts, not only signatures. Leave out --no-verify.")

    def paths(self, sources: Sequence[Source]) -> list[str]:
        """The sources that are files, folders and streams."""
        return [path for path in sources if isinstance(path, str) and path not in self.stored]

    def corpus(self, *segments: Segment) -> Corpus:
        return Corpus(list(map(Part, segments)), self.settings, self.runtime)

    def load(self, sources: Sequence[Source], lasting: bool = False) -> Corpus:
        """The documents of the sources, each once. `lasting` says that they will be stored."""
        files = self.stage(self._walk(sources))
        corpus = self._sign(files, lasting)
        if self.options.get("submissions"):
            corpus = self.submissions.of_class(corpus, files, self._alone)
            for path in self.stored.keys() & {s for s in sources if isinstance(s, str)}:
                self.tally.note(f"--submissions leaves the documents in {path} as they are.")
        return self.less_base(self.with_others(corpus, sources, lasting))

    def read(self, sources: Sequence[Source], check_fields: bool = True) -> Corpus:
        """The documents as they are: not bundled into submissions, and with all their shingles."""
        return self.with_others(
            self._sign(self._walk(sources), False, check_fields), sources, False
        )

    def _walk(self, sources: Sequence[Source]) -> list[File]:
        files = walk(self.paths(sources), self.reading, self.tally)
        for file in [file for file in files if file.real in self.own_files]:
            self.tally.skip(file.path, "report")
            files.remove(file)
        return files

    def _sign(self, files: Sequence[File], lasting: bool, check_fields: bool = True) -> Corpus:
        if not files:
            return self.corpus()
        return self.corpus(
            sign_files(files, self.reading, self.settings, self.runtime, lasting, check_fields)
        )

    @cached_property
    def submissions(self) -> Submissions:
        from lsh_cli.jobs.submissions import Submissions

        return Submissions()

    def less_base(self, corpus: Corpus) -> Corpus:
        if not self._base:
            return corpus
        from lsh_cli.jobs.ignored import subtract

        return subtract(corpus, self._base_shingles)

    @cached_property
    def _base_shingles(self) -> Array:
        from lsh_cli.jobs.ignored import all_shingles

        for source in self._base:
            base = self.read([source], check_fields=False)
            if not len(base):
                name = source if isinstance(source, str) else source.origin
                raise LshError(f"There is no document in --base {name}. Check the path.")
            self.ignored = distinct(np.append(self.ignored, all_shingles(base)))
        return self.ignored

    def less_common(self, left: Corpus, right: Corpus) -> tuple[Corpus, Corpus]:
        """Both sides without the shingles that more than --max-share of all documents have."""
        if "max_share" not in self.options:
            return left, right
        from lsh_cli.jobs.ignored import common_shingles, subtract

        everyone, share = left + without(right, left), self.options["max_share"]
        most = int(settings_module.fraction(share) * len(everyone))
        if most < 2:
            self.tally.note(
                f"Among {len(everyone):,} documents, --max-share {share} ignores all that two of "
                "them share, so nothing can match. Raise it or leave it out."
            )
        common = common_shingles(everyone, most)
        self.ignored = distinct(np.append(self.ignored, common))
        return subtract(left, common), subtract(right, common)

    def with_others(self, corpus: Corpus, sources: Sequence[Source], lasting: bool) -> Corpus:
        """Add the sources that are not paths. What was read just now wins over what is stored."""
        if lasting and (flag := self._classroom_flag):
            raise UsageError(
                f"{flag} is not stored: an index or signature file holds each document whole. "
                "Leave it out here, and give it when you compare."
            )
        others = []
        for source in sources:
            if isinstance(source, Given):
                builder = Builder(self.settings, self.runtime, lasting=lasting)
                work = source.pieces(piece_bytes(self.settings, self.runtime))
                others.append(self.corpus(sign_pieces(builder, work, self.runtime)))
        others += [self._stored(path) for path in sorted(self.stored) if path in sources]
        for other in others:
            corpus = corpus + without(other, corpus) if len(corpus) else other
        return self._admit(corpus)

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
