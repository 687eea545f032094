"""The code unit: shingles that survive renaming, reformatting and new comments.

A document has two kinds. Every run of k tokens gives one with names and literals left blank, so
changing literals cannot clear a copy. Every run of one to three tokens that holds a literal gives
one with the literal spelled out, so shared literals raise a score. Each shingle depends on its own
tokens only: a part of a program has a part of its shingles, as containment and `--base` need.

Stored indexes hold these shingles, so nothing here may change, not even how a lexer is chosen.
New work goes into the token unit, and into the table in languages.py.
"""

from __future__ import annotations

import re
from fnmatch import translate
from functools import cache, lru_cache
from pathlib import PurePosixPath
from typing import Any, ClassVar, NamedTuple

import mmh3
import numpy as np
from pygments.lexer import Lexer, include
from pygments.lexers import find_lexer_class_by_name, find_lexer_class_for_filename, get_all_lexers
from pygments.lexers.c_cpp import CppLexer
from pygments.token import Punctuation
from pygments.util import ClassNotFound

from lsh_cli.core.arrays import Hashes, Integers, Mask, Ragged, slices
from lsh_cli.core.processes import Processes
from lsh_cli.kernel.shapes import mix
from lsh_cli.kinds.code.kind import Code
from lsh_cli.kinds.code.pygments_tokens import Tokens, tokenize
from lsh_cli.kinds.kind import Located, Paths

_LITERAL_WIDTHS = (1, 2, 3)

_BYTES_PER_CALL = 1 << 15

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


class _Runs(NamedTuple):
    """The tokens `first[i]` to `first[i] + width[i]`, with literals if `spelled[i]`."""

    hashes: Hashes
    first: Integers
    width: Integers
    spelled: Mask


def code_shingles(text: str, name: str, k: int) -> Located:
    """`name` is a path or a record's id. If it does not tell the language, the text does."""
    tokens = tokenize(text, lexer_for(text, name))
    runs = _runs(tokens, k)
    return Located(runs.hashes, tokens.starts[runs.first], tokens.ends[runs.first + runs.width - 1])


def code_shingle_texts(text: str, name: str, k: int) -> list[str]:
    """What each hash of `code_shingles` stands for. A literal may hold any character."""
    tokens = tokenize(text, lexer_for(text, name))
    _, *columns = _runs(tokens, k)
    return [
        " ".join((tokens.values if spelled else tokens.shapes)[first : first + width])
        for first, width, spelled in zip(*(column.tolist() for column in columns), strict=True)
    ]


def _runs(tokens: Tokens, k: int) -> _Runs:
    shapes, values = _token_hashes(tokens.shapes), _token_hashes(tokens.values)
    if len(shapes) < k:
        layers = [_layer(values, max(len(values), 1), spelled=True)]
    else:
        layers = [_layer(shapes, k, spelled=False)]
        for width in _LITERAL_WIDTHS[:k]:
            layer = _layer(values, width, spelled=True)
            has_literal = layer.hashes != _run_hashes(shapes, width)
            layers.append(_Runs(*(column[has_literal] for column in layer)))
    runs = _Runs(*map(np.concatenate, zip(*layers, strict=True)))
    order = np.argsort(runs.first, kind="stable")
    return _Runs(runs.hashes[order], runs.first[order], runs.width[order], runs.spelled[order])


def _layer(tokens: Hashes, width: int, *, spelled: bool) -> _Runs:
    hashes = _run_hashes(tokens, width)
    count = len(hashes)
    return _Runs(hashes, np.arange(count), np.full(count, width), np.full(count, spelled))


def _token_hashes(tokens: list[str]) -> Hashes:
    known = {
        token: mmh3.hash64(token.encode("utf-8", "surrogatepass"), signed=False)[0]
        for token in set(tokens)
    }
    return np.fromiter(map(known.__getitem__, tokens), np.uint64, len(tokens))


def _run_hashes(tokens: Hashes, width: int) -> Hashes:
    """One hash for each run of `width` tokens. None is 0."""
    count = max(len(tokens) - width + 1, 0)
    hashes = np.zeros(count, np.uint64)
    for offset in range(width):
        hashes = mix(hashes + tokens[offset : offset + count])
    return np.maximum(hashes, np.uint64(1))


def _sets(texts: list[bytes], names: list[str], k: int) -> Ragged:
    found = [
        np.unique(code_shingles(text.decode(), name, k).hashes, return_counts=True)
        for text, name in zip(texts, names, strict=True)
    ]
    sets = Ragged.of_arrays([hashes for hashes, _ in found])
    counts = Ragged.of_arrays([counts.astype(np.uint32) for _, counts in found], np.uint32)
    return Ragged(sets.data, sets.offsets, counts.data)


class FrozenCode(Code):
    """Lexing holds the GIL, so it runs in other processes."""

    is_slow = True
    format_version = 1

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        rows, paths, k = texts.to_bytes(), names(), self.settings.k
        calls = list(slices(texts.sizes, _BYTES_PER_CALL)) or [slice(0)]
        sets = Ragged.join([processes.call(_sets, rows[part], paths[part], k) for part in calls])
        return sets if self.counts_shingles else Ragged(sets.data, sets.offsets)

    def spell(self, text: str, name: str) -> list[str]:
        return code_shingle_texts(text, name, self.settings.k)

    def locate(self, text: str, name: str) -> Located:
        return code_shingles(text, name, self.settings.k)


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
