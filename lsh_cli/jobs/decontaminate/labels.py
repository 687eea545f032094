"""The labels that a prompt puts before the choices of an item, such as "A." and "(b)"."""

import re

import numpy as np

from lsh_cli.core.arrays import ByteRows, Integers, Ragged

_END = r"(?:[.):\]](?!\d)|[.):\]](?<=\D.)|．|、|）|：)".encode()
_OPENING = r"(?:[(\[]|（)?".encode()
_HEADING = r"(?:(?i:options|(?:answer )?choices)|选项)(?::|：)\s{0,8}".encode()
_LINE_START = rb"[ \t*-]{0,8}" + _OPENING
_STARTS_LINE = re.compile(rb"\n(?:%s)?%s[A-Ja-j1-9]%s" % (_HEADING, _LINE_START, _END))
_WITHIN_LINE = re.compile(
    rb"(?:%s)?(?:%s(?<![A-Za-z0-9])[A-J]%s|(?<!\S)\([a-j1-9]\))" % (_HEADING, _OPENING, _END)
)
# A text has labels if it has a second one. Each pattern starts with a fixed byte, which is quick.
_SECOND_STARTS_LINE = re.compile(rb"\n%s[Bb2]%s" % (_LINE_START, _END))
_SECOND_CAPITAL = re.compile(rb"B(?<![A-Za-z0-9]B)" + _END)


def without_labels(texts: ByteRows) -> tuple[Integers, ByteRows]:
    """The rows that have labels, and their texts without them."""
    rows, bare = [], []
    for row, text in enumerate(texts.to_bytes()):
        if _SECOND_STARTS_LINE.search(text):
            labels = _STARTS_LINE
        elif _SECOND_CAPITAL.search(text) or b" (b) " in text or b" (2) " in text:
            labels = _WITHIN_LINE
        else:
            continue
        rows.append(row)
        bare.append(labels.sub(b"\n", text))
    return np.array(rows, np.int64), Ragged.of_bytes(bare)
