"""Where work comes from: the class, --against or --base."""

import os
import posixpath
from collections.abc import Sequence
from dataclasses import replace

from lsh_cli.jobs.plagiarism.model import Student
from lsh_cli.load.exports import people_in
from lsh_cli.load.run import Source
from lsh_cli.load.sides import Side
from lsh_cli.sources.files import is_within
from lsh_cli.sources.opening import real_location


def without_base(side: Side, base: Sequence[str]) -> Side:
    """Starter code may lie among the submissions, and is nobody's. It is read later, as --base."""
    given = set(map(real_location, base))
    files = [file for file in side.files if not is_within(file.real, given)] if given else []
    if not files:  # there is no --base, or it is not inside this side but around it
        return side

    def is_handed_in(path: str) -> bool:
        return not is_within(real_location(path), given)

    account = replace(
        side.account,
        folders=list(filter(is_handed_in, side.account.folders)),
        skipped_names=[skip for skip in side.account.skipped_names if is_handed_in(skip[0])],
    )
    return side._replace(files=files, account=account)


def origin_of(student: Student, sources: Sequence[Source]) -> str:
    """The name of the folder or archive among `sources` that holds them, or "" if none does."""
    paths = (one.replace(os.sep, "/").rstrip("/") for one in sources if isinstance(one, str))
    around = [path for path in paths if student.id.startswith((f"{path}/", f"{path}!/"))]
    return posixpath.basename(max(around, key=len, default=""))


def are_same_person(a: Student, b: Student) -> bool:
    """By name, since course sites number their students anew for each assignment."""
    of_a, of_b = ({name.casefold() for name in people_in(one.name)} for one in (a, b))
    return not of_a.isdisjoint(of_b)
