"""Where a text stands on disk, for the reports that annotate files."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from lsh_cli.evidence.spans import Part


class Location(NamedTuple):
    """Lines of a file on disk."""

    path: str  # with "/"; relative if the file is under `repository_root`
    start_line: int
    end_line: int


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]


def stable_name(name: str, parts: Sequence[Part]) -> str:
    """An id that does not depend on how the path in it was typed."""
    file = (parts[0].container if parts else "") or name
    if name.startswith(file) and os.path.lexists(file):
        return _relative(file) + name[len(file) :]
    return name


def repository_root() -> Path:
    """The top of the git repository that the working folder is in, or else that folder."""
    return _root_above(Path.cwd())


@lru_cache(maxsize=1)
def _root_above(here: Path) -> Path:
    return next((folder for folder in (here, *here.parents) if (folder / ".git").exists()), here)


def location_in(part: Part, start_line: int, end_line: int) -> Location:
    """Where these lines of a text are on disk."""
    if part.container:
        return _of_part(part)
    return Location(_relative(part.path), start_line, end_line)


def location_of_document(name: str, parts: Sequence[Part]) -> Location:
    return _of_part(parts[0]) if parts else Location(_relative(name), 1, 1)


def _of_part(part: Part) -> Location:
    return Location(_relative(part.container or part.path), part.line, part.line)


def _relative(name: str) -> str:
    if not os.path.lexists(name):  # an id that is no path
        return Path(os.path.normpath(name)).as_posix()
    folder, file = os.path.split(os.path.abspath(name))
    path, root = Path(os.path.realpath(folder), file), repository_root()
    return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
