"""A job: the options resolved once, and the sources opened as corpora."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lsh_cli import settings as settings_module
from lsh_cli.errors import LshError, UsageError
from lsh_cli.jobs.reading import InMemoryDocuments, piece_bytes, sign_files, sign_pieces
from lsh_cli.read.files import File
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.own import is_index, is_result
from lsh_cli.read.walk import walk
from lsh_cli.runtime import Progress, Runtime, no_progress
from lsh_cli.settings import Settings
from lsh_cli.store.builder import SegmentBuilder
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.index import Index, open_index
from lsh_cli.store.segment import Segment, number_repeated_ids
from lsh_cli.store.signature_file import SignatureFile, is_signatures

if TYPE_CHECKING:
    from lsh_cli.jobs.classroom import Classroom

Source = str | InMemoryDocuments

_READING = frozenset(field.name for field in fields(ReadOptions)) - {
    "sequences",
    "code",
    "ignore_own_marks",
}
_RUNTIME = frozenset({"jobs", "memory", "tmp_dir"})
_CLASSROOM = frozenset({"base", "max_share", "submissions"})
OPTIONS = (
    settings_module.OPTIONS
    | _READING
    | _RUNTIME
    | _CLASSROOM
    | {"allow_empty", "cluster", "work_dir"}
)
# Nothing in a submission decides what is read, or leads out of it.
_SUBMISSION: dict[str, Any] = {
    "archives": True,
    "no_ignore": True,
    "no_follow": True,
    "ignore_own_marks": True,
}
_MOST_EMPTY_NAMED = 1000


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
        self.account = self.runtime.account
        self.stored: dict[str, Index | SignatureFile] = {}
        self.own_files: set[str] = set()  # real paths of this run's outputs, which a walk skips
        # Whether shingles are left out, so that stored signatures and tables are of no use.
        self.changes_sets = bool(self.options.get("base")) or "max_share" in self.options
        self._walked: list[File] = []  # held only while `_unwalked` sources remain
        self._unwalked = 0
        self._vectors: Corpus | None = None
        # Sees the files of each walk before they are read, and may put others in their place.
        self.stage: Callable[[list[File]], list[File]] = lambda files: files

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *error: Any) -> None:
        self.runtime.__exit__(*error)

    def _chosen(self, names: frozenset[str]) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name in names}

    def prepare(self, sources: Sequence[Source], target: Index | None = None) -> None:
        """Open the stored sources, and settle the settings. `target` is an index to be updated."""
        for source in (*sources, *(self.classroom.base if self._is_class else ())):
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
        self._unwalked = len(self.paths(sources))
        self._join_cluster(sources)
        if self._is_class:
            self.classroom.prepare(sources)
        if unit == "vector":
            if any(isinstance(source, InMemoryDocuments) for source in sources):
                raise UsageError("A text cannot be compared with vectors. Give a .npy matrix.")
            for index in (target, *self.stored.values()):
                if isinstance(index, Index):
                    self._admit(index.corpus(self.runtime))

    def _join_cluster(self, sources: Sequence[Source]) -> None:
        address, work_dir = self.options.get("cluster"), self.options.get("work_dir")
        if address:
            from lsh_cli.cluster.driver import Cluster

            paths = [source for source in sources if isinstance(source, str)]
            self.runtime.cluster = Cluster(address, work_dir, paths, self.runtime)
        elif work_dir:
            raise UsageError("--work-dir goes with --cluster. For one machine, use --tmp-dir.")

    def _admit(self, corpus: Corpus) -> Corpus:
        """All the vectors of a job must have the same dimensions."""
        if self.settings.reads_vectors and len(corpus):
            from lsh_cli.jobs.vectors import check_dimensions

            check_dimensions(self._vectors + corpus if self._vectors else corpus)
            self._vectors = corpus.select(np.arange(1))
        return corpus

    @property
    def _is_class(self) -> bool:
        return self.changes_sets or bool(self.options.get("submissions"))

    @cached_property
    def classroom(self) -> Classroom:
        from lsh_cli.jobs.classroom import Classroom

        return Classroom(self)

    def paths(self, sources: Sequence[Source]) -> list[str]:
        """The sources that are files, folders and streams."""
        return [path for path in sources if isinstance(path, str) and path not in self.stored]

    def corpus(self, *segments: Segment) -> Corpus:
        return Corpus(list(map(Selection, segments)), self.settings, self.runtime)

    def load(self, sources: Sequence[Source], for_storage: bool = False) -> Corpus:
        """The documents of the sources, each once. `for_storage` says that they will be stored."""
        files = self.walk(sources)
        corpus = self._sign(files, for_storage)
        if self.options.get("submissions"):
            corpus = self.classroom.bundle(corpus, files, sources)
        corpus = self.with_others(corpus, sources, for_storage)
        return self.classroom.less_base(corpus) if self.changes_sets else corpus

    def read(self, sources: Sequence[Source], check_fields: bool = True) -> Corpus:
        """The documents as they are: not bundled into submissions, and with all their shingles."""
        corpus = self._sign(self.walk(sources), False, check_fields)
        return self.with_others(corpus, sources, for_storage=False)

    def walk(self, sources: Sequence[Source]) -> list[File]:
        paths = self.paths(sources)
        files = walk(paths, self.reading, self.account)
        for file in [file for file in files if file.real in self.own_files]:
            if not is_result(file.real):
                raise UsageError(
                    f"{file.path} is one of the inputs, and would be written over. Write to "
                    "another file or, if it is an old result, remove it or add --exclude."
                )
            self.account.skip(file.path, "report")
            files.remove(file)
        if self._walked and not self.options.get("submissions"):
            files = _join_hard_links(files, self._walked)
        self._unwalked -= len(paths)
        self._walked = files if self._unwalked > 0 else []
        return self.stage(files)

    def _sign(self, files: Sequence[File], for_storage: bool, check_fields: bool = True) -> Corpus:
        return sign_files(
            files, self.reading, self.settings, self.runtime, for_storage, check_fields
        )

    def with_others(self, corpus: Corpus, sources: Sequence[Source], for_storage: bool) -> Corpus:
        """Add the sources that are not paths. What was read just now wins over what is stored."""
        if for_storage and self._is_class:
            self.classroom.refuse_storing()
        others = []
        for source in sources:
            if isinstance(source, InMemoryDocuments):
                builder = SegmentBuilder(self.settings, self.runtime, for_storage=for_storage)
                work = source.pieces(piece_bytes(self.settings, self.runtime))
                others.append(
                    self.corpus(*number_repeated_ids([sign_pieces(builder, work, self.runtime)]))
                )
        others += [self._stored(path) for path in sorted(self.stored) if path in sources]
        for other in others:
            corpus = corpus + without(other, corpus) if len(corpus) else other
        return self._admit(corpus)

    def _stored(self, path: str) -> Corpus:
        opened = self.stored[path]
        if isinstance(opened, Index):
            corpus = Corpus(opened.corpus(self.runtime).selections, self.settings, self.runtime)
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
        parts = [
            Selection(replace(segment, sets=None), rows) for segment, rows in corpus.selections
        ]
        return resign(Corpus(parts, self.settings, self.runtime))

    def count(self, corpus: Corpus, sources: Sequence[Source]) -> Corpus:
        """Put the documents on the account. Having none is an error, unless that is allowed."""
        self.account.counts["documents"] += len(corpus)
        empty = np.flatnonzero(corpus.sizes == 0)
        self.account.counts["empty"] += len(empty)
        self.account.empty_names += corpus.ids(empty[:_MOST_EMPTY_NAMED])
        self.require(len(corpus), sources)
        return corpus

    def require(self, documents: int, sources: Sequence[Source]) -> None:
        if documents or (self.options.get("allow_empty") and not self.account.problems):
            return
        names = [source for source in sources if isinstance(source, str)]
        where = ", ".join(names[:3]) + (", ..." if len(names) > 3 else "") or "the input"
        skipped = ", ".join(f"{count:,} {why}" for why, count in self.account.skipped.most_common())
        if self.account.problems:
            raise LshError(f"There is no document in {where} that can be read.")
        raise LshError(
            f"There is no document in {where}{f' (skipped: {skipped})' if skipped else ''}. "
            "Check the path and the filters, or accept that with --allow-empty."
        )


def _join_hard_links(files: list[File], earlier: list[File]) -> list[File]:
    """A hard link to a file of an earlier walk takes that file's location, and so its origin."""
    # Files have no device number, so the size and both times must agree as well as the inode.
    reals = {file.stamp: file.real for file in earlier if file.stamp.inode}
    return [
        file
        if (real := reals.get(file.stamp, file.real)) == file.real
        else file._replace(real=real, root=real if file.is_named else file.root)
        for file in files
    ]


def without(corpus: Corpus, other: Corpus) -> Corpus:
    """The documents of `corpus` whose origin is not in `other`."""
    return corpus.select(np.flatnonzero(corpus.find_origins(other) < 0))
