"""The commands that find: pairs, query, compare, repeats and plagiarism."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from lsh_cli.cli.command import MORE_ARGUMENTS, command
from lsh_cli.cli.parameters import one_path, sources
from lsh_cli.cli.reports import all_reports, format_option, reports_of_pairs
from lsh_cli.core.errors import UsageError
from lsh_cli.options.table import (
    BANDS,
    BYTES,
    CLASSROOM,
    CLUSTER,
    FILE_LIST,
    INPUT,
    LIMITS,
    MATCHING,
    READING,
    REPEATS,
    RUNNING,
    SEMANTIC,
    SHINGLES,
    SKETCH,
    TEXT_INPUT,
    WALKING,
    Options,
)
from lsh_cli.report.registry import CSV, HTML, JSONL, TABLE, TEXT, TSV, Report, reports_for
from lsh_cli.report.view import FindingsView, TextView, View

if TYPE_CHECKING:
    from lsh_cli.cli.invocation import Invocation
    from lsh_cli.jobs.pairs.job import Question
    from lsh_cli.jobs.pairs.matches import Matches
    from lsh_cli.jobs.result import Result

_OUTPUT = (format_option(FindingsView), Options.output, Options.report)
_EVIDENCE = (Options.passages, Options.baseline, Options.fail_on_match)


@command(
    [sources()],
    [
        MATCHING,
        SEMANTIC,
        Options.exact,
        Options.no_verify,
        BYTES,
        Options.against,
        Options.new,
        Options.only_against,
        Options.against_field,
        SHINGLES,
        CLASSROOM,
        *_OUTPUT,
        *_EVIDENCE,
        *INPUT,
        SKETCH,
        BANDS,
        *RUNNING,
        CLUSTER,
    ],
    common="-t --preset --semantic --identical --against --lines --text-field --exclude "
    "--passages --format -o --report --fail-on-match",
)
def pairs(options: Options, sources: Sequence[str]) -> int:
    """Print each pair of documents at or above the threshold.

    A SOURCE is a file, a folder, - for standard input, a signature file or an index.

    \b
    Examples:
      lsh-cli pairs some/folder
      lsh-cli pairs data.jsonl -t 0.5 --format csv -o pairs.csv
      lsh-cli pairs titles.txt --lines --preset short
      lsh-cli pairs corpus.idx --new
      lsh-cli pairs class/ --submissions --preset code --base starter/ --report report.html
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.pairs import job

    with invoke(options, sources) as call:
        reports = reports_of_pairs(call.options)
        found: Result
        if call.options.cluster and all(one.rows_stand_alone for one in reports.values()):
            found = _pairs_in_parts(call, reports)
        else:
            found = job.pairs(call.options, call.runtime, call.sources, options.against)
            write_pairs(call, found, reports)
        return call.finish(found, found.what_to_try(), call.runtime.account.binaries_hint())


def _pairs_in_parts(call: Invocation, reports: Mapping[str, Report]) -> Result:
    from lsh_cli.jobs.pairs import in_parts

    found = in_parts.pairs(call.options, call.runtime, call.sources, call.options.against)
    if isinstance(found, in_parts.MatchesInParts):
        call.write(found.view, reports)
    else:
        write_pairs(call, found, reports)
    return found


@command(
    [one_path("corpus", "CORPUS"), sources()],
    [
        Options.text,
        Options.top,
        Options.against_field,
        MATCHING,
        SEMANTIC,
        Options.exact,
        Options.no_verify,
        SHINGLES,
        CLASSROOM,
        *_OUTPUT,
        *_EVIDENCE,
        *INPUT,
        SKETCH,
        BANDS,
        *RUNNING,
    ],
    common="--text --top -t --preset --semantic --lines --text-field --passages --format -o "
    "--report --fail-on-match",
)
def query(options: Options, corpus: str, sources: Sequence[str]) -> int:
    """Print the matches that each document has in CORPUS.

    CORPUS is an index, which is fastest, or any other source. The lines or records of a pipe are
    answered as they arrive.

    \b
    Examples:
      lsh-cli query corpus.idx new.txt
      lsh-cli query corpus.idx inbox/ --top 5 -t 0
      tail -f titles.txt | lsh-cli query titles.idx - --lines
      lsh-cli query some/folder --text "a sentence to look for" --measure containment
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.pairs import job
    from lsh_cli.load.arriving import can_load_as_it_arrives

    with invoke(options, sources, [corpus], needs_source=not options.text) as call:
        reports = reports_of_pairs(call.options)
        question = job.ask(call.options, call.runtime, [corpus], call.sources)
        is_printed_in_rows = reports.keys() == {"-"} and reports["-"] in reports_for(View)
        found: Result
        if is_printed_in_rows and can_load_as_it_arrives(question.run, question.side):
            found = _answer_as_it_arrives(call, question, reports["-"])
        else:
            found = question.answer(question.load())
            write_pairs(call, found, reports)
        return call.finish(found, found.what_to_try())


def _answer_as_it_arrives(call: Invocation, question: Question, report: Report) -> Result:
    from lsh_cli.jobs.pairs.answers import Answers

    def hand_over() -> None:
        out.flush()
        call.warn_so_far()

    call.end_progress()
    _warn_of_lost_passages(call, [report])
    answers = Answers(question, after_each=hand_over)
    with call.writer.text(None) as out:
        report.write(out, answers)
    return answers.result


def write_pairs(call: Invocation, found: Matches, reports: Mapping[str, Report]) -> None:
    _warn_of_lost_passages(call, reports.values())
    call.write(found.view(call.options.passages), reports)


def _warn_of_lost_passages(call: Invocation, reports: Iterable[Report]) -> None:
    if call.options.passages and set(reports) <= {TSV, CSV}:
        call.runtime.account.note("TSV and CSV have no room for --passages. Use --format jsonl.")


@command(
    [one_path("a", "A"), one_path("b", "B")],
    [
        *MATCHING.without(Options.radius, Options.recall),
        SHINGLES,
        Options.base,
        Options.submissions.described("Implied: a folder or archive is always one document."),
        format_option(FindingsView, TextView, default="table on a terminal, else text"),
        Options.output,
        Options.passages.described("Implied: every format but TSV and CSV has them."),
        Options.report,
        Options.diff,
        Options.fail_on_match.described("Exit 1 if the two reach the threshold."),
        READING,
        Options.per_record,
        *WALKING.without(Options.allow_empty),
        LIMITS,
        *RUNNING,
    ],
    common="--diff --preset --base --format -o",
    lacks={
        "--max-share": "It needs a class. Use pairs with --passages or --format html.",
        MORE_ARGUMENTS: "For more than two documents, use lsh-cli pairs -t 0.",
    },
)
def compare(options: Options, a: str, b: str) -> int:
    """Score two documents and show the passages that they share.

    Each is a file, - for standard input, or a folder or archive whose files count as one document.

    \b
    Examples:
      lsh-cli compare essay.docx source.pdf --preset prose
      lsh-cli compare draft.txt final.txt --diff
      lsh-cli compare ann/ bob.zip --preset code --base starter/ -o pair.html
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.pairs import compare as job

    with invoke(options, [a, b]) as call:
        reports = all_reports(call.options, FindingsView, TextView, piped=TEXT)
        formats = set(reports.values())
        if options.diff and formats.isdisjoint((TEXT, TABLE, JSONL, HTML)):
            raise UsageError("That format has no room for --diff. Use text, table, jsonl or html.")
        found = job.compare(call.options, call.runtime, a, b, passages=not formats <= {TSV, CSV})
        call.write(found.view(), reports)
        return call.finish(found)


@command(
    [sources()],
    [
        REPEATS,
        Options.against.described("Also look in these, without reporting what only they repeat."),
        Options.only_against,
        Options.against_field,
        Options.language.described(under=MATCHING),
        *_OUTPUT,
        Options.baseline.described(
            "Leave out the passages of this earlier JSON Lines run, unless they have a new place."
        ),
        Options.max_repeated,
        Options.fail_on_match,
        *TEXT_INPUT,
        *RUNNING,
    ],
    common="--min-length --max-gap --renamed --skip-tests --exclude --against --changed-since "
    "--baseline --max-repeated --fail-on-match --format --report",
    lacks={"--threshold": "A passage repeats or it does not. Set its size with --min-length."},
    has_own_likeness=True,
)
def repeats(options: Options, sources: Sequence[str]) -> int:
    """Print each repeated passage, such as a pasted function.

    Code is read as tokens, without comments and imports, and other documents as words. Comments
    with "lsh-cli: off" and "lsh-cli: on" exempt the block between them. Lock files, licences,
    pictures, logs and generated code are skipped, unless you name them or give --no-ignore.

    \b
    Examples:
      lsh-cli repeats src --report repeats.html
      lsh-cli repeats . --changed-since origin/main --fail-on-match
      lsh-cli repeats . --max-repeated 5%
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.repeats import job
    from lsh_cli.jobs.repeats.view import RepeatsView

    with invoke(options, sources) as call:
        reports = all_reports(call.options, FindingsView)
        found = job.repeats(call.options, call.runtime, call.sources, options.against)
        call.write(RepeatsView(found), reports)
        hint = f"Not shown: {found.untouched:,} with no new copy." if found.untouched else ""
        return call.finish(found, hint)


@command(
    [sources(metavar="CLASS...")],
    [
        Options.base.described(
            "Starter code or question text. It counts in no submission.", under=MATCHING
        ),
        Options.against.described(
            "Also check against these, such as earlier years or the course's reading."
        ),
        Options.only_against,
        Options.against_field,
        Options.count_quotes,
        Options.language.described(under=MATCHING),
        SEMANTIC,
        *_OUTPUT,
        Options.all_pairs,
        Options.anonymous,
        Options.case,
        Options.baseline.described(
            "Leave out the pairs of this earlier JSON Lines run, unless their work changed."
        ),
        Options.fail_on_match,
        *READING.without(Options.archives),
        FILE_LIST,
        *WALKING.without(Options.no_follow),
        LIMITS,
        *RUNNING,
    ],
    common="--base --against --only-against --count-quotes --semantic --include --all "
    "--anonymous --case --format --report",
    lacks={
        "--submissions": "It finds each student's files by itself. Leave it out.",
        "--threshold": "It flags what is unusual in the class. --all shows more pairs.",
    },
    has_own_likeness=True,
)
def plagiarism(options: Options, sources: Sequence[str]) -> int:
    """Print the pairs of students whose work shows signs of copying.

    A CLASS is an export of Moodle, Canvas, Blackboard, Gradescope or GitHub Classroom, or a folder
    with one file or folder for each student. It may be zipped, and hold code, prose or both. If a
    student could not be checked, they are named and the exit code is 3.

    \b
    Examples:
      lsh-cli plagiarism export.zip --report report.html
      lsh-cli plagiarism export.zip --case "Ann Lee" --report case.html
      lsh-cli plagiarism class/ --base starter/ --against last-year.zip
      lsh-cli plagiarism essays/ --against reading/ --only-against
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.plagiarism import job
    from lsh_cli.jobs.plagiarism.view import ClassView

    with invoke(options, sources) as call:
        reports = all_reports(call.options, FindingsView)
        found = job.plagiarism(call.options, call.runtime, call.sources, options.against)
        call.write(ClassView(found), reports)
        lacks_page = found.matched and HTML not in reports.values()
        return call.finish(found, "--report report.html shows the passages." if lacks_page else "")
