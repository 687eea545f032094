"""Brings along the files that a copy of a data set needs, so that it loads again."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress

from lsh_cli.sources import data_sets
from lsh_cli.sources.opening import open_bytes
from lsh_cli.store import durable

# Not `_metadata`, which lists the old row groups, nor the caches, which hold the old rows.
_STILL_TRUE = (data_sets.STATE, data_sets.INFO, data_sets.SPLITS, "_common_metadata")


def copy_descriptions(copies: Mapping[str, str], folder: str, shown: str, drops: bytes) -> int:
    """`copies` has the path of each file in `folder`, by its original. Returns how many were added.

    `drops` is something that differs whenever other records were dropped.
    """
    count = 0
    for source, inner in _folders(copies):
        with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
            for name in set(data_sets.descriptions(source, os.listdir(source))) & set(_STILL_TRUE):
                with open_bytes(os.path.join(source, name)) as original:
                    data = original.read()
                if name == data_sets.STATE:
                    data = _with_new_fingerprint(data, drops)
                path = os.path.join(inner, name)
                with durable.create(os.path.join(folder, path), os.path.join(shown, path)) as out:
                    out.write(data)
                count += 1
    return count


def _folders(copies: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each folder on the way to a copy, as it is among the sources and in the output."""
    seen = set()
    for source, inner in copies.items():
        while inner and os.path.dirname(inner) not in seen:
            source, inner = os.path.dirname(source), os.path.dirname(inner)
            seen.add(inner)
            yield source, inner


def _with_new_fingerprint(state: bytes, drops: bytes) -> bytes:
    """Under the old one, Hugging Face would take results that it cached for the old rows."""
    fields = json.loads(state) | {"_fingerprint": hashlib.sha256(state + drops).hexdigest()[:16]}
    return json.dumps(fields, indent=2, sort_keys=True).encode()
