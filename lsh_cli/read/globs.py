"""Glob patterns in the syntax of .gitignore."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from lsh_cli.errors import UsageError

# In pathspec's expressions: the slash after a matched folder, and "at any depth".
_FOLDER_MARK = "(?P<ps_d>/)"
_ANY_DEPTH = "^(?:.+/)?"


def _translate(line: str) -> tuple[str, bool] | None:
    """A line's expression and whether it selects, or None for a comment. Raises ValueError."""
    from pathspec import GitIgnoreSpec

    try:
        patterns = list(GitIgnoreSpec.from_lines([line]).patterns)
    except re.error as error:
        raise ValueError(line) from error
    if not patterns or patterns[0].include is None or patterns[0].regex is None:
        return None
    # pathspec also matches all that lies under a match. Here only the entry itself may match,
    # or a folder that the user named would lose its contents to the rule that ignores it.
    expression = str(patterns[0].regex.pattern).replace(_FOLDER_MARK, "/$")
    if expression.endswith("/"):
        expression += "."
    return expression if expression.startswith("^") else ".*" + expression, patterns[0].include


class Rules:
    """The lines of an ignore file. The last that matches decides; invalid ones match nothing."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._selects: list[bool] = []
        by_name: list[str] = []
        by_path: list[str] = []
        for line in lines:
            try:
                rule = _translate(line)
            except ValueError:
                continue
            if rule is None:
                continue
            expression, selects = rule
            mark = f"(?P<_{len(self._selects)}>)"
            self._selects.append(selects)
            # Most rules are about names alone, and trying them at each depth is slow.
            if expression.startswith(_ANY_DEPTH) and "/" not in line.rstrip("/"):
                by_name.append(expression.removeprefix(_ANY_DEPTH) + mark)
            else:
                by_path.append(expression + mark)
        self._by_name, self._by_path = (
            re.compile("|".join(reversed(rules)) or "(?!)", re.DOTALL)
            for rules in (by_name, by_path)
        )

    def verdict(self, path: str) -> bool | None:
        """Whether a relative path is selected; None if no rule applies. A folder ends in "/"."""
        name = path[path.rfind("/", 0, -1) + 1 :]
        found = (self._by_name.match(name), self._by_path.match(path))
        rules = [int(match.lastgroup[1:]) for match in found if match and match.lastgroup]
        return self._selects[max(rules)] if rules else None


class Globs:
    """Patterns from the command line. Each matches at any depth, unless it starts with "/".

    `*.txt`, `drafts`, `drafts/*.md` and `a/**/b` all work, and what matches a folder matches
    everything in it.
    """

    def __init__(self, globs: Sequence[str]) -> None:
        lines = [self._line(glob) for glob in globs]
        self._rules = Rules(lines) if lines else None

    @staticmethod
    def _line(glob: str) -> str:
        line = glob.removeprefix("./")
        if "/" in line.rstrip("/") and not line.startswith("/"):
            line = "**/" + line
        elif line.startswith(("#", "!")):
            line = "\\" + line
        try:
            if _translate(line):
                return line
        except ValueError:
            pass
        raise UsageError(f"{glob!r} is not a valid glob. Try one like '*.txt' or 'drafts/**'.")

    def __bool__(self) -> bool:
        return self._rules is not None

    def match(self, path: str, below: int = 0) -> bool:
        """Whether a path matches, or a folder on it that ends after its first `below` characters.

        The path of a folder ends in "/".
        """
        if self._rules is None:
            return False
        ends = [at + 1 for at in range(below, len(path) - 1) if path[at] == "/"]
        return any(self._rules.verdict(path[:end].lstrip("/")) for end in (len(path), *ends))
