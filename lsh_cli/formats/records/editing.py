"""Changes the text of a record, and leaves every other value of it as it is."""

import json
import json.decoder
import json.scanner
from collections.abc import Callable, Sequence
from typing import Any

from lsh_cli.formats.records import literals
from lsh_cli.formats.records.chats import DECODING
from lsh_cli.formats.records.chunks import Chunk, Edits, ParsedChunk, Row
from lsh_cli.formats.records.fields import Fields, Record, RepeatedNames
from lsh_cli.sources import decode


class _Marked(str):
    """A string in a record, which can be found there again after it was looked up."""

    new: str | None = None
    span = (0, 0)  # where it is written
    was_bytes = False
    is_inner = False  # it is written within another string


def _changed(record: Any, number: int, fields: Fields, edits: Edits) -> list[_Marked]:
    """Give the marked strings of a record their new texts, and return those that have one.

    Where a string holds JSON, as a whole chat or the arguments of a call, the edit is made within.
    """
    opened: list[tuple[str, list[_Marked]]] = []

    def open_string(outer: str) -> Any:
        inner: list[_Marked] = []
        value = _marking_decoder(inner, **DECODING).decode(literals.as_json(outer))
        for text in inner:
            text.is_inner = True
        opened.append((outer, inner))
        return value

    old = list(fields.strings_of(record, open_string))
    for text, new in zip(old, edits.apply(number, old), strict=True):
        if isinstance(text, _Marked) and new != text:
            text.new = new
    for outer, inner in reversed(opened):
        if isinstance(outer, _Marked) and any(text.new is not None for text in inner):
            respell = _with_new_literals if literals.is_literal(outer) else _with_new_strings
            outer.new = respell(outer, inner)
    changed = {
        id(text): text
        for text in (*old, *(outer for outer, _ in opened))
        if isinstance(text, _Marked) and text.new is not None and not text.is_inner
    }
    return sorted(changed.values(), key=lambda text: text.span)


def _replaced(written: str, changes: Sequence[tuple[tuple[int, int], str]]) -> str:
    parts, done = [], 0
    for (start, end), new in changes:
        parts += [written[done:start], new]
        done = end
    return "".join([*parts, written[done:]])


def edit_line(written: str, row: Row, chunk: Chunk | None, fields: Fields, edits: Edits) -> str:
    body = written.rstrip("\r\n")
    return edits.apply(row.number, [body])[0] + written[len(body) :]


def edit_json(written: str, row: Row, chunk: Chunk | None, fields: Fields, edits: Edits) -> str:
    record, _ = _marking_decoder([], strict=False).raw_decode(written, written.index("{"))
    return _with_new_strings(written, _changed(record, row.number, fields, edits))


def _marking_decoder(strings: list[_Marked], **options: Any) -> json.JSONDecoder:
    """It marks each string but the keys, and also adds it to `strings`."""

    def parse_string(source: str, inside: int, strict: bool) -> tuple[str, int]:
        value, end = json.decoder.scanstring(source, inside, strict)  # type: ignore[attr-defined]
        marked = _Marked(value)
        marked.span = inside - 1, end
        strings.append(marked)
        return marked, end

    # Only the scanner that is written in Python lets us see where each string stands.
    decoder = json.JSONDecoder(**options)
    decoder.parse_string = parse_string  # type: ignore[attr-defined]
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    return decoder


def _with_new_strings(written: str, strings: Sequence[_Marked]) -> str:
    """JSON in which those of its strings that have a new text are spelled as the old ones were."""
    changes = []
    for text in strings:
        if (new := text.new) is not None:
            escapes = written[slice(*text.span)].isascii() or decode.utf8(new).decode() != new
            changes.append((text.span, json.dumps(new, ensure_ascii=escapes)))
    return _replaced(written, changes)


def _with_new_literals(written: str, strings: Sequence[_Marked]) -> str:
    """As `_with_new_strings`, for a Python literal. `strings` are all that it has."""
    placed = zip(literals.spans_of_strings(written), strings, strict=True)
    return _replaced(written, [(at, repr(text.new)) for at, text in placed if text.new is not None])


def edit_row(written: str, row: Row, chunk: Chunk | None, fields: Fields, edits: Edits) -> str:
    """A cell of a table is written again with the quoting that it had."""
    if not isinstance(chunk, ParsedChunk):  # the table was read as one text
        return edit_line(written, row, chunk, fields, edits)
    cells = chunk.parse(row)
    marked: dict[str, _Marked] = {}
    spellers = {}
    at = 0
    # Each cell is sought after the one before it, so none may be left out.
    for name, cell in cells.cells if isinstance(cells, RepeatedNames) else cells.items():
        text = _Marked(cell or "")
        starts = {spell: written.find(spell(text), at) for spell in _SPELLERS}
        found = [spell for spell, start in starts.items() if start >= 0]
        if not found:  # it is quoted in a way of its own
            return written
        earliest = min(found, key=starts.__getitem__)
        at = starts[earliest] + len(earliest(text))
        text.span = starts[earliest], at
        if name not in marked:
            marked[name] = text
            spellers[id(text)] = earliest
    changes = []
    for text in _changed(marked, row.number, fields, edits):
        new = text.new or ""
        if not written.endswith('"', 0, text.span[0]):
            new = new.lstrip('"')  # or it would open a quoted cell
        changes.append((text.span, spellers[id(text)](new)))
    return _replaced(written, changes)


_SPELLERS: tuple[Callable[[str], str], ...] = (
    lambda cell: cell.replace('"', '""'),
    lambda cell: cell.replace("\\", "\\\\").replace('"', '\\"'),
    lambda cell: cell.replace('"', '\\"'),
    lambda cell: cell,
)


def edit_values(record: Record, number: int, fields: Fields, edits: Edits) -> Any:
    """For a record of Python values. A text may come as bytes."""
    marked = _mark(record)
    _changed(marked, number, fields, edits)
    return _unmark(marked)


def _mark(value: Any) -> Any:
    if isinstance(value, bytes) and decode.first_invalid(value) is None:
        marked = _Marked(value.decode())
        marked.was_bytes = True
        return marked
    return _Marked(value) if isinstance(value, str) else _within(value, _mark)


def _unmark(value: Any) -> Any:
    if not isinstance(value, _Marked):
        return _within(value, _unmark)
    text = str(value) if value.new is None else value.new
    return text.encode() if value.was_bytes else text


def _within(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, dict):
        return {key: change(item) for key, item in value.items()}
    return type(value)(map(change, value)) if isinstance(value, list | tuple) else value
