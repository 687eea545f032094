"""The rows of a Parquet file in batches of about equal bytes, however long its values are."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any

from lsh_cli.formats.records.chunks import ROW_COST, longest_record
from lsh_cli.formats.records.columns import (
    BATCH_BYTES,
    Pace,
    check_expansion,
    decoded_size,
    spelled_out,
)
from lsh_cli.formats.records.parquet import pages
from lsh_cli.sources.faults import too_large
from lsh_cli.sources.options import ReadOptions


class Batches:
    def __init__(self, source: IO[bytes], options: ReadOptions, metadata: Any = None) -> None:
        self.source, self.options = source, options
        self.file = self._open(metadata)

    def _open(self, metadata: Any, read_dictionary: list[str] | None = None) -> Any:
        import pyarrow.parquet

        return pyarrow.parquet.ParquetFile(
            self.source,
            metadata=metadata,
            read_dictionary=read_dictionary,
            buffer_size=1 << 20,
            pre_buffer=False,
            coerce_int96_timestamp_unit="us",  # in nanoseconds, years after 2262 overflow
        )

    def _chunks(self, group: int, names: list[str]) -> Iterator[tuple[Any, Any]]:
        """Each stored column of these fields, and its part in a row group."""
        prefixes = tuple(f"{name}." for name in names)
        in_group = self.file.metadata.row_group(group)
        for number in range(in_group.num_columns):
            column = self.file.schema.column(number)
            if f"{column.path}.".startswith(prefixes):
                yield column, in_group.column(number)

    def of(self, names: list[str]) -> Iterator[Any]:
        stored = self._refuse_repeats(names)
        decoded, pace = 0, Pace()
        for group in range(self.file.num_row_groups):
            for batch in self.of_group(group, names, pace):
                decoded += batch.nbytes
                check_expansion(decoded, stored, self.options)
                yield batch

    def _refuse_repeats(self, names: list[str]) -> int:
        """Before any row is read, measure the columns that only refer to a dictionary.

        Returns the stored bytes of all these columns.
        """
        stored, decoded = 0, ROW_COST * self.file.metadata.num_rows
        coded = []
        for group in range(self.file.num_row_groups):
            for column, chunk in self._chunks(group, names):
                stored += chunk.total_uncompressed_size
                if chunk.dictionary_page_offset and column.path in names:
                    end = chunk.dictionary_page_offset + chunk.total_compressed_size
                    # Its pages are no larger than a 32-bit index for each value, and a header.
                    is_coded = end - chunk.data_page_offset < 4 * chunk.num_values + 4096
                    if is_coded and chunk.total_uncompressed_size < pages.LARGE_PAGE:
                        coded.append((group, column.path, chunk))
        check_expansion(decoded, stored, self.options)
        at_most = sum(chunk.num_values * chunk.total_uncompressed_size for _, _, chunk in coded)
        if at_most > self.options.max_size:
            file = self._open(self.file.metadata, [path for _, path, _ in coded])
            for group, path, _ in coded:
                for batch in file.iter_batches(1 << 20, [group], [path], use_threads=False):
                    decoded += decoded_size(batch.column(0))
                    check_expansion(decoded, stored, self.options)
        return stored

    def of_group(self, group: int, names: list[str], pace: Pace) -> Iterator[Any]:
        streamed = dict(self._streamed(group, names))
        others = [name for name in names if name not in streamed]
        left = self.file.metadata.row_group(group).num_rows
        if not others:
            batches = self._joined(names, streamed, None, left)
        elif streamed:
            from_pyarrow = self._from_pyarrow(group, others, pace)
            parts = (self._joined(names, streamed, batch, len(batch)) for batch in from_pyarrow)
            batches = chain.from_iterable(parts)
        else:
            batches = self._from_pyarrow(group, names, pace)
        for batch in batches:
            left -= len(batch)
            yield batch
        if left:
            raise ValueError("a row group has not as many rows as the footer says")

    def _from_pyarrow(self, group: int, names: list[str], pace: Pace) -> Iterator[Any]:
        for coded in self.file.iter_batches(pace.rows, [group], names, use_threads=False):
            batch = spelled_out(coded)
            pace.saw(batch)
            self.file.reader.set_batch_size(pace.rows)  # it applies from the next batch on
            yield batch

    def _streamed(self, group: int, names: list[str]) -> Iterator[tuple[str, Iterator[Any]]]:
        """The values of each column that has a page too large to hold."""
        for column, chunk in self._chunks(group, names):
            if chunk.total_uncompressed_size <= pages.LARGE_PAGE:
                continue
            found = pages.pages_of(self.source, chunk)
            largest = max(page.size for page in found)
            if largest > pages.LARGE_PAGE and pages.can_stream(column, chunk, found):
                may_be_null = column.max_definition_level > 0
                values = pages.Values(self.source, chunk.compression, may_be_null, self.options)
                yield column.path, values.of(found)
            elif largest > longest_record(self.options):
                raise too_large(self.options.max_size)

    def _joined(
        self, names: list[str], streamed: dict[str, Iterator[Any]], others: Any, rows: int
    ) -> Iterator[Any]:
        """So many rows of the streamed columns, beside those of a batch with the other columns."""
        import pyarrow

        done = 0
        while done < rows:
            values: dict[str, list[bytes | None]] = {name: [] for name in streamed}
            first, size = done, 0
            while done < rows and size < BATCH_BYTES:
                for name, column in streamed.items():
                    values[name] += islice(column, 1)
                    if len(values[name]) <= done - first:
                        raise ValueError("a column ends too soon")
                    size += len(values[name][-1] or b"") + ROW_COST
                done += 1
            columns = [
                self._typed(name, values[name]) if name in streamed else others[name][first:done]
                for name in names
            ]
            yield pyarrow.RecordBatch.from_arrays(columns, names)

    def _typed(self, name: str, values: list[bytes | None]) -> Any:
        import pyarrow

        is_text = "string" in str(self.file.schema_arrow.field(name).type)
        return pyarrow.array(values, pyarrow.string() if is_text else pyarrow.binary())
