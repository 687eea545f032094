"""How to recognise the files that this program writes, so that they are not read as documents."""

from __future__ import annotations

import os

from lsh_cli.sources.opening import open_bytes

INDEX_MANIFEST = "lsh-index.json"
INDEX_LOCK = "lsh-index.lock"
QUARANTINE_JOURNAL = "lsh-quarantine.jsonl"
WORK_LOCK = "lsh-run.lock"
SIGNATURES_MAGIC = b'{"format":"lsh-cli signatures"'


def is_index(path: str) -> bool:
    """Whether this is an index folder, even one whose first build never finished."""
    return any(os.path.isfile(os.path.join(path, name)) for name in (INDEX_MANIFEST, INDEX_LOCK))


def is_signature_file(path: str) -> bool:
    """Whether this is X.npy, or the X.json beside it, as `sign` writes them."""
    stem, suffix = os.path.splitext(path)
    if suffix not in (".npy", ".json") or not os.path.isfile(stem + ".json"):
        return False
    try:
        with open_bytes(stem + ".json") as description:
            return description.read(len(SIGNATURES_MAGIC)) == SIGNATURES_MAGIC
    except OSError:
        return False
