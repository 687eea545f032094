"""Recognises what this program wrote: it is no document, and nothing else may be replaced."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable
from itertools import chain
from typing import IO

from lsh_cli.core.quick import NamedTuple
from lsh_cli.sources.opening import open_bytes

INDEX_MANIFEST = "lsh-index.json"
INDEX_LOCK = "lsh-index.lock"
QUARANTINE_JOURNAL = "lsh-quarantine.jsonl"
WORK_LOCK = "lsh-run.lock"
SIGNATURES_MAGIC = b'{"format":"lsh-cli signatures"'

_LONGEST_LINE = 1 << 28
_SCORE, _CELL, _QUOTED = rb"-?\d+\.\d{6}", rb"[^\t\n]+", rb'(?:"(?:[^"]|"")*"|[^",\n]+)'
# Rows: the header, if there is one, and every line after it.
_ROWS = (
    (None, rb"%s\t%s\t%s" % (_SCORE, _CELL, _CELL)),
    (None, rb"\d+\t(?:keep|drop)\t%s\t%s" % (_SCORE, _CELL)),
    (None, rb"%s\t%s\t%s" % (_CELL, _CELL, _SCORE)),
    (None, rb"\d+\t\d+\t%s\t\d+\t\d+" % _CELL),
    (rb"passage,length,id,start_line,end_line", rb"\d+,\d+,%s,\d+,\d+" % _QUOTED),
    (
        rb" *passage +length +(?:saves +)?place",
        rb"(?:\xe2\x94\x80)+|.*:\d+-\d+(?: \(.*\))?| +and [\d,]+ more",
    ),
    (rb"score,a,b", rb"%s,%s,%s" % (_SCORE, _QUOTED, _QUOTED)),
    (rb"group,action,score,id", rb"\d+,(?:keep|drop),%s,%s" % (_SCORE, _QUOTED)),
    (rb"id,kept,score", rb"%s,%s,%s" % (_QUOTED, _QUOTED, _SCORE)),
    (rb" *score +a +b", rb"(?:\xe2\x94\x80)+| *%s +.+" % _SCORE),
    (
        rb"score +student +shared +with +shared(?: +mainly in)?",
        rb"(?:\xe2\x94\x80)+|\d\.\d\d .+%(?: .*)?|and \d.+ them all",
    ),
    (rb" *score +id +text", rb"(?:\xe2\x94\x80)+| *%s +.+| {10,}\S.*" % _SCORE),
    (
        rb" *group +(?:count +)?action +score +id(?: .*)?",
        rb"(?:\xe2\x94\x80)+| *\d+ +(?:\d+ +)?(?:keep|drop) +.+",
    ),
)
# JSON Lines: the fields that each object starts with, and those that may follow.
_OBJECTS = (
    ("score a b", "shared size_a size_b estimate passages differences jaccard containment cosine"),
    (
        "score a b name_a name_b flagged passages",
        "quotations against own_work checksum_a checksum_b",
    ),
    ("group action score id", "kept cautions source"),
    ("id kept score", ""),
)
_TITLES = (
    rb"(?:Similar documents|Repeated passages|Duplicates to drop|Differences|Plagiarism check)"
)
_MARKDOWN = (
    rb"|\d[\d,]* (?:similar pairs? among|repeated passages? of) .*|\*\*Showing only .*|\|.*\|"
    rb"|\d[\d,]* pairs? flagged (?:for .*, )?among .*|A (?:score says how|flag says that) .*"
)
_PAGE = rb"\s*<!doctype html>.{0,800}<title>%s<" % _TITLES
_CHECKS = ("similar-document", "repeated-passage", "changed-twin", "copied-work")


def is_index(path: str) -> bool:
    """Whether this is an index folder, even one whose first build never finished."""
    return any(os.path.isfile(os.path.join(path, name)) for name in (INDEX_MANIFEST, INDEX_LOCK))


def is_signature_file(path: str) -> bool:
    """Whether this is X.npy, or the X.json beside it, as `sign` writes them."""
    stem, suffix = os.path.splitext(path)
    if suffix not in (".npy", ".json") or not os.path.isfile(stem + ".json"):
        return False
    try:
        with open_bytes(stem + ".json") as description:
            return description.read(len(SIGNATURES_MAGIC)) == SIGNATURES_MAGIC
    except OSError:
        return False


# Rows and reports.


class Paths(NamedTuple):
    matrix: str
    description: str  # the JSON
    pending: str  # the JSON's name until the matrix is in place


def paths_of(path: str) -> Paths:
    stem = os.path.splitext(path)[0]
    folder, name = os.path.split(stem)
    return Paths(f"{stem}.npy", f"{stem}.json", os.path.join(folder, f".{name}.json.pending"))


def is_signatures(path: str) -> bool:
    """Whether to open this as a signature file, if only to say that it is damaged."""
    return is_signed_or_pending(path) or (
        path.endswith(".npy") and _was_ours(paths_of(path).description)
    )


def is_signed_or_pending(path: str) -> bool:
    if is_signature_file(path):
        return True
    return path.endswith(".npy") and os.path.isfile(paths_of(path).pending)


def _was_ours(description: str) -> bool:
    """Whether the JSON is cut short within its first field, or has a wrong byte there."""
    if not os.path.isfile(description) or not os.access(description, os.R_OK):
        return False
    with open(description, "rb") as file:
        head = file.read(len(SIGNATURES_MAGIC))
    wrong = sum(a != b for a, b in zip(head, SIGNATURES_MAGIC, strict=False))
    return wrong <= 1 if len(head) == len(SIGNATURES_MAGIC) else wrong == 0


def is_result(path: str) -> bool:
    """Whether a file is empty, or all of it is in one of our output formats."""
    try:
        with open_bytes(path) as file:
            first = file.readline(_LONGEST_LINE)
            if first.strip() in (b"", b"[]", b"[", b"{", b"<!doctype html>"):
                return not first or _is_report(first + file.read(_LONGEST_LINE))
            return _are_rows(first, file)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return False


def _are_rows(first: bytes, rest: IO[bytes]) -> bool:
    if _all_match(b"## " + _TITLES, [first]):
        return _all_match(_MARKDOWN, rest)
    if first.startswith(b'{"exit_code": '):
        return "kernel" in json.loads(first) and not rest.read(1)
    if first.startswith(b'{"'):
        return all(map(_is_our_object, chain([first], rest)))
    for header, row in _ROWS:
        if _all_match(header or row, [first]):
            return _all_match(row, rest)
    return False


def _all_match(pattern: bytes, lines: Iterable[bytes]) -> bool:
    return all(map(re.compile(b"(?:%s)\n" % pattern).fullmatch, lines))


def _is_our_object(line: bytes) -> bool:
    fields = json.loads(line)
    names = list(fields)
    if names in (["length", "places", "content"], ["length", "places", "content", "settings"]):
        return all("start_line" in place for place in fields["places"])
    for leading, optional in _OBJECTS:
        count = len(leading.split())
        if names[:count] == leading.split() and set(names[count:]) <= set(optional.split()):
            ids = (fields[name] for name in ("a", "b", "id") if name in fields)
            return isinstance(fields["score"], float) and all(isinstance(id, str) for id in ids)
    return False


def _is_report(data: bytes) -> bool:
    if re.match(_PAGE, data, re.DOTALL):
        return b"Made by lsh-cli" in data and data.endswith(b"</html>\n")
    report = json.loads(data)
    if isinstance(report, list):
        return all(issue["check_name"] in _CHECKS for issue in report)
    return {run["tool"]["driver"]["name"] for run in report["runs"]} == {"lsh-cli"}
