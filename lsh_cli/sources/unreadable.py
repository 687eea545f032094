"""Why an input gives no document."""

from __future__ import annotations


class Unreadable(Exception):
    """A file or record cannot be read. The message is the cause, with the fix if there is one."""


class NotText(Unreadable):
    """An input that was never meant to be text. In a walk it is skipped, and no error."""

    reason = "binary"
    may_hold_records = True  # an image does not


class NoText(Unreadable):
    """A document that shows text to a person, but has none to read: a scan, or encrypted."""


class BrokenStream(Unreadable):
    """The bytes themselves cannot be had, whatever their format: they are cut short or damaged."""


class TooManyMembers(Unreadable):
    """Ends the reading of the outermost archive."""

    def __init__(self, limit: int) -> None:
        super().__init__(f"more than {limit:,} members; raise --max-members to read them all")


def too_large(limit: int) -> Unreadable:
    return Unreadable(f"larger than {limit:,} bytes; raise --max-size to read it")


def too_deep(limit: int) -> Unreadable:
    return Unreadable(f"nested more than {limit} levels deep; raise --max-depth to read it")


def too_many_elements(limit: int) -> Unreadable:
    return Unreadable(f"more than {limit:,} elements; raise --max-elements to read it")


def encrypted() -> NoText:
    return NoText("encrypted; save a copy without the password")


def cause_of(error: Exception) -> str:
    """One line on an error from the system or a library."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return " ".join(text.split())[:200]
