"""Wording that messages and reports have in common."""


def counted(count: int, noun: str) -> str:
    """Such as "1 pair" and "1,200 pairs"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
