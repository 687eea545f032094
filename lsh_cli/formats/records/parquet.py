"""Parquet, through pyarrow, and by our own means where that would lose values or hold too much."""

import base64
import io
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any

from lsh_cli.core.arrays import Integers
from lsh_cli.core.machine import give_back_free_memory
from lsh_cli.formats.records import parquet_pages, thrift
from lsh_cli.formats.records.chunks import (
    ROW_COST,
    BinaryReader,
    BinaryRecords,
    Edits,
    longest_record,
)
from lsh_cli.formats.records.columns import (
    BATCH_BYTES,
    Columns,
    Pace,
    arrow_errors,
    check_expansion,
    chunks_of,
    decoded_size,
    edited,
    example_of,
    kept_rows,
    refuse_joined,
    spelled_out,
    text_of,
    wanted_columns,
)
from lsh_cli.formats.records.pandas_index import RangeIndex
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.unreadable import too_large

_MAGIC = b"PAR1"
_ROW_GROUP_BYTES = 1 << 25  # a larger one is written as several, so that memory stays low
# Fields from parquet.thrift: of the footer, of an element of the schema, and of a column's part.
_VERSION, _SCHEMA, _ROWS, _ROW_GROUPS, _KEYS_AND_VALUES = range(1, 6)
_KEY, _VALUE = 1, 2
_TYPE, _LENGTH, _REPETITION, _NAME, _CHILDREN, _CONVERTED, _SCALE, _PRECISION = range(1, 9)
_LOGICAL, _STATISTICS = 10, 12
_GROUP_CHUNKS, _CHUNK_DESCRIPTION = 1, 3
_MEANING = (_CONVERTED, _SCALE, _PRECISION, _LOGICAL)
_INT64, _INT96, _FIXED_BYTES = 2, 3, 7
_OPTIONAL = 1
_CODECS = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4", "UNKNOWN": "LZ4"}  # the last is LZ4 of Hadoop
# Types whose values sort as the physical ones do, so that the statistics hold for them.
_SORTED_ALIKE = ("NONE", "STRING", "ENUM", "JSON", "UUID", "DATE", "TIME", "TIMESTAMP")


class Parquet(BinaryRecords):
    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self._options = options
        with arrow_errors("Parquet"):
            # The index of a Parquet file is at its end.
            source = stream.file or io.BytesIO(stream.whole(options.max_size, options.tmp_dir))
            self._batches = Batches(source, options)
            self._schema = self._batches.file.schema_arrow
            refuse_joined(source, _MAGIC, _unexplained(source, self._batches.file.metadata))
        self.example = example_of(self._schema)

    def chunks(self) -> Iterator[Columns]:
        batches = self._batches.of(wanted_columns(self._schema, self._options))
        return chunks_of(batches, "Parquet", self._options)

    def section_sizes(self) -> list[int]:
        """A section is a row group. What is checked of the whole file is checked here, once."""
        with arrow_errors("Parquet"):
            self._batches.refuse_repeats(wanted_columns(self._schema, self._options))
            metadata = self._batches.file.metadata
            if not metadata.num_rows:
                return []
            return [
                sum(group.column(at).total_compressed_size for at in range(group.num_columns))
                for group in map(metadata.row_group, range(metadata.num_row_groups))
            ]

    def chunks_in(self, sections: range) -> Iterator[Columns]:
        metadata = self._batches.file.metadata
        before = sum(metadata.row_group(group).num_rows for group in range(sections.start))
        batches = self._batches.of_groups(sections, wanted_columns(self._schema, self._options))
        return chunks_of(batches, "Parquet", self._options, first=before + 1)

    def whole_text(self) -> bytes:
        return text_of(self._batches.of(self._schema.names), "Parquet", self._options)

    def copy_without(self, dropped: Integers, out: IO[bytes], edits: Edits | None = None) -> int:
        return _copy_without(self._batches, dropped, out, edits)


READER: BinaryReader = Parquet


def _unexplained(source: IO[bytes], metadata: Any) -> int:
    """How many bytes lie between the last row group and the footer."""
    end = len(_MAGIC)
    if metadata.num_row_groups:
        group = metadata.row_group(metadata.num_row_groups - 1)
        for chunk in map(group.column, range(group.num_columns)):
            start = chunk.dictionary_page_offset or chunk.data_page_offset
            end = max(end, start + chunk.total_compressed_size)
    return int(source.seek(-8, io.SEEK_END) - metadata.serialized_size - end)


class Batches:
    """The rows of a file in batches of about equal bytes, however long its values are."""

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
        self.refuse_repeats(names)
        yield from self.of_groups(range(self.file.num_row_groups), names)

    def of_groups(self, groups: range, names: list[str]) -> Iterator[Any]:
        stored, decoded, pace = self._stored_size(names), 0, Pace()
        for group in groups:
            for batch in self.of_group(group, names, pace):
                decoded += batch.nbytes
                check_expansion(decoded, stored, self.options)
                yield batch

    def _stored_size(self, names: list[str]) -> int:
        return sum(
            chunk.total_uncompressed_size
            for group in range(self.file.num_row_groups)
            for _, chunk in self._chunks(group, names)
        )

    def refuse_repeats(self, names: list[str]) -> None:
        """Before any row is read, measure the columns that only refer to a dictionary."""
        stored, decoded = self._stored_size(names), ROW_COST * self.file.metadata.num_rows
        coded = []
        for group in range(self.file.num_row_groups):
            for column, chunk in self._chunks(group, names):
                if chunk.dictionary_page_offset and column.path in names:
                    end = chunk.dictionary_page_offset + chunk.total_compressed_size
                    # Its pages are no larger than a 32-bit index for each value, and a header.
                    is_coded = end - chunk.data_page_offset < 4 * chunk.num_values + 4096
                    if is_coded and chunk.total_uncompressed_size < parquet_pages.LARGE_PAGE:
                        coded.append((group, column.path, chunk))
        check_expansion(decoded, stored, self.options)
        at_most = sum(chunk.num_values * chunk.total_uncompressed_size for _, _, chunk in coded)
        if at_most > self.options.max_size:
            file = self._open(self.file.metadata, [path for _, path, _ in coded])
            for group, path, _ in coded:
                for batch in file.iter_batches(1 << 20, [group], [path], use_threads=False):
                    decoded += decoded_size(batch.column(0))
                    check_expansion(decoded, stored, self.options)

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
            if chunk.total_uncompressed_size <= parquet_pages.LARGE_PAGE:
                continue
            found = parquet_pages.pages_of(self.source, chunk)
            largest = max(page.size for page in found)
            if largest > parquet_pages.LARGE_PAGE and parquet_pages.can_stream(
                column, chunk, found
            ):
                may_be_null = column.max_definition_level > 0
                values = parquet_pages.Values(
                    self.source, chunk.compression, may_be_null, self.options
                )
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


def _copy_without(original: Batches, dropped: Integers, out: IO[bytes], edits: Edits | None) -> int:
    """Write the file again without some rows, with every value, type and codec as it was.

    pyarrow converts what it reads: old timestamps overflow, decimals change their storage, and
    enums lose their type. So it is shown the file without any types but the physical ones, and the
    footer that it writes gets the original's types back.
    """
    import pyarrow.parquet

    source = original.source
    with arrow_errors("Parquet"):
        footer = _footer(source)
        bare = io.BytesIO(_MAGIC + _ending(_bare(_footer(source))))
        batches = Batches(source, original.options, pyarrow.parquet.read_metadata(bare))
    schema, sink = batches.file.schema_arrow, _Sink(out)
    settings = _settings(original.file, schema, footer[_VERSION])
    index = RangeIndex.of(original.file.schema_arrow) if len(dropped) else None
    if index:
        schema = index.added_to_schema(schema)
        _add_index(footer, index, original.file.schema_arrow)
    with pyarrow.parquet.ParquetWriter(sink, schema, **settings) as writer:
        give_back_free_memory()  # what the search has left
        for tables in _row_groups(batches, dropped, edits, index):
            _write_row_group(writer, tables)
            tables.clear()  # or they would be held until the next row group is complete
            give_back_free_memory()
        sink.held = ending = io.BytesIO()
    written = _footer(ending)
    out.write(ending.getvalue()[: _footer_start(ending)])
    out.write(_ending(_with_types_of(footer, written)))
    return int(written[_ROWS])


def _write_row_group(writer: Any, tables: list[Any]) -> None:
    import pyarrow

    table = pyarrow.concat_tables(tables)
    writer.write_table(table.cast(writer.schema), row_group_size=len(table))


def _add_index(footer: thrift.Struct, index: RangeIndex, schema: Any) -> None:
    """Give the original's footer the column of the index, in each of its three descriptions."""
    leaf = thrift.Struct()
    leaf.put(_TYPE, thrift.I32, _INT64)
    leaf.put(_REPETITION, thrift.I32, _OPTIONAL)
    leaf.put(_NAME, thrift.BINARY, index.column.encode())
    footer[_SCHEMA].append(leaf)
    footer[_SCHEMA][0][_CHILDREN] += 1
    for_arrow = base64.b64encode(index.added_to_schema(schema).serialize())
    changed = {b"pandas": index.description, b"ARROW:schema": for_arrow}
    for entry in footer[_KEYS_AND_VALUES]:
        if entry[_KEY] in changed:
            entry[_VALUE] = changed[entry[_KEY]]


class _Sink(io.RawIOBase):
    """Passes all on, until it is told to hold back the end."""

    def __init__(self, out: IO[bytes]) -> None:
        self._out = out
        self.held: IO[bytes] | None = None

    def write(self, data: Any) -> int:
        (self.held or self._out).write(data)
        return len(data)

    def writable(self) -> bool:
        return True


def _row_groups(
    batches: Batches, dropped: Integers, edits: Edits | None, index: RangeIndex | None
) -> Iterator[list[Any]]:
    names = batches.file.schema_arrow.names
    first, pace = 1, Pace()
    with arrow_errors("Parquet"):
        for group in range(batches.file.num_row_groups):
            tables, size = [], 0
            for batch in batches.of_group(group, names, pace):
                changed = edited(batch, first, edits, batches.options)
                if len(kept := kept_rows(changed, first, dropped)):
                    tables.append(
                        index.added_to(kept, first, len(batch), dropped) if index else kept
                    )
                first += len(batch)
                size += kept.nbytes
                if size >= _ROW_GROUP_BYTES:
                    yield tables
                    tables, size = [], 0
            if tables:
                yield tables


def _settings(original: Any, schema: Any, version: int) -> dict[str, Any]:
    import pyarrow.parquet

    layout = {"use_compliant_nested_type": False, "store_schema": False}  # keeps names in lists
    if not original.num_row_groups:
        return layout
    empty = io.BytesIO()  # it shows the paths that the writer gives the columns
    pyarrow.parquet.ParquetWriter(empty, schema, **layout).close()
    paths = [column.path for column in pyarrow.parquet.ParquetFile(empty).schema]
    chunks = map(original.metadata.row_group(0).column, range(len(paths)))
    columns = list(zip(paths, original.schema, chunks, strict=True))
    return layout | {
        "version": "1.0" if version == 1 else "2.6",
        "compression": {
            path: _CODECS.get(chunk.compression, chunk.compression) for path, _, chunk in columns
        },
        "use_dictionary": [path for path, _, chunk in columns if chunk.has_dictionary_page],
        "write_statistics": [
            path for path, column, chunk in columns if chunk.is_stats_set and _sorts_alike(column)
        ],
    }


def _sorts_alike(column: Any) -> bool:
    kind = column.logical_type.type
    if kind in ("INT", "DECIMAL"):
        return column.physical_type in ("INT32", "INT64") and "UINT" not in column.converted_type
    return kind in _SORTED_ALIKE and column.physical_type != "INT96"


def _footer_start(file: IO[bytes]) -> int:
    end = file.seek(-8, io.SEEK_END)
    return end - int.from_bytes(file.read(4), "little")


def _footer(file: IO[bytes]) -> thrift.Struct:
    file.seek(_footer_start(file))
    return thrift.Decoder(file.read()).struct()


def _ending(footer: thrift.Struct) -> bytes:
    data = thrift.encode(footer)
    return data + len(data).to_bytes(4, "little") + _MAGIC


def _leaves(footer: thrift.Struct) -> list[thrift.Struct]:
    return [element for element in footer[_SCHEMA][1:] if not element.get(_CHILDREN)]


def _chunks(footer: thrift.Struct) -> Iterator[tuple[thrift.Struct, thrift.Struct]]:
    """Each column's element of the schema, with the description of each of its parts."""
    leaves = _leaves(footer)
    for group in footer[_ROW_GROUPS]:
        descriptions = (chunk[_CHUNK_DESCRIPTION] for chunk in group[_GROUP_CHUNKS])
        yield from zip(leaves, descriptions, strict=True)


def _bare(footer: thrift.Struct) -> thrift.Struct:
    footer.pop(_KEYS_AND_VALUES, None)
    for leaf in _leaves(footer):
        leaf.take_from(thrift.Struct(), *_MEANING)
        if leaf[_TYPE] == _INT96:  # it is stored just as twelve bytes are
            leaf[_TYPE] = _FIXED_BYTES
            leaf.put(_LENGTH, thrift.I32, 12)
    for leaf, chunk in _chunks(footer):
        chunk[_TYPE] = leaf[_TYPE]
        chunk.pop(_STATISTICS, None)
    return footer


def _with_types_of(original: thrift.Struct, written: thrift.Struct) -> thrift.Struct:
    def shape(footer: thrift.Struct) -> list[tuple[object, ...]]:
        return [(e[_NAME], e.get(_REPETITION), e.get(_CHILDREN) or 0) for e in footer[_SCHEMA][1:]]

    written.take_from(original, _KEYS_AND_VALUES)
    if shape(original) == shape(written):
        written.take_from(original, _SCHEMA)
    else:  # lists and maps in one of their old layouts, which is not written any more
        for theirs, ours in zip(_leaves(original), _leaves(written), strict=True):
            ours.take_from(theirs, _TYPE, _LENGTH, *_MEANING)
    for leaf, chunk in _chunks(written):
        chunk[_TYPE] = leaf[_TYPE]
    return written
