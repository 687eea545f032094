"""The view of a result whose rows lie in a cluster's work folder. The workers spell them."""

import io
from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO

import numpy as np

from lsh_cli.cluster.merging import NO_ROWS, Range
from lsh_cli.cluster.parts import Parts
from lsh_cli.core.arrays import Mask
from lsh_cli.report.registry import CSV, REPORTS
from lsh_cli.report.view import Rows, SpelledView, View
from lsh_cli.store.corpus import Corpus

_CHARACTERS_AT_ONCE = 1 << 20

ViewOfRange = Callable[[Corpus, Range], View]  # it goes to the workers, so it must pickle


class ClusterView(SpelledView):
    def __init__(self, parts: Parts, ranges: Sequence[Range], view_of: ViewOfRange) -> None:
        self._parts, self._ranges, self._view_of = parts, ranges, view_of

    def rows(self) -> Rows:
        views = (self._view_of(self._parts.corpus, some) for some in self._ranges)
        fields = self._view_of(self._parts.corpus, NO_ROWS).rows().fields
        return Rows(fields, (batch for view in views for batch in view.rows().batches))

    def spelled(self, report: str, is_for_terminal: bool) -> Iterator[str]:
        items = [(self._view_of, some, report, is_for_terminal) for some in self._ranges]
        paths, _ = self._parts.stage("writing", _spell, items)
        for number, path in enumerate(paths):
            with open(path, encoding="utf-8", errors="surrogatepass", newline="\n") as file:
                if number and report == CSV.name:
                    file.readline()  # the header
                while text := file.read(_CHARACTERS_AT_ONCE):
                    yield text


class _Text(io.TextIOWrapper):
    """Rows on their way to a stream, which are escaped as that needs."""

    is_for_terminal = False

    def isatty(self) -> bool:
        return self.is_for_terminal


def _spell(corpus: Corpus, item: tuple[ViewOfRange, Range, str, bool], file: BinaryIO) -> Mask:
    view_of, some, report, is_for_terminal = item
    out = _Text(file, "utf-8", "surrogatepass", "\n")
    out.is_for_terminal = is_for_terminal
    try:
        REPORTS[report].write(out, view_of(corpus, some))
    finally:
        out.detach()
    return np.array(True)
