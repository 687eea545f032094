"""Which documents --prune drops, beside those that a file no longer has."""

import os
from collections.abc import Container, Mapping, Sequence

import numpy as np

from lsh_cli.core.arrays import Array, member_of
from lsh_cli.core.errors import LshError
from lsh_cli.sources.files import File, is_within
from lsh_cli.sources.opening import current_stamp
from lsh_cli.store.corpus import Corpus


def vanished(old: Corpus, unseen: Array, roots: Container[str], failures: Container[str]) -> Array:
    """A mask of the documents whose file came from these sources, and is no longer in them."""

    def has_vanished(file: File) -> bool:
        if is_within(file.real, failures) or is_within(file.root, failures):
            return False
        if not is_within(file.root, roots):
            return False
        exists = _exists(file.real)
        if exists is None:
            return False
        # What another source brought stays as long as it exists.
        return file.root in roots or not exists

    samples = old.first_of_each_file(np.flatnonzero(unseen))
    gone = np.array([has_vanished(place.file) for place in old.places(samples)], bool)
    keys = old.origins()[:, 0]
    return member_of(keys, np.sort(keys[samples[gone]]))


def refuse_empty_sources(
    old: Corpus, gone: Array, roots: Mapping[str, str], filled: Sequence[File]
) -> None:
    """An empty source is more often a disk that is not mounted than a wish to drop it all.

    `filled` are the files that have documents now.
    """
    reached = {file.root for file in filled}
    losing = {place.file.root for place in old.places(old.first_of_each_file(gone))}
    for root, source in roots.items():
        if root in reached or not any(is_within(other, {root}) for other in losing):
            continue
        if not any(is_within(file.real, {root}) for file in filled):
            raise LshError(
                f"{source} has no documents now, so --prune would drop all that came from it. "
                "Nothing was changed. If it is meant to be empty, add --force."
            )


def _exists(path: str) -> bool | None:
    """None if that is not known, as on a disk that gives errors."""
    try:
        current_stamp(path)
    except OSError as error:
        is_missing = isinstance(error, FileNotFoundError | NotADirectoryError)
        return os.path.lexists(path) if is_missing else None
    return True
