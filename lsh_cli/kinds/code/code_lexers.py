"""Choose the Pygments lexer for a document, by its name or else by its content."""

from __future__ import annotations

import re
from fnmatch import translate
from functools import cache, lru_cache
from pathlib import PurePosixPath
from typing import Any, ClassVar

from pygments.lexer import Lexer, include
from pygments.lexers import find_lexer_class_by_name, find_lexer_class_for_filename, get_all_lexers
from pygments.lexers.c_cpp import CppLexer
from pygments.token import Punctuation
from pygments.util import ClassNotFound

# Suffixes that name a container, or a record's number, and say nothing about the language inside.
_SILENT = re.compile(r"\.(\d*|ipynb|txt|jsonl|ndjson|pdf|docx|odt|rtf)", re.IGNORECASE)
# Suffixes that several lexers claim, where Pygments' pick is not the language most people mean.
_USUAL = {".h": "c", ".hh": "cpp", ".pl": "perl", ".r": "r", ".sql": "sql", ".m": "matlab"}
_COMPRESSED = re.compile(r"\.(gz|bz2|xz|zst)$", re.IGNORECASE)

_SHEBANG = re.compile(r"#!\s?(?:\S*/)?(?:env +(?:-\S+ +)?)?([a-z]+)")
_SAMPLE = 20_000
_SAMPLE_LINE = 200
# Signs of a language at the start of a line. They rest on keywords and punctuation, so that a
# disguised copy is read like its original. The most frequent wins, and the first on a tie.
_SIGNS = {
    "csharp": r"using System|.*\bConsole\.(Write|Read)|.*\{ ?get;|foreach ?\(\w+ \w+ in ",
    "java": r"import [\w.* ]+;|package [\w.]+;|(public|private|protected) \w|.*\bSystem\.(out|in)",
    "cpp": r"# ?(include|define|pragma|ifn?def)\b|using namespace|typedef |template ?<|.*\bstd::\w",
    "go": r"package \w+$|func [\w(]|\w+(, \w+)? := .*[^;]$",
    "rust": r"(pub )?fn \w|use \w+::|let mut |impl\b.*\{$",
    "python": r"(async )?def \w+\(.*[:(,]$|(class|if|elif|for|while|with) .*:$|from [\w.]+ import "
    r"|import [\w., ]+$|print\(.*\)$|[\w.]+(, ?\w+)* ?= ?.*[\])]$",
    "javascript": r"(export |async )*function\b|(const|let|var) \w+ ?=|import .* from |console\.",
    "ruby": r"def [\w.?!]+(\(.*\))?$|end$|require ['\"]|puts ",
    "sql": r"(SELECT|INSERT INTO|CREATE TABLE|FROM|WHERE) ",
}
_C_LIKE = re.compile(r"\) ?[{;]|;$", re.MULTILINE)


class _CLexer(CppLexer):
    """One lexer for C and C++, since a header may be either.

    The rules that spot function names are left out: they backtrack badly, and all names are alike.
    """

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [include("whitespace"), include("statements"), (r"[{};]", Punctuation)]
    }


def lexer_for(text: str, name: str) -> Lexer:
    file = _COMPRESSED.sub("", PurePosixPath(name).name)
    if not _known(by_suffix=False).match(file):
        suffix = PurePosixPath(file).suffix
        file = "" if _SILENT.fullmatch(suffix) else "x" + suffix
    return _by_file_name(file) or _by_content(text)


@cache
def _known(*, by_suffix: bool) -> re.Pattern[str]:
    """Matches the file names that have a lexer: by their suffix, or whole, as Makefile does."""
    globs = (glob for _, _, globs, _ in get_all_lexers(plugins=False) for glob in globs)
    return re.compile("|".join(translate(g) for g in globs if g.startswith("*") == by_suffix))


@lru_cache(maxsize=4096)
def _by_file_name(file: str) -> Lexer | None:
    if alias := _USUAL.get(PurePosixPath(file).suffix.lower()):
        return _by_alias(alias)
    for spelling in (file, file.lower()):
        # Pygments takes milliseconds to say no, and every record's id may end differently.
        known = any(_known(by_suffix=kind).match(spelling) for kind in (True, False))
        if known and (found := find_lexer_class_for_filename(spelling)):
            return _instance(found)
    return None


def _by_content(text: str) -> Lexer:
    """Pygments' own guess loads every lexer and is often wild, so common languages are counted."""
    if (shebang := _SHEBANG.match(text[:_SAMPLE_LINE])) and (lexer := _by_interpreter(shebang[1])):
        return lexer
    if text[:_SAMPLE].lstrip().startswith("<?php"):
        return _by_alias("php")
    sample = "\n".join(line.strip()[:_SAMPLE_LINE] for line in text[:_SAMPLE].splitlines())
    counts = {alias: len(re.findall(f"(?m)^(?:{sign})", sample)) for alias, sign in _SIGNS.items()}
    best = max(counts, key=counts.__getitem__)
    if counts[best]:
        return _by_alias(best)
    return _by_alias("cpp" if _C_LIKE.search(sample) else "text")


def _by_interpreter(program: str) -> Lexer | None:
    try:
        return _by_alias("javascript" if program == "node" else program)
    except ClassNotFound:
        return None


@cache
def _by_alias(alias: str) -> Lexer:
    return _instance(find_lexer_class_by_name(alias))


@cache
def _instance(kind: type[Lexer]) -> Lexer:
    chosen: type[Lexer] = _CLexer if kind.name in ("C", "C++") else kind
    return chosen()
