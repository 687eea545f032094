"""How to recognise the files that this program writes, so that they are not read as documents."""

from __future__ import annotations

import os
import re

from lsh_cli.read.files import open_bytes

INDEX_MANIFEST = "lsh-index.json"
INDEX_LOCK = "lsh-index.lock"
QUARANTINE_JOURNAL = "lsh-quarantine.jsonl"
WORK_LOCK = "lsh-run.lock"
SIGNATURES_MAGIC = b'{"format":"lsh-cli signatures"'


# How our results start: rows of pairs or groups, statistics, and the reports.
_RESULT = (
    rb"\d+\.\d{6}\t|\d+\t(keep|drop)\t|score,a,b\n|group,action,|\s*(score|group) +a"
    rb'|\{"(score|group|a|exit_code)": |\[\]\s*\Z|## Similar documents\n'
    rb'|(?s:.{0,600})(<title>Similar documents<|"similar-document"|"name": "lsh-cli")'
)


def is_result(path: str) -> bool:
    """Whether a file is empty or looks like what an earlier run printed, and so is no document."""
    try:
        with open_bytes(path) as file:
            head = file.read(1024)
    except OSError:
        return False
    return not head or bool(re.match(_RESULT, head))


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
