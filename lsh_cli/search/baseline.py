"""A baseline: the pairs of an earlier run, which are accepted unless they have grown closer."""

import json
import math
from collections.abc import Iterator

import numpy as np

from lsh_cli.core.arrays import Mask
from lsh_cli.core.errors import LshError
from lsh_cli.search.measure import ScoredPairs, measure_for
from lsh_cli.search.ranking import Ranking

_ROUNDING = 5e-7  # a score that was written with six decimals has not risen
_FIX = "Write a baseline with --format jsonl."


def baseline_lines(path: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError as error:
        raise LshError(f"Cannot read the baseline {path}: {error.strerror}. {_FIX}") from error
    # PowerShell's > writes UTF-16.
    wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    lines = data.decode("utf-16" if wide else "utf-8-sig", "replace").split("\n")
    return ((number, line) for number, line in enumerate(lines, 1) if line.strip())


class Baseline:
    def __init__(self, path: str) -> None:
        self._scores: dict[tuple[str, ...], float] = {}
        self._sizes_of_b: dict[tuple[str, ...], object] = {}
        for number, line in baseline_lines(path):
            if not self._add(line):
                raise LshError(f"{path}:{number} is not a pair with a, b and score. {_FIX}")

    def _add(self, line: str) -> bool:
        try:
            pair = json.loads(line)
            key, score = _key(pair["a"], pair["b"]), float(pair["score"])
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
            return False
        self._scores[key], self._sizes_of_b[key] = score, pair.get("size_b")
        return math.isfinite(score)

    def accepts(self, a: str, b: str, score: float) -> bool:
        """For a measure by which higher is closer."""
        return score <= self._scores.get(_key(a, b), -math.inf) + _ROUNDING

    def may_be_share_of(self, a: str, b: str, size_b: int) -> bool:
        """Whether the pair is here, and does not give another size for b."""
        return self._sizes_of_b.get(_key(a, b), -1) in (None, size_b)

    def not_accepted(self, ranking: Ranking) -> Ranking:
        names = ranking.names
        better = -1 if measure_for(ranking.corpus.settings).lower_is_better else 1

        def is_new_or_closer(pairs: ScoredPairs) -> Mask:
            keys = (_key(names[a], names[b]) for a, b in pairs[["a", "b"]].tolist())
            earlier = np.array([self._scores.get(key, math.nan) for key in keys])
            return np.asarray(np.isnan(earlier) | (better * (pairs["score"] - earlier) > _ROUNDING))

        return ranking.keep(is_new_or_closer)


def _key(*names: str) -> tuple[str, ...]:
    return tuple(sorted(name.removeprefix("./") for name in names))
