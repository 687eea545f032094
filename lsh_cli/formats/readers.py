"""The ways to read a format. Each has a subclass of `Format`, and a type for its reader."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from importlib import import_module
from typing import TYPE_CHECKING, cast

from lsh_cli.core.quick import dataclass
from lsh_cli.formats.format import Format

if TYPE_CHECKING:
    from lsh_cli.formats.archives import ArchiveReader
    from lsh_cli.formats.documents.shown import Embedded, Extracted
    from lsh_cli.formats.records.chunks import BinaryReader, TextReader
    from lsh_cli.formats.records.fields import Record
    from lsh_cli.sources.options import ReadOptions


@dataclass(frozen=True)
class DocumentReader:
    # The text that a person sees.
    extract: Callable[[bytes, ReadOptions, Embedded], Extracted]
    # Values for all else that the file holds, in its order: only what is known to mean nothing,
    # such as the time of saving, is left out. A keeper must give the same values in that order.
    unread: Callable[[bytes, ReadOptions], Iterator[Hashable]]


@dataclass(frozen=True)
class WorkbookReader(DocumentReader):
    # The rows of the sheets that have a text field.
    records: Callable[[bytes, ReadOptions], list[Record]]


def _imported(reader: str) -> object:
    """A format names its reader as "module.NAME" in this package.

    mypy checks the reader where it is defined, and a test checks that each row names one.
    """
    module, _, name = reader.rpartition(".")
    return getattr(import_module(f"{__package__}.{module}"), name)


@dataclass(frozen=True, repr=False, kw_only=True)
class DocumentFormat(Format):
    """A file is one document, whose text must be extracted."""

    reader: str
    needs_worker: bool = True  # a damaged file could make its parser crash or swell
    has_unread_parts: bool = True
    unread_of_record: str = ""  # names the function that is `unread` where this is a record

    def load_unread_of_record(self) -> Callable[[bytes, ReadOptions], Iterator[Hashable]]:
        function = _imported(self.unread_of_record)
        return cast("Callable[[bytes, ReadOptions], Iterator[Hashable]]", function)

    def load(self) -> DocumentReader:
        return cast("DocumentReader", _imported(self.reader))


@dataclass(frozen=True, repr=False, kw_only=True)
class WorkbookFormat(DocumentFormat):
    is_workbook = True

    def load(self) -> WorkbookReader:
        return cast("WorkbookReader", _imported(self.reader))


@dataclass(frozen=True, repr=False, kw_only=True)
class TextRecordFormat(Format):
    """Records in a text of one encoding. They are copied byte for byte, as they were split."""

    reader: str
    has_fields: bool = True
    is_data_set: bool = True

    def load(self) -> TextReader:
        return cast("TextReader", _imported(self.reader))

    @property
    def can_be_cut(self) -> bool:
        return self.load().edit is not None


@dataclass(frozen=True, repr=False, kw_only=True)
class BinaryRecordFormat(Format):
    """Records that are not text in one encoding. The reader makes its own copies."""

    reader: str
    takes_edits: bool = False
    record_format: DocumentFormat | None = None  # if each record is such a file
    has_fields: bool = True
    is_data_set: bool = True

    def load(self) -> BinaryReader:
        return cast("BinaryReader", _imported(self.reader))

    @property
    def can_be_cut(self) -> bool:
        return self.takes_edits

    @property
    def records_have_unread_parts(self) -> bool:
        return self.record_format is not None and self.record_format.has_unread_parts


@dataclass(frozen=True, repr=False, kw_only=True)
class ArchiveFormat(Format):
    reader: str

    is_archive = True

    def load(self) -> ArchiveReader:
        return cast("ArchiveReader", _imported(self.reader))
