"""lsh-cli dedup"""

from __future__ import annotations

import os
from contextlib import nullcontext
from functools import partial
from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import Option, command, sources
from lsh_cli.errors import UsageError

acting = partial(Option, "Acting (without these, only the plan is printed)", guarded=True)
_ACTIONS = {"move_to": "--move-to", "delete": "--delete", "print0": "-0", "output": "-o"}

# fmt: off
ACTING = [
    acting("--move-to", type=o.PATH, metavar="DIR",
           help="Move the dropped files to DIR, from where restore brings them back."),
    acting("--delete", help="Delete the dropped files."),
    acting("--force", help="Delete even where only extracted text was compared."),
    acting("-0", "--print0", help="Print the dropped paths, each ended by NUL, for xargs -0."),
    acting("-o", "--output", type=o.PATH, metavar="PATH",
           help="Write the kept records to a file, or to - for standard output; or copy what is "
                "kept to a new folder."),
    acting("--removed", type=o.PATH, metavar="FILE",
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
    **options: Any,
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
    from lsh_cli.cli.invocation import FORMAT_BY_SUFFIX, Invocation
    from lsh_cli.dedup import files
    from lsh_cli.dedup.copies import Copier
    from lsh_cli.dedup.plan import Plan, refuse_inputs
    from lsh_cli.jobs import group
    from lsh_cli.report.groups import write_plan, write_removed

    _check_usage(options)
    target, removed = options["output"], options["removed"]
    # Here -o takes the documents, and the rows always go to standard output.
    with Invocation(options | {"output": None}) as run:
        job, named = run.job, run.sources(sources, *against)
        others = filter(None, (*options["base"], options["ids"], options["files_from"]))
        inputs = [*named, *against, *others]
        for path in (target, removed):
            run.check_target(path, inputs)
        copier = Copier(job, named, target) if target else None
        plan = Plan(group.groups(job, named, against, keep, protect))
        matched = len(plan) > 0
        if removed or options["stats"]:
            refuse_inputs([removed, options["stats"]], plan.files())
        # The list is opened first, so that nothing is done that could not be listed.
        with run.output(removed) if removed else nullcontext() as listing:
            if copier:
                copier.write(plan, run.binary_output)
            elif options["move_to"]:
                files.move_to(job, plan, options["move_to"], options["wait"] or 0)
            elif options["delete"]:
                files.delete(job, plan, bool(options["force"]))
            elif options["print0"]:
                with run.binary_output(None) as raw:
                    raw.writelines(os.fsencode(path) + b"\0" for path in files.paths(job, plan))
            if listing:
                form = FORMAT_BY_SUFFIX.get(os.path.splitext(removed)[1].lower(), "tsv")
                rows = ([(d.id, d.kept, d.score) for d in batch] for batch in plan.batches())
                write_removed(listing, form, rows, job.settings)
        if not (options["print0"] or _is_standard_output(target) or _is_standard_output(removed)):
            with run.output() as out:
                drops = ([(d.group, d.score, d.id, d.kept) for d in b] for b in plan.batches())
                write_plan(out, run.format, drops, job.settings)
        idle = matched and not any(options[name] for name in _ACTIONS)
        return run.finish(matched, "Nothing was changed: add --move-to, --delete or -o." * idle)


def _is_standard_output(path: str | None) -> bool:
    return path in ("-", "/dev/stdout")


def _check_usage(options: dict[str, Any]) -> None:
    given = [flag for name, flag in _ACTIONS.items() if options[name]]
    if len(given) > 1:
        raise UsageError(f"{given[0]} and {given[1]} do not go together. Choose one.")
    if options["force"] and not options["delete"]:
        raise UsageError("--force goes with --delete. Leave it out.")
    if "" in (options["move_to"], options["output"], options["removed"]):
        raise UsageError("--move-to, -o and --removed need a path, and one is empty.")
    outputs = [options[name] for name in ("output", "removed", "stats", "move_to")]
    outputs = [path if path == "-" else os.path.realpath(path) for path in outputs if path]
    outputs += ["-"] * bool(options["print0"])
    if len(set(outputs)) < len(outputs):
        raise UsageError("Two outputs of this run have the same name. Give each its own.")
    if (target := options["output"]) and os.path.realpath(target) in map(os.path.dirname, outputs):
        raise UsageError(f"{target} takes only what is kept. Write the other files beside it.")
