"""Signature files from several machines, on which one path can mean different documents."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import numpy as np

from lsh_cli.core.arrays import Hashes, Integers, Mask, distinct, member_of, run_starts
from lsh_cli.core.wording import counted
from lsh_cli.formats.recipe import EDITION
from lsh_cli.kernel.shapes import mix
from lsh_cli.load.run import Run
from lsh_cli.store.corpus import Corpus

if TYPE_CHECKING:
    from lsh_cli.store.signature_file import SignatureFile


def tell_documents_apart(run: Run) -> None:
    """Two signature files have the same document only if its origin and its text are the same."""
    files = _signature_files(run)
    if len({os.path.realpath(file.path) for file in files}) < 2:
        return
    origins = np.concatenate([file.origins[:, 1] for file in files])
    identities = mix(origins + np.concatenate([file.text_hashes for file in files]))
    ids = np.concatenate([file.id_hashes for file in files])
    owners = np.repeat(np.arange(len(files)), [len(file.id_hashes) for file in files])
    # A pipe has no location by which two documents with one id could be named.
    are_piped = np.concatenate(list(map(_are_piped, files)))
    clashing = _have_several(origins, identities) | (
        are_piped & _have_several(ids, origins) & _have_several(ids, owners.astype(np.uint64))
    )
    for number, file in enumerate(files):
        if len(rows := np.flatnonzero(clashing[owners == number])):
            file.set_apart(rows)
    if clashing.any():
        run.account.note(
            f"{_paths(files, clashing, owners)} have different documents under the same name. "
            f"All {len(distinct(identities[clashing])):,} count, and they print as ID@SIGS.npy."
        )
    locations = np.unique([os.path.realpath(file.path) for file in files], return_inverse=True)[1]
    if (shared := _have_several(identities, locations[owners].astype(np.uint64))).any():
        run.account.note(
            f"{_paths(files, shared, owners)} have "
            f"{counted(len(distinct(identities[shared])), 'document')} in common, with the same "
            "path and text. Each counts once, and is not paired with itself."
        )


def _signature_files(run: Run) -> list[SignatureFile]:
    """To verify, all texts of an earlier edition are read again, so those are this machine's."""
    opened = (run.stored[path] for path in sorted(run.stored))
    files = (one for one in opened if not one.is_index)
    return [file for file in files if run.settings.no_verify or file.edition >= EDITION]


def _are_piped(file: SignatureFile) -> Mask:
    return np.array([place.file.is_stream for place, _ in file.places], bool)[file.place_rows]


def _have_several(keys: Hashes, values: Hashes) -> Mask:
    """A mask of the rows whose key also occurs with another value."""
    order = np.lexsort((values, keys))
    has_another = ~run_starts(keys[order]) & run_starts(values[order])
    return member_of(keys, distinct(keys[order][has_another]))


def _paths(files: list[SignatureFile], rows: Mask, owners: Integers) -> str:
    *others, last = (files[number].path for number in np.unique(owners[rows]).tolist())
    return f"{', '.join(others)} and {last}"


def warn_of_other_versions(run: Run, corpus: Corpus, others: Corpus) -> None:
    """Beside files or an index, a signed document with the same origin is another version."""
    if not (run.settings.no_verify and _signature_files(run) and len(corpus) and len(others)):
        return
    twins = others.find_origins(corpus)
    known = np.flatnonzero(twins >= 0)
    differing = known[(others.digests(known) != corpus.digests()[twins[known]]).any(axis=1)]
    if len(differing):
        more = f" and {len(differing) - 1:,} more" if len(differing) > 1 else ""
        run.account.note(
            f"There are two versions of {others.ids(differing[:1])[0]}{more}, which count as one "
            "document. If a signature file is from another machine, sign the documents of this "
            "one too, and give the signature files together."
        )
