"""lsh-cli dedup"""

from __future__ import annotations

import os
from contextlib import suppress
from functools import partial
from typing import Any

import click

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, is_on_command_line, sources
from lsh_cli.cli.parameters import Option
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.jobs.dedup.actions import Acting, Action, Delete, ListPaths, MoveTo, WriteKept

_option = partial(Option, "Acting (without these, only the plan is printed)", guarded=True)

# fmt: off
ACTING = [
    _option("--move-to", type=o.PATH, metavar="DIR",
            help="Move the dropped files to DIR, from where restore brings them back."),
    _option("--delete", help="Delete the dropped files."),
    _option("--force", help="Delete even where only extracted text was compared."),
    _option("--allow-loss", help="Drop a file even if its keeper does not really hold it."),
    _option("-0", "--print0", help="Print the dropped paths, each ended by NUL, for xargs -0."),
    _option("-o", "--output", type=o.PATH_OR_ADDRESS, metavar="PATH",
            help="Write the kept records to a file, or to - for standard output; or copy what is "
                 "kept to a new folder."),
    _option("--cut-repeats", type=click.IntRange(1, 2**31 - 1), metavar="N",
            help="With -o, also cut later copies of passages of N words or more from the text."),
    _option("--removed", type=o.PATH, metavar="FILE",
            help="List each dropped id with its keeper and score."),
]
# fmt: on


@command(
    sources(),
    ACTING + o.DRY_RUN + o.MATCHING + o.SEMANTIC + o.EXACT + o.BYTES + o.KEEPING + o.ONLY_AGAINST,
    o.SHINGLES + o.BASE + o.MAX_SHARE,
    o.output_options(*o.ROW_FORMATS)[:1] + o.PLAN_REPORT + o.FAIL_ON_MATCH,
    o.INPUT + o.SKETCH + o.BANDS + o.WAIT + o.RUNNING + o.CLUSTER,
)
def dedup(
    sources: tuple[str, ...],
    against: tuple[str, ...],
    move_to: str | None,
    delete: bool,
    force: bool,
    allow_loss: bool,
    print0: bool,
    cut_repeats: int | None,
    wait: float | None,
    dry_run: bool,
    **flags: Any,
) -> int:
    """Drop near-duplicate files or records, or show what would go.

    It prints the rows of groups that say drop, and changes nothing unless it is told how. A file
    is left alone, with exit code 3, if it or its keeper has changed since they were compared, or
    if it is to be deleted and a stricter look finds too little of it in the keeper.

    \b
    Examples:
      lsh-cli dedup some/folder --report plan.html
      lsh-cli dedup some/folder --binaries --move-to quarantine
      lsh-cli dedup some/folder --cautious --delete --removed removed.tsv
      lsh-cli dedup in.jsonl -o out.jsonl --removed removed.tsv
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.cli.plans import Record
    from lsh_cli.cli.summary import DRY_RUN_HINT, plan_hints
    from lsh_cli.jobs.dedup import job as library
    from lsh_cli.jobs.dedup.groups import Keeping

    target, removed = flags["output"], flags["removed"]
    actions = {"--move-to": move_to, "--delete": delete, "-0": print0, "-o": target}
    _check_usage(actions, force, [target, removed, flags["stats"], move_to, *flags["report"]])
    if cut_repeats and not target:
        raise UsageError("--cut-repeats changes only a copy. Add -o PATH.")
    if dry_run:
        flags["removed"] = None  # the list of an earlier run must not be replaced
    keeping, confirmed = Keeping.of(flags), is_on_command_line("threshold")
    with invoke(flags, sources, against, output_is_result=False) as call:
        action: Action | None = None
        if target:
            action = WriteKept(target, call.writer.binary, cut_repeats)
        elif move_to:
            action = MoveTo(move_to, wait or 0)
        elif delete:
            action = Delete(bool(force))
        elif print0:
            action = ListPaths(call.writer.binary)
        acting = Acting(action, bool(allow_loss), confirmed, bool(dry_run))
        # Here -o takes the documents, and the rows always go to standard output.
        output_is_taken = print0 or {target, removed} & {"-", "/dev/stdout"}
        record = Record(call, prints_rows=dry_run or not output_is_taken)
        try:
            plan, outcome = library.dedup(
                call.request, call.runtime, call.sources, against, keeping, acting, record
            )
        except BaseException:
            with suppress(LshError, OSError):
                record.finish(None)
            raise
        record.finish(plan)
        idle = ""
        if dry_run:
            idle = DRY_RUN_HINT
        elif outcome.matched and action is None:
            idle = "Nothing was changed: add --move-to, --delete or -o."
        return call.finish(outcome, *plan_hints(outcome, call.runtime.account, flags), idle)


def _check_usage(actions: dict[str, object], force: bool, paths: list[str | None]) -> None:
    given = [flag for flag, value in actions.items() if value]
    if len(given) > 1:
        raise UsageError(f"{given[0]} and {given[1]} do not go together. Choose one.")
    if force and not actions["--delete"]:
        raise UsageError("--force goes with --delete. Leave it out.")
    if "" in paths:
        raise UsageError("--move-to, -o and --removed need a path, and one is empty.")
    outputs = [path if path == "-" else os.path.realpath(path) for path in paths if path]
    if actions["-0"]:
        outputs.append("-")
    if len(set(outputs)) < len(outputs):
        raise UsageError("Two outputs of this run have the same name. Give each its own.")
    if actions["-o"] and os.path.realpath(str(actions["-o"])) in map(os.path.dirname, outputs):
        raise UsageError(
            f"{actions['-o']} takes only what is kept. Write the other files beside it."
        )
