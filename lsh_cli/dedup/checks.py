"""What must hold of two files, right now, for one of them to go."""

from __future__ import annotations

import os
import stat
import time
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.account import Account
from lsh_cli.arrays import Array, concatenate, member_of
from lsh_cli.errors import LshError
from lsh_cli.load.run import Run
from lsh_cli.read.documents import Place
from lsh_cli.read.files import File, Stamp
from lsh_cli.read.pieces import pieces
from lsh_cli.read.recipe import with_recipe
from lsh_cli.store.corpus import Corpus

_LARGE = 1 << 20
_SETTLED_NS = 2_000_000_000  # no file system's clock is coarser


class Unsafe(Exception):
    """The reason to leave a file as it is."""


class Checked(NamedTuple):
    """A file that had the content that was compared, and its status at that time."""

    place: Place
    status: os.stat_result
    called: str  # in a message

    @property
    def path(self) -> str:
        return self.place.file.real

    @property
    def stamp(self) -> Stamp:
        return Stamp.of(self.status)

    def confirm(self) -> None:
        if Stamp.of(_status(self.path, self.called)) != self.stamp:
            raise Unsafe(f"{self.called} has changed since it was compared")


def _status(path: str, called: str) -> os.stat_result:
    try:
        status = os.lstat(path)
    except (FileNotFoundError, NotADirectoryError):
        raise Unsafe(f"{called} is gone") from None
    if not stat.S_ISREG(status.st_mode) or os.path.realpath(path) != path:
        raise Unsafe(f"{called} is no longer the file that was compared")
    return status


def below_source(file: File) -> str | None:
    """The file's path within the folder that was named, or None if a link led to it from there."""
    if file.is_named:
        below = os.path.basename(file.real)
        # The file system may have another letter case for the name than the user had.
        named = file.path.casefold().endswith(below.casefold())
        return below if named and not os.path.islink(file.path) else None
    below = file.real.removeprefix(os.path.join(file.root, "")).replace(os.sep, "/")
    inside = file.real.startswith(os.path.join(file.root, ""))
    return below if inside and f"/{file.path}".endswith(f"/{below}") else None


class Checker:
    """Reads files again, as they were read for the comparison."""

    def __init__(self, run: Run, corpus: Corpus) -> None:
        self._run, self._corpus = run, corpus
        self._known: dict[tuple[File, str], Array] = {}

    def check(self, document: int, keeper: int, keeper_id: str) -> tuple[Checked, Checked]:
        """Both files, or `Unsafe`."""
        dropped = self._check(document, "it", whole=True)
        if below_source(dropped.place.file) is None:
            raise Unsafe("it was reached through a symbolic link. Skip links with --no-follow")
        kept = self._check(keeper, f"the kept {keeper_id}", whole=False)
        if dropped.path == kept.path or (
            kept.status.st_ino and os.path.samestat(dropped.status, kept.status)
        ):
            raise Unsafe(f"it is the same file as the kept {keeper_id}")
        return dropped, kept

    def _check(self, document: int, called: str, whole: bool) -> Checked:
        one = np.array([document])
        [(place, recipe)] = self._corpus.places_and_recipes(one)
        if place.file.is_stream:
            raise Unsafe(f"{called} is in no file")
        checked = Checked(place, _status(place.file.real, called), called)
        found = self._hashes(place.file._replace(stamp=checked.stamp), recipe)
        try:
            compared = kernel.hash_rows(self._corpus.texts(one))
            same = member_of(compared, found)[0] and (len(found) == 1 or not whole)
        except LshError:  # the compared text was not copied, and went with the change
            same = False
        if not same:
            raise Unsafe(f"{called} has changed since it was compared, or cannot be read")
        checked.confirm()
        return checked

    def _hashes(self, file: File, recipe: str) -> Array:
        """Those of the texts in a file, sorted.

        A large file can hold the keepers of thousands. It is read again only if its stamp differs,
        once it is so old that any write must change the time of change, which nobody can set back.
        """
        if (file, recipe) in self._known:
            return self._known[file, recipe]
        settled = time.time_ns() - file.stamp.ctime_ns > _SETTLED_NS
        options, processes = with_recipe(self._run.reading, recipe), self._run.runtime.processes
        work = pieces([file], options, Account(), processes, check_fields=False)
        found = np.sort(concatenate([kernel.hash_rows(p.read().texts) for p in work], np.uint64))
        if settled and (len(found) > 1 or file.size > _LARGE):
            self._known[file, recipe] = found
        return found
