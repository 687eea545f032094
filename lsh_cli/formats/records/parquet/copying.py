"""Writes a Parquet file again without some rows, with every value, type and codec as it was.

pyarrow converts what it reads: old timestamps overflow, decimals change their storage, and enums
lose their type. So it is shown the file without any types but the physical ones, and the footer
that it writes gets the original's types back.
"""

import io
from collections.abc import Iterator
from typing import IO, Any

from lsh_cli.core.arrays import Array
from lsh_cli.formats.records.chunks import Edits
from lsh_cli.formats.records.columns import Pace, arrow_errors, edited, kept_rows
from lsh_cli.formats.records.parquet import thrift
from lsh_cli.formats.records.parquet.batches import Batches

_MAGIC = b"PAR1"
_ROW_GROUP_BYTES = 1 << 25  # a larger one is written as several, so that memory stays low
# Fields from parquet.thrift: of the footer, of an element of the schema, and of a column's part.
_VERSION, _SCHEMA, _ROW_GROUPS, _KEYS_AND_VALUES = 1, 2, 4, 5
_TYPE, _LENGTH, _REPETITION, _NAME, _CHILDREN, _CONVERTED, _SCALE, _PRECISION = range(1, 9)
_LOGICAL, _STATISTICS = 10, 12
_GROUP_CHUNKS, _CHUNK_DESCRIPTION = 1, 3
_MEANING = (_CONVERTED, _SCALE, _PRECISION, _LOGICAL)
_INT96, _FIXED_BYTES = 3, 7
_CODECS = {"UNCOMPRESSED": "NONE", "LZ4_RAW": "LZ4"}
# Types whose values sort as the physical ones do, so that the statistics hold for them.
_SORTED_ALIKE = ("NONE", "STRING", "ENUM", "JSON", "UUID", "DATE", "TIME", "TIMESTAMP")


def copy_without(original: Batches, dropped: Array, out: IO[bytes], edits: Edits | None) -> None:
    import pyarrow.parquet

    source = original.source
    with arrow_errors("Parquet"):
        footer = _footer(source)
        bare = io.BytesIO(_MAGIC + _ending(_bare(_footer(source))))
        batches = Batches(source, original.options, pyarrow.parquet.read_metadata(bare))
    schema, sink = batches.file.schema_arrow, _Sink(out)
    settings = _settings(original.file, schema, footer[_VERSION])
    with pyarrow.parquet.ParquetWriter(sink, schema, **settings) as writer:
        for tables in _row_groups(batches, dropped, edits):
            table = pyarrow.concat_tables(tables)
            writer.write_table(table.cast(schema), row_group_size=len(table))
        sink.held = ending = io.BytesIO()
    written = _footer(ending)
    out.write(ending.getvalue()[: _footer_start(ending)])
    out.write(_ending(_with_types_of(footer, written)))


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


def _row_groups(batches: Batches, dropped: Array, edits: Edits | None) -> Iterator[list[Any]]:
    names = batches.file.schema_arrow.names
    first, pace = 1, Pace()
    with arrow_errors("Parquet"):
        for group in range(batches.file.num_row_groups):
            tables, size = [], 0
            for batch in batches.of_group(group, names, pace):
                changed = edited(batch, first, edits, batches.options)
                if len(kept := kept_rows(changed, first, dropped)):
                    tables.append(kept)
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
    return thrift.Reader(file.read()).struct()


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
