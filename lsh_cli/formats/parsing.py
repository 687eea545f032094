"""Runs the parser of a document in a worker, so that no file can take the run down."""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from lsh_cli.core.processes import Processes, WorkerDied
from lsh_cli.core.quick import dataclass
from lsh_cli.formats.documents.shown import Extracted
from lsh_cli.formats.format import TEXT, Format
from lsh_cli.formats.identify import identify
from lsh_cli.formats.readers import BinaryRecordFormat, DocumentFormat, WorkbookFormat
from lsh_cli.formats.registry import FORMATS
from lsh_cli.sources.decode import HEAD, to_utf8
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import NotText, Unreadable, cause_of, too_large

if TYPE_CHECKING:
    from lsh_cli.formats.records.chunks import ParseRecord
    from lsh_cli.formats.records.fields import Record

T = TypeVar("T")
# Something to know each thing by that a document holds beside its text, such as an image.
UnreadParts = frozenset[Hashable]

_WEB_ARCHIVES = (".mht", ".mhtml")  # a page with its images, in the form of an e-mail


@dataclass(frozen=True)
class Parser:
    """The calling side. A file that is damaged, or too much for a worker, raises `Unreadable`."""

    processes: Processes
    options: ReadOptions

    def extract(self, format: DocumentFormat, data: bytes) -> Extracted:
        call = self.in_worker if format.needs_worker else self.processes.call
        return call(_extract, format, data, self.options)

    def workbook_records(self, format: WorkbookFormat, data: bytes) -> list[Record]:
        return self.in_worker(_workbook_records, format, data, self.options)

    def records(
        self, name: str, parse: ParseRecord, raws: list[bytes]
    ) -> list[Record | Unreadable]:
        """Records that each wrap a document. One that is damaged costs no other."""
        try:
            return self.in_worker(_records, name, parse, raws, self.options)
        except Unreadable as error:  # one of them brought the worker down
            if len(raws) == 1:
                return [error]
            return [self.records(name, parse, [raw])[0] for raw in raws]

    def unread_parts(self, format: DocumentFormat, data: bytes) -> list[Hashable]:
        """All that a file holds beside its text, in order."""
        return self.in_worker(_unread_parts, format, data, self.options)

    def unread_as_record(self, format: Format, data: bytes) -> UnreadParts | None:
        """The things that count in a record of this format. None where they cannot be told."""
        if not (isinstance(format, DocumentFormat) and format.unread_of_record):
            return None
        try:
            return self.in_worker(_unread_of_record, format, data, self.options)
        except Unreadable:
            return None

    def unread_parts_of_records(
        self, format: Format, stream: Stream, numbers: Container[int]
    ) -> Iterator[tuple[int, UnreadParts | None]]:
        """Those of the records with these numbers, if each record is a document."""
        if isinstance(format, BinaryRecordFormat) and format.record_format:
            for row in format.load()(stream, self.options).rows():
                if row.number in numbers:
                    yield row.number, self.unread_as_record(format.record_format, row.raw)

    def in_worker(self, function: Callable[..., T], *arguments: object) -> T:
        memory = self.options.parser_memory
        limit = f"{memory:,} bytes of memory"
        try:
            return self.processes.call_in_worker(memory, function, *arguments)
        except MemoryError:
            raise Unreadable(f"it needs more than {limit}; raise --max-size to read it") from None
        except WorkerDied:
            raise Unreadable(
                f"its parser died, so it is damaged or needs more than {limit}; "
                "raise --max-size to try with more"
            ) from None


# The worker's side.


def _guarded(name: str, parse: Callable[..., T], *arguments: object) -> T:
    """Parsers of damaged files fail in every way there is. Here that becomes `Unreadable`."""
    try:
        return parse(*arguments)
    except (Unreadable, ImportError, MemoryError):
        raise
    except Exception as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        raise Unreadable(f"corrupt {name.upper()} ({cause_of(error)})") from None


def _extract(format: DocumentFormat, data: bytes, options: ReadOptions) -> Extracted:
    extracted = _guarded(format.name, format.load().extract, data, options, read_embedded)
    if len(extracted.text) > options.max_size:
        raise too_large(options.max_size)
    return extracted


def read_embedded(data: bytes, name: str, outer: ReadOptions) -> Extracted:
    """A document that lies inside another. What has no text, such as an image, gives none."""
    if outer.max_nesting <= 0:
        raise Unreadable("documents nested too deep; raise --max-nesting to read it")
    options = replace(outer, max_nesting=outer.max_nesting - 1, input_format=None, lines=False)
    is_web_archive = name.lower().endswith(_WEB_ARCHIVES)
    format = FORMATS["eml"] if is_web_archive else identify(data[:HEAD], name, options)
    try:
        if isinstance(format, DocumentFormat) and format.needs_worker:  # sequences are no text
            return _extract(format, data, options)
        return Extracted(to_utf8(data) if format is TEXT else b"")
    except NotText:
        return Extracted(b"")


def _workbook_records(format: WorkbookFormat, data: bytes, options: ReadOptions) -> list[Record]:
    return _guarded(format.name, format.load().records, data, options)


def _records(
    name: str, parse: ParseRecord, raws: list[bytes], options: ReadOptions
) -> list[Record | Unreadable]:
    results: list[Record | Unreadable] = []
    for raw in raws:
        try:
            results.append(_guarded(name, parse, raw, options, read_embedded))
        except Unreadable as error:
            results.append(error)
    return results


def _unread_parts(format: DocumentFormat, data: bytes, options: ReadOptions) -> list[Hashable]:
    parts = _guarded(format.name, lambda: list(format.load().unread(data, options)))
    return parts + _passed_over(format, data, options)


def _unread_of_record(format: DocumentFormat, data: bytes, options: ReadOptions) -> UnreadParts:
    parts = _guarded(format.name, lambda: list(format.load_unread_of_record()(data, options)))
    return frozenset(parts + _passed_over(format, data, options))


def _passed_over(format: DocumentFormat, data: bytes, options: ReadOptions) -> list[Hashable]:
    """The text that the reader finds and does not give."""
    found = _extract(format, data, replace(options, main_text=False))
    parts: list[Hashable] = [tuple(hidden)] if (hidden := found.hidden.split()) else []
    if options.main_text and format.is_web_page:  # all that is around the article
        import hashlib

        parts.append(hashlib.sha256(found.text).digest())
    return parts
