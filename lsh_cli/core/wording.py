"""Numbers and lists as people write and read them."""

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice

from lsh_cli.core.errors import UsageError

_BYTES_IN = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40}
_SIZE_UNITS = ("B", "kB", "MB", "GB", "TB", "PB")


def size_text(count: float) -> str:
    """A number of bytes, such as "1.2 MB"."""
    thousands = min(int(math.log10(max(count, 1))) // 3, len(_SIZE_UNITS) - 1)
    decimals = 1 if thousands else 0
    return f"{count / 1000**thousands:.{decimals}f} {_SIZE_UNITS[thousands]}"


def counted(count: int, one: str, many: str = "") -> str:
    """Such as "1 pair" and "1,200 pairs"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def tallied(counts: Mapping[str, int]) -> str:
    """Such as "3 binary, 1 hidden"."""
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def small_share(share: Fraction) -> str:
    """Such as "only 40%". It is rounded down, so that it never seems to reach a threshold."""
    percent = int(share * 100)
    return f"only {percent}%" if percent else "less than 1%"


def listed(items: Iterable[str], count: int, separator: str = ", ", most: int = 3) -> str:
    """The first few of `count` items, such as "a, b, c, and 7 more"."""
    more = [f"and {count - most:,} more"] if count > most else []
    return separator.join([*islice(items, most), *more])


def percent(share: float) -> str:
    """Only all reads 100%, and only nothing reads 0%."""
    if share not in (0, 1):
        share = min(max(share, 0.01), 0.99)
    return f"{share:.0%}"


def fraction(value: object) -> Fraction:
    """A share as an exact fraction: 0.8, "4/5" and "80%" are all the same."""
    text = str(value).strip()
    try:
        if len(text) > 100 or len(text.lower().partition("e")[2]) > 3:
            raise ValueError
        return Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text)
    except (ValueError, ZeroDivisionError):
        raise UsageError(f"{text!r} is not a number. Write it like 0.8 or 80%.") from None


def size(value: object) -> int:
    """A number of bytes: 1024, "1K" and "1 KiB" are all the same."""
    match = re.fullmatch(r"(?i)(\d{1,18}(?:\.\d*)?|\.\d+) *([kmgt]?)(?:i?b)?", str(value).strip())
    if not match:
        raise UsageError(f"{value} is not a size. Write it like 400M or 2G.")
    return int(float(match[1]) * _BYTES_IN[match[2].lower()])


def flag_of(keyword: str) -> str:
    return f"-{keyword}" if len(keyword) == 1 else "--" + keyword.replace("_", "-")
