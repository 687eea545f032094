"""A text as words and sentences, and the parts of it that give credit to a source."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    Floats,
    Hashes,
    Int32s,
    Integers,
    Mask,
    Ragged,
    UInt32s,
    member_of,
    run_starts,
)
from lsh_cli.evidence.spans import Span
from lsh_cli.jobs.plagiarism.model import Work
from lsh_cli.jobs.plagiarism.writing import Spans, prose_of
from lsh_cli.kernel.folding import Rules
from lsh_cli.kernel.shapes import GOLDEN, mix
from lsh_cli.kinds.words import fold_traced, word_spans

_RULES = Rules(lookalikes=True)
_SENTENCE_END = re.compile(r"""[.!?…]["'”’»)\]]*\s|[。！？।؟]|\n\s*\n""")
_CLOSING = re.compile(r"""[.!?…。！？।؟]*""")

# A stem is the start of a word. That needs no dictionary, and does as well as one in English.
_STEM = 5
# Scripts without spaces: the first and last code point, and how many characters make a stem.
_UNSPACED = (
    (0x0E00, 0x0EFF, 4), (0x1000, 0x109F, 4), (0x1780, 0x17FF, 4),
    (0x3040, 0x30FF, 2), (0x3400, 0x9FFF, 2), (0xF900, 0xFAFF, 2), (0x20000, 0x323AF, 2),
)  # fmt: skip
_LOW_BITS = np.uint64(7)
_SHORTEST, _LONGEST = 4, 40  # words in a sentence; others are joined or cut
_GIVEN_RUN = 5  # so many words in a row that the starter material has too were taken from there

_IN_MARKS = re.compile(
    r'(?<!\w)"(?=\S)[^"]{1,3000}"|“[^“”]{1,3000}”|„[^„“”]{1,3000}[“”]|«[^«»]{1,3000}»'
    r"|»(?=\w)[^«»]{1,3000}«|「[^「」]{1,3000}」"
    r"|(?<!\w)['‘](?=\w)(?:[^'‘’]|(?<=\w)['’](?=\w)){1,3000}['’](?!\w)"
)
_MARKED_BLOCK = re.compile(r"(?m)(?:^ {0,3}>.*\n?)+|(?s:\\begin\{quot\w+\}.{1,3000}?\\end\{\w+\})")
# A block that a colon announces. Its citation follows its last full stop, as the style guides ask.
_ANNOUNCED_BLOCK = re.compile(r":[ \t\r]*\n\s*((?:[^\n]|\n(?!\s*\n)){1,3000}?[.!?])(?= ?[(\[])")
_YEAR = r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)"
# (Lee 2020), (Lee 12), (p. 12), (ibid.), [3], [^3], [@lee], \cite{lee}
_CITATION = (
    rf"[(（][^()（）]{{0,120}}(?:{_YEAR}|\d|n\.d\.|(?i:ibid|ebd))[^()（）]{{0,40}}[)）]"
    r"|\[(?:\^?\d|@)[^\[\]]{0,60}\]|\\\w*cite\w*[\[{]"
)
_CITED_AFTER = re.compile(
    rf"[^.!?\n\"“”]{{0,60}}?[.!?]?\s{{0,6}}(?:{_CITATION})|[.,]?(?:\d{{1,3}}(?!\w)|[⁰¹²³⁴-⁹])"
)
_CITED_BEFORE = re.compile(rf"(?:{_CITATION})[^.!?]{{0,120}}\Z")
_REACH = 300  # characters, between a citation or year and what it belongs to

_HEADING = re.compile(
    r"(?im)^[\W\d]{0,12}(?:references?(?: list)?|bibliogra\w+|(?:works|literature) cited|sources"
    r"|literatur\w*|quellen\w*|r[ée]f[ée]rences|refer[eê]ncias|riferimenti|bronnen\w*|källor"
    r"|kaynakça|(?:список )?литератур[аы]|参考文献|參考文獻|참고 ?문헌|المراجع"
    r"|begin\{thebibliography.*)[^\w\n]{0,8}$"
)
_IN_A_REFERENCE = re.compile(rf"{_YEAR}|https?://|www\.|doi:|n\.d\.")
_MOST_QUOTED = 0.5  # of an essay; more is no quotation
_EARLIEST_REFERENCES = 0.2


class Words(NamedTuple):
    stems: Hashes
    starts: Int32s
    ends: Int32s

    @classmethod
    def of(cls, text: str) -> Words:
        folded, starts, ends = fold_traced(text, _RULES)
        codes = np.frombuffer(folded.encode("utf-32-le"), np.uint32)
        firsts, stops = word_spans(folded).T
        stems = _stems(codes, firsts, stops)
        return cls(stems, starts[firsts].astype(np.int32), ends[stops - 1].astype(np.int32))

    def select(self, mask: Mask) -> Words:
        return Words(self.stems[mask], self.starts[mask], self.ends[mask])

    def runs(self, width: int = _GIVEN_RUN) -> Hashes:
        """For each word, a hash of the run that starts with it, or 0 near the end."""
        return kernel.windows(self.stems, width)

    def in_runs(self, runs: Hashes, width: int = _GIVEN_RUN) -> Mask:
        """A mask of the words that are part of one of these sorted runs."""
        own = self.runs(width)
        firsts = np.flatnonzero(member_of(own, runs) & (own != 0))
        return _covered(firsts, firsts + width, len(own))

    def in_spans(self, spans: Spans) -> Mask:
        firsts, ends = self.starts.searchsorted(np.array(spans, np.int64).reshape(-1, 2).T)
        return _covered(firsts, ends, len(self.starts))


def worth_in_words(stems: Hashes) -> Floats:
    """1, or less where each character starts a stem."""
    worth: Floats = 2 / ((stems & _LOW_BITS) + 1)
    return worth


def _stems(codes: UInt32s, firsts: Integers, stops: Integers) -> Hashes:
    """Where each character is a word, a stem takes in the next ones. Its low bits say how many."""
    stems = np.zeros(len(firsts), np.uint64)
    for offset in range(_STEM):
        letters = np.where(firsts + offset < stops, codes.take(firsts + offset, mode="clip"), 0)
        stems = stems * np.uint64(GOLDEN) + letters
    widths, initials = np.ones(len(firsts), np.uint64), codes[firsts]
    for lowest, highest, width in _UNSPACED:
        widths[(lowest <= initials) & (initials <= highest)] = width
    for offset in range(1, int(widths.max(initial=1))):
        following = initials.take(np.arange(len(firsts)) + offset, mode="clip")
        stems = np.where(offset < widths, stems * np.uint64(GOLDEN) + following, stems)
    return mix(stems) & ~_LOW_BITS | widths


def _covered(firsts: Integers, ends: Integers, count: int) -> Mask:
    changes = np.bincount(firsts, minlength=count + 1) - np.bincount(ends, minlength=count + 1)
    mask: Mask = changes.cumsum()[:count] > 0
    return mask


class Bags(NamedTuple):
    """The distinct stems of each sentence."""

    stems: Hashes  # sorted
    counts: Integers  # how many sentences have each
    of_sentences: Ragged  # positions in `stems`


class Sentences:
    """Some or all of the words of a work."""

    def __init__(self, work: Work, words: Words) -> None:
        self.work, self.words = work, words
        self.offsets = _cuts(prose_of(work), words)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def sentence_of_each_word(self) -> Integers:
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @cached_property
    def bags(self) -> Bags:
        sentences = self.sentence_of_each_word()
        stems = self.words.stems[np.lexsort((self.words.stems, sentences))]
        bags = Ragged(stems, self.offsets).keep(run_starts(stems) | run_starts(sentences))
        stems, numbers, counts = np.unique(bags.data, return_inverse=True, return_counts=True)
        return Bags(stems, counts.astype(np.int32), Ragged(numbers.astype(np.int32), bags.offsets))

    def span(self, first: int, last: int) -> Span:
        start = self.words.starts[self.offsets[first]]
        end = self.words.ends[self.offsets[last + 1] - 1]
        closing = _CLOSING.match(self.work.text, end)
        return Span(self.work, int(start), closing.end() if closing else int(end))


def _cuts(text: str, words: Words) -> Integers:
    """The first word of each sentence, and then the number of words."""
    count = len(words.stems)
    ends = words.starts.searchsorted([end.start() for end in _SENTENCE_END.finditer(text)])
    words_before = np.append(0, worth_in_words(words.stems).cumsum())
    cuts = [0]
    for end in [*ends.tolist(), count]:
        first = cuts[-1]
        length = words_before[end] - words_before[first]
        if length >= _SHORTEST or (end == count and first < end):
            pieces = math.ceil(length / _LONGEST)
            cuts += [first + (end - first) * piece // pieces for piece in range(1, pieces + 1)]
    return np.array(cuts)


def credited(text: str) -> Spans:
    """The spans may overlap."""
    body_end, references = _references(text)
    quotations = [span for span in _quoted(text[:body_end]) if _is_cited(text, *span)]
    is_quoted = bytearray(body_end)
    for start, end in quotations:
        is_quoted[start:end] = b"\1" * (end - start)
    if is_quoted.count(1) > _MOST_QUOTED * body_end:
        return references
    return quotations + references


def _quoted(text: str) -> Iterator[tuple[int, int]]:
    yield from (found.span() for found in _IN_MARKS.finditer(text))
    yield from (found.span() for found in _MARKED_BLOCK.finditer(text))
    yield from (found.span(1) for found in _ANNOUNCED_BLOCK.finditer(text))


def _is_cited(text: str, start: int, end: int) -> bool:
    return bool(
        _CITED_AFTER.match(text, end)
        or _CITED_BEFORE.search(text, max(start - _REACH, 0), start)
        or (text[start] in " >" and re.search(_CITATION, text[start:end][-_REACH:]))
    )


def _references(text: str) -> tuple[int, Spans]:
    """Where the list starts, and its entries. Only what is near a year or an address is one."""
    heading = _HEADING.search(text, int(_EARLIEST_REFERENCES * len(text)))
    if not heading:
        return len(text), []
    start = heading.start()
    marks = _IN_A_REFERENCE.finditer(text, start)
    return start, [(max(mark.start() - _REACH, start), mark.end() + _REACH) for mark in marks]
