"""Which files a repository's attributes call generated or vendored. Git itself is not needed."""

from __future__ import annotations

import os
import re
from codecs import BOM_UTF8
from typing import NamedTuple

from lsh_cli.sources import git
from lsh_cli.sources.filters import VENDORED
from lsh_cli.sources.generated import GENERATED
from lsh_cli.sources.globs import Rules

_REASONS = {"linguist-generated": GENERATED, "linguist-vendored": VENDORED}
_LINE = re.compile(r'[ \t]*(?:"((?:[^"\\]|\\.)*)"|([^ \t]+))(.*)')
_MACRO = "[attr]"

_Line = tuple[str, list[str]]  # a pattern and its attributes
_Macros = dict[str, list[str]]


class _File(NamedTuple):
    folder: str  # where its patterns start, with a separator at the end
    rules: dict[str, Rules]  # by attribute


class _InForce(NamedTuple):
    """What applies in one folder of a repository."""

    private: tuple[_File, ...]  # .git/info/attributes, which overrules the others
    shared: tuple[_File, ...]  # innermost first
    macros: _Macros


class Attributes:
    """Each folder is looked at once."""

    def __init__(self) -> None:
        self._by_folder: dict[str, _InForce | None] = {}

    def reason_to_skip(self, real: str) -> str:
        """`GENERATED` or `VENDORED` for the file at this real location, or else ""."""
        in_force = self._in_force(os.path.dirname(real))
        files = (*in_force.private, *in_force.shared) if in_force else ()
        for attribute, reason in _REASONS.items():
            if files and _is_set(attribute, real, files):
                return reason
        return ""

    def _in_force(self, folder: str) -> _InForce | None:
        """None stands for "in no repository"."""
        unknown: list[str] = []
        while folder not in self._by_folder and folder not in unknown[-1:]:
            unknown.append(folder)
            folder = os.path.dirname(folder)
        in_force = self._by_folder.get(folder)
        for inner in reversed(unknown):
            in_force = self._by_folder[inner] = _entering(inner, in_force)
        return in_force


def _is_set(attribute: str, real: str, files: tuple[_File, ...]) -> bool:
    for folder, rules in files:
        path = git.bytewise(real[len(folder) :].replace(os.sep, "/"))
        if (verdict := rules[attribute].verdict(path)) is not None:
            return verdict
    return False


def _entering(folder: str, outer: _InForce | None) -> _InForce | None:
    is_top = os.path.exists(os.path.join(folder, ".git"))
    if outer is None and not is_top:
        return None
    path = os.path.join(folder, ".gitattributes")
    lines = [] if os.path.islink(path) else _lines_of(path)
    if outer is not None and not is_top:
        return outer._replace(shared=_parsed(folder, lines, outer.macros) + outer.shared)
    private = _lines_of(os.path.join(git.git_folder(folder), "info", "attributes"))
    macros = {
        pattern.removeprefix(_MACRO): attributes
        for pattern, attributes in lines + private
        if pattern.startswith(_MACRO)
    }
    return _InForce(_parsed(folder, private, macros), _parsed(folder, lines, macros), macros)


def _lines_of(path: str) -> list[_Line]:
    if not os.path.isfile(path):
        return []
    try:
        with open(path, "rb") as file:
            text = file.read().removeprefix(BOM_UTF8).decode("latin-1")
    except OSError:
        return []  # as git does; more is compared, not less
    lines = []
    for line in filter(None, map(_LINE.match, re.split(r"[\r\n]", text))):
        pattern = line[2] or _unquoted(line[1])
        if not pattern.startswith(("#", "!")):  # git allows no negated pattern here
            lines.append((pattern, line[3].split()))
    return lines


def _unquoted(pattern: str) -> str:
    """Between double quotes, a pattern has the escapes of C."""
    known = re.sub(r'\\(?:[0-3][0-7]{2}|[abfnrtv"\\])', "", pattern)
    return "" if "\\" in known else pattern.encode("latin-1").decode("unicode_escape")


def _parsed(folder: str, lines: list[_Line], macros: _Macros) -> tuple[_File, ...]:
    """No file, if the lines say nothing of our attributes."""
    patterns: dict[str, list[str]] = {attribute: [] for attribute in _REASONS}
    for pattern, attributes in lines:
        for attribute, is_set in _states(attributes, macros).items():
            if attribute in patterns and not pattern.startswith(_MACRO):
                patterns[attribute].append(pattern if is_set else f"!{pattern}")
    if not any(patterns.values()):
        return ()
    rules = {attribute: Rules(own) for attribute, own in patterns.items()}
    return (_File(os.path.join(folder, ""), rules),)


def _states(attributes: list[str], macros: _Macros) -> dict[str, bool]:
    """Whether each attribute ends up set. "-name", "!name" and "name=false" all take it back."""
    states: dict[str, bool] = {}
    for written in attributes:
        name, _, value = written.lstrip("-!").partition("=")
        states[name] = not written.startswith(("-", "!")) and value != "false"
        if written in macros:
            others = {macro: body for macro, body in macros.items() if macro != written}
            states |= _states(macros[written], others)
    return states
