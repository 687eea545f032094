"""The case of one student: whom --case means, and a run that names nobody but their matches."""

import posixpath
from collections.abc import Sequence

from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.jobs.plagiarism.model import Student
from lsh_cli.jobs.plagiarism.names import Names
from lsh_cli.jobs.plagiarism.result import files_left_out
from lsh_cli.load.exports import people_in

_SEE_THE_CLASS = "a run on the whole class says which, and why"


def student_called(wanted: str, of_class: Sequence[Student], names: Names) -> Student:
    """By id, or else by name, alias, folder or member of a group. Errors name nobody else."""
    path = wanted.removeprefix("./").rstrip("/")
    found = [one for one in of_class if one.id.removeprefix("./") == path] or [
        one for one in of_class if path.casefold() in _ways_to_call(one, names)
    ]
    if not found:
        raise UsageError(
            f"No submission of the class is called {wanted!r}. "
            "Give --case a name or an id as a run on the whole class prints it."
        )
    if len(found) > 1:
        ids = ", ".join(map(names.id, found))
        raise UsageError(f"Several submissions have that name. Give --case one of: {ids}.")
    [student] = found
    if not student.works:
        why = files_left_out(student, names) or "nothing was handed in"
        raise LshError(f"{names.name(student)} has no work to check ({why}). Check it yourself.")
    return student


def _ways_to_call(student: Student, names: Names) -> set[str]:
    name = student.name.removesuffix(f" ({student.id})")
    ways = [student.name, name, name.partition(" (")[0], *people_in(name)]
    ways += [names.alias(student), posixpath.basename(student.id)]
    return {way.casefold() for way in ways}


def name_only(account: Account, involved: Sequence[Student]) -> None:
    """What went wrong with anyone else is still counted, and still gives exit code 3."""
    own = {work.path for one in involved for work in one.works}
    own |= {path for one in involved for path, _ in one.left_out}
    account.skipped_names = [skip for skip in account.skipped_names if skip[0] in own]
    account.empty_names = [name for name in account.empty_names if name in own]
    account.disguises = [one for one in account.disguises if one.path in own]
    account.problems = [
        one
        if one.path in own
        else one._replace(path="a file outside this case", cause=_SEE_THE_CLASS, number=0)
        for one in account.problems
    ]


def unnamed(unchecked: Sequence[Student]) -> list[tuple[str, str]]:
    """In place of the name of each, and why they have no work to check."""
    return [("another submission", _SEE_THE_CLASS)] * len(unchecked)
