"""The files beside its shards that a copy of a data set needs, so that it loads again.

`copies` has the name of each shard in the output, by the path of its original.
"""

import hashlib
import json
import os
import posixpath
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from lsh_cli.sources import data_sets
from lsh_cli.sources.opening import open_bytes
from lsh_cli.store.stored_numbers import Numbers, pieces_of

# Not `_metadata`, which lists the old row groups, nor the caches, which hold the old rows.
_STILL_TRUE = (data_sets.STATE, data_sets.INFO, data_sets.SPLITS, "_common_metadata")


def descriptions_of(copies: Mapping[str, str], drops: Sequence[Numbers]) -> dict[str, bytes]:
    """By their names in the output. `drops` are the dropped documents of each file."""
    found = {}
    for source, inner in _folders(copies):
        with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
            for name in set(data_sets.descriptions(source, os.listdir(source))) & set(_STILL_TRUE):
                with open_bytes(os.path.join(source, name)) as original:
                    data = original.read()
                if name == data_sets.STATE:
                    data = _with_new_fingerprint(data, drops)
                found[posixpath.join(inner, name)] = data
    return found


def folders_with_marker(copies: Mapping[str, str]) -> set[str]:
    """The folders of the output whose originals say that they are complete."""
    marker = data_sets.DONE_MARKER
    return {inner for source, inner in _folders(copies) if os.path.isfile(f"{source}/{marker}")}


def _folders(copies: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each folder on the way to a copy, as it is among the sources and in the output."""
    seen = set()
    for source, inner in copies.items():
        while inner and os.path.dirname(inner) not in seen:
            source, inner = os.path.dirname(source), os.path.dirname(inner)
            seen.add(inner)
            yield source, inner


def _with_new_fingerprint(state: bytes, drops: Sequence[Numbers]) -> bytes:
    """Under the old one, Hugging Face would take results that it cached for the old rows."""
    digest = hashlib.sha256(state)
    for piece in (piece for numbers in drops for piece in pieces_of(numbers)):
        digest.update(piece.tobytes())
    fields = json.loads(state) | {"_fingerprint": digest.hexdigest()[:16]}
    return json.dumps(fields, indent=2, sort_keys=True).encode()
