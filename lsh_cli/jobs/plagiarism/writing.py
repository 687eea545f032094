"""The writing in a program: its comments and docstrings, and the Markdown cells of a notebook."""

import re
from dataclasses import dataclass, fields, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from lsh_cli.core.arrays import Integers
from lsh_cli.formats.documents.notebook import PROSE_MARK
from lsh_cli.jobs.plagiarism.model import Work
from lsh_cli.kernel.syntax import STRING
from lsh_cli.kinds.code.lexers import lexer_for

Spans = list[tuple[int, int]]

_LINE = re.compile(r"[^\r\n]+")
_LETTER = re.compile(r"[^\W\d_]")
_FRAME = " \t/*#%-=!<>\"'`_|"  # what opens, closes or decorates a comment or a string
_SIGN = re.compile(r"[=_{}\[\]<>()+*/\\|&%^;\d]")
_LETTERS_PER_SIGN = 6  # writing has more
_STATEMENT = re.compile(r"[\w.]+\(|[\w.\[\]]+ ?[-+*/]?=|.*(?:[{}]|\);)$|[^=]*=.*;$")
_MARKUP = re.compile(r"</?[a-zA-Z][\w-]*[\s/>]|://|\w/\w+\.\w|[a-z]=\"")  # tags, and addresses
_SHORTEST_STATEMENT = 12  # characters; a shorter string is a format or a key
_LONGEST_STATEMENT = 200  # a longer line with few signs is a paragraph, however it ends
_SHORTEST_COMMENT = 3
_MUCH_CODE = 400  # characters
_SOME_CODE, _MUCH_OF_THE_OPEN = 100, 0.5  # that is much too, beside what a file has in the open


@dataclass(frozen=True, eq=False)
class Writing(Work):
    """A file of code, as the check of prose reads it. Places are those of the whole text."""

    prose: str = ""  # the text, with blanks in place of all that is not writing
    wraps_code: bool = False  # much code stands where the check of code does not look


@dataclass(frozen=True, eq=False)
class Comments(Writing):
    """With the docstrings. They can point a pair out, but not flag it."""


def prose_of(work: Work) -> str:
    return work.prose if isinstance(work, Writing) else work.text


def cells_apart(notebook: Work) -> tuple[Work, Writing]:
    """The code and the other cells of a notebook whose reader has marked them."""
    pieces = notebook.text.split(PROSE_MARK)  # code and prose, by turns
    cells = list(pairwise(accumulate(map(len, pieces), initial=0)))
    text = "".join(pieces)
    lines, rest = _writing_and_rest(text, cells[1::2])
    statements = [line for line in rest if _STATEMENT.match(_bare(text, line))]
    writing = Writing(
        **_fields_as_prose(replace(notebook, text=text)),
        prose=_only(text, lines),
        wraps_code=_length(text, statements) > _MUCH_CODE,
    )
    return replace(notebook, text=_only(text, cells[0::2])), writing


def comments_in(code: Work) -> Comments:
    """A comment is whatever the lexer passes over. Code that is commented out is no writing."""
    text = code.text
    tokens, starts, ends = lexer_for(code.language).place(text)
    gaps = _spans(np.append(0, ends), np.append(starts, len(text)), _SHORTEST_COMMENT)
    comments = [gap for gap in gaps if _LETTER.search(text, *gap)]
    lines, rest = _writing_and_rest(text, comments)

    is_string = tokens.kinds == STRING
    strings = _spans(starts[is_string], ends[is_string], _SHORTEST_STATEMENT)
    rest += _writing_and_rest(text, strings)[1]
    wrapped = _length(text, [line for line in rest if not _MARKUP.search(text, *line)])
    in_the_open = int((ends - starts)[~is_string].sum())
    return Comments(
        **_fields_as_prose(code),
        prose=_only(text, lines) if lines else "",
        wraps_code=wrapped > max(_MUCH_OF_THE_OPEN * in_the_open, _SOME_CODE),
    )


def _fields_as_prose(work: Work) -> dict[str, Any]:
    return {field.name: getattr(work, field.name) for field in fields(work)} | {"language": "prose"}


def _spans(starts: Integers, ends: Integers, shortest: int) -> Spans:
    is_long = ends - starts >= shortest
    return list(zip(starts[is_long].tolist(), ends[is_long].tolist(), strict=True))


def _writing_and_rest(text: str, spans: Spans) -> tuple[Spans, Spans]:
    """The lines in these spans that have a letter."""
    writing: Spans = []
    rest: Spans = []
    for start, end in spans:
        for line in _LINE.finditer(text, start, end):
            bare = _bare(text, line.span())
            signs, letters = len(_SIGN.findall(bare)), len(_LETTER.findall(bare))
            is_statement = len(bare) <= _LONGEST_STATEMENT and _STATEMENT.match(bare)
            if letters > _LETTERS_PER_SIGN * signs and not is_statement:
                writing.append(line.span())
            elif letters:
                rest.append(line.span())
    return writing, rest


def _bare(text: str, line: tuple[int, int]) -> str:
    return text[slice(*line)].strip(_FRAME)


def _length(text: str, lines: Spans) -> int:
    return sum(len(_bare(text, line)) for line in lines)


def _only(text: str, spans: Spans) -> str:
    """Blanks take the place of the rest, and the line ends stay."""
    pieces, done = [], 0
    for start, end in [*spans, (len(text), len(text))]:
        pieces += [_LINE.sub(lambda line: " " * len(line[0]), text[done:start]), text[start:end]]
        done = end
    return "".join(pieces)
