"""Which places touch a line that has changed, according to git."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress

from lsh_cli.core.errors import UsageError
from lsh_cli.evidence.spans import Occurrence
from lsh_cli.formats.batches import Place
from lsh_cli.sources import git


class Changes:
    """By real location, the hunks of the files that git knows. Any other file is new."""

    def __init__(self, hunks: dict[str, list[git.Hunk]]) -> None:
        self._hunks = hunks

    @classmethod
    def since(cls, revision: str, sources: Iterable[str]) -> "Changes":
        hunks: dict[str, list[git.Hunk]] = {}
        for top in _work_trees(sources):
            try:
                commit = git.fork_point(top, revision)
            except git.GitError:
                raise UsageError(
                    f"--changed-since {revision} is no revision of the repository at {top}. Check "
                    "the name. In CI, fetch the history first, as with fetch-depth: 0."
                ) from None
            hunks |= _unchanged(top) | git.changes(top, commit)
        return cls(hunks)

    @classmethod
    def staged(cls, files: Sequence[str]) -> "Changes":
        """What a commit of these files brings. One with no change was asked for, so all counts."""
        top = git.work_tree(".")
        changed = {}
        with suppress(git.GitError):  # there may be no commit yet
            changed = git.changes(top, git.fork_point(top, "HEAD"))
        hunks = _unchanged(top)
        for real in map(os.path.realpath, files):
            hunks.pop(real, None)
            if real in changed:
                hunks[real] = changed[real]
        return cls(hunks)

    def first_line_in(self, place: Place, number: int, occurrence: Occurrence) -> int | None:
        """The first changed line of an occurrence, in the document with this place and number."""
        hunks = self._hunks.get(place.file.real)
        first, last = occurrence.start_line, occurrence.end_line
        if hunks is None:
            return first
        if place.numbers_lines:
            return first if any(0 <= number - hunk.first < hunk.size for hunk in hunks) else None
        if not place.format.is_verbatim or place.member:  # its lines are not those of the file
            return first if hunks else None
        for start, size in hunks:
            has_new_lines = size > 0 and start <= last and first < start + size
            has_lost_lines = first <= start < last  # they were taken out after `start`
            if has_new_lines or has_lost_lines:
                return max(start, first)
        return None


def _work_trees(sources: Iterable[str]) -> list[str]:
    tops: list[str] = []
    for source in sources:
        real = os.path.realpath(source)
        if not any(real.startswith(os.path.join(top, "")) for top in tops):
            try:
                tops.append(git.work_tree(real if os.path.isdir(real) else os.path.dirname(real)))
            except git.GitError as error:
                raise UsageError(
                    f"--changed-since needs sources in a git repository, and of {source} git "
                    f"says: {error}."
                ) from None
    return tops


def _unchanged(top: str) -> dict[str, list[git.Hunk]]:
    return {os.path.normpath(os.path.join(top, name)): [] for name in git.tracked_files(top)}
