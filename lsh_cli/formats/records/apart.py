"""A record with its text fields kept apart. It is packed into one text to pass through a batch."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence

from lsh_cli.core.quick import NamedTuple

_MARK = b"\0\0fields apart\0"  # a file that starts so is no text
_FEWEST_WORDS = 3  # a value with fewer is taken for an id or a label


class FieldsApart(NamedTuple):
    """`identity` and `longest` are of the whole record, whichever of its fields were named."""

    fields: Sequence[Sequence[str]]  # the strings of each named field; none if it is absent
    identity: str = ""  # equal for records with the same words, apart from ids and labels
    longest: int = 0  # the characters of its longest string that is no single word

    @classmethod
    def of(cls, named: Iterable[Iterable[str]], every: Iterable[Iterable[str]]) -> FieldsApart:
        """From the strings of the named fields, and those of every field."""
        import hashlib

        words, longest = [], 0
        for strings in map(list, every):
            text = " ".join(strings)
            own = text.casefold().split()
            if len(own) >= _FEWEST_WORDS or not text.isascii():
                words += own
            longest = max(longest, longest_phrase(strings))
        in_any_order = " ".join(sorted(words)).encode("utf-8", "surrogatepass")
        identity = hashlib.blake2b(in_any_order, digest_size=8).hexdigest()
        return cls(list(map(list, named)), identity, longest)

    def packed(self) -> bytes:
        return _MARK + json.dumps(self).encode()


def longest_phrase(strings: Iterable[str]) -> int:
    return max((len(one) for one in strings if " " in one or not one.isascii()), default=0)


def unpacked(text: bytes) -> FieldsApart | None:
    """None for a document that is no record, and so was not packed."""
    return FieldsApart(*json.loads(text[len(_MARK) :])) if text.startswith(_MARK) else None
