"""The commands that deduplicate: groups, dedup, restore and decontaminate."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from lsh_cli.cli.command import command
from lsh_cli.cli.parameters import one_path, sources
from lsh_cli.cli.reports import (
    format_option,
    main_report,
    plan_reports,
    reports_of_pairs,
    with_format,
)
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.options.declaration import PathOrAddress, Several
from lsh_cli.options.table import (
    ACTIONS,
    BANDS,
    BYTES,
    CLASSROOM,
    CLUSTER,
    INPUT,
    KEEPING,
    MATCHING,
    MESSAGES,
    OUTPUT,
    RUNNING,
    SEMANTIC,
    SHINGLES,
    SKETCH,
    TEXT_INPUT,
    Options,
)
from lsh_cli.report.registry import CSV, TSV
from lsh_cli.report.view import FindingsView, View

_DRY_RUN_HINT = "Nothing was changed, because of --dry-run."
_GROUPING = (
    MATCHING,
    SEMANTIC,
    Options.exact,
    BYTES,
    Options.folders,
    KEEPING,
    Options.against.described(
        "Also drop what matches this corpus or index, which itself stays whole.",
        under=KEEPING,
        value=Several(PathOrAddress("CORPUS")),
    ),
    Options.only_against,
    Options.against_field,
)
_PLAN_REPORT = Options.report.described(
    "Also write the plan to FILE: .html shows what each drop would lose."
)


@command(
    [sources()],
    [
        *_GROUPING,
        Options.connected.described(under=KEEPING),
        SHINGLES,
        CLASSROOM,
        format_option(View),
        Options.output,
        _PLAN_REPORT,
        Options.fail_on_match,
        *INPUT,
        SKETCH,
        BANDS,
        *RUNNING,
        CLUSTER,
    ],
    common="-t --preset --identical --binaries --folders --cautious --keep --protect --text-field "
    "--exclude --format --report",
)
def groups(options: Options, sources: Sequence[str]) -> int:
    """Print groups of near-duplicates, and which one of each to keep.

    A row has the group's number, keep or drop, the score against the kept one, and the id. Likeness
    does not chain: each dropped document reaches the threshold against the kept one itself.

    \b
    Examples:
      lsh-cli groups some/folder
      lsh-cli groups some/folder --keep newest --protect 'originals/**'
      lsh-cli groups photos --identical --report plan.html
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.dedup import job
    from lsh_cli.jobs.dedup.groups import Groups
    from lsh_cli.jobs.dedup.view import GroupsView

    with invoke(with_format(options), sources) as call:
        reports = plan_reports(call.options)
        in_rows = all(r.rows_stand_alone for r in (*reports.values(), main_report(options, View)))
        find = job.groups_on_cluster if options.cluster and in_rows else job.groups
        found = find(call.options, call.runtime, call.sources, options.against)
        view = GroupsView(found, call.options) if isinstance(found, Groups) else found.view()
        call.write(view, reports)
        call.show(view)
        hints = found.result.hints(options, call.runtime.account)
        return call.finish(found.result, *hints, found.result.what_to_try())


@command(
    [sources()],
    [
        ACTIONS,
        Options.dry_run,
        *_GROUPING,
        SHINGLES,
        Options.base,
        Options.max_share,
        format_option(View),
        _PLAN_REPORT,
        Options.fail_on_match,
        *INPUT,
        SKETCH,
        BANDS,
        Options.wait,
        *RUNNING,
        CLUSTER,
    ],
    common="--move-to --delete -o --dry-run --cautious --keep --protect -t --binaries "
    "--folders --text-field --exclude --report",
    lacks={
        "--submissions": "Only files and records are dropped. Use groups to see the rest.",
        "--count": "uniq -c counts lines and records, and groups shows the size of each group.",
    },
)
def dedup(options: Options, sources: Sequence[str]) -> int:
    """Drop near-duplicate files or records, or show what would go.

    It prints the rows of groups that say drop, and changes nothing unless it is told how. A file
    is left alone, with exit code 3, if it or its keeper has changed since they were compared, or
    if it is to be deleted and a stricter look finds too little of it in the keeper.

    \b
    Examples:
      lsh-cli dedup some/folder --report plan.html
      lsh-cli dedup some/folder --binaries --move-to quarantine
      lsh-cli dedup some/folder --cautious --delete --removed removed.tsv
      lsh-cli dedup --from-plan plan.jsonl --move-to quarantine
      lsh-cli dedup some/folder --folders --cautious --move-to quarantine
      lsh-cli dedup in.jsonl -o out.jsonl --removed removed.tsv
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.cli.plans import PrintedLog, note_on_waiting, warn_of_redirected_plan
    from lsh_cli.jobs.dedup import job
    from lsh_cli.jobs.dedup.next_step import next_step
    from lsh_cli.jobs.dedup.plan import Action, Delete, ListPaths, MoveTo, ShowPlan, WriteKept

    _check_actions(options)
    output_is_taken = options.print0 or {options.copy_to, options.removed} & {"-", "/dev/stdout"}
    if options.dry_run:
        options = options.changed(Options.removed, None)  # an earlier run's list must stay
    with invoke(with_format(options), sources, needs_source=options.from_plan is None) as call:
        action: Action = ShowPlan()
        if options.copy_to:
            action = WriteKept(options.copy_to, call.writer.binary, options.cut_repeats)
        elif options.move_to:
            action = MoveTo(options.move_to, options.wait or 0)
        elif options.delete:
            action = Delete()
        elif options.print0:
            action = ListPaths(call.writer.binary)
        log = PrintedLog(call, prints_rows=options.dry_run or not output_is_taken)
        try:
            with note_on_waiting(call):
                plan, result = job.dedup(
                    call.options, call.runtime, call.sources, options.against, action, log
                )
        except BaseException:
            with suppress(LshError, OSError):
                log.finish(None)
            raise
        log.finish(plan)
        idle = ""
        if options.dry_run:
            idle = _DRY_RUN_HINT
        elif isinstance(action, ShowPlan):
            warn_of_redirected_plan(call, plan)
            idle = next_step(plan, call.options) if len(plan) else ""
        return call.finish(result, *result.hints(options, call.runtime.account), idle)


def _check_actions(options: Options) -> None:
    actions = {
        "--move-to": options.move_to,
        "--delete": options.delete,
        "-0": options.print0,
        "-o": options.copy_to,
    }
    given = [flag for flag, value in actions.items() if value]
    if len(given) > 1:
        raise UsageError(f"{given[0]} and {given[1]} do not go together. Choose one.")
    if options.force and not options.delete:
        raise UsageError("--force goes with --delete. Leave it out.")
    paths = [options.copy_to, options.removed, options.stats, options.move_to, *options.report]
    if "" in paths:
        raise UsageError("--move-to, -o and --removed need a path, and one is empty.")
    outputs = [path if path == "-" else os.path.realpath(path) for path in paths if path]
    if options.print0:
        outputs.append("-")
    if len(set(outputs)) < len(outputs):
        raise UsageError("Two outputs of this run have the same name. Give each its own.")
    if options.copy_to and os.path.realpath(options.copy_to) in map(os.path.dirname, outputs):
        raise UsageError(
            f"{options.copy_to} takes only what is kept. Write the other files beside it."
        )
    if options.cut_repeats and not options.copy_to:
        raise UsageError("--cut-repeats changes only a copy. Add -o PATH.")


@command(
    [one_path("folder", "DIR"), sources("paths", "[PATH...]")],
    # A format in a variable or a settings file is meant for searches.
    [Options.wait, Options.dry_run, replace(format_option(View), only_typed=True), MESSAGES],
    common="--dry-run --wait -q",
)
def restore(options: Options, folder: str, paths: Sequence[str]) -> int:
    """Put back the files that dedup --move-to took.

    Each PATH is a file or folder, named as it was. What you name is not moved to DIR again until
    it or its keeper changes. Without a PATH, everything goes back.

    No file is overwritten. One that cannot go back stays in DIR, and the exit code is 3.

    \b
    Examples:
      lsh-cli restore quarantine --dry-run
      lsh-cli restore quarantine 'some/folder/lease (1).txt'
      lsh-cli restore quarantine
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.dedup import restore as job

    if options.format and not options.dry_run:
        raise UsageError("--format is for the list that --dry-run prints. Leave it out.")
    with invoke(options, needs_source=False) as call:
        if not options.dry_run:
            return call.finish(job.restore(call.runtime, folder, paths, options.wait or 0))
        restorable = job.restorable(call.runtime, folder, paths)
        call.show(restorable.view())
        has_only_paths = restorable.held and main_report(options, View) in (TSV, CSV)
        more = "--format table shows each keeper and date." if has_only_paths else ""
        return call.finish(restorable, _DRY_RUN_HINT, more)


@command(
    [sources()],
    [
        Options.against.described(
            "The test items. Repeat it for more.",
            "The test items. This is required.",
            value=Several(PathOrAddress("TESTS")),
        ),
        Options.against_field.described(
            "A field of the test items. Repeat it for more: each file uses those that it has, "
            "and another field never loses a leak.",
            "A field of the test items. Repeat it for more.",
        ),
        Options.against_lines,
        Options.threshold.described(
            "The least share of an item that a record must hold. Default: 0.5.",
            "The least share of an item. Default: 0.5.",
        ),
        Options.k.described(
            "Words in a row that must match. Default: 8.",
            "How many words in a row must match. Default: 8.",
            under=MATCHING,
        ),
        Options.lookalikes,
        Options.symbols,
        Options.copy_to.described(
            "Write the clean records to a file, to a new folder, or to - for standard output.",
            "Write the clean records to a file or folder.",
            under=OUTPUT,
        ),
        format_option(FindingsView),
        Options.report,
        Options.passages,
        Options.baseline,
        Options.fail_on_match,
        *TEXT_INPUT,
        Options.dry_run,
        *RUNNING,
        CLUSTER,
    ],
    common="--against --against-field --against-lines --text-field -o --dry-run -t -k --passages "
    "--format --fail-on-match",
    has_own_likeness=True,
)
def decontaminate(options: Options, sources: Sequence[str]) -> int:
    """Find the training records that hold a test item, and drop them.

    The score is the share of the test item that the record holds, however long the record is.
    The sources are read as a stream, so they may be of any size.

    \b
    Examples:
      lsh-cli decontaminate train.jsonl --against test.jsonl --against-field query
      lsh-cli decontaminate s3://data/train/ --against tests/ -o s3://data/clean/
    """
    from lsh_cli.cli.find import write_pairs
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.decontaminate import job
    from lsh_cli.jobs.dedup.plan import WriteKept

    target = None if options.dry_run else options.copy_to
    with invoke(options, sources) as call:
        reports = reports_of_pairs(call.options)
        if target in ("-", "/dev/stdout"):
            del reports["-"]
        output = WriteKept(target, call.writer.binary) if target else None
        found = job.decontaminate(call.options, call.runtime, call.sources, options.against, output)
        write_pairs(call, found.pairs, reports)
        idle = "-o PATH writes the other records." if found.matched and not target else ""
        return call.finish(found, _DRY_RUN_HINT if options.dry_run else idle)
