"""Looking after an index: what it holds, whether it is sound, and taking documents out."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lsh_cli.arrays import member_of
from lsh_cli.errors import LshError
from lsh_cli.jobs.draft import Draft
from lsh_cli.jobs.job import Job
from lsh_cli.search.banding import banding_for
from lsh_cli.search.lookup import tables_for
from lsh_cli.store.checksums import FORMAT_VERSION
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.index import open_index
from lsh_cli.store.index_writer import commit, locked
from lsh_cli.store.names import Names
from lsh_cli.store.segment import keys_of, numbered


def info(job: Job, path: str, check: bool = False) -> dict[str, object]:
    index = open_index(path)
    if check:
        for file in index.files():
            file.reader.check_all()
    corpus, banding = index.corpus(job.runtime), banding_for(index.settings)
    settings = index.settings.stored() | {"threshold": float(index.settings.threshold)}
    if banding:
        settings |= {"bands": banding.bands, "rows": banding.rows}
    if index.settings.scheme != "oph":
        del settings["densify"]
    return {
        "format_version": FORMAT_VERSION,
        "documents": len(index),
        "empty": int((corpus.sizes == 0).sum()),
        "new": int((corpus.column("added") == index.update).sum()),
        "dead": sum(len(entry.dead) for entry in index.entries),
        "segments": len(index.entries),
        "bytes": sum(file.size for file in index.files()),
        "text_bytes": int(corpus.column("lengths").sum()),
        **{name: value for name, value in settings.items() if value is not None},
        "postings": tables_for(index.settings).postings,
        **({"check": "ok"} if check else {}),
    }


def remove(job: Job, path: str, ids: Sequence[str], wait: float = 0) -> None:
    """Take out all of these documents or, if one is unknown or ambiguous, none."""
    open_index(path)  # so that a mistyped path is not created
    with locked(path, wait) as index:
        assert index is not None
        draft = Draft(index, job.runtime)
        documents = np.unique(np.array(_find(draft.corpus, ids, path), np.int64))
        draft.drop(documents)
        index = draft.finish()
        job.account.counts.update(removed=len(documents), indexed=len(index))
        commit(index, tables_for(index.settings), job.runtime)


def _find(corpus: Corpus, ids: Sequence[str], path: str) -> list[int]:
    """The document that each id means. It may be as printed, or any path to the file."""
    spellings = {form for name in ids for form in (name, os.path.realpath(name), *_prefixes(name))}
    keys = keys_of(list(spellings))
    for name in ids:
        file, _, number = name.rpartition(":")
        if number.isascii() and number.isdigit() and len(number) < 18:
            keys = np.append(keys, numbered(keys_of([file]), np.array([int(number)])))
    keys = np.sort(keys)
    suspects = np.flatnonzero(
        member_of(corpus.column("names"), keys) | member_of(corpus.column("origins")[:, 1], keys)
    )
    printed = dict(zip(suspects.tolist(), Names(corpus).of(suspects), strict=True))
    meanings = defaultdict(set)
    for document, plain, place, number in zip(
        printed,
        corpus.ids(suspects),
        corpus.places(suspects),
        corpus.column("numbers", suspects),
        strict=True,
    ):
        for name in (printed[document], plain, *([] if number else [place.real])):
            meanings[name].add(document)
    found: list[int] = []
    for name in ids:
        documents = meanings[name] or meanings[os.path.realpath(name)]
        if not documents:
            raise LshError(f"{path} has no document {name}. Nothing was removed. Check the id.")
        if len(documents) > 1:
            choices = ", ".join(sorted(printed[document] for document in documents)[:5])
            raise LshError(
                f"{path} has {len(documents)} documents with the id {name}. Nothing was removed. "
                f"Name the ones to remove: {choices}"
            )
        found += documents
    return found


def _prefixes(name: str) -> list[str]:
    """What the id may be, if the name is `ID@PATH:N`."""
    return [name[:at] for at, character in enumerate(name) if character == "@"]
