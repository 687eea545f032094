"""Differences in their surroundings, as people read them."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from lsh_cli.evidence.spans import Difference

_CONTEXT = 50  # characters on each side


class Fragment(NamedTuple):
    kind: Literal["same", "only a", "only b"]
    text: str


class Hunk(NamedTuple):
    """Differences that lie close together, within the text of the first document."""

    first: Difference
    fragments: list[Fragment]


def hunks(differences: Sequence[Difference]) -> Iterator[Hunk]:
    near: list[Difference] = []
    for one in differences:
        if near and not _is_near(near[-1], one):
            yield _hunk(near)
            near = []
        near.append(one)
    if near:
        yield _hunk(near)


def _is_near(earlier: Difference, later: Difference) -> bool:
    """Whether their contexts would touch."""
    return later.a.part is earlier.a.part and later.a.start - earlier.a.end <= 2 * _CONTEXT


def _hunk(near: Sequence[Difference]) -> Hunk:
    text, start, end = near[0].a.part.text, near[0].a.start, near[-1].a.end
    before, after = text[max(0, start - _CONTEXT) : start], text[end : end + _CONTEXT]
    if start > _CONTEXT:
        before = "…" + before.split(" ", 1)[-1]  # without the word that is cut
    if end + _CONTEXT < len(text):
        after = (after.rpartition(" ")[0] or after) + "…"
    fragments = [Fragment("same", before.lstrip())]
    done = start
    for one in near:
        fragments.append(Fragment("same", text[done : one.a.start]))
        has_space_before = one.b.part.text[one.b.start - 1 : one.b.start].isspace()
        if not one.a.text and has_space_before:
            fragments.append(Fragment("same", " "))
        fragments += [Fragment("only a", one.a.text), Fragment("only b", one.b.text)]
        done = one.a.end
    fragments.append(Fragment("same", after.rstrip()))
    return Hunk(near[0], [fragment for fragment in fragments if fragment.text])
