"""Opens a file and cuts it into tasks: the reading that must be in order, and no more."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import field
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from lsh_cli.core.account import Tally
from lsh_cli.core.arrays import slices
from lsh_cli.core.errors import UsageError
from lsh_cli.core.processes import Processes
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.formats.batches import BatchBuilder, Place
from lsh_cli.formats.format import SHINGLES, TEXT, Format
from lsh_cli.formats.identify import LFS_POINTER, describe, identify, question_pipe
from lsh_cli.formats.readers import (
    ArchiveFormat,
    BinaryRecordFormat,
    DocumentFormat,
    TextRecordFormat,
    WorkbookFormat,
)
from lsh_cli.formats.records.chunks import Row, already_parsed, chunked
from lsh_cli.formats.records.fields import SMALL_JSON, Fields, Record, Survey, may_name_text
from lsh_cli.formats.records.lines import LineFile
from lsh_cli.formats.records.text import Text
from lsh_cli.formats.registry import ARCHIVE_SUFFIXES, FORMATS, format_of_name
from lsh_cli.sources import decode
from lsh_cli.sources.compression import LATER_CODECS, codec_of, codec_of_name, decompressed
from lsh_cli.sources.data_sets import has_shard_name
from lsh_cli.sources.files import File, content_suffix, last_suffix
from lsh_cli.sources.filters import Filters
from lsh_cli.sources.lone_signatures import LoneSignatures, doubt_about, lone_part
from lsh_cli.sources.opening import open_as_it_arrives, open_stream, read_plain_texts
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import BrokenStream, NotText, TooManyMembers, Unreadable

if TYPE_CHECKING:
    from lsh_cli.formats.parsing import Parser

EXTRACTION_COST = 8  # per byte, against plain text; keeps all cores busy on a few documents
_SEARCH_FOR_FIELD = 1 << 30


class Task(NamedTuple):
    """Work for any thread."""

    place: Place
    run: Callable[[BatchBuilder], None]
    weight: int = 0  # about how many bytes it holds
    position: int = 0  # how far the file on disk had been read
    is_before_pause: bool = False  # of a pipe, so the next task may be long in coming


class _Unopened(NotText):
    reason = "archive"


def open_content(
    raw: Stream, path: str, options: ReadOptions, nameless: bool
) -> tuple[Stream, Format]:
    """A file's decompressed bytes and their format."""

    def shows_rows(start: bytes) -> bool:
        """Any other format may need more of the start to be known."""
        is_plain = not codec_of(raw, path) and b"\0" not in start
        return is_plain and identify(start, path, options, nameless).can_be_read_as_it_arrives

    raw.wait_for_start(shows_rows, decode.HEAD)
    stream = decompressed(raw, path)
    head = stream.peek(decode.HEAD)
    if not head:
        stream.check_end()
    return stream, identify(head, path, options, nameless)


@dataclass
class Sections:
    """The only sections of a file of binary records that are to be read."""

    numbers: range
    are_read: bool = False  # to their end; after a fault, the rest of a file is not read


@dataclass
class FileCutter:
    options: ReadOptions
    processes: Processes
    split_above: int | None = None  # a larger file is left for byte ranges, if it suits them
    splits_remote: bool = False  # one machine does better to read an object from start to end
    sections: Sections | None = None
    survey: Survey = field(init=False)
    warnings: list[str] = field(default_factory=list, init=False)  # they may explain an error
    _members: int = 0

    def __post_init__(self) -> None:
        self.survey = Survey(self.options)

    @property
    def _parser(self) -> Parser:
        from lsh_cli.formats.parsing import Parser

        return Parser(self.processes, self.options)

    @property
    def _must_read_all(self) -> bool:
        """Whether these are the sources of a copy, or test items."""
        return self.options.keeps_ledger or self.options.fields_apart

    def tasks(self, file: File) -> Iterator[Task | LineFile]:
        """Bad input becomes a task too, so that it is reported in its turn."""
        self._members = 0
        place = Place(file)
        is_prompt = self.options.is_prompt
        opened = open_as_it_arrives(file, is_patient=True) if is_prompt else open_stream(file)
        try:
            with opened as raw:
                for task in self._content(raw, place, 0):
                    if isinstance(task, Task) and raw.file:
                        task = task._replace(position=raw.file.tell())
                    yield task
        except (Unreadable, OSError) as error:
            yield failure_task(place, error)

    def _content(self, raw: Stream, place: Place, nesting: int) -> Iterator[Task | LineFile]:
        nameless = not place.member and (place.file.is_stream or place.path == "-")
        stream, format = self._open(raw, place, nameless)
        if not stream.peek(1):
            # Even nothing takes some bytes once it is compressed.
            if self._must_read_all and stream is raw and (codec := codec_of_name(place.path)):
                raise BrokenStream(f"it has 0 bytes, as no {codec} file has; download it again")
            if format.holds_shingles or (
                isinstance(format, TextRecordFormat) and format.has_fields
            ):
                yield skip_task(place, "no records")
            elif not place.file.is_stream or place.member:
                yield Task(place, lambda out: out.add(place, b""))
            return
        if isinstance(format, ArchiveFormat):
            yield from self._archive(stream, place, format, nesting)
            return
        head = stream.peek(decode.HEAD)
        if not place.member and (warning := question_pipe(place.file, head, format, self.options)):
            self.warnings.append(warning)
        known = place._replace(format=format)
        yield from lone_signature_tasks(stream, place)
        if self._may_hold_shingles(place, format, nameless, head):
            from lsh_cli.formats.shingles.reader import read_shingles, recognise

            verdict = recognise(stream, place, self.options)
            if verdict.warning:
                yield note_task(place, verdict.warning)
            if verdict.spelling:
                self.survey.missing.clear()  # the fields were those of the command before
                place = place._replace(format=SHINGLES)
                for run, weight in read_shingles(stream, place, verdict, self.options):
                    yield Task(place, run, weight)
                return
        try:
            if self.options.keeps_ledger and re.match(LFS_POINTER, head):
                raise NotText
            if isinstance(format, BinaryRecordFormat):
                yield from self._binary_records(stream, known, format)
            elif isinstance(format, TextRecordFormat):
                yield from self._records(stream, place, format)
            elif isinstance(format, WorkbookFormat) and self.options.text_field:
                yield from self._workbook(
                    stream.whole(self.options.max_size, self.options.tmp_dir), known, format
                )
            else:
                yield self._document(stream, place, format)
                if self.options.keeps_ledger and _is_misnamed(head, place, format, self.options):
                    complaint = f"{place.path} does not hold JSON. Was its download complete?"
                    yield _tally_task(place, Tally(lacks_text_field=complaint))
                if self.options.keeps_ledger and re.search(rb'(?m)^\{\s*"', head):
                    yield _tally_task(place, Tally(may_hold_records=True))
        except NotText as error:
            codec = codec_of_name(place.path)
            if stream is raw and codec and codec not in LATER_CODECS:
                raise Unreadable(f"corrupt {codec} data (the header is missing)") from None
            if place.file.is_named or self.options.keeps_ledger:
                suffix = last_suffix(place.path) if stream is raw else content_suffix(place.path)
                raise describe(head, suffix) or error from None
            raise
        except Unreadable as error:
            yield failure_task(known, error)

    def _may_hold_shingles(self, place: Place, format: Format, nameless: bool, head: bytes) -> bool:
        """Only `sign` reads them. Other commands look for them in order to say so."""
        options = self.options
        if options.input_format:
            return options.input_format == SHINGLES.name
        if "shingle" in options.text_field:  # then the rows are meant as records
            return False
        is_named = place.file.is_named and not place.member
        if options.takes_shingles:
            return is_named
        first_line = head.partition(b"\n")[0]
        if (
            first_line.startswith(b'{"')
            and b"\t" not in first_line
            and b"shingle" not in first_line
        ):
            return False  # it is no row of TSV, and as JSON it lacks the field
        return not options.lines and (nameless or (is_named and format.has_fields))

    def _open(self, raw: Stream, place: Place, nameless: bool) -> tuple[Stream, Format]:
        """In a walk, a file with one of the later codecs is read only if it holds records."""
        options = self.options
        is_asked_for = (place.file.is_named and not place.member) or options.keeps_ledger
        if is_asked_for or codec_of(raw, place.path) not in LATER_CODECS:
            return open_content(raw, place.path, options, nameless)
        with suppress(Unreadable):
            stream, format = open_content(raw, place.path, options, nameless)
            if format.is_always_data_set or (options.lines and format.numbers_lines):
                return stream, format
        raise NotText

    def _document(self, stream: Stream, place: Place, format: Format) -> Task:
        options = self.options
        if format is TEXT:  # a binary is known by its start, whatever its size
            decode.require_text(stream.peek(decode.HEAD), options.encoding)
        data = stream.whole(options.max_size, options.tmp_dir)
        weight = len(data) * (1 if format is TEXT else EXTRACTION_COST)
        place = place._replace(format=format)

        def read(out: BatchBuilder) -> None:
            try:
                self._read_document(data, place, format, out)
            except NotText as error:  # it starts with text, as an image with a long description
                raise describe(data[: decode.HEAD], content_suffix(place.path)) or error from None

        return Task(place, read, weight)

    def _extract(
        self, data: bytes, place: Place, format: DocumentFormat, out: BatchBuilder
    ) -> bytes:
        found = self._parser.extract(format, data)
        if found.warning:
            out.account.note(f"{place.path} {found.warning}")
        if self.options.submissions:
            from lsh_cli.formats.disguises import hidden_text

            out.account.disguises += hidden_text(place.path, found.hidden)
        return found.text

    def _read_document(self, data: bytes, place: Place, format: Format, out: BatchBuilder) -> None:
        options = self.options
        if isinstance(format, DocumentFormat):
            text = self._extract(data, place, format, out)
        elif decode.first_invalid(data) is None:
            text = decode.to_utf8(data, options.encoding)
        else:
            text = self.processes.call(decode.to_utf8, data, options.encoding)
            if not options.encoding and decode.is_doubtful(data, text):
                out.account.note(_encoding_warning(place))
        if options.lines:
            for number, line in enumerate(text.splitlines(), 1):
                out.add(place, line, number)
        else:
            out.add(place, text)

    def _records(
        self, stream: Stream, place: Place, format: TextRecordFormat
    ) -> Iterator[Task | LineFile]:
        options, survey = self.options, self.survey
        reader = format.load()
        if self._must_read_all and (whole := self._lone_object(stream, format)):
            if not options.fields_apart:
                yield from self._account_for_bundle(whole, place)
            elif items := self._test_items_within(whole, place):
                yield from self._parsed_records(items, place._replace(format=FORMATS["json"]))
                return
        if format.has_fields:
            has_text, rows = self._look_for_text(stream, format)
            if not has_text:
                if rows:
                    yield from self._lacking_text(place, format, has_several=rows > 1)
                    yield self._document(stream, place, TEXT)
                else:
                    yield skip_task(place, "no records")
                return
            if survey.lacks_id:
                yield note_task(place, survey.note_on_id())
        else:
            decode.require_text(stream.peek(decode.HEAD), options.encoding)
        text = Text(stream, options.encoding)
        place = place._replace(format=format)
        watching = format.has_fields and survey.missing
        large = self.split_above is not None and place.file.size > self.split_above
        can_seek = stream.file and (self.splits_remote or not place.file.is_remote)
        if large and can_seek and not watching and (line_file := LineFile.of(text, place, reader)):
            yield line_file
            return
        for chunk in reader.split(text, options):
            if survey.missing:
                survey.watch(chunk.records())
            yield Task(place, partial(chunk.read, place), chunk.size, is_before_pause=text.is_idle)
        if text.doubtful:
            yield note_task(place, _encoding_warning(place))

    def _lone_object(self, stream: Stream, format: TextRecordFormat) -> Record | None:
        """What a file of JSON holds, if that is a single object."""
        options = self.options
        several = rb"\n\{" if format.numbers_lines else rb"\A\s*\["
        if format.family != "json" or re.search(several, stream.peek(decode.HEAD)):
            return None
        limit = max(options.max_size, _SEARCH_FOR_FIELD)
        with stream.preview(limit, options.tmp_dir) as view, suppress(Unreadable):
            chunks = format.load().split(Text(view, options.encoding), options)
            rows = ((chunk, row) for chunk in chunks for row in chunk.rows())
            first = list(
                islice((chunk for chunk, row in rows if row.number and row.raw.strip()), 2)
            )
            if len(first) == 1:
                return next(iter(first[0].records()), None)
        return None

    def _account_for_bundle(self, whole: Record, place: Place) -> Iterator[Task]:
        """Records cannot be taken out of one object."""
        from lsh_cli.formats.records.bundles import records_within, rows_of_columns

        names = Fields(self.options).texts
        if rows_of_columns(whole, names):
            self.survey.watch([whole])
            raise Unreadable(
                "a table that is stored column by column, so its rows were not checked; "
                'save it with to_json(orient="records", lines=True)'
            )
        if len(records_within(whole, names)) > 1:
            yield _tally_task(place, Tally(may_hold_records=True))

    def _test_items_within(self, whole: Record, place: Place) -> list[Record]:
        """There are none if the object is itself the item."""
        from lsh_cli.formats.records.bundles import fields_within, records_within

        items = records_within(whole, Fields(self.options).texts)
        if self.survey.has_text(items):
            return items
        if not self.survey.has_text([whole]) and not self.survey.has_text([fields_within(whole)]):
            raise UsageError(self.survey.complaint(place.path))
        return []

    def _look_for_text(self, stream: Stream, format: TextRecordFormat) -> tuple[bool, int]:
        """Whether any record has a text field. If not, whether there are 0, 1 or more records."""
        options, rows = self.options, 0

        def records(view: Stream) -> Iterator[Record]:
            nonlocal rows
            for chunk in format.load().split(Text(view, options.encoding), options):
                yield from chunk.records()
                if rows < 2:
                    rows += sum(bool(row.number and row.raw.strip()) for row in chunk.rows())

        with stream.preview(max(options.max_size, _SEARCH_FOR_FIELD), options.tmp_dir) as view:
            if _plainly_lacks_text(view, format, options):
                if self.survey.has_said_enough and b"{" in view.peek(decode.HEAD):
                    return False, 1
                view = Stream([view.read(decode.HEAD)])  # enough to name the fields
            try:
                return self.survey.has_text(records(view)), rows
            except Unreadable:
                return False, rows or 1  # a fault of the stream is reported when it is read again

    def _lacking_text(self, place: Place, format: Format, has_several: bool) -> Iterator[Task]:
        """A file of records without the text field is one document. Say so, where that is news."""
        options, named = self.options, format_of_name(place.path)
        is_expected = options.text_field or options.input_format or place.file.is_named
        is_hidden = isinstance(format, TextRecordFormat) and not (named.has_fields or is_expected)
        # One object of JSON is more often a description, unless its name says otherwise.
        has_rows = has_several or format.family != "json"
        is_shard = named.is_always_data_set or (
            format.is_data_set and (has_rows or has_shard_name(posixpath.basename(place.path)))
        )
        if options.keeps_ledger and is_shard and not place.member:
            tally = Tally(format=format.name, lacks_text_field=self.survey.complaint(place.path))
            yield _tally_task(place, tally)
        is_news = options.expects_records or is_expected
        if is_news and not is_hidden and (note := self.survey.note_on_text(place.path)):
            yield note_task(place, note)

    def _binary_records(
        self, stream: Stream, place: Place, format: BinaryRecordFormat
    ) -> Iterator[Task]:
        table = format.load()(stream, self.options)
        if not self.survey.has_text([table.example]):
            yield from self._lacking_text(place, format, has_several=True)
            text = table.whole_text()
            yield Task(place, lambda out: out.add(place, text), len(text))
            return
        if self.survey.lacks_id:
            yield note_task(place, self.survey.note_on_id())
        sections = self.sections
        is_empty = not sections
        for chunk in table.chunks_in(sections.numbers) if sections else table.chunks():
            is_empty = False
            yield Task(place, partial(chunk.read, place, self._parser.records), chunk.size)
        if sections:
            sections.are_read = True
        if is_empty:
            yield skip_task(place, "no records")

    def _workbook(self, data: bytes, place: Place, format: WorkbookFormat) -> Iterator[Task]:
        records = self._parser.workbook_records(format, data)
        if not self.survey.has_text(records):
            yield from self._lacking_text(place, format, has_several=True)
            yield self._document(Stream([data]), place, format)
            return
        yield from self._parsed_records(records, place)

    def _parsed_records(self, records: list[Record], place: Place) -> Iterator[Task]:
        options, survey = self.options, self.survey
        survey.watch(records)
        if survey.lacks_id:
            yield note_task(place, survey.note_on_id())
        rows = (Row(b"", number, record) for number, record in enumerate(records, 1))
        for chunk in chunked(rows, already_parsed, options):
            yield Task(place, partial(chunk.read, place), chunk.size)

    def _archive(
        self, stream: Stream, place: Place, format: ArchiveFormat, nesting: int
    ) -> Iterator[Task | LineFile]:
        options = self.options
        if not options.archives and (nesting or not place.file.is_named):
            raise _Unopened("an archive; give --archives to read it")
        if nesting >= options.max_nesting:
            raise Unreadable(
                f"archives nested more than {options.max_nesting} deep; "
                "raise --max-nesting to read it"
            )
        filters = Filters(options, ARCHIVE_SUFFIXES)
        members_before = self._members
        for member in format.load()(stream, options):
            if member.is_folder:
                yield _folder_task(place, member.name)
                continue
            self._members += 1
            if self._members > options.max_members:
                raise TooManyMembers(options.max_members)
            inner = Place(place.file, f"{place.member}!/{member.name}")
            if reason := member.reason_to_skip(filters):
                yield skip_task(inner, reason)
                continue
            try:
                yield from self._content(member.stream, inner, nesting + 1)
            except TooManyMembers:
                raise
            except Unreadable as error:
                yield failure_task(inner, error)
        if self._members == members_before:
            yield skip_task(place, "archive")


def without_plain_json(files: list[File]) -> list[File]:
    """Leave out the JSON files that a walk met, and that are plainly no data sets."""
    small = [
        f for f in files if f.path.endswith(".json") and f.size < SMALL_JSON and not f.is_named
    ]
    plain = set()
    for some in slices(np.array([file.size for file in small], np.int64), SMALL_JSON):
        texts, is_read = read_plain_texts(small[some])
        for i in np.flatnonzero(is_read).tolist():
            if not may_name_text(texts[i].tobytes()):
                plain.add(small[some.start + i].real)
    return [file for file in files if file.real not in plain]


def _is_misnamed(head: bytes, place: Place, format: Format, options: ReadOptions) -> bool:
    """Whether a .json file holds something else, such as the error page of a server."""
    is_chosen = options.input_format or options.raw or place.member
    if is_chosen or format is not TEXT or format_of_name(place.path).name != "json":
        return False
    return not re.search(rb"\A\W*[\[{]|\A\s*/[/*]", head)


def _plainly_lacks_text(view: Stream, format: Format, options: ReadOptions) -> bool:
    """Whether this is a small JSON array that nowhere says "text". Source trees have many."""
    must_know = options.needs_text_field or options.keeps_ledger
    if format.name != "json" or options.text_field or options.roles or must_know:
        return False
    data = view.peek(SMALL_JSON)
    return len(data) < SMALL_JSON and not may_name_text(data)


def _encoding_warning(place: Place) -> str:
    return (
        f"{place.path} is not UTF-8, and its encoding was guessed from very few letters. "
        "Check it with lsh-cli shingle, or give --encoding."
    )


def lone_signature_tasks(stream: Stream, place: Place) -> Iterator[Task]:
    """Raises if this is one of the two parts of a signature file. A walk skips it, and says so."""
    is_on_disk = not (place.member or place.file.is_stream or place.file.is_remote)
    if cause := lone_part(stream, place.path if is_on_disk else ""):
        if not place.file.is_named and not place.member:
            yield note_task(place, f"{place.path} was skipped: it is {cause}.")
        raise LoneSignatures(cause)
    if doubt := doubt_about(stream, place.path):
        yield note_task(place, doubt)


def failure_task(place: Place, error: Exception) -> Task:
    error.__traceback__ = None  # its frames may hold a whole document
    return Task(place, lambda out: out.fail(place, error))


def skip_task(place: Place, reason: str) -> Task:
    return Task(place, lambda out: out.skip(place, reason))


def _tally_task(place: Place, tally: Tally) -> Task:
    return Task(place, lambda out: out.tallies[place.file.real].add(tally))


def _folder_task(archive: Place, name: str) -> Task:
    return Task(archive, lambda out: out.account.folders.append(f"{archive.path}!/{name}"))


def note_task(place: Place, message: str) -> Task:
    return Task(place, lambda out: out.account.note(message))
