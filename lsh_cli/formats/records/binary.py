"""What a record format offers that is not text in one encoding, such as Parquet or mbox."""

from collections.abc import Iterable, Iterator
from typing import IO, Protocol

from lsh_cli.core.arrays import Array
from lsh_cli.core.processes import Processes
from lsh_cli.formats.batches import Place
from lsh_cli.formats.builder import BatchBuilder
from lsh_cli.formats.records.editing import Edits
from lsh_cli.formats.records.fields import Record


class BinaryChunk(Protocol):
    """A run of records that another thread can read."""

    @property
    def size(self) -> int:
        """About how many bytes it holds."""

    def read(self, place: Place, processes: Processes, out: BatchBuilder) -> None:
        """Add each record's text as a document."""

    def numbered_records(self) -> Iterable[tuple[int, Record]]:
        """Each record with its number in the file. A list of floats may come as an array."""


class BinaryRecords(Protocol):
    """An open file, made by calling the format's function with a `Stream` and `ReadOptions`.

    Damage raises `Unreadable`. Only one of the three methods is called on it.
    """

    example: Record  # has every field that the records have

    def chunks(self) -> Iterator[BinaryChunk]:
        """All records in order, with at least the text and id fields."""

    def whole_text(self) -> bytes:
        """The file as one document, for when it has no text field."""

    def copy_without(self, dropped: Array, out: IO[bytes], edits: Edits | None = None) -> None:
        """Write the file again, without the records that have these sorted numbers.

        Only the formats that hold columns take `edits`.
        """
