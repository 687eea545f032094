"""The texts behind a signature file, read again from the files that they came from."""

import os
import threading
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.account import Account
from lsh_cli.core.arrays import Hashes, Integers, Ragged, distinct
from lsh_cli.core.errors import LshError
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.recipe import EDITION, misread_chats, with_recipe
from lsh_cli.kinds.kind import kind_for
from lsh_cli.load.run import Run
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import current_stamp
from lsh_cli.sources.options import ReadOptions
from lsh_cli.store.columns import RaggedSpool
from lsh_cli.store.signature_file import SignatureFile

_NOT_LOADED = -1


def way_without_texts(run: Run, signatures: SignatureFile, for_storage: bool) -> str:
    """What the user of this run can do if the texts cannot be had."""
    settings = run.settings
    if for_storage or settings.no_verify or not settings.signs_like(signatures.settings):
        return "This needs the texts. Give the documents themselves, or an index of them."
    flags = "--no-verify" + (" --measure jaccard" if settings.measure == "containment" else "")
    return (
        f"pairs and query give estimates with {flags}. For exact scores, give the documents "
        "themselves, or sign them again here, or make an index where they are."
    )


class Originals:
    """A file is read when one of its texts is first asked for. A text is known by its hash."""

    def __init__(
        self, signatures: SignatureFile, options: ReadOptions, runtime: Runtime, advice: str
    ) -> None:
        """`advice` ends the error for a text that cannot be had."""
        self._advice = advice
        self._of_shingles = {p.file for p, _ in signatures.places if p.format.holds_shingles}
        self._signatures = signatures
        self._options = options
        self._runtime = runtime
        self._place = signatures.place_rows
        self._contents = signatures.text_hashes
        self._spool = RaggedSpool(runtime, runtime.budget.spool, np.uint8)
        self._where = np.full(len(self._place), _NOT_LOADED)
        self._outdated: dict[tuple[File, str], None] = {}
        self._lock = threading.Lock()
        self._places_of: dict[tuple[File, str], list[int]] = defaultdict(list)
        for i, (place, recipe) in enumerate(signatures.places):
            self._places_of[place.file, recipe].append(i)

    def check(self) -> None:
        """Raise if a file is gone or changed. Only one whose size or time differs is read.

        If earlier readers gave the texts, all are read, and some may turn out to be `outdated`.
        """
        self._load(
            (file, recipe)
            for file, recipe in self._places_of
            if self._signatures.edition < EDITION
            or not self._find(file).stamp.same_size_and_time(file.stamp)
        )

    def outdated(self) -> tuple[Integers, dict[str, list[File]]]:
        """The rows of the files that now give other texts, and those files by their recipes."""
        by_recipe = defaultdict(list)
        for file, recipe in self._outdated:
            by_recipe[recipe].append(self._find(file))
        places = [place for key in self._outdated for place in self._places_of[key]]
        return np.flatnonzero(np.isin(self._place, places)), by_recipe

    def take(self, rows: Integers) -> Ragged:
        with self._lock:
            lacking = distinct(self._place[rows[self._where[rows] == _NOT_LOADED]]).tolist()
            places = map(self._signatures.places.__getitem__, lacking)
            self._load(dict.fromkeys((place.file, recipe) for place, recipe in places))
            return self._spool.take(self._where[rows])

    def _find(self, file: File) -> File:
        """The file as it is now: where it was or, if the data has moved, by its relative path."""
        if file in self._of_shingles:
            raise self._error(file, "had only shingles")
        if file.is_stream:
            raise self._error(file, "cannot be read twice")
        if file.is_remote:
            raise self._error(file, "is remote, and only the command line can name an address")
        for path in (file.real, os.path.abspath(file.path)):
            with suppress(OSError):
                return File(
                    file.path, path, file.root if path == file.real else path, current_stamp(path)
                )
        raise self._error(file, "is gone or on another machine")

    def _load(self, keys: Iterable[tuple[File, str]]) -> None:
        by_recipe = defaultdict(list)
        for file, recipe in keys:
            by_recipe[recipe].append(file)
        for recipe, files in by_recipe.items():
            places = [number for file in files for number in self._places_of[file, recipe]]
            rows = np.flatnonzero(np.isin(self._place, places))
            first, hashes = len(self._spool), self._read(files, recipe)
            order = np.argsort(hashes)
            found = order[np.searchsorted(hashes, self._contents[rows], sorter=order) % len(hashes)]
            is_changed = hashes[found] != self._contents[rows]
            if misread_chats(recipe, self._signatures.edition):
                # A chat without its tool calls may have had the very text that another still has.
                stored = self._contents[rows]
                is_changed |= _copies(stored, hashes[:-1]) < _copies(stored, stored)
            changed_rows = rows[is_changed]
            for number in distinct(self._place[changed_rows]).tolist():
                place, _ = self._signatures.places[number]
                file = place.file
                if self._signatures.edition >= EDITION or self._find(file).size != file.size:
                    raise self._error(file, "has changed or was signed on another machine")
                self._outdated[file, recipe] = None
            self._where[rows] = first + found

    def _read(self, files: list[File], recipe: str) -> Hashes:
        """Add the files' texts to the spool, and return their hashes."""
        options = replace(with_recipe(self._options, recipe), ids=None)
        found, hashes = list(map(self._find, files)), []
        for piece in kind_for(self._signatures.settings).pieces(
            found, options, self._runtime, Account()
        ):
            texts = piece.read().texts
            self._spool.append(texts)
            hashes.append(kernel.hash_rows(texts))
        # One empty text more, so that there is always something to search.
        self._spool.append(Ragged.blank(1))
        return np.concatenate([*hashes, kernel.hash_rows(Ragged.blank(1))])

    def _error(self, file: File, cause: str) -> LshError:
        name = "Standard input" if file.path == "-" else file.path
        return LshError(
            f"{name} {cause}, and {self._signatures.path} holds no text to verify with. "
            f"{self._advice}"
        )


def _copies(wanted: Hashes, among: Hashes) -> Integers:
    ordered = np.sort(among)
    return ordered.searchsorted(wanted, "right") - ordered.searchsorted(wanted)
