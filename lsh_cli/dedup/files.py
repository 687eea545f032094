"""The three actions on real files: move, delete and list. All check each file first."""

from __future__ import annotations

import os
from collections.abc import Callable

from lsh_cli.dedup import moves, quarantine
from lsh_cli.dedup.checks import Checked, Checker, Unsafe
from lsh_cli.dedup.plan import Drop, Plan
from lsh_cli.errors import LshError, UsageError
from lsh_cli.load.run import Run
from lsh_cli.read.own import is_index


def move_to(run: Run, plan: Plan, folder: str, wait: float = 0) -> None:
    _require_files(plan, "--move-to")
    real = os.path.realpath(folder)
    if not folder or is_index(folder) or (os.path.lexists(real) and not os.path.isdir(real)):
        raise UsageError(f"{folder!r} cannot be a quarantine. Give --move-to a new folder.")
    for file in plan.files():
        if file.real.startswith(os.path.join(real, "")):
            raise UsageError(
                f"{folder} holds {file.path}, which is being compared, so it cannot be the "
                "quarantine. Give --move-to a new folder."
            )
    with quarantine.opened(folder, wait) as opened:
        _apply(run, plan, opened.take)


def delete(run: Run, plan: Plan, force: bool = False) -> None:
    def act(drop: Drop, dropped: Checked, kept: Checked) -> None:
        # What the keeper has beyond its text is not lost, so only the dropped file's format counts.
        form = dropped.place.format
        if form != "text" and not force and not moves.same_bytes(dropped.path, kept.path):
            raise Unsafe(
                f"only the text of this {form} file was compared, and its bytes differ from those "
                f"of {drop.kept}. Use --move-to, or add --force"
            )
        dropped.confirm()
        moves.delete(dropped, kept)

    _require_files(plan, "--delete")
    _apply(run, plan, act)


def paths(run: Run, plan: Plan) -> list[str]:
    """The files that may go, each as a path that works from here and looks like no option."""
    found = []

    def act(drop: Drop, dropped: Checked, kept: Checked) -> None:
        path = dropped.place.path
        if os.path.realpath(path) != dropped.path or os.path.islink(path):
            path = dropped.path  # it was indexed from another folder
        found.append(f"./{path}" if path.startswith("-") else path)

    _require_files(plan, "-0")
    _apply(run, plan, act)
    return found


def _apply(run: Run, plan: Plan, act: Callable[[Drop, Checked, Checked], None]) -> None:
    checker = Checker(run, plan.corpus)
    with run.runtime.progress("checking", len(plan), "files") as advance:
        for drop in plan:
            try:
                act(drop, *checker.check(drop.document, drop.keeper, drop.kept))
            except (Unsafe, LshError, OSError) as error:
                cause = getattr(error, "strerror", None) or str(error).rstrip(".")
                plan.leave([drop.document], drop.id, cause)
            advance(1)


def _require_files(plan: Plan, flag: str) -> None:
    """Refuse a plan that drops anything but files, and sources that have nothing but records."""
    corpus, documents = plan.corpus, plan.dropped()
    if plan.inputs and corpus.column("numbers")[: plan.inputs].all():
        documents = documents[:1] if len(documents) else next(corpus.chunks())[:1]
    for chunk in corpus.chunks(documents):
        for place, number in zip(
            corpus.places(chunk), corpus.column("numbers", chunk), strict=True
        ):
            if place.member:
                what, fix = f"{place.path} is in an archive", "Unpack it, or leave it out"
            elif number:
                what = f"{place.path} holds records"
                fix = "Write the kept ones with -o, or add --exclude"
            elif place.file.is_stream:
                what, fix = f"{place.path} is a stream", "Save it as a file"
            else:
                continue
            raise UsageError(f"{flag} is for real files, and {what}. Nothing was changed. {fix}.")
