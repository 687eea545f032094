"""Looks at a file and its keeper again, just before the file goes: both must be as compared."""

from __future__ import annotations

import os
import stat
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.account import Account
from lsh_cli.core.arrays import Integers
from lsh_cli.core.errors import LshError
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.formats.batches import Place
from lsh_cli.formats.pieces import pieces
from lsh_cli.formats.recipe import with_recipe
from lsh_cli.jobs.dedup.plan import Drop, Plan
from lsh_cli.load.run import Run
from lsh_cli.sources.files import SETTLED_NS, File, Stamp
from lsh_cli.sources.opening import same_bytes
from lsh_cli.store.corpus import Corpus

_LARGE = 1 << 20


class Unsafe(Exception):
    """The reason to leave a file as it is."""


REFUSALS = (Unsafe, LshError, OSError)  # each costs one file, and the run goes on


def cause_of_refusal(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error).rstrip(".")


def leave(plan: Plan, drop: Drop, error: Exception) -> None:
    plan.leave([drop.document], drop.id, cause_of_refusal(error))


@dataclass(frozen=True)
class CheckedFile:
    """A file, and its status before it was read again."""

    place: Place
    recipe: str
    status: os.stat_result
    called: str  # in a message

    @property
    def path(self) -> str:
        return self.place.file.real

    @property
    def is_folder(self) -> bool:
        return stat.S_ISDIR(self.status.st_mode)

    @property
    def stamp(self) -> Stamp:
        return Stamp.of(self.status)

    @property
    def key(self) -> tuple[File, str]:
        """What its texts depend on."""
        return self.place.file._replace(stamp=self.stamp), self.recipe

    def confirm(self) -> None:
        if Stamp.of(_status(self.path, self.called)) != self.stamp:
            raise Unsafe(f"{self.called} has changed since it was compared")


class CheckedDrop(NamedTuple):
    """A drop whose two files were as they were compared, a moment ago."""

    drop: Drop
    dropped: CheckedFile
    kept: CheckedFile


def _status(path: str, called: str) -> os.stat_result:
    try:
        status = os.lstat(path)
    except (FileNotFoundError, NotADirectoryError):
        raise Unsafe(f"{called} is gone") from None
    if not stat.S_ISREG(status.st_mode):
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


class Recheck:
    """Reads files again, as they were read for the comparison."""

    def __init__(self, run: Run, corpus: Corpus) -> None:
        self._run, self._corpus = run, corpus
        self._remembered: dict[tuple[File, str], Counter[int]] = {}

    def check(
        self, drops: Sequence[Drop]
    ) -> tuple[list[CheckedDrop], list[tuple[Drop, Exception]]]:
        """The drops that may go ahead, and the others with the reason."""
        documents = np.unique([[drop.document, drop.keeper] for drop in drops])
        described = dict(
            zip(documents.tolist(), self._corpus.places_and_recipes(documents), strict=True)
        )
        real_folder = cache(os.path.realpath)
        found, ready = [], []
        refused: list[tuple[Drop, Exception]] = []
        for drop in drops:
            try:
                found.append(
                    _look(drop, described[drop.document], described[drop.keeper], real_folder)
                )
            except (Unsafe, OSError) as error:
                refused.append((drop, error))
        now = self._text_hashes({file for one in found for file in (one.dropped, one.kept)})
        compared = dict(zip(documents.tolist(), self._compared_hashes(documents), strict=True))
        for one in found:
            try:
                _require_compared_content(one, compared, now)
                ready.append(one)
            except (Unsafe, OSError) as error:
                refused.append((one.drop, error))
        return ready, refused

    def _compared_hashes(self, documents: Integers) -> list[int | None]:
        try:
            return list(kernel.hash_rows(self._corpus.texts(documents)).tolist())
        except LshError:  # a compared text was not copied, and went with a change
            if len(documents) == 1:
                return [None]
            left, right = np.array_split(documents, 2)
            return self._compared_hashes(left) + self._compared_hashes(right)

    def _text_hashes(self, files: Iterable[CheckedFile]) -> dict[tuple[File, str], Counter[int]]:
        """Those of the texts in each file.

        A large file can hold the keepers of thousands. It is read again only if its stamp differs,
        once it is so old that any write must change the time of change, which nobody can set back.
        """
        keys = {file.key for file in files if not file.place.format.is_compared_by_bytes}
        found = {key: self._remembered.get(key) or Counter() for key in keys}
        settled_before = time.time_ns() - SETTLED_NS
        by_recipe = defaultdict(list)
        for file, recipe in keys - self._remembered.keys():
            by_recipe[recipe].append(file)
        runtime = self._run.runtime
        for recipe, some in by_recipe.items():
            options = with_recipe(self._run.reading, recipe)
            work = pieces(
                some,
                options,
                Account(),
                runtime.processes,
                runtime.budget.piece,
                check_fields=False,
            )
            for batch in runtime.map(lambda piece: piece.read(), work, lambda piece: piece.size):
                hashes = kernel.hash_rows(batch.texts).tolist()
                for place, text_hash in zip(batch.place.tolist(), hashes, strict=True):
                    found[batch.places[place].file, recipe][text_hash] += 1
        for (file, recipe), counts in found.items():
            if file.stamp.ctime_ns < settled_before and (len(counts) > 1 or file.size > _LARGE):
                self._remembered[file, recipe] = counts
        return found


def _look(
    drop: Drop, own: tuple[Place, str], keeper: tuple[Place, str], real_folder: Callable[[str], str]
) -> CheckedDrop:
    """The two files as they are now, if they are two and the first may be touched."""

    def checked(place: Place, recipe: str, called: str) -> CheckedFile:
        if place.file.is_stream or place.file.path == "-":
            raise Unsafe(f"{called} is in no file")
        status = _status(place.file.real, called)
        folder = os.path.dirname(place.file.real)
        if real_folder(folder) != folder:
            raise Unsafe(f"{called} is no longer the file that was compared")
        return CheckedFile(place, recipe, status, called)

    dropped = checked(*own, "it")
    if below_source(dropped.place.file) is None:
        raise Unsafe("it was reached through a symbolic link. Skip links with --no-follow")
    kept = checked(*keeper, f"the kept {drop.kept}")
    if dropped.path == kept.path or (
        kept.status.st_ino and os.path.samestat(dropped.status, kept.status)
    ):
        raise Unsafe(f"it is the same file as the kept {drop.kept}")
    return CheckedDrop(drop, dropped, kept)


def _require_compared_content(
    one: CheckedDrop,
    compared: Mapping[int, int | None],
    now: Mapping[tuple[File, str], Counter[int]],
) -> None:
    drop, dropped, kept = one
    if dropped.place.format.is_compared_by_bytes:
        if not same_bytes(dropped.path, kept.path):
            raise Unsafe(f"its bytes are no longer those of {kept.called}")
    elif now[dropped.key] != {compared[drop.document]: 1}:
        raise Unsafe("it has changed since it was compared, or cannot be read")
    elif compared[drop.keeper] not in now[kept.key]:
        raise Unsafe(f"{kept.called} has changed since it was compared, or cannot be read")
