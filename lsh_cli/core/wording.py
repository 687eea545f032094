"""Wording that messages and reports have in common."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import islice

_SIZE_UNITS = ("B", "kB", "MB", "GB", "TB", "PB")


def size_text(count: float) -> str:
    """A number of bytes, such as "1.2 MB"."""
    thousands = min(int(math.log10(max(count, 1))) // 3, len(_SIZE_UNITS) - 1)
    decimals = 1 if thousands else 0
    return f"{count / 1000**thousands:.{decimals}f} {_SIZE_UNITS[thousands]}"


def counted(count: int, one: str, many: str = "") -> str:
    """Such as "1 pair" and "1,200 pairs"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def small_share(share: Fraction) -> str:
    """Such as "only 40%". It is rounded down, so that it never seems to reach a threshold."""
    percent = int(share * 100)
    return f"only {percent}%" if percent else "less than 1%"


def repeated_lines_text(repeated: int, lines: int) -> str:
    return f"{repeated / (lines or 1):.1%} of {counted(lines, 'line')} repeated"


def listed(items: Iterable[str], count: int, separator: str = ", ", most: int = 3) -> str:
    """The first few of `count` items, such as "a, b, c, and 7 more"."""
    more = [f"and {count - most:,} more"] if count > most else []
    return separator.join([*islice(items, most), *more])


def percent(share: float) -> str:
    """Only all reads 100%, and only nothing reads 0%."""
    if share not in (0, 1):
        share = min(max(share, 0.01), 0.99)
    return f"{share:.0%}"
