"""What --base, --max-share and --submissions do to a job's documents."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lsh_cli.arrays import Array, distinct
from lsh_cli.errors import LshError, UsageError
from lsh_cli.jobs.ignored import all_shingles, common_shingles, subtract
from lsh_cli.jobs.job import Job, Source, without
from lsh_cli.jobs.reading import InMemoryDocuments
from lsh_cli.jobs.submissions import Submissions
from lsh_cli.read.files import File
from lsh_cli.settings import fraction
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.signature_file import SignatureFile


class Classroom:
    def __init__(self, job: Job) -> None:
        self._job = job
        base = job.options.get("base", ())
        base = [base] if isinstance(base, str | os.PathLike | InMemoryDocuments) else base
        self.base: list[Source] = [
            b if isinstance(b, InMemoryDocuments) else os.fspath(b) for b in base
        ]
        self.ignored: Array = np.empty(0, np.uint64)  # sorted; these shingles are in no set
        self.submissions = Submissions()
        self._share = job.options.get("max_share")
        self._flag = "--base" if base else "--submissions" if self._share is None else "--max-share"
        self._one_source = False

    def prepare(self, sources: Sequence[Source]) -> None:
        job, self._one_source = self._job, len(sources) == 1
        if job.settings.is_dense:
            raise UsageError(f"{self._flag} needs shingles, and vectors have none. Leave it out.")
        if self._share is not None and not 0 < fraction(self._share) <= 1:
            raise UsageError("--max-share must be above 0 and at most 1. Write it like 0.5.")
        if "-" in self.base and "-" in sources:
            raise UsageError("Standard input can be a source or the --base, but not both.")
        signed = any(isinstance(opened, SignatureFile) for opened in job.stored.values())
        if signed and job.changes_sets and job.settings.no_verify:
            raise UsageError(f"{self._flag} needs texts, not signatures. Leave out --no-verify.")

    def refuse_storing(self) -> None:
        raise UsageError(
            f"{self._flag} is not stored: an index or signature file holds each document whole. "
            "Leave it out here, and give it when you compare."
        )

    def bundle(self, corpus: Corpus, files: Sequence[File], sources: Sequence[Source]) -> Corpus:
        for path in self._job.stored:
            if path in sources:
                self._job.account.note(f"--submissions leaves the documents in {path} as they are.")
        folders = [path for path in self._job.paths(sources) if os.path.isdir(path)]
        if len(folders) > 2 and len({os.path.dirname(os.path.abspath(p)) for p in folders}) == 1:
            self._job.account.note(
                f"--submissions takes each of these {len(folders)} folders as a whole class. "
                "If each is one person's work, give the folder that holds them instead."
            )
        return self.submissions.of_class(corpus, files, self._one_source)

    def less_base(self, corpus: Corpus) -> Corpus:
        return subtract(corpus, self._base_shingles)

    @cached_property
    def _base_shingles(self) -> Array:
        for source in self.base:
            base = self._job.read([source], check_fields=False)
            if not len(base):
                name = source if isinstance(source, str) else source.origin
                raise LshError(f"There is no document in --base {name}. Check the path.")
            self._ignore(all_shingles(base))
        return self.ignored

    def less_common(self, left: Corpus, right: Corpus) -> tuple[Corpus, Corpus]:
        """Both sides without the shingles that more than --max-share of all documents have."""
        if self._share is None:
            return left, right
        everyone = left + without(right, left)
        most = int(fraction(self._share) * len(everyone))
        if most < 2 <= len(everyone):
            self._job.account.note(
                f"Among {len(everyone):,} documents, --max-share {self._share} ignores all that "
                "two of them share, so nothing can match. Raise it or leave it out."
            )
        common = common_shingles(everyone, most)
        self._ignore(common)
        return subtract(left, common), subtract(right, common)

    def _ignore(self, shingles: Array) -> None:
        self.ignored = distinct(np.append(self.ignored, shingles))
