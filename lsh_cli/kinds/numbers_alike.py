"""For --any-number: each word that holds a digit becomes the word "0"."""

from __future__ import annotations

import re

import numpy as np

from lsh_cli.core.arrays import ByteRows, Ragged

_IS_DIGIT = np.array([bytes([byte]).isdigit() for byte in range(256)])
# In folded text, every byte that is not ASCII belongs to a word.
_IS_IN_WORD = np.array([byte > 127 or bytes([byte]).isalnum() for byte in range(256)])
_IS_IN_WORD[ord("_")] = True
_DIGIT_OF_OTHER_SCRIPT = re.compile(r"[^\D0-9]")


def with_numbers_alike(folded: ByteRows) -> ByteRows:
    folded = _with_ascii_digits(folded)
    data = folded.data
    is_in_word = _IS_IN_WORD[data]
    starts_word = is_in_word.copy()
    starts_word[1:] &= ~is_in_word[:-1]
    row_starts = folded.offsets[:-1][folded.sizes > 0]
    starts_word[row_starts] = is_in_word[row_starts]
    word_of_byte = np.cumsum(starts_word, dtype=np.int32)
    holds_digit = np.zeros(int(word_of_byte.max(initial=0)) + 1, bool)
    holds_digit[word_of_byte[_IS_DIGIT[data]]] = True
    is_in_number = holds_digit[word_of_byte] & is_in_word
    zeroed = Ragged(np.where(is_in_number, np.uint8(ord("0")), data), folded.offsets)
    return zeroed.keep(starts_word | ~is_in_number)


def _with_ascii_digits(folded: ByteRows) -> ByteRows:
    whole = folded.data.tobytes()
    if whole.isascii() or not _DIGIT_OF_OTHER_SCRIPT.search(whole.decode()):
        return folded
    texts = (_DIGIT_OF_OTHER_SCRIPT.sub("0", text.decode()) for text in folded.to_bytes())
    return Ragged.of_bytes([text.encode() for text in texts])
