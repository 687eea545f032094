"""A short account of how two observations differ."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterator
from itertools import islice

from benchmarks.sameness.masks import masked
from benchmarks.sameness.script import Observation

_MOST_PARTS, _MOST_LINES, _WIDTH = 4, 6, 180


def describe(then: Observation, now: Observation) -> list[str]:
    """No lines if they agree."""
    names = [name for name in then | now if not _agree(then.get(name), now.get(name))]
    lines = []
    for name in names[:_MOST_PARTS]:
        if name in then and name in now:
            lines.append(f"  {name[:_WIDTH]!a}")
            lines += islice(_changed_lines(masked(then[name]), masked(now[name])), _MOST_LINES)
        else:
            lines.append(f"  {name[:_WIDTH]!a} is {'gone' if name in then else 'new'}")
    if more := names[_MOST_PARTS:]:
        lines.append(f"  and {len(more)} more")
    return lines


def _agree(then: bytes | None, now: bytes | None) -> bool:
    return then == now or (then is not None and now is not None and masked(then) == masked(now))


def _changed_lines(then: bytes, now: bytes) -> Iterator[str]:
    """From the first line that differs. A long line is shown from near its first difference."""
    first = len(os.path.commonprefix([then, now]))  # noqa: RUF071 - these are no paths
    start = max(then.rfind(b"\n", 0, first) + 1, first - _WIDTH // 2)
    old, new = (data[start : start + 20_000].decode(errors="replace") for data in (then, now))
    changes = difflib.unified_diff(old.splitlines(True), new.splitlines(True), n=0)
    for line in islice(changes, 2, None):
        if not line.startswith("@@"):
            yield f"    {line[0]} {line[1:_WIDTH]!r}"
