"""Names each student who handed in something that was not compared.

A student chooses the names and the contents of their files, so no reason to leave one out is
trusted. There is a line for each reason, and files that most of the class has get a line of their
own, so that they do not bury the file that only one student has.
"""

import posixpath
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence

from lsh_cli.jobs.plagiarism.model import Student
from lsh_cli.jobs.plagiarism.names import Names

_CHOSEN_BY_THE_USER = ("excluded", "not included", "too small")
_MOST_WITH_FILES = 10  # students in a line, for each to be shown with a file
_LEAST_CROWD = 10  # fewer students are always listed by name


def notes_on_left_out(
    students: Sequence[Student], names: Names, reported: Container[str]
) -> Iterator[str]:
    """`reported` has the paths of the files that the terminal names as unreadable."""
    holders = Counter(
        name for one in students for name in {posixpath.basename(path) for path, _ in one.left_out}
    )
    lines: dict[tuple[bool, str], dict[Student, str]] = defaultdict(dict)
    for student in students:
        for path, reason in student.left_out:
            if reason not in _CHOSEN_BY_THE_USER and path not in reported:
                is_usual = _is_most(holders[posixpath.basename(path)], len(students))
                without_cause = reason.partition(" (")[0]
                lines[is_usual, without_cause].setdefault(student, path)
    for (_, reason), files in sorted(lines.items()):
        yield f"Not compared ({reason}): {_whose(files, students, names)}."


def _is_most(count: int, class_size: int) -> bool:
    return count > _LEAST_CROWD and 2 * count > class_size


def _whose(files: dict[Student, str], students: Sequence[Student], names: Names) -> str:
    """`files` has one path of each student to name."""

    def file_of(student: Student) -> str:
        return posixpath.basename(names.message(files[student]).rstrip("/"))

    named = sorted(files, key=names.name)
    if len(named) <= _MOST_WITH_FILES:
        return ", ".join(f"{names.name(one)} ({file_of(one)})" for one in named)
    who = ", ".join(map(names.name, named))
    if _is_most(len(named), len(students)):
        others = sorted(names.name(one) for one in students if one not in files)
        who = f"every student but {', '.join(others)}" if others else "every student"
    return f"files such as {file_of(named[0])}, of {who}"
