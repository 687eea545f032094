"""Tells the words that identify a test item from those that do not.

A field is judged by its own record and by the same field of the other items in its file, and never
by which other fields were named. So naming more of them cannot lose a leak.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import (
    Floats,
    Hashes,
    HashRows,
    Integers,
    Mask,
    Ragged,
    distinct,
    member_of,
    offsets_of,
    ranges,
    run_starts,
)
from lsh_cli.jobs.decontaminate.items import FEWEST_WORDS, Field
from lsh_cli.kernel import twin
from lsh_cli.kernel.folding import UNSPACED, Rules
from lsh_cli.kernel.shapes import mix

# Lengths, in words.
_RUN = 8  # so many in a row are seldom shared by chance
_PHRASE = 16  # a stock answer is shorter
_PASSAGE = 50  # an instruction is usually shorter
# Numbers of items.
_SEVERAL, _MANY = 3, 5
_MOST_FOR_A_PASSAGE = 100

# A small file does not show by repetition that "none of the above is true" is a stock answer.
_WORDS_OF_ANY_QUIZ = """
    a b c d e i ii iii iv yes no not true false both neither either nor and or only all none any
    one of the these those this that them it is are be can cannot t do don does has have there
    which what to from with in on above below following given provided other listed answer answers
    option options choice choices statement statements question information enough insufficient
    correct incorrect right wrong apply applies determine determined tell know sure unknown maybe
    comment . , : ; ? ( ) '
    以上述下列都均皆全部不没有无非是对错误正确的说法选项答案和哪一个定判断
"""
_UNSPACED = re.compile("[" + "".join(f"{chr(low)}-{chr(high)}" for low, high in UNSPACED) + "]")


@dataclass(frozen=True)
class Wording:
    """Each row of `words` is one field of one item. The fields of an item are adjacent."""

    words: HashRows
    items: Integers  # of each field
    is_plain: Mask  # of each field: it is too plain to identify its item
    is_stock: Mask  # of each word: many items share it and its neighbours

    @classmethod
    def of(cls, fields: Sequence[Field], rules: Rules) -> Wording:
        strings = _words_of([string for field in fields for string in field.strings], rules)
        firsts = offsets_of([len(field.strings) for field in fields])
        words = Ragged(strings.data, strings.offsets[firsts])
        columns = np.array([field.column for field in fields], np.int64)
        texts = kernel.hash_rows(Ragged(words.data.view(np.uint8), 8 * words.offsets))
        texts = texts + _salt(columns)
        lengths = _lengths(fields, words)
        is_plain = (
            (words.sizes < FEWEST_WORDS)
            | ((lengths < _PHRASE) & _has_only_quiz_words(words, rules))
            | _is_list_of_choices(words, strings.sizes, firsts)
            | _is_short_answer(fields, columns, lengths)
            | _is_stock_text(fields, columns, texts, lengths)
        )
        is_stock = _stock_words(words, columns, texts) & np.repeat(~is_plain, words.sizes)
        return cls(words, np.array([field.item for field in fields], np.int64), is_plain, is_stock)


def shingles_at(words: HashRows, width: int) -> tuple[Hashes, Integers, Integers]:
    """Each run of `width` words within a row: its hash, its first word's position, and its row."""
    counts = (words.sizes - width + 1).clip(min=0)
    starts = ranges(words.offsets[:-1], words.offsets[:-1] + counts)
    hashes = twin.combine(words.data, width)[starts]
    return hashes, starts, np.repeat(np.arange(len(words)), counts)


def plain_combinations(fields: Sequence[Field], wording: Wording) -> list[tuple[int, ...]]:
    """Plain fields that identify an item together, as a stock question does with its numbers.

    They hold the record's main field, and are not shared with several other items.
    """
    sizes = wording.words.sizes.tolist()
    found: dict[tuple[object, ...], list[tuple[int, ...]]] = defaultdict(list)
    plain = np.flatnonzero(wording.is_plain).tolist()
    for _, group in groupby(plain, lambda at: fields[at].item):
        own = list(group)
        if not any(fields[at].is_main for at in own):
            continue
        for chosen in choices_among(own):
            total = sum(sizes[at] for at in chosen)
            main = [sizes[at] for at in chosen if fields[at].is_main]
            # After a stock question, one word is as likely the label of a choice as the answer.
            if main and total >= FEWEST_WORDS and total - main[0] > (main[0] >= FEWEST_WORDS):
                text = ((fields[at].column, wording.words[at].tobytes()) for at in chosen)
                found[tuple(text)].append(chosen)
    return [
        chosen
        for equal in found.values()
        if len({fields[chosen[0]].identity for chosen in equal}) < _SEVERAL
        for chosen in equal
    ]


def choices_among(fields: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Every two or more of them in their order, the most first."""
    for count in range(len(fields), 1, -1):
        yield from combinations(fields, count)


def _words_of(texts: Sequence[bytes], rules: Rules) -> HashRows:
    folded = kernel.fold(Ragged.of_bytes(texts), rules)
    return Ragged.of_arrays([twin.tokens(text, "word") for text in folded.to_bytes()])


def _salt(columns: Integers) -> Hashes:
    """Added to a hash, it keeps each column's apart from the others'."""
    return mix(columns.astype(np.uint64))


def _lengths(fields: Sequence[Field], words: HashRows) -> Floats:
    """In words. Where each character is a word of its own, two of them say as much as one."""
    texts = (b" ".join(field.strings) for field in fields)
    characters = [0 if text.isascii() else len(_UNSPACED.findall(text.decode())) for text in texts]
    return np.asarray(words.sizes - np.minimum(characters, words.sizes) / 2)


def _has_only_quiz_words(words: HashRows, rules: Rules) -> Mask:
    known = distinct(_words_of([_WORDS_OF_ANY_QUIZ.encode()], rules).data)
    others = offsets_of(~member_of(words.data, known))[words.offsets]
    return np.asarray(np.diff(others) == 0)


def _is_list_of_choices(words: HashRows, string_sizes: Integers, firsts: Integers) -> Mask:
    """Short strings with few different words, such as the days of the week."""
    long_strings = np.diff(offsets_of(string_sizes >= _RUN)[firsts])
    is_list = (np.diff(firsts) > 1) & (long_strings == 0)
    for at in np.flatnonzero(is_list & (words.sizes >= _PHRASE)).tolist():
        is_list[at] = len(set(words[at].tolist())) < _PHRASE
    return np.asarray(is_list)


def _is_short_answer(fields: Sequence[Field], columns: Integers, lengths: Floats) -> Mask:
    """Where a field mostly holds a word or two, "the United States of America" is one more name."""
    is_of_names = 2 * np.bincount(columns, lengths < FEWEST_WORDS) > np.bincount(columns)
    is_main = np.array([field.is_main for field in fields], bool)
    return np.asarray(is_of_names[columns] & (lengths < _RUN) & ~is_main)


def _is_stock_text(
    fields: Sequence[Field], columns: Integers, texts: Hashes, lengths: Floats
) -> Mask:
    """Whether different items have just this text. The longer it is, the more of them it takes."""
    identities = [field.identity for field in fields]
    of_text = Counter(text for text, _ in set(zip(texts.tolist(), identities, strict=True)))
    of_column = Counter(one for one, _ in set(zip(columns.tolist(), identities, strict=True)))
    sharing = np.array([of_text[text] for text in texts.tolist()], np.int64)
    is_most = 2 * sharing > np.array([of_column[one] for one in columns.tolist()], np.int64)
    is_answer = (lengths < _PHRASE) & (sharing >= np.where(is_most, _SEVERAL, _MANY))
    is_instruction = (lengths < _PASSAGE) & (sharing >= _MANY) & is_most
    return np.asarray(is_answer | is_instruction | (sharing > _MOST_FOR_A_PASSAGE))


def _stock_words(words: HashRows, columns: Integers, texts: Hashes) -> Mask:
    """Those in a run that many different texts share, unless it is a passage that few share."""
    hashes, starts, rows = shingles_at(words, _RUN)
    hashes = hashes + _salt(columns)[rows]
    ordered = np.sort(hashes)
    repeated = distinct(ordered[_MANY - 1 :][ordered[_MANY - 1 :] == ordered[: 1 - _MANY]])
    at = np.flatnonzero(member_of(hashes, repeated))
    runs = repeated.searchsorted(hashes[at])
    _, first_with_text, text_numbers = np.unique(texts, return_index=True, return_inverse=True)
    sharing = np.bincount(distinct(runs << 32 | text_numbers[rows[at]]) >> 32)[runs]
    starts, rows, sharing = (one[sharing >= _MANY] for one in (starts[at], rows[at], sharing))

    in_column = np.bincount(columns[first_with_text])[columns[rows]]
    is_stock = (2 * sharing > in_column) | (sharing > _MOST_FOR_A_PASSAGE)
    stretches = np.cumsum(run_starts(starts - np.arange(len(starts))))
    is_stock |= np.bincount(stretches)[stretches] + _RUN - 1 < _PASSAGE
    mask = np.zeros(len(words.data), bool)
    for offset in range(_RUN):
        mask[starts[is_stock] + offset] = True
    return mask
