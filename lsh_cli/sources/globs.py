"""Glob patterns in the syntax of .gitignore."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import count

from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import NamedTuple, regex

# The pieces of a pattern. In a character class, a "]" that comes first stands for itself.
_TOKEN = regex(r"\\.|\*+|\[[!^]?\]?(?:\[:\w*:\]|\\.|[^]\\])*\]|.", re.DOTALL)
_IN_CLASS = regex(r"\[:(\w*):\]|(\\?.)(?:-(\\?.))?", re.DOTALL)
_NAMED_CLASSES = {
    "alnum": "0-9A-Za-z", "alpha": "A-Za-z", "blank": r" \t", "cntrl": r"\0-\x1f\x7f",
    "digit": "0-9", "graph": "!-~", "lower": "a-z", "print": " -~", "punct": r"!-/:-@\[-`{-~",
    "space": r" \t\n\r", "upper": "A-Z", "xdigit": "0-9A-Fa-f",
}  # fmt: skip
_NUMBERS = count()  # for the names of groups


class _Rule(NamedTuple):
    expression: str  # for a path in which a folder ends in "/"
    selects: bool  # false after "!"
    by_name: bool  # it has no slash, so it is about the last name of a path, at any depth


def _rule(line: str) -> _Rule:
    """Raises ValueError for a comment, a blank line, or a pattern that can match nothing."""
    tokens = _TOKEN.findall(line.removeprefix("!"))
    tokens = [
        "/" if token == "\\/" and 0 < at < len(tokens) - 1 else token
        for at, token in enumerate(tokens)
    ]
    while tokens[-1:] == [" "]:
        tokens.pop()
    folders_only = tokens[-1:] == ["/"]
    if folders_only:
        tokens.pop()
    by_name = not any("/" in token for token in tokens)
    if tokens[:1] == ["/"]:
        del tokens[0]
    if line.startswith("#") or not tokens or "\\" in tokens or "[" in tokens:
        raise ValueError(line)
    names: list[list[str]] = [[]]
    for token in tokens:
        if token == "/":
            names.append([])
        else:
            names[-1].append(token)
    way = "".join(
        "(?:[^/]+/)*" if _is_any_depth(name) else _name(name) + "/" for name in names[:-1]
    )
    last = "[^/].*" if _is_any_depth(names[-1]) else _name(names[-1])
    end = r"/\Z" if folders_only else r"/?\Z"
    return _Rule(way + last + end, not line.startswith("!"), by_name)


def _is_any_depth(name: list[str]) -> bool:
    return len(name) == 1 and name[0].startswith("**")


def _name(tokens: list[str]) -> str:
    """The expression for the tokens between two slashes."""
    if tokens == ["*"]:
        return "[^/]+"
    runs = [""]  # what stands between the stars
    for token in tokens:
        if token.startswith("*"):
            runs.append("")
        elif token == "?":
            runs[-1] += "[^/]"
        elif token.startswith("["):
            runs[-1] += _character_class(token[1:-1])
        else:
            runs[-1] += re.escape(token[-1])
    if len(runs) == 1:
        return runs[0]
    # Each inner run takes its first place and no other, or many stars would take very long.
    inner = "".join(
        f"(?=(?P<s{n}>[^/]*?{run}))(?P=s{n})" for run, n in zip(runs[1:-1], _NUMBERS, strict=False)
    )
    return f"{runs[0]}{inner}[^/]*{runs[-1]}"


def _character_class(inside: str) -> str:
    negated = inside.startswith(("!", "^"))
    members = ""
    for name, first, last in _IN_CLASS.findall(inside[1:] if negated else inside):
        if not first and name in _NAMED_CLASSES:
            members += _NAMED_CLASSES[name]
        elif not first:
            raise ValueError(inside)
        else:  # to git, a range that runs backwards is just its first character
            members += f"{re.escape(first[-1])}-{re.escape(max(first[-1], last[-1:]))}"
    if not members:
        raise ValueError(inside)
    return f"[^/{members}]" if negated else f"(?!/)[{members}]"


class Rules:
    """The lines of an ignore file. The last that matches decides; invalid ones match nothing."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._selects: list[bool] = []
        by_name: list[str] = []
        by_path: list[str] = []
        for line in lines:
            try:
                rule = _rule(line)
            except ValueError:
                continue
            # One expression tries all rules, the last first. An empty group tells which matched.
            marked = f"{rule.expression}(?P<_{len(self._selects)}>)"
            self._selects.append(rule.selects)
            (by_name if rule.by_name else by_path).append(marked)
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
            _rule(line)
            if any(low > high for low, high in re.findall(r"\[[^]]*?(\w)-(\w)", line)):
                raise ValueError(line)  # git would take it, but it is a slip
        except ValueError:
            raise UsageError(
                f"{glob!r} is not a valid glob. Try one like '*.txt' or 'drafts/**'."
            ) from None
        return line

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
