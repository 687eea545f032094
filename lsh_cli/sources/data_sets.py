"""The files that describe a data set in a folder. They are no documents."""

import json
import os
from collections.abc import Collection

from lsh_cli.sources.opening import open_bytes

DESCRIPTION = "data set description"  # the reason to skip one
# Spark and Dask write these beside Parquet files. The first lists their row groups.
PARQUET_SUMMARIES = ("_metadata", "_common_metadata")
# Hugging Face's `save_to_disk` writes these.
STATE, INFO, SPLITS = "state.json", "dataset_info.json", "dataset_dict.json"
DONE_MARKER = "_SUCCESS"  # Spark writes it when all shards are there
_ALL = frozenset({*PARQUET_SUMMARIES, STATE, SPLITS})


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
