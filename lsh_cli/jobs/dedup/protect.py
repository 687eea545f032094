"""Which documents --protect covers."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from lsh_cli.core.arrays import Array
from lsh_cli.core.errors import UsageError
from lsh_cli.formats.batches import Place
from lsh_cli.load.inputs import Inputs
from lsh_cli.load.sides import path_in
from lsh_cli.sources.files import is_within
from lsh_cli.sources.globs import Globs
from lsh_cli.store.corpus import Corpus


class _Pattern:
    """A path that exists is taken literally. Anything else is a glob."""

    def __init__(self, pattern: str) -> None:
        self.exists = os.path.lexists(pattern)
        self._locations: set[str] = set()
        self._inodes: set[int] = set()  # of files with several names
        self.matches_name: Callable[[str], bool] = lambda name: False
        if self.exists:
            self._cover(os.path.realpath(pattern))
        # A plain name also stands for that name at any depth, and for an id.
        if not self.exists or not set(pattern) & set("*?[\\"):
            self.matches_name = Globs([pattern]).match

    def _cover(self, top: str) -> None:
        """The location, all that lies in it, and all that its links lead to."""
        waiting = [top]
        while waiting:
            real = waiting.pop()
            if not is_within(real, self._locations):
                self._locations.add(real)
                for path in _entries(real):
                    with suppress(OSError):
                        if os.path.islink(path):
                            waiting.append(os.path.realpath(path))
                        elif (status := os.stat(path)).st_nlink > 1:
                            self._inodes.add(status.st_ino)

    def matches(self, place: Place) -> bool:
        if self.exists and (
            is_within(place.file.real, self._locations) or place.file.stamp.inode in self._inodes
        ):
            return True
        return self.matches_name(place.path) or self.matches_name(place.real)


def _entries(real: str) -> Iterator[str]:
    yield real
    for folder, folders, files in os.walk(real):
        yield from (os.path.join(folder, name) for name in (*folders, *files))


def protected(
    inputs: Inputs, sources: Sequence[str], patterns: Sequence[str], will_act: bool
) -> Array:
    """A mask of the sources' documents. A pattern that matches nothing may be a mistake."""
    mask = np.zeros(len(inputs.corpus), bool)
    for text in patterns:
        pattern = _Pattern(text)
        hits = _matching(inputs.corpus, pattern)
        mask |= hits
        if hits.any() or any(pattern.matches(Place(file)) for file in inputs.lone_files):
            continue
        is_in_a_source = pattern.exists and path_in(sources, os.path.realpath(text))
        has_wildcard = not pattern.exists and ("*" in text or "?" in text)
        if will_act and not has_wildcard and not is_in_a_source:
            raise UsageError(
                f"--protect {text} matches no document, so it may be mistyped. Nothing was "
                "changed. Give the path as it is reached from here, or a pattern with * or ?."
            )
        inputs.corpus.runtime.account.note(f"--protect {text} matches no document.")
    return mask


def _matching(corpus: Corpus, pattern: _Pattern) -> Array:
    mask = np.zeros(len(corpus), bool)
    for chunk in corpus.chunks():
        places = corpus.places(chunk)
        by_place = {place: pattern.matches(place) for place in set(places)}
        named = zip(corpus.ids(chunk), places, strict=True)
        mask[chunk] = [by_place[place] or pattern.matches_name(name) for name, place in named]
    return mask
