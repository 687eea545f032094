"""Opens a file or a pipe as lines or records that can be passed on, byte for byte."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from lsh_cli.core.account import Account
from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import dataclass, regex
from lsh_cli.formats.batches import BatchBuilder, Place
from lsh_cli.formats.contents import open_content
from lsh_cli.formats.identify import describe, identify, likely_records
from lsh_cli.formats.readers import TextRecordFormat
from lsh_cli.formats.records.chunks import Chunk
from lsh_cli.formats.records.fields import Record, Survey
from lsh_cli.formats.records.text import Text
from lsh_cli.formats.registry import format_of_name
from lsh_cli.sources import decode
from lsh_cli.sources.files import File, content_suffix
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import NotText, Unreadable

_SEARCH_FOR_FIELD = 1 << 24  # bytes
_HOLE = regex(rb"\0{16,}")  # what a crash or a rotation leaves in a log
_BLANK_OR_OPENING = regex(rb"(?:\xef\xbb\xbf)?[\s\[{]*")  # as JSON on several lines starts
_FIRST_LINE = regex(_BLANK_OR_OPENING.pattern + rb"[^\n]*\n?")


@dataclass(frozen=True)
class RecordFile:
    place: Place
    text: Text
    chunks: Iterator[Chunk]


def open_records(
    raw: Stream, file: File, options: ReadOptions, account: Account
) -> RecordFile | None:
    """Its records if it has them, and otherwise its lines. None if it is empty."""
    is_told = options.lines or options.input_format
    if not is_told:
        raw.wait_for_start(partial(_tells_lines_from_records, file, options), decode.HEAD)
    stream, format = open_content(raw, file.path, replace(options, lines=True), file.is_stream)
    head = stream.peek(decode.HEAD)
    if not head:
        return None
    if not isinstance(format, TextRecordFormat):
        raise NotText(_why_not(format.name, format.has_fields, format.is_archive))
    try:
        decode.require_text(_HOLE.sub(b"", head), options.encoding)
    except NotText as error:
        raise describe(head, content_suffix(file.path)) or error from None
    if not options.lines:
        format = _format_of_records(stream, file, options, account) or format
    text = Text(stream, options.encoding)
    place = Place(file, format=format)
    return RecordFile(
        place, text, _until_damage(format.load().split(text, options), place, account)
    )


def _until_damage(chunks: Iterator[Chunk], place: Place, account: Account) -> Iterator[Chunk]:
    """It raises nothing, so that the chunks which are still under way are not lost."""
    out = BatchBuilder()
    with out.reading(place):
        yield from chunks
    account.add(out.account)


def _tells_lines_from_records(file: File, options: ReadOptions, start: bytes) -> bool:
    if options.text_field:  # so it is records, or an error
        return identify(start, file.path, options, nameless=True).has_fields
    return not _BLANK_OR_OPENING.fullmatch(start)


def _first_line(head: bytes) -> bytes:
    """Whatever else has arrived must not count, or the answer would depend on the timing."""
    found = None if b"\0" in head[:4] else _FIRST_LINE.match(head)
    return found[0] if found else head


def _why_not(name: str, has_fields: bool, is_archive: bool) -> str:
    if has_fields:
        fix = "filter it with lsh-cli dedup --keep first -o OUT"
    else:
        fix = "unpack it first" if is_archive else "compare its lines with lsh-cli groups --lines"
    return f"{name.upper()} has no lines that could be printed as they are; {fix}"


def _format_of_records(
    stream: Stream, file: File, options: ReadOptions, account: Account
) -> TextRecordFormat | None:
    """None for lines. If neither the name nor an option promises records, the first one decides."""
    head = stream.peek(decode.HEAD)
    deciding = _first_line(head) if file.is_stream and not options.text_field else head
    is_nameless = file.is_stream or bool(options.text_field)
    format = identify(deciding, file.path, options, is_nameless)
    if not (isinstance(format, TextRecordFormat) and format.has_fields):
        if options.text_field:
            raise UsageError(
                f"{file.path} does not start as JSON or as a table with the field "
                f"{options.text_field[0]!r}. Give --input-format, or leave out --text-field."
            )
        if not options.input_format:
            _question_lines(head, file, options, account)
        return None
    is_promised = options.text_field or options.input_format or format_of_name(file.path).has_fields
    survey = Survey(options)
    with stream.preview(_SEARCH_FOR_FIELD, options.tmp_dir) as view:
        records = _records_so_far(view, format, options)
        if survey.has_text(records if is_promised else islice(records, 1)):
            return format
        is_too_soon_to_tell = view.is_idle
    complaint = survey.complaint(file.path)
    if not is_promised and format.numbers_lines:
        account.note(f"{complaint} Until then, whole lines are compared.")
        return None
    if not is_too_soon_to_tell:
        raise UsageError(f"{complaint} To compare whole lines, give --lines.")
    account.note(f"{complaint} Records without it are all printed.")
    return format


def _question_lines(head: bytes, file: File, options: ReadOptions, account: Account) -> None:
    if re.match(rb'\s*\{\s*\n\s*"', head):
        fix = "It starts as JSON over several lines, and jq -c would give one record a line."
    elif (likely := likely_records(head, options)).has_fields:
        fix = f"If it holds records, add --input-format {likely.name}, and if not, --lines."
    else:
        return
    account.note(f"{file.path} is filtered line by line. {fix}")


def _records_so_far(
    view: Stream, format: TextRecordFormat, options: ReadOptions
) -> Iterator[Record]:
    with suppress(Unreadable):  # it is reported when the stream is read again
        for chunk in format.load().split(Text(view, options.encoding), options):
            yield from chunk.records()
            if view.is_idle:
                return
