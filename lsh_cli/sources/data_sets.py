"""How data sets lie in folders: what stands beside their shards, and which folders are tables."""

import json
import os
from collections.abc import Callable, Collection, Container, Iterable
from functools import partial

from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import regex
from lsh_cli.sources.files import content_suffix
from lsh_cli.sources.opening import open_bytes

DESCRIPTION = "data set description"  # the reason to skip one
# Spark and Dask write these beside Parquet files. The first lists their row groups.
PARQUET_SUMMARIES = ("_metadata", "_common_metadata")
# Hugging Face's `save_to_disk` writes these.
STATE, INFO, SPLITS = "state.json", "dataset_info.json", "dataset_dict.json"
DONE_MARKER = "_SUCCESS"  # Spark writes it when all shards are there
BOOKKEEPING = "no part of the data set"  # the reason to skip what Spark and pyarrow skip
_ALL = frozenset({*PARQUET_SUMMARIES, STATE, SPLITS})

_SHARD_NAME = regex(r"(?i)(?:part|shard|chunk)[-_.]?(?:[rm]-)?\d|.*\d-of-\d|\d+_\d+\b")
_SPLIT = regex(r"(?<![a-z])(train(?:ing)?|test|val(?:id(?:ation)?)?|dev|eval)(?![a-z])")
_PARTITION = regex(r"[\w.-]+=")
_MARKER_ENDS = ("_$folder$", "._COPYING_")
# Each is a reason to skip a folder, and has a way to read its live rows.
TABLES = {
    "a Delta table": "deltalake.DeltaTable(path).to_pyarrow_dataset()",
    "an Iceberg table": "pyiceberg's table.scan().to_arrow()",
    "a Hudi table": "spark.read.format('hudi')",
}


def has_shard_name(name: str) -> bool:
    """Such as "part-00000", whatever its suffix."""
    return bool(_SHARD_NAME.match(name))


def split_of(path: str) -> str:
    """Which split the last such word in a path names: "train", "test" or none."""
    words = _SPLIT.findall(path.lower())
    return ("train" if words[-1].startswith("train") else "test") if words else ""


def bookkeeping(names: Collection[str], data_suffixes: Container[str]) -> list[str]:
    """Those of the names in a folder that Spark and pyarrow would skip.

    They pass over all that starts with "_". So do we, but only among shards: `_posts` and
    `__init__.py` are documents elsewhere.
    """
    text = "/".join(("", *names))
    if "/_" not in text and not any(map(text.__contains__, _MARKER_ENDS)):
        return []  # a quick test, for large trees
    marked = [name for name in names if name.startswith("_") or name.endswith(_MARKER_ENDS)]
    if not marked:
        return []

    def is_data(name: str) -> bool:
        return content_suffix(name) in data_suffixes or has_shard_name(name.lstrip("_"))

    others = [name for name in names if not name.startswith(("_", "."))]
    votes = [is_data(name) or bool(_PARTITION.match(name)) for name in others]
    is_among_shards = DONE_MARKER in names or 2 * sum(votes) >= len(votes) > 0
    return [
        name
        for name in marked
        if name == "_temporary"
        or (is_among_shards and (is_data(name) or name.endswith(_MARKER_ENDS)))
        or (is_among_shards and "." not in name and not _PARTITION.match(name))
    ]


def table_in(names: Container[str], listing: Callable[[str], Iterable[str]]) -> str:
    """One of `TABLES` if a folder with these names is one. `listing` lists a folder within it."""
    if "_delta_log" in names:
        return "a Delta table"
    if ".hoodie" in names or ".hoodie_partition_metadata" in names:
        return "a Hudi table"
    if "metadata" in names and any(".metadata.json" in name for name in listing("metadata")):
        return "an Iceberg table"
    return ""


def table_around(folder: str) -> str:
    """As `table_in`, for a folder on disk that is a table or one of its partitions."""
    while not (table := table_in(names_in(folder, ""), partial(names_in, folder))):
        folder, name = os.path.split(folder)
        if name != "data" and not _PARTITION.match(name):
            break
    return table


def names_in(folder: str, inner: str) -> list[str]:
    try:
        return os.listdir(os.path.join(folder, inner))
    except OSError:
        return []


def refusal_of_table(path: str, table: str) -> UsageError:
    return UsageError(
        f"{path} belongs to {table}, whose files also hold rows that were deleted or replaced. "
        f"Export its live rows to Parquet, as with {TABLES[table]}, and give that."
    )


def descriptions(folder: str, names: Collection[str]) -> list[str]:
    """Those among the names in a folder, with the caches that hold a data set's rows again."""
    if _ALL.isdisjoint(names):
        return []
    found = [n for n in PARQUET_SUMMARIES if n in names and _start(folder, n).startswith(b"PAR1")]
    if SPLITS in names and _start(folder, SPLITS).startswith(b'{"splits"'):
        found.append(SPLITS)
    if STATE in names and (shards := _shards(folder)):
        caches = [n for n in names if n.startswith("cache-") and n.endswith(".arrow")]
        found += [STATE, *({INFO} & set(names)), *(set(caches) - shards)]
    return found


def _start(folder: str, name: str, size: int = 16) -> bytes:
    path = os.path.join(folder, name)
    if not os.path.isfile(path):
        return b""
    try:
        with open_bytes(path) as file:
            return file.read(size)
    except OSError:
        return b""


def _shards(folder: str) -> set[str]:
    try:
        state = json.loads(_start(folder, STATE, 1 << 24))
        return {file["filename"] for file in state["_data_files"]}
    except (ValueError, LookupError, TypeError, RecursionError):
        return set()
