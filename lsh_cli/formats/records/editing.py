"""Changes the text of a record, and leaves every other value of it as it is."""

import json
import json.decoder
import json.scanner
from collections.abc import Callable, Sequence
from typing import Any

from lsh_cli.formats.records.chunks import Chunk, Edits, ParsedChunk, Row
from lsh_cli.formats.records.fields import Fields, Record, RepeatedNames
from lsh_cli.sources import decode


class _Marked(str):
    """A string in a record, which can be found there again after it was looked up."""

    new: str | None = None
    span = (0, 0)  # where it is written
    was_bytes = False


def _changed(record: Any, number: int, fields: Fields, edits: Edits) -> list[_Marked]:
    """Give the marked strings of a record their new texts, and return those that have one."""
    old = list(fields.strings_of(record))
    changed = {}
    for text, new in zip(old, edits.apply(number, old), strict=True):
        if isinstance(text, _Marked) and new != text:
            text.new = new
            changed[id(text)] = text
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
    def parse_string(source: str, inside: int, strict: bool) -> tuple[str, int]:
        value, end = json.decoder.scanstring(source, inside, strict)  # type: ignore[attr-defined]
        marked = _Marked(value)
        marked.span = inside - 1, end
        return marked, end

    def spelled(text: _Marked) -> str:
        new = text.new or ""
        escapes = written[slice(*text.span)].isascii() or decode.utf8(new).decode() != new
        return json.dumps(new, ensure_ascii=escapes)

    # Only the scanner that is written in Python lets us see where each string stands.
    decoder: Any = json.JSONDecoder(strict=False)
    decoder.parse_string = parse_string
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    record, _ = decoder.raw_decode(written, written.index("{"))
    changed = _changed(record, row.number, fields, edits)
    return _replaced(written, [(text.span, spelled(text)) for text in changed])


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
