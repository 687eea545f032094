"""Finds the files of a run. A side is the sources, or what they are matched against."""

from collections.abc import Sequence
from typing import NamedTuple

from lsh_cli.account import Account
from lsh_cli.errors import UsageError
from lsh_cli.load.run import Run
from lsh_cli.read import walk as walking
from lsh_cli.read.files import File
from lsh_cli.read.own import is_result
from lsh_cli.request import Source


class Side(NamedTuple):
    sources: Sequence[Source]
    files: list[File]  # of the sources that are files, folders and streams
    account: Account  # of the walk; it joins the run's when the side is loaded
    is_lone_source: bool  # whether the whole run has just one source


def walk(run: Run, *sides: Sequence[Source]) -> list[Side]:
    """A file that is on several sides is one document, under whatever names they reach it."""
    # A submission is known by the folder that its files lie in, so there they stay where they are.
    may_overlap = sum(map(bool, sides)) > 1 and not run.request.submissions
    locations: dict[object, str] | None = {} if may_overlap else None
    is_lone_source = sum(map(len, sides)) == 1
    found = []
    for sources in sides:
        account = Account()
        files = walking.walk(run.paths(sources), run.reading, account, locations)
        files = _without_outputs(files, run.request.outputs, account)
        found.append(Side(sources, files, account, is_lone_source))
    return found


def _without_outputs(files: list[File], outputs: frozenset[str], account: Account) -> list[File]:
    for file in files:
        if file.real in outputs:
            if not is_result(file.real):
                raise UsageError(
                    f"{file.path} is one of the inputs, and would be written over. Write to "
                    "another file or, if it is an old result, remove it or add --exclude."
                )
            account.skip(file.path, "report")
    return [file for file in files if file.real not in outputs]
