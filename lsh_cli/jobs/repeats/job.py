"""What `lsh-cli repeats` does, and what it returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from lsh_cli.core.account import DocumentCounts
from lsh_cli.core.arrays import distinct
from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import counted, fraction
from lsh_cli.evidence.spans import Occurrence
from lsh_cli.formats.batches import Place
from lsh_cli.jobs.repeats.baseline import Baseline, BaselineGate
from lsh_cli.jobs.repeats.changes import Changes
from lsh_cli.jobs.repeats.gate import Verdict, judge
from lsh_cli.jobs.repeats.git_gate import GitGate
from lsh_cli.jobs.repeats.in_tests import count_in_tests
from lsh_cli.jobs.repeats.passages import FoundRepeat, count_repeated_lines, find_passages
from lsh_cli.jobs.repeats.stream import TokenStream, for_a_project, reading_of
from lsh_cli.jobs.repeats.twins import ChangedTwin
from lsh_cli.jobs.result import Result
from lsh_cli.jobs.start import require_against, start_on_texts
from lsh_cli.load.corpora import load, require_documents
from lsh_cli.load.roles import require_roles
from lsh_cli.load.run import Source
from lsh_cli.load.sides import walk, without_earlier_results
from lsh_cli.options.table import CLASSROOM, Options

DEFAULT_MIN_LENGTH = 50
_MOST_NAMED = 10  # new places and changed twins, in the messages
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
    baseline = Baseline(options.baseline) if options.baseline else None
    run = for_a_project(start_on_texts("repeats", options, runtime, [*sources, *against]))
    side, other_side = map(without_earlier_results, walk(run, sources, against))
    changes = Changes.of(run, sources)
    corpus, reference = load(run, side), load(run, other_side)  # read
    require_documents(run, len(corpus), sources)
    if against:
        require_documents(run, len(reference), against)
    require_roles(run)
    reading = reading_of(run)._replace(as_in_1_1=baseline is not None and baseline.is_from_1_1)
    both, own = corpus + reference.without(corpus), len(corpus)
    git = GitGate(changes, run, side, corpus, reading, width) if changes else None
    stream = git.stream(both) if git else TokenStream(both, reading)
    found = find_passages(stream, width, options.max_gap or 0, own, options.only_against)

    lines = stream.lines[:own]
    documents = own - sum(document < own for document in stream.skipped)
    read = DocumentCounts(documents, corpus=len(reference) if against else None)
    total, repeated = int(lines.sum()), count_repeated_lines(found, lines)
    settings = {
        "renamed": options.renamed,
        "min_length": width,
        "max_gap": options.max_gap or 0,
        "skip_tests": options.skip_tests,
        "language": reading.language,
    }
    every = Repeats(found, stream, own, width, settings, total, repeated, limit, read=read)
    if every.is_over_limit:
        runtime.account.note(
            f"More lines are repeated than --max-repeated {options.max_repeated} allows."
        )
    if not (git or baseline):
        return every
    accepting = BaselineGate(baseline, stream, found, width, reading.renamed) if baseline else None
    verdict = judge(found, own, git, accepting)
    for warning in baseline.warnings(settings, bool(verdict.passages)) if baseline else ():
        runtime.account.note(warning)
    return replace(every, passages=verdict.passages, accepted=verdict.accepted, verdict=verdict)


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


@dataclass
class Repeats(Result):
    passages: Sequence[FoundRepeat]
    stream: TokenStream
    own: int  # so many documents are those of the sources
    min_length: int
    settings: Mapping[str, object]  # that a baseline records
    lines: int
    repeated_lines: int
    most_repeated: Fraction | None  # the share of the lines that may be
    verdict: Verdict | None = None  # of git or a baseline

    @property
    def untouched(self) -> int | None:
        """More passages, to which the change adds no copy."""
        return self.verdict.untouched if self.verdict else None

    @property
    def twins(self) -> Sequence[ChangedTwin]:
        return self.verdict.twins if self.verdict else ()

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
            "in_tests": self.in_tests,
            "untouched": self.untouched,
            "changed_twins": len(self.twins) if self.verdict else None,
            "lines": self.lines,
            "repeated_lines": self.repeated_lines,
        }

    def own_facts(self) -> dict[str, object]:
        return {"repeated_share": self.repeated_share}

    def phrases(self) -> list[str]:
        passages = counted(len(self.passages), "repeated passage")
        in_tests = f" ({self.in_tests:,} in tests)" if self.in_tests else ""
        return [f"{passages}{in_tests}; {self.share_text()}"]

    @cached_property
    def in_tests(self) -> int:
        return count_in_tests(self.stream, self.passages)

    def details(self) -> Iterator[str]:
        """TSV and CSV have no column for these."""
        places = (place for passage in self.passages for place in self.marked_new(passage))
        new = list(map(span_text, sorted(places)))
        if new:
            more = f" and {len(new) - _MOST_NAMED:,} more" if len(new) > _MOST_NAMED else ""
            yield f"New: {', '.join(new[:_MOST_NAMED])}{more}."
        for twin in self.twins[:_MOST_NAMED]:
            edited, *others = twin.places
            were_not = "its twin {} was not" if len(others) == 1 else "its twins {} were not"
            yield (
                f"Notice: {span_text(edited)} was changed at line {twin.line}, and "
                f"{were_not.format(', '.join(map(span_text, others)))}."
            )
        if len(self.twins) > _MOST_NAMED:
            yield f"And {len(self.twins) - _MOST_NAMED:,} more notices. A --report lists them."

    def share_text(self) -> str:
        return f"{self.repeated_share:.1%} of {counted(self.lines, 'line')} repeated"

    @cached_property
    def _origins(self) -> dict[int, tuple[Place, int]]:
        corpus = self.stream.corpus
        documents = [d for one in self.passages for d in one.documents]
        documents += [d for twin in self.twins for d in twin.documents]
        used = distinct(np.array(documents, np.int64))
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
        if self.verdict:
            lines = self.verdict.new_lines[tuple(passage.places)]
            yield from ((position, line) for position, line in enumerate(lines) if line)
            return
        for position, document in enumerate(passage.documents):
            if document < self.own:
                yield position, passage.places[position].start_line

    def marked_new(self, passage: FoundRepeat) -> set[Occurrence]:
        """The places that git or a baseline calls new."""
        new = self.new_places(passage) if self.verdict else ()
        return {passage.places[position] for position, _ in new}


def span_text(place: Occurrence) -> str:
    """As `path:lines`, which terminals and editors can open."""
    return f"{place.id}:{place.start_line}-{place.end_line}"
