"""What `lsh-cli repeats` does."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from lsh_cli.core.errors import UsageError
from lsh_cli.core.outcome import Outcome
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import fraction
from lsh_cli.jobs.repeats.baseline import AcceptedRepeats
from lsh_cli.jobs.repeats.changes import Changes
from lsh_cli.jobs.repeats.places import count_repeated_lines, with_places
from lsh_cli.jobs.repeats.result import Repeats
from lsh_cli.jobs.repeats.stream import Reading, TokenStream
from lsh_cli.jobs.start import require_against, start_on_texts
from lsh_cli.load.corpora import load, require_documents
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import walk, without_earlier_results
from lsh_cli.options.table import CLASSROOM, Options
from lsh_cli.search.copies import Copies, later_copies
from lsh_cli.search.repeated import repeated_passages

DEFAULT_MIN_LENGTH = 50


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
    run = start_on_texts("repeats", options, runtime, [*sources, *against])
    side, other_side = map(without_earlier_results, walk(run, sources, against))
    changes = _changes(run, sources)
    corpus, reference = load(run, side), load(run, other_side)  # read
    require_documents(run, len(corpus), sources)
    if against:
        require_documents(run, len(reference), against)
    reading = Reading(run.choices.language, options.renamed, not run.reading.no_ignore)
    stream, own = TokenStream(corpus + reference.without(corpus), reading), len(corpus)
    copies = Copies.joined(list(later_copies(stream.windows(width), runtime)))  # lex, match
    passages = repeated_passages(copies, width, int(stream.offsets[own]), options.only_against)
    found = with_places(stream, passages)

    lines = stream.lines[:own]
    total, repeated = int(lines.sum()), count_repeated_lines(found, lines)
    outcome = Outcome(
        documents=own - sum(document < own for document in stream.skipped),
        corpus=len(reference) if against else None,
        lines=total,
        repeated_lines=repeated,
        over_limit=limit is not None and repeated > limit * total,
    )
    return _reported(Repeats(found, stream, own, width, changes, outcome), accepted)


def _checked(options: Options, width: int, against: Sequence[Source]) -> Fraction | None:
    """The share of --max-repeated."""
    require_against(options, against)
    if flag := options.first_flag(*CLASSROOM.options):
        raise UsageError(f"repeats takes no {flag}. Use plagiarism for a class.")
    if not (isinstance(width, int) and 1 <= width < 2**31):
        raise UsageError("--min-length must be a whole number, and at least 1.")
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
    outcome = replace(
        found.outcome,
        matched=bool(new),
        passages=len(new),
        accepted=len(touched) - len(new) if accepted else None,
        untouched=len(found.passages) - len(touched) if found.changes else None,
    )
    return replace(found, passages=new, outcome=outcome)
