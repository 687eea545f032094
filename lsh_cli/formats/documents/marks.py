"""Sentences together with their formatting, so that a strike or a link is tied to its words."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Iterator
from itertools import groupby

from lsh_cli.core.quick import NamedTuple, regex

_AFTER_SENTENCE = regex(r"(?<=[.!?])(?=\s)|(?<=[。！？])")


class Marked(NamedTuple):
    """Text that the reader gives too. Where that differs anyway, only `look` tells anything new."""

    look: Hashable
    text: Hashable


def digest(*values: object) -> bytes:
    """Of some bytes, or of values that consist of strings, bytes, lists and tuples."""
    is_bytes = len(values) == 1 and isinstance(values[0], bytes)
    data = values[0] if is_bytes else ascii(values).encode()
    assert isinstance(data, bytes)
    return hashlib.sha256(data).digest()


class Marks:
    """Takes a document piece by piece. How a text is cut into pieces of one look does not count."""

    def __init__(self) -> None:
        self._values: list[Hashable] = []
        self._pieces: list[tuple[bytes, str, bool]] = []
        self.count = 0  # of the things taken so far, without white space

    def write(self, look: bytes, text: str, is_exact: bool = False) -> None:
        """Unless `is_exact`, any run of white space is one space."""
        if text:
            self._pieces.append((look, text, is_exact))
            self.count += is_exact or not text.isspace()

    def end_element(self, look: bytes, count_at_start: int) -> None:
        """A look counts even if no words have it, as with a border or an underlined gap."""
        if self.count == count_at_start:
            self._pieces.append((look, "", False))
            self.count += 1

    def add(self, *thing: object) -> None:
        """Something that is no text, and stands between paragraphs."""
        self._values.append(digest(*thing))
        self.count += 1

    def end_paragraph(self) -> None:
        sentence: list[tuple[bytes, str]] = []
        for (look, is_exact), pieces in groupby(self._pieces, lambda one: (one[0], one[2])):
            texts = [piece for _, piece, _ in pieces]
            text = "".join(texts)
            if "" in texts and not text.strip():
                sentence.append((look, " " if text else ""))
            for number, part in enumerate([text] if is_exact else _AFTER_SENTENCE.split(text)):
                if number:
                    self._end_sentence(sentence)
                    sentence = []
                if words := part if is_exact else " ".join(part.split()):
                    sentence.append((look, words))
        self._end_sentence(sentence)
        self._pieces = []

    def _end_sentence(self, sentence: list[tuple[bytes, str]]) -> None:
        if sentence:
            self._values.append(Marked(digest([look for look, _ in sentence]), digest(sentence)))

    def finish(self) -> Iterator[Hashable]:
        self.end_paragraph()
        return iter(self._values)
