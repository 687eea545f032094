"""lsh-cli dedup"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources
from lsh_cli.cli.parameters import Option
from lsh_cli.dedup.actions import Action, Delete, ListPaths, MoveTo, WriteKept
from lsh_cli.errors import UsageError

if TYPE_CHECKING:
    from lsh_cli.cli.invocation import Invocation
    from lsh_cli.dedup.plan import Plan

_option = partial(Option, "Acting (without these, only the plan is printed)", guarded=True)

# fmt: off
ACTING = [
    _option("--move-to", type=o.PATH, metavar="DIR",
            help="Move the dropped files to DIR, from where restore brings them back."),
    _option("--delete", help="Delete the dropped files."),
    _option("--force", help="Delete even where only extracted text was compared."),
    _option("-0", "--print0", help="Print the dropped paths, each ended by NUL, for xargs -0."),
    _option("-o", "--output", type=o.PATH, metavar="PATH",
            help="Write the kept records to a file, or to - for standard output; or copy what is "
                 "kept to a new folder."),
    _option("--removed", type=o.PATH, metavar="FILE",
            help="List each dropped id with its keeper and score."),
]
# fmt: on


@command(
    sources(),
    ACTING + o.MATCHING + o.EXACT + o.KEEPING + o.SHINGLES + o.BASE + o.MAX_SHARE,
    o.output_options(*o.ROW_FORMATS)[:1] + o.FAIL_ON_MATCH,
    o.INPUT + o.SKETCH + o.BANDS + o.WAIT + o.RUNNING + o.CLUSTER,
)
def dedup(
    sources: tuple[str, ...],
    against: tuple[str, ...],
    keep: str | None,
    protect: tuple[str, ...],
    move_to: str | None,
    delete: bool,
    force: bool,
    print0: bool,
    wait: float | None,
    **flags: Any,
) -> int:
    """Drop near-duplicates: move or delete files, or write the kept records.

    It prints the rows of groups that say drop, and changes nothing unless it is told how. A file
    that has changed since it was compared, or whose keeper has, is left alone, with exit code 3.

    \b
    Examples:
      lsh-cli dedup some/folder
      lsh-cli dedup some/folder --move-to quarantine
      lsh-cli dedup in.jsonl -o out.jsonl --removed removed.tsv
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.commands import dedup as library
    from lsh_cli.dedup.groups import Keeping
    from lsh_cli.report.groups import write_plan

    target, removed = flags["output"], flags["removed"]
    actions = {"--move-to": move_to, "--delete": delete, "-0": print0, "-o": target}
    _check_usage(actions, force, [target, removed, flags["stats"], move_to])
    with invoke(flags, sources, against) as call:
        action: Action | None = None
        if target:
            action = WriteKept(target, call.writer.binary)
        elif move_to:
            action = MoveTo(move_to, wait or 0)
        elif delete:
            action = Delete(bool(force))
        elif print0:
            action = ListPaths(call.writer.binary)
        keeping, listing = Keeping(keep, protect), partial(_listed, call)
        plan, outcome = library.dedup(
            call.request, call.runtime, call.sources, against, keeping, action, listing
        )
        # Here -o takes the documents, and the rows always go to standard output.
        if not print0 and not {target, removed} & {"-", "/dev/stdout"}:
            with call.writer.text("-") as out:
                drops = ([(d.group, d.score, d.id, d.kept) for d in b] for b in plan.batches())
                write_plan(out, call.options.row_format("-"), drops, plan.corpus.settings)
        is_idle = outcome.matched and action is None
        hint = "Nothing was changed: add --move-to, --delete or -o." if is_idle else ""
        return call.finish(outcome, hint)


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


@contextmanager
def _listed(call: Invocation, plan: Plan) -> Iterator[None]:
    """The file of --removed is opened first, so that nothing is done that could not be listed."""
    from lsh_cli.cli.outputs import format_by_suffix
    from lsh_cli.dedup.plan import refuse_inputs
    from lsh_cli.report.groups import write_removed

    removed = call.options.removed
    if removed or call.options.stats:
        refuse_inputs([removed, call.options.stats], plan.files())
    if not removed:
        yield
        return
    with call.writer.text(removed) as out:
        yield
        rows = ([(d.id, d.kept, d.score) for d in batch] for batch in plan.batches())
        write_removed(out, format_by_suffix(removed), rows, plan.corpus.settings)
