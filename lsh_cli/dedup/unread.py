"""What documents hold beside the text that was compared: attachments, subjects, images."""

from collections.abc import Hashable
from contextlib import suppress

import numpy as np

from lsh_cli.arrays import Array
from lsh_cli.load.run import Run
from lsh_cli.read.compression import decompressed
from lsh_cli.read.documents import Place
from lsh_cli.read.files import open_stream, same_bytes
from lsh_cli.read.formats import FORMATS
from lsh_cli.read.recipe import with_recipe
from lsh_cli.store.corpus import Corpus

_WITH_UNREAD = frozenset(name for name, format in FORMATS.items() if format.leaves_unread)


class Unread:
    """For some documents, which are known by their positions among these."""

    def __init__(self, run: Run, corpus: Corpus, documents: Array) -> None:
        self._run = run
        self._places = corpus.places_and_recipes(documents)
        self._known: dict[int, frozenset[Hashable] | None] = {}
        self.may_have = np.array([place.format in _WITH_UNREAD for place, _ in self._places], bool)

    def would_be_lost(self, lost: int, kept: int) -> bool:
        """Whether the keeper lacks any of it. Where that cannot be told, it may."""
        (one, _), (other, _) = self._places[lost], self._places[kept]
        with suppress(OSError):
            if _is_file(one) and _is_file(other) and same_bytes(one.real, other.real):
                return False
        things = self.of(lost)
        return things is None or (bool(things) and not things <= (self.of(kept) or frozenset()))

    def of(self, position: int) -> frozenset[Hashable] | None:
        """None if the document cannot be read again."""
        if position not in self._known:
            self._known[position] = self._read(position) if self.may_have[position] else frozenset()
        return self._known[position]

    def _read(self, position: int) -> frozenset[Hashable] | None:
        place, recipe = self._places[position]
        if not _is_file(place):
            return None
        options = with_recipe(self._run.reading, recipe)
        try:
            with open_stream(place.file) as stream:
                data = decompressed(stream).whole(options.max_size)
            return self._run.runtime.processes.call(FORMATS[place.format].unread, data, options)
        except Exception:  # parsers of damaged files fail in every way there is
            return None


def _is_file(place: Place) -> bool:
    return not (place.member or place.file.is_stream)
