"""A Parquet file as records."""

import io
from collections.abc import Iterator
from typing import IO

from lsh_cli.core.arrays import Array
from lsh_cli.formats.records import columns
from lsh_cli.formats.records.chunks import BinaryReader, BinaryRecords, Edits
from lsh_cli.formats.records.parquet import copying
from lsh_cli.formats.records.parquet.batches import Batches
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream

_NAME = "Parquet"


class Parquet(BinaryRecords):
    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self._options = options
        with columns.arrow_errors(_NAME):
            # The index of a Parquet file is at its end.
            source = stream.file or io.BytesIO(stream.whole(options.max_size))
            self._batches = Batches(source, options)
            self._schema = self._batches.file.schema_arrow
        self.example = columns.example_of(self._schema)

    def chunks(self) -> Iterator[columns.Columns]:
        batches = self._batches.of(columns.wanted_columns(self._schema, self._options))
        return columns.chunks_of(batches, _NAME, self._options)

    def whole_text(self) -> bytes:
        return columns.text_of(self._batches.of(self._schema.names), _NAME, self._options)

    def copy_without(self, dropped: Array, out: IO[bytes], edits: Edits | None = None) -> None:
        copying.copy_without(self._batches, dropped, out, edits)


READER: BinaryReader = Parquet
