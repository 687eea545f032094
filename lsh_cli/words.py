"""Wording that messages and reports have in common."""


def counted(count: int, one: str, many: str = "") -> str:
    """Such as "1 pair" and "1,200 pairs"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
