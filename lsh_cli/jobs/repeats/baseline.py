"""A baseline of `repeats`: the passages of an earlier run, known by their content alone."""

import base64
import json
from collections.abc import Sequence

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Hashes, concatenate
from lsh_cli.core.errors import LshError
from lsh_cli.jobs.repeats.passages import FoundRepeat
from lsh_cli.search.baseline import baseline_lines


class AcceptedRepeats:
    """Where a passage begins and ends depends on its neighbours, so windows are compared.

    A passage is accepted if the baseline has it in as many places, but for a rest that is shorter
    than a window. So it may move, shrink, fall apart or grow a little, but not gain a place.
    """

    def __init__(self, path: str, width: int) -> None:
        self._width = width
        passages = [_parse(path, number, line) for number, line in baseline_lines(path)]
        windows = [self._windows(content) for content, _ in passages]
        hashes = concatenate(windows, np.uint64)
        places = np.repeat([count for _, count in passages], list(map(len, windows)))
        order = np.lexsort((places, hashes))
        # Before all others stands a window that is accepted nowhere.
        self._hashes = np.append(np.uint64(0), hashes[order])
        self._places = np.append(0, places[order])

    def not_accepted(self, found: Sequence[FoundRepeat]) -> list[FoundRepeat]:
        return [one for one in found if not self._accepts(one)]

    def _accepts(self, passage: FoundRepeat) -> bool:
        windows = self._windows(passage.content)
        best = self._hashes.searchsorted(windows, "right") - 1
        is_known = (self._hashes[best] == windows) & (self._places[best] >= len(passage.places))
        known = np.flatnonzero(is_known)
        known_tokens = np.minimum(np.diff(known, append=passage.length), self._width).sum()
        return bool(passage.length - known_tokens < self._width)

    def _windows(self, content: bytes) -> Hashes:
        # No token may be 0, which would be a gap.
        tokens = np.frombuffer(content, np.uint8).astype(np.uint64) + np.uint64(1)
        return kernel.windows(tokens, self._width)[: max(len(tokens) - self._width + 1, 0)]


def _parse(path: str, number: int, line: str) -> tuple[bytes, int]:
    try:
        passage = json.loads(line)
        return base64.b64decode(passage["content"], validate=True), len(passage["places"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise LshError(
            f"{path}:{number} is not a passage with content and places. "
            "Write a baseline with: lsh-cli repeats SOURCE -o baseline.jsonl"
        ) from None
