"""A repeated passage, and its places."""

from typing import NamedTuple


class Occurrence(NamedTuple):
    """`text[start:end]` of a document. Lines count from 1 and include the last."""

    id: str
    start_line: int
    end_line: int
    start: int
    end: int


class Repeat(NamedTuple):
    """A passage of so many tokens or words, and each place where it stands."""

    length: int
    places: list[Occurrence]


class FoundRepeat(NamedTuple):
    length: int
    places: list[Occurrence]  # by id, and then by position
    documents: list[int]  # of each place
    content: bytes  # one byte of each token's hash, by which a baseline knows the passage
