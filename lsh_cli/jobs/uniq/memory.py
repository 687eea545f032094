"""What `uniq` remembers of a stream, and the settings by which it decides."""

from __future__ import annotations

from lsh_cli.core.arrays import ByteRows, Integers
from lsh_cli.core.errors import UsageError
from lsh_cli.core.machine import give_back_free_memory
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import size_text
from lsh_cli.jobs.start import start
from lsh_cli.kernel.shapes import Arrivals
from lsh_cli.kinds.kind import Paths
from lsh_cli.options.table import BYTES, CLASSROOM, CLUSTER, SEMANTIC, Options
from lsh_cli.search.banding import warn_of_recall
from lsh_cli.search.sifting import Sifter

_ONLY_FOR_DEDUP = (
    *BYTES.options, *CLASSROOM.options, *CLUSTER.options, *SEMANTIC.options,
    Options.vectors, Options.vector_field, Options.no_verify,
)  # fmt: skip
_SHINGLES_BETWEEN_TIDYING = 1 << 21
_USE_DEDUP = "Leave it out, or use dedup --keep first -o -."


class Memory:
    def __init__(self, options: Options, runtime: Runtime, are_lines: bool) -> None:
        if flag := options.first_flag(*_ONLY_FOR_DEDUP):
            raise UsageError(f"uniq takes no {flag}. {_USE_DEDUP}")
        if options.last is not None and options.last < 1:
            raise UsageError("--last must be at least 1.")
        if are_lines and not (options.preset or options.language):
            options = options.changed(Options.preset, "short")
        run = start(options, runtime, [])
        if run.kind.counts_shingles:
            raise UsageError(f"uniq has no --measure {run.settings.measure}. {_USE_DEDUP}")
        warn_of_recall(run.settings, run.choices, run.account)
        self.settings, self._kind, self._runtime = run.settings, run.kind, runtime
        self._sifter = Sifter(run.settings, options.last)
        self._shingles_since_tidying = 0

    def prepare(self, texts: ByteRows, paths: Paths) -> Arrivals:
        """Shingle, sign and band. Any thread may do this, in any order."""
        return self._sifter.prepare(self._kind.sets(texts, paths, self._runtime.processes))

    def take(self, arrivals: Arrivals) -> Integers:
        """For each document, the earliest kept one that it matches, or `UNMATCHED` if it is kept.

        The kept documents are numbered from 0, over all calls.
        """
        matches = self._sifter.sift(arrivals)
        self._shingles_since_tidying += len(arrivals.sets.data)
        if self._shingles_since_tidying > _SHINGLES_BETWEEN_TIDYING:
            self._shingles_since_tidying = 0
            give_back_free_memory()
        if self._sifter.held_bytes > self._runtime.memory:
            self._runtime.account.note(
                f"What uniq remembers has grown past --memory {size_text(self._runtime.memory)}, "
                "and cannot spill to disk. --last bounds it, and dedup --keep first -o - does "
                "the same job on disk."
            )
        return matches
