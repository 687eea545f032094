"""A baseline accepts a pair for as long as the work of both is unchanged.

Scores play no part, since they move with the rest of the class and from release to release.
"""

import json
from collections.abc import Callable
from functools import cache

from lsh_cli.evidence.locations import digest
from lsh_cli.jobs.plagiarism.model import Student
from lsh_cli.search.baseline import Baseline, baseline_lines


def checksum_of_work(student: Student) -> str:
    """Of the texts that are compared, whatever their files are called."""
    return digest(sorted({work.text for work in student.works}))


class AcceptedPairs:
    def __init__(self, path: str) -> None:
        Baseline(path)  # it refuses a line that is no pair
        self._checksum: Callable[[Student], str] = cache(checksum_of_work)
        self._pairs: set[frozenset[tuple[str, str]]] = set()
        for _, line in baseline_lines(path):
            pair = json.loads(line)
            for key in ("{}", "name_{}"):  # the id changes with the way to the class, the name not
                sides = (
                    _side(str(pair.get(key.format(side))), str(pair.get(f"checksum_{side}", "")))
                    for side in "ab"
                )
                self._pairs.add(frozenset(sides))

    def accepts(self, a: Student, b: Student) -> bool:
        """Version 1.1 wrote no checksums, so its pairs are known by their ids alone."""
        ways = (
            (_side(one.id, "") for one in (a, b)),
            (_side(one.id, self._checksum(one)) for one in (a, b)),
            (_side(one.name, self._checksum(one)) for one in (a, b)),
        )
        return not self._pairs.isdisjoint(map(frozenset, ways))


def _side(id: str, checksum: str) -> tuple[str, str]:
    return id.removeprefix("./"), checksum
