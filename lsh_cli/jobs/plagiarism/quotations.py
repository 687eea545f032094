"""Finds what an essay takes from others openly: cited quotations, and its list of references."""

import re
from collections.abc import Iterator

Spans = list[tuple[int, int]]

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
