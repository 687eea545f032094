"""Chats: what the turns of some roles say, and what else those turns hold.

Each value in a chosen turn is exactly one of three things: text that is compared, mere structure
such as a role or the id of a call, or unread. The tables below name the first two, so whatever a
new layout brings is unread, and no drop loses it without a caution.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from lsh_cli.core.account import Account
from lsh_cli.core.arrays import Integers, Ragged, distinct, member_of
from lsh_cli.core.quick import NamedTuple, regex
from lsh_cli.formats.batches import Batch
from lsh_cli.formats.records import literals
from lsh_cli.sources.decode import utf8

USUAL_FIELDS = ("messages", "conversations", "conversation", "text", "contents")
_SAME_ROLE = {"human": "user", "gpt": "assistant", "model": "assistant"}
_SPEAKS_FOR = {"function_call": "assistant"}  # ShareGPT gives a call a turn of its own
_SPEAKERS = frozenset({"user", "assistant"})
# Whoever chooses among the speakers leaves these out knowingly. Any other role may be a speaker's.
_KNOWN_ROLES = _SPEAKERS | {"system", "developer", "tool", "function", "observation", "ipython"}
_MOST_NAMED = 20  # roles and fields, since a log may have a role for each of its speakers

# Keys, in lower case and without "_". Their text is taken in this order, whatever the file's is.
_ROLE = ("role", "from")
_SPEECH = (
    "reasoning", "reasoningcontent", "thinking", "summary",
    "content", "value", "text", "parts", "refusal",
)  # fmt: skip
_CALLS = (
    "reasoningdetails", "reasoningtext", "toolcalls", "function", "functioncall",
    "functionresponse", "tooluse", "toolresult", "executablecode", "codeexecutionresult",
)  # fmt: skip
_DATA = ("arguments", "args", "input", "code", "response", "output", "json")
_STRUCTURE = (
    *_ROLE, "type", "id", "toolcallid", "tooluseid", "callid", "index", "cachecontrol",
    "thought", "signature", "thoughtsignature",
)  # fmt: skip

# Fields of the record that belong to its chat, as in LLaVA and LLaMA-Factory.
_MEDIA = regex(r"(?:image|img|picture|photo|video|audio|speech)s?(?:path|url|file|id|name)?s?")
_ANSWERS = ("chosen", "rejected")
_PLACEHOLDER = regex(r"<\|?(?:image|img|video|audio)(?:[ _]?\d+|_pad)?\|?>")

_STARTS_JSON = regex(r"\s*[\[{]")
_LEAST_SPACES, _LEAST_LETTERS = 4, 16  # of prose, in scripts with and without spaces
_DIGEST_BYTES = 16
_CANNOT_BE_TOLD = b"?"

# From a string to the value that it spells in JSON or Python, or else a ValueError.
Decoder = Callable[[str], Any]
# Numbers stay as they are written.
DECODING: dict[str, Any] = {
    "strict": False,
    "parse_int": str,
    "parse_float": str,
    "parse_constant": str,
}
_decode_json = json.JSONDecoder(**DECODING).decode


def _decode(text: str) -> Any:
    return _decode_json(literals.as_json(text))


def role_named(name: object) -> str:
    role = str(name).strip().casefold()
    return _SAME_ROLE.get(role, role)


def roles_in(option: str | None) -> frozenset[str]:
    return frozenset(map(role_named, (option or "").split(","))) - {""}


class Reading(NamedTuple):
    """What the chosen turns of one record hold."""

    texts: list[str]
    unread: list[tuple[str, Any]]  # each single value, with the keys that lead to it
    placeholders: list[str]  # the types of parts whose content lies elsewhere, as a bare "image"

    def unread_digests(self) -> bytes:
        """For `unread_parts`. Two images in another order are other parts."""
        if self.placeholders:
            return _CANNOT_BE_TOLD
        import hashlib

        seen: Counter[str] = Counter()
        digests = []
        for path, value in self.unread:
            seen[path] += 1
            spelled = value.hex() if isinstance(value, bytes) else _spelled(value)
            described = f"{path} {seen[path]} {spelled}".encode("utf-8", "surrogatepass")
            digests.append(hashlib.blake2b(described, digest_size=_DIGEST_BYTES).digest())
        return b"".join(digests)


def unread_parts(digests: bytes) -> frozenset[bytes] | None:
    """Something to know each part by, or None if they cannot be told."""
    if digests == _CANNOT_BE_TOLD:
        return None
    starts = range(0, len(digests), _DIGEST_BYTES)
    return frozenset(digests[start : start + _DIGEST_BYTES] for start in starts)


class Chats:
    """Reads the chats of some records, and keeps track of what it met in them."""

    def __init__(self, roles: frozenset[str]) -> None:
        self.roles = roles
        self._roles_met: set[str] = set()
        self._has_unread = False
        self._unread_prose: set[str] = set()  # the keys that it stands under

    def belongs_to_chat(self, field: str) -> bool:
        """Whether a field beside the turns has their pictures, or the answers to choose from."""
        return _is_media(field) or (_plain(field) in _ANSWERS and "assistant" in self.roles)

    def read(
        self,
        values: Iterable[Any],
        decode: Decoder | None = None,
        beside: Mapping[str, Any] | None = None,
    ) -> Reading:
        """`beside` has the other fields of the record that belong to the chat."""
        walk = _Walk(self._is_chosen, self._may_be_chosen, decode or _decode)
        reading = walk.through(values)
        for path, value in reading.unread:
            if len(self._unread_prose) < _MOST_NAMED and _is_prose(value):
                self._unread_prose.add(path.partition(".")[0])
        has_media = False
        for field, value in (beside or {}).items():
            has_media |= walk.add_unread(field, value) and _is_media(field)
        if has_media:  # then it is known what they stand for
            reading.placeholders.clear()
        else:
            for text in reading.texts:
                reading.placeholders.extend(_PLACEHOLDER.findall(text))
        self._has_unread |= bool(reading.unread or reading.placeholders)
        return reading

    def report(self, real: str, account: Account) -> None:
        """`real` is the location of the file that the records came from."""
        account.add_chats(self._roles_met, {real: self._has_unread})
        for key in sorted(self._unread_prose):
            account.note(
                f"Some turns have text under {key[:40]!r}, which --roles does not compare. "
                "To compare all that the chats hold, leave --roles out."
            )

    def _is_chosen(self, name: object) -> bool:
        role = role_named(name)
        if _SPEAKS_FOR.get(role) in self.roles:
            self._roles_met.update((role, _SPEAKS_FOR[role]))
            return True
        if role in self.roles or len(self._roles_met) < _MOST_NAMED:
            self._roles_met.add(role)
        return role in self.roles

    def _may_be_chosen(self, name: object) -> bool:
        """Whether a role that was not named could be another word for one that was."""
        role = role_named(name)
        is_known = _SPEAKS_FOR.get(role, role) in _KNOWN_ROLES
        return not is_known and not self.roles.isdisjoint(_SPEAKERS)


@lru_cache(maxsize=1024)
def _is_media(field: str) -> bool:
    return bool(_MEDIA.fullmatch(_plain(field)))


def _is_prose(value: Any) -> bool:
    """Unlike an address, an id or an encoded image."""
    if not isinstance(value, str):
        return False
    is_unspaced = not value.isascii() and len(value) >= _LEAST_LETTERS
    return is_unspaced or value.count(" ") >= _LEAST_SPACES


def _spelled(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    if isinstance(value, bool):
        return json.dumps(value)
    return value if isinstance(value, str) else str(value)


class _Keys(NamedTuple):
    """The keys of a turn or a part, by what they hold."""

    role: list[str]
    speech: list[str]
    calls: list[str]
    name: list[str]
    data: list[str]
    others: list[str]  # neither compared nor structure


@lru_cache(maxsize=1024)
def _sorted_keys(keys: tuple[str, ...]) -> _Keys:
    plain = {key: _plain(key) for key in keys}
    tables = (_ROLE, _SPEECH, _CALLS, ("name",), _DATA)
    found = [[key for name in table for key in keys if plain[key] == name] for table in tables]
    known = {*_STRUCTURE, *(name for table in tables for name in table)}
    return _Keys._make([*found, [key for key in keys if plain[key] not in known]])


def _plain(key: object) -> str:
    """So that `functionCall` is `function_call`."""
    return str(key).strip().casefold().replace("_", "")


def _filled(value: dict[str, Any], keys: Iterable[str]) -> list[str]:
    """In a table, a field that only other rows have is null."""
    return [key for key in keys if value[key] is not None]


def holds_turn(value: Any) -> bool:
    """For JSON in a string, which may well be something else that has the key "from"."""
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, dict):
            keys = _sorted_keys(tuple(item))
            if _filled(item, keys.role) and (keys.speech or keys.calls):
                return True
    return False


# A way to read a value, and the value. Reading it gives the steps for what lies within.
_Step = tuple[Callable[[Any], Iterable["_Step"]], Any]


class _Walk:
    """Goes through one record. It has a stack of its own, as JSON in a string can be any depth."""

    def __init__(
        self,
        is_chosen: Callable[[object], bool],
        may_be_chosen: Callable[[object], bool],
        decode: Decoder,
    ) -> None:
        self._is_chosen, self._may_be_chosen, self._decode = is_chosen, may_be_chosen, decode
        self._found = Reading([], [], [])

    def through(self, values: Iterable[Any]) -> Reading:
        return self._from((self._chat, list(values)))

    def add_unread(self, field: str, value: Any) -> bool:
        """Returns whether it holds anything."""
        before = len(self._found.unread)
        return len(self._from((self._unread, (_plain(field), value))).unread) > before

    def _from(self, first: _Step) -> Reading:
        waiting = [first]
        while waiting:
            read, value = waiting.pop()
            if value is not None:
                waiting += reversed(list(read(value)))
        return self._found

    def _chat(self, value: Any) -> Iterator[_Step]:
        """What is no turn stays whole, so a plain text is read as it is."""
        if isinstance(value, list):
            yield from ((self._chat, item) for item in value)
        elif isinstance(value, dict):
            if not (role := _filled(value, _sorted_keys(tuple(value)).role)):
                yield self._values, value
            elif self._is_chosen(value[role[0]]):
                yield from self._fields(value)
            elif self._may_be_chosen(value[role[0]]):
                yield self._unread, (role_named(value[role[0]]), value)
        elif (inner := self._json_in(value)) is not None:
            yield self._chat if holds_turn(inner) else self._data, inner
        else:
            yield self._values, value

    def _fields(self, value: dict[str, Any]) -> Iterator[_Step]:
        """Of a turn or a part. Beside arguments, a name is that of a tool."""
        keys = _sorted_keys(tuple(value))
        is_call = bool(keys.data and _filled(value, keys.data))
        for names, read in (
            (keys.speech, self._speech),
            (keys.calls, self._calls),
            (keys.name if is_call else (), self._label),
            (keys.data, self._data),
        ):
            for key in names:
                yield read, value[key]
        for key in keys.others if is_call else keys.name + keys.others:
            yield self._unread, (_plain(key), value[key])

    def _speech(self, value: Any) -> Iterator[_Step]:
        """A text, a list of parts, or the object that a tool answered with."""
        if isinstance(value, list):
            yield from ((self._part, item) for item in value)
        elif isinstance(value, dict) and _filled(value, value.keys() & {"type", "parts"}):
            yield self._part, value
        else:
            yield self._data, value

    def _calls(self, value: Any) -> Iterator[_Step]:
        inner = self._json_in(value)
        yield self._part, value if inner is None else inner

    def _part(self, value: Any) -> Iterator[_Step]:
        if isinstance(value, list):
            yield from ((self._part, item) for item in value)
        elif not isinstance(value, dict):
            yield self._data, value
        else:
            keys = _sorted_keys(tuple(value))
            if value.get("type") == "text" or _filled(value, keys.speech + keys.calls + keys.data):
                yield from self._fields(value)
            elif _filled(value, value) == ["type"]:
                self._found.placeholders.append(_spelled(value["type"]))
            else:  # of a part that is not known, even the id may be all that tells it from another
                yield from ((self._unread, (_plain(key), item)) for key, item in value.items())

    def _data(self, value: Any) -> Iterator[_Step]:
        """All of it is compared, with its keys."""
        if isinstance(value, dict):
            for key in _filled(value, value):
                yield self._label, key
                yield self._data, value[key]
        elif isinstance(value, list | tuple):
            yield from ((self._data, item) for item in value)
        elif (inner := self._json_in(value)) is not None:
            yield self._data, inner
        else:
            self._found.texts.append(_spelled(value))

    def _values(self, value: Any) -> Iterator[_Step]:
        """As it is read without --roles."""
        if isinstance(value, dict | list | tuple):
            items = value.values() if isinstance(value, dict) else value
            yield from ((self._values, item) for item in items)
        else:
            self._found.texts.append(_spelled(value))

    def _label(self, value: Any) -> Iterable[_Step]:
        """A copy is compared, so that no edit can reach the name of a tool."""
        self._found.texts.append(str(_spelled(value)))
        return ()

    def _unread(self, found: tuple[str, Any]) -> Iterator[_Step]:
        path, value = found
        if isinstance(value, dict):
            for key, item in value.items():
                yield self._unread, (f"{path}.{_plain(key)}", item)
        elif isinstance(value, list | tuple):
            yield from ((self._unread, (path, item)) for item in value)
        elif value is not None and value != "":
            self._found.unread.append(found)

    def _json_in(self, value: Any) -> Any:
        """The object or array that a string spells, or None."""
        text = _spelled(value) if isinstance(value, bytes) else value
        if isinstance(text, str) and _STARTS_JSON.match(text):
            with suppress(ValueError, RecursionError):
                return self._decode(text)
        return None


# Without --roles, JSON or a Python literal in a string is compared as it is written, and its
# escapes hide words.

_LINE_OF_JSON = regex(rb"""\n[ \t]*[\[{][\s\[{(]{0,256}["']""")
_STRING = regex(rb"""["]([^"\\\n]*(?:\\.[^"\\\n]*)*)"?|'([^'\\\n]*(?:\\.[^'\\\n]*)*)'?""")
_MOST_LEVELS = 4  # arguments in a chat in a string are two


def with_escapes_spelled_out(batch: Batch) -> Batch:
    """For a search that must miss nothing: a text with JSON in it gains what its strings say."""
    texts = batch.texts
    rows = _rows_with(texts, b"\\")
    for needed in (b"[{", b"\"'"):
        rows = rows[member_of(rows, _rows_with(texts, needed))] if len(rows) else rows
    order = np.arange(len(texts))
    longer: list[bytes] = []
    for row in rows.tolist():
        text = texts[row].tobytes()
        if strings := list(_escaped_strings(text, _MOST_LEVELS)):
            order[row] = len(texts) + len(longer)
            longer.append(b"\n".join([text, *strings]))
    if not longer:
        return batch
    all_texts = Ragged.join([texts, Ragged.of_bytes(longer)])
    return replace(batch, texts=all_texts.take(order), spans=None)


def has_escaped_json(text: bytes) -> bool:
    return any(_escaped_strings(text, 1))


def _rows_with(texts: Ragged, any_of: bytes) -> Integers:
    found = np.concatenate([np.flatnonzero(texts.data == byte) for byte in any_of])
    return distinct(texts.offsets.searchsorted(found, "right") - 1)


def _escaped_strings(text: bytes, levels: int) -> Iterator[bytes]:
    """Those from the first line on that starts as JSON does. It need not end as JSON does."""
    if levels and b"\\" in text and (start := _LINE_OF_JSON.search(b"\n" + text)):
        for string in _STRING.finditer(text, start.start()):
            if b"\\" in (inside := string[1] or string[2] or b""):
                said = utf8(_unescaped(inside.decode()))
                yield said
                yield from _escaped_strings(said, levels - 1)


def _unescaped(inside: str) -> str:
    try:
        return str(_decode_json(f'"{inside}"'))
    except ValueError:
        return literals.unescaped(inside)
