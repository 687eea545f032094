"""What `lsh-cli repeats` does, and what it returns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from lsh_cli.core.account import DocumentCounts
from lsh_cli.core.arrays import distinct
from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import counted, fraction
from lsh_cli.formats.batches import Place
from lsh_cli.jobs.repeats.baseline import AcceptedRepeats
from lsh_cli.jobs.repeats.changes import Changes
from lsh_cli.jobs.repeats.passages import FoundRepeat, count_repeated_lines, find_passages
from lsh_cli.jobs.repeats.stream import TokenStream, for_a_project, reading_of
from lsh_cli.jobs.result import Result
from lsh_cli.jobs.start import require_against, start_on_texts
from lsh_cli.load.corpora import load, require_documents
from lsh_cli.load.roles import require_roles
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import walk, without_earlier_results
from lsh_cli.options.table import CLASSROOM, Options

DEFAULT_MIN_LENGTH = 50
_WIDEST_GAP = 50  # lines; the time grows with its square


def repeats(
    options: Options,
    runtime: Runtime,
    sources: Sequence[Source],
    against: Sequence[Source],
) -> Repeats:
    """The passages that occur in `sources`, and again there or in `against`."""
    width = DEFAULT_MIN_LENGTH if options.min_length is None else options.min_length
    limit = _checked(options, width, against)
    accepted = AcceptedRepeats(options.baseline, width) if options.baseline else None
    run = for_a_project(start_on_texts("repeats", options, runtime, [*sources, *against]))
    side, other_side = map(without_earlier_results, walk(run, sources, against))
    changes = _changes(run, sources)
    corpus, reference = load(run, side), load(run, other_side)  # read
    require_documents(run, len(corpus), sources)
    if against:
        require_documents(run, len(reference), against)
    require_roles(run)
    reading = reading_of(run)
    stream, own = TokenStream(corpus + reference.without(corpus), reading), len(corpus)
    found = find_passages(stream, width, options.max_gap or 0, own, options.only_against)

    lines = stream.lines[:own]
    documents = own - sum(document < own for document in stream.skipped)
    read = DocumentCounts(documents, corpus=len(reference) if against else None)
    total, repeated = int(lines.sum()), count_repeated_lines(found, lines)
    every = Repeats(found, stream, own, width, changes, total, repeated, limit, read=read)
    if every.is_over_limit:
        runtime.account.note(
            f"More lines are repeated than --max-repeated {options.max_repeated} allows."
        )
    return _reported(every, accepted)


def _checked(options: Options, width: int, against: Sequence[Source]) -> Fraction | None:
    """The share of --max-repeated."""
    require_against(options, against)
    if flag := options.first_flag(*CLASSROOM.options):
        raise UsageError(f"repeats takes no {flag}. Use plagiarism for a class.")
    if not (isinstance(width, int) and 1 <= width < 2**31):
        raise UsageError("--min-length must be a whole number, and at least 1.")
    gap = options.max_gap or 0
    if not (isinstance(gap, int) and 0 <= gap <= _WIDEST_GAP):
        raise UsageError(f"--max-gap must be a whole number of lines, from 0 to {_WIDEST_GAP}.")
    limit = None if options.max_repeated is None else fraction(options.max_repeated)
    if limit is not None and not 0 <= limit <= 1:
        raise UsageError("--max-repeated must be from 0 to 1. Write it like 0.05 or 5%.")
    return limit


def _changes(run: Run, sources: Sequence[Source]) -> Changes | None:
    options = run.options
    if options.changed_since is None:
        return None if options.staged is None else Changes.staged(options.staged)
    paths = run.paths(sources)
    if len(paths) < len(sources) or "-" in paths:
        raise UsageError("--changed-since needs files and folders as the sources.")
    return Changes.since(options.changed_since, paths)


def _reported(found: Repeats, accepted: AcceptedRepeats | None) -> Repeats:
    """Without the passages that no change touches, and those that the baseline accepts."""
    touched = [one for one in found.passages if any(found.new_places(one))]
    new = accepted.not_accepted(touched) if accepted else touched
    return replace(
        found,
        passages=new,
        accepted=len(touched) - len(new) if accepted else None,
        untouched=len(found.passages) - len(touched) if found.changes else None,
    )


@dataclass
class Repeats(Result):
    passages: Sequence[FoundRepeat]
    stream: TokenStream
    own: int  # so many documents are those of the sources
    min_length: int
    changes: Changes | None
    lines: int
    repeated_lines: int
    most_repeated: Fraction | None  # the share of the lines that may be
    untouched: int | None = None  # more passages, which touch no changed line

    @property
    def matched(self) -> bool:
        return bool(self.passages)

    @property
    def is_over_limit(self) -> bool:
        limit = self.most_repeated
        return limit is not None and self.repeated_lines > limit * self.lines

    @property
    def repeated_share(self) -> float:
        return self.repeated_lines / (self.lines or 1)

    def own_counts(self) -> dict[str, int | None]:
        return {
            "accepted": self.accepted,
            "passages": len(self.passages),
            "untouched": self.untouched,
            "lines": self.lines,
            "repeated_lines": self.repeated_lines,
        }

    def own_facts(self) -> dict[str, object]:
        return {"repeated_share": self.repeated_share}

    def phrases(self) -> list[str]:
        return [f"{counted(len(self.passages), 'repeated passage')}; {self.share_text()}"]

    def share_text(self) -> str:
        return f"{self.repeated_share:.1%} of {counted(self.lines, 'line')} repeated"

    @cached_property
    def _origins(self) -> dict[int, tuple[Place, int]]:
        corpus = self.stream.corpus
        used = distinct(np.array([d for one in self.passages for d in one.documents], np.int64))
        origins = zip(corpus.places(used), corpus.numbers(used).tolist(), strict=True)
        return dict(zip(used.tolist(), origins, strict=True))

    def origin(self, document: int) -> tuple[Place, int]:
        """A document's place, and its number if it is a record."""
        return self._origins[document]

    def text(self, document: int) -> str:
        return self.stream.corpus.text(document)

    def unit(self, passage: FoundRepeat) -> str:
        return "word" if self.stream.languages[passage.documents[0]] == "prose" else "token"

    def new_places(self, passage: FoundRepeat) -> Iterator[tuple[int, int]]:
        """Those that the user answers for: the position of each, and the line to point at."""
        for position, document in enumerate(passage.documents):
            place = passage.places[position]
            line: int | None = place.start_line
            if self.changes is not None:
                line = self.changes.first_line_in(*self.origin(document), place)
            if line is not None and document < self.own:
                yield position, line
