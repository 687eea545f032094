"""What `lsh-cli index`, `info` and `remove` do."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lsh_cli.core.arrays import member_of
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.index.binaries import with_binaries_if_asked, without_named
from lsh_cli.jobs.index.draft import Draft
from lsh_cli.jobs.index.update import IndexChanges, continue_index, update
from lsh_cli.jobs.start import refuse_what_is_not_stored, start
from lsh_cli.load.run import Source
from lsh_cli.options.table import Options
from lsh_cli.search.banding import banding_for
from lsh_cli.search.lookup import tables_for
from lsh_cli.sources.lone_signatures import lone_part_at
from lsh_cli.sources.our_outputs import is_signatures
from lsh_cli.store.binaries import count_beside_documents
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.index import Index, open_index
from lsh_cli.store.index_writer import commit, locked
from lsh_cli.store.names import Names
from lsh_cli.store.segment import keys_of, numbered

_MOST_DIGITS = 17  # of a record's number, so that it fits in int64
_MOST_CHOICES = 5  # that an error lists


def index(
    options: Options,
    runtime: Runtime,
    sources: Sequence[Source],
    path: str,
    tells_once: bool = False,
) -> IndexChanges:
    """Create the index at `path`, or bring it up to date.

    With `tells_once`, a file that is as unreadable as it was last time is only counted.
    """
    is_asked, options = options.binaries, options.without({"binaries"})
    refuse_what_is_not_stored(options)
    with locked(path, options.wait or 0) as existing:
        run = start(options, runtime, sources, existing)
        if options.prune and run.stored:
            raise UsageError("--prune compares an index with files and folders. Give those.")
        before = Index(path, run.settings) if existing is None else existing
        if is_asked and "binaries" in options.typed:
            run.kind.refuse(["binaries"])
        is_asked = is_asked and "binaries" not in run.kind.refusals
        before = with_binaries_if_asked(run, before, is_asked)
        run, before = continue_index(run, sources, before)
        after, changes = update(run, sources, before, tells_once)  # walk, read, shingle, sign
        commit(after, tables_for(after.settings), runtime, run.cluster)  # band
    return changes


def info(runtime: Runtime, path: str, check: bool = False) -> dict[str, object]:
    if not is_signatures(path) and (cause := lone_part_at(path)):
        raise LshError(f"{path} is no index. It is {cause}.")
    index = open_index(path)
    if check:
        for file in index.files():
            file.reader.check_all()
    corpus, banding = index.corpus(runtime), banding_for(index.settings)
    settings = index.settings.stored() | {"threshold": float(index.settings.threshold)}
    if banding:
        settings |= {"bands": banding.bands, "rows": banding.rows}
    if index.settings.scheme != "oph":
        del settings["densify"]
    binaries = index.binaries.read() if index.binaries else []
    new_binaries = [one for one in binaries if one.added == index.update]
    return {
        "format_version": index.format_version,
        "documents": len(index) + count_beside_documents(binaries),
        "empty": int((corpus.sizes == 0).sum()),
        "new": int((corpus.updates() == index.update).sum()) + count_beside_documents(new_binaries),
        "dead": sum(len(entry.dead) for entry in index.entries),
        "segments": len(index.entries),
        "bytes": sum(file.size for file in index.files()),
        "text_bytes": int(corpus.lengths().sum()),
        **{name: value for name, value in settings.items() if value is not None},
        "postings": tables_for(index.settings).postings,
        **({"binaries": len(binaries)} if index.binaries else {}),
        **({"unreadable": [told.message for told in index.told.values()]} if index.told else {}),
        **({"check": "ok"} if check else {}),
    }


def remove(runtime: Runtime, path: str, ids: Sequence[str], wait: float = 0) -> IndexChanges:
    """Take out all of these documents or, if one is unknown or ambiguous, none."""
    open_index(path)  # so that a mistyped path is not created
    with locked(path, wait) as index:
        assert index is not None
        index, settled, binaries_removed = without_named(index, ids)
        ids = [name for name in ids if name not in settled]
        draft = Draft(index, runtime)
        documents = np.unique(np.array(documents_named(draft.corpus, ids, path), np.int64))
        draft.drop(documents)
        index = draft.finish()
        commit(index, tables_for(index.settings), runtime)
    binaries = count_beside_documents(index.binaries.read()) if index.binaries else 0
    return IndexChanges(removed=len(documents) + binaries_removed, indexed=len(index) + binaries)


def documents_named(corpus: Corpus, ids: Sequence[str], path: str) -> list[int]:
    """The document that each id means. It may be as printed, or any path to the file."""
    spellings = {form for name in ids for form in (name, os.path.realpath(name), *_prefixes(name))}
    keys = keys_of(list(spellings))
    for name in ids:
        file, _, number = name.rpartition(":")
        if number.isascii() and number.isdigit() and len(number) <= _MOST_DIGITS:
            keys = np.append(keys, numbered(keys_of([file]), np.array([int(number)])))
    keys = np.sort(keys)
    suspects = np.flatnonzero(
        member_of(corpus.id_hashes(), keys) | member_of(corpus.origins()[:, 1], keys)
    )
    printed = dict(zip(suspects.tolist(), Names(corpus).of(suspects), strict=True))
    meanings = defaultdict(set)
    for document, plain, place, number in zip(
        printed,
        corpus.ids(suspects),
        corpus.places(suspects),
        corpus.numbers(suspects),
        strict=True,
    ):
        meanings[printed[document]].add(document)
        meanings[plain].add(document)
        if not number:
            meanings[place.real].add(document)
    found: list[int] = []
    for name in ids:
        documents = meanings[name] or meanings[os.path.realpath(name)]
        if not documents:
            raise LshError(f"{path} has no document {name}. Nothing was removed. Check the id.")
        if len(documents) > 1:
            choices = ", ".join(sorted(printed[one] for one in documents)[:_MOST_CHOICES])
            raise LshError(
                f"{path} has {len(documents)} documents with the id {name}. Nothing was removed. "
                f"Name the ones to remove: {choices}"
            )
        found += documents
    return found


def _prefixes(name: str) -> list[str]:
    """What the id may be, if the name is `ID@PATH:N`."""
    return [name[:at] for at, character in enumerate(name) if character == "@"]
