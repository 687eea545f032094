"""The words and locations that all reports give a finding. Names in them are not yet escaped."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from lsh_cli.core.wording import counted
from lsh_cli.evidence.spans import About, Finding, Part, Passage, Span

CAUTION = (
    "A score says how much text two documents share, not why. Quotations, templates and common "
    "idioms are shared too, so read the passages before drawing a conclusion."
)


class Location(NamedTuple):
    """Lines of a file on disk."""

    path: str  # with "/"; relative if the file is under `repository_root`
    first_line: int
    last_line: int


def score_text(score: float, about: About) -> str:
    """A percentage, or a distance. Only a score of exactly 1 reads 100%."""
    if about.is_distance:
        return f"{score:.6g}"
    return "100%" if score == 1 else f"{min(score, 0.999):.1%}"


def summary(about: About) -> str:
    limit = f"of {about.threshold * 100:g}% or more"
    if about.is_distance:
        limit = f"distance of {about.threshold:g} or less"
    shingles = f" on {about.unit} {about.k}-shingles" if about.unit else ""
    return (
        f"{counted(about.pairs, 'similar pair')} among {counted(about.documents, 'document')}: "
        f"{about.measure} {limit}{shingles}."
    )


def cut_notice(shown: int, about: About) -> str:
    """Says so if a report leaves pairs out."""
    if shown >= about.pairs:
        return ""
    return f"Showing only the top {shown:,} of {about.pairs:,} pairs. --format tsv lists them all."


def measures(finding: Finding, about: About) -> str:
    shared = f", {counted(finding.shared, 'shared shingle')}" if finding.shared else ""
    return f"{about.measure} {score_text(finding.score, about)}{shared}"


def sizes(finding: Finding) -> str:
    return f"{finding.shared:,} shared of {finding.size_a:,} and {finding.size_b:,} shingles"


def lines_text(span: Span) -> str:
    if span.first_line == span.last_line:
        return f"line {span.first_line}"
    return f"lines {span.first_line}-{span.last_line}"


def longest_first(passages: Sequence[Passage]) -> list[Passage]:
    return sorted(passages, key=lambda passage: passage.a.start - passage.a.end)


def locations(finding: Finding) -> list[tuple[Location, Location]]:
    """Where each passage is on both sides, longest first; without any, where the documents are."""
    pairs = [(_of_span(one.a), _of_span(one.b)) for one in longest_first(finding.passages)]
    whole = _of_document(finding.a, finding.parts_a), _of_document(finding.b, finding.parts_b)
    return list(dict.fromkeys(pairs)) or [whole]


def fingerprint(finding: Finding) -> str:
    """Names the pair, so that a pipeline knows it again after lines moved or the score changed."""
    return digest(
        [_stable_name(finding.a, finding.parts_a), _stable_name(finding.b, finding.parts_b)]
    )


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]


def _stable_name(name: str, parts: Sequence[Part]) -> str:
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


def location_in(part: Part, first_line: int, last_line: int) -> Location:
    """Where these lines of a text are on disk."""
    if part.container:
        return _of_part(part)
    return Location(_relative(part.path), first_line, last_line)


def _of_span(span: Span) -> Location:
    return location_in(span.part, span.first_line, span.last_line)


def _of_document(name: str, parts: Sequence[Part]) -> Location:
    return _of_part(parts[0]) if parts else Location(_relative(name), 1, 1)


def _of_part(part: Part) -> Location:
    return Location(_relative(part.container or part.path), part.line, part.line)


def _relative(name: str) -> str:
    if not os.path.lexists(name):  # an id that is no path
        return Path(os.path.normpath(name)).as_posix()
    folder, file = os.path.split(os.path.abspath(name))
    path, root = Path(os.path.realpath(folder), file), repository_root()
    return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
