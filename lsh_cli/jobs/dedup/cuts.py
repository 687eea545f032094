"""--cut-repeats: which words of the kept documents are later copies, and the text without them."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from lsh_cli.core.arrays import Integers, concatenate, distinct, run_starts
from lsh_cli.core.wording import counted
from lsh_cli.formats.batches import Place
from lsh_cli.formats.registry import format_of_name
from lsh_cli.jobs.repeats.stream import Reading, TokenStream
from lsh_cli.kinds.code.choice import language_of
from lsh_cli.kinds.code.languages import PROSE
from lsh_cli.kinds.code.lexers import lexer_for
from lsh_cli.search.copies import later_copies
from lsh_cli.sources.decode import utf8
from lsh_cli.store.corpus import Corpus

_LONGEST_LABEL = 32

# A row of a table of cuts: a document's number, how many words it has, and the range that goes.
_NUMBER, _WORDS, _FIRST, _END = range(4)


class FileCuts:
    """The cuts in one file. `table` is in the order of its documents."""

    def __init__(self, path: str, table: Integers) -> None:
        self.path, self._table = path, table
        self._numbers = np.ascontiguousarray(table[:, _NUMBER])
        self.numbers = distinct(self._numbers)
        self.done: dict[int, tuple[int, int]] = {}  # by number, the passages and words cut

    def apply(self, number: int, texts: Sequence[str]) -> list[str]:
        """`texts` are the parts of a document, which was compared with line breaks between them."""
        rows = self._table[slice(*self._numbers.searchsorted([number, number + 1]))]
        whole = "\n".join(texts)
        readable = utf8(whole).decode()
        _, starts, ends = lexer_for(PROSE.name).place(readable)
        if len(starts) != rows[0, _WORDS] or len(readable) != len(whole):
            return list(texts)  # the reader took something out, such as a terminal's colour codes
        first_words, end_words = rows[:, _FIRST], rows[:, _END]
        self.done[number] = len(rows), int((end_words - first_words).sum())
        spans = list(zip(starts[first_words].tolist(), ends[end_words - 1].tolist(), strict=True))
        if len(texts) == 1:
            return [_without(whole, spans)]
        offsets = accumulate((len(text) + 1 for text in texts), initial=0)
        return [
            text if _is_label(text) else _without(text, [(a - at, b - at) for a, b in spans])
            for text, at in zip(texts, offsets, strict=False)
        ]


class Cuts:
    def __init__(self, whole: Corpus, kept: Corpus, width: int, only_from_whole: bool) -> None:
        """Passages of `width` words go from `kept` if they stand in `whole`, or earlier."""
        self._account = kept.runtime.account
        self.files: dict[str, FileCuts] = {}  # by real location
        self._left_whole: dict[str, int] = {}  # by path, the documents
        stream = TokenStream(
            whole + kept, Reading(PROSE.name, skips_generated=False, as_in_1_1=True)
        )
        all_starts, all_ends = [], []
        for copies in later_copies(stream.windows(width), kept.runtime):
            first = stream.offsets[len(whole)]
            # A copy that overlaps its source would take some of that with it.
            is_cut = (copies.starts >= first) & (copies.starts - copies.sources >= width)
            if only_from_whole:
                copies = copies._replace(counts=np.minimum(copies.counts, first - copies.sources))
            is_cut &= copies.counts > 0
            starts = copies.starts[is_cut]
            starts, ends = _united(starts, starts + copies.counts[is_cut] + width - 1)
            all_starts.append(starts)
            all_ends.append(ends)
        starts, ends = _united(concatenate(all_starts), concatenate(all_ends))
        documents = stream.offsets.searchsorted(starts, "right") - 1
        before = stream.offsets[documents]
        words = np.diff(stream.offsets)[documents] - 1  # without the 0 that ends each
        numbers = kept.numbers()[documents - len(whole)]
        table = np.stack([numbers, words, starts - before, ends - before], axis=1)
        self._divide(kept, documents - len(whole), table)

    def _divide(self, kept: Corpus, documents: Integers, table: Integers) -> None:
        firsts = np.flatnonzero(run_starts(kept.origins()[documents, 0]))
        for first, end in pairwise([*firsts.tolist(), len(documents)]):
            document = documents[first : first + 1]
            [place] = kept.places(document)
            if _can_be_cut(place, kept, document):
                self.files[place.file.real] = FileCuts(place.path, table[first:end])
            else:
                self._left_whole[place.file.path] = len(distinct(documents[first:end]))

    def finish(self) -> tuple[int, int]:
        """Warn of what could not be cut. Gives the passages and the words that were."""
        left = self._left_whole | {
            file.path: len(file.numbers) - len(file.done)
            for file in self.files.values()
            if len(file.done) < len(file.numbers)
        }
        if left:
            self._account.note(
                f"Repeats were not cut from {counted(sum(left.values()), 'document')}, such as in "
                f"{min(left)}. Only records and plain prose can be written back with a change."
            )
        done = [counts for file in self.files.values() for counts in file.done.values()]
        return sum(passages for passages, _ in done), sum(words for _, words in done)


def _can_be_cut(place: Place, corpus: Corpus, document: Integers) -> bool:
    if place.member or not place.format.is_verbatim:
        return not place.member and place.format.can_be_cut
    if not format_of_name(place.path).is_verbatim:  # its markup or its fields would break
        return False
    return language_of(place.path, corpus.texts(document).data.data) == PROSE.name


def _united(starts: Integers, ends: Integers) -> tuple[Integers, Integers]:
    """Ranges that overlap or touch become one. Both arrays are rising."""
    has_gap = starts[1:] > ends[:-1]
    return np.append(starts[:1], starts[1:][has_gap]), np.append(ends[:-1][has_gap], ends[-1:])


def _is_label(text: str) -> bool:
    """Such as the role of a turn in a chat, which must stay whatever is around it."""
    return len(text) <= _LONGEST_LABEL and text.isascii() and len(text.split()) < 2


def _without(text: str, spans: Sequence[tuple[int, int]]) -> str:
    """Each span takes its punctuation along, and the wider of the gaps around it stays."""
    pieces, done = [], 0
    for start, end in spans:
        if start < len(text) and end > 0:
            pieces.append(text[done : max(start, 0)])
            done = end
    pieces.append(text[done:])
    kept: list[str] = []
    gap = ""
    for number, piece in enumerate(pieces):
        if number:
            piece = piece[len(_signs_at_start(piece)) :]
            stripped = piece.lstrip()
            gap = max(gap, piece.removesuffix(stripped), key=_width)
            piece = stripped
        body = piece
        if number < len(pieces) - 1:
            piece = _without_opening_signs(piece)
            body = piece.rstrip()
        if body:
            kept += [gap, body] if kept else [body]
            gap = piece[len(body) :]
    return "".join(kept)


def _without_opening_signs(piece: str) -> str:
    """Signs at its end open what follows, unless they are attached to a word."""
    rest = piece[: len(piece) - len(_signs_at_start(piece[::-1]))]
    return rest if not rest or rest[-1].isspace() else piece


def _signs_at_start(text: str) -> str:
    return found[0] if (found := re.match(r"[^\w\s]+", text)) else ""


def _width(gap: str) -> tuple[int, int]:
    return gap.count("\n"), len(gap)
