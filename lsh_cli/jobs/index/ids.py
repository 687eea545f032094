"""Finds the documents of an index by the ids that a person types."""

import os
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lsh_cli.core.arrays import member_of
from lsh_cli.core.errors import LshError
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.names import Names
from lsh_cli.store.segment import keys_of, numbered

_MOST_DIGITS = 17  # of a record's number, so that it fits in int64
_MOST_CHOICES = 5  # that an error lists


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
