"""Tells a document's language, by its name or else by its content."""

import re
from functools import cache, lru_cache

from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import regex
from lsh_cli.formats.registry import BY_SUFFIX
from lsh_cli.kinds.code.languages import LANGUAGES, PROSE
from lsh_cli.sources.files import COMPRESSED, content_suffix, last_suffix

_ALL = (*LANGUAGES.values(), PROSE)
_BY_FILE = {file: language.name for language in _ALL for file in language.files.split()}
_BY_ALIAS = {alias: one.name for one in _ALL for alias in (one.name, *one.aliases.split())}
# Suffixes of containers, which say nothing about the text inside.
_SILENT = {"", ".txt", ".text", ".log", *BY_SUFFIX.keys() - _BY_FILE.keys()}

_OBJECTIVE_C = r"@(interface|implementation|end)\b|#import\b"
_CPP = r"(class|namespace) \w|template ?<|(public|private):|.*\bstd::\w|#include <[a-z_]+>"
# For a suffix that several languages use, the usual one and the signs of the others.
_AMBIGUOUS = {
    ".h": ("c", {"objective-c": _OBJECTIVE_C, "cpp": _CPP}),
    ".m": ("matlab", {"objective-c": _OBJECTIVE_C + "|#include", "mathematica": r"\(\*"}),
    ".ts": ("typescript", {"markup": r"<\?xml|<!DOCTYPE TS"}),
    ".fs": ("fsharp", {"glsl": r"#version\b|void main\b|uniform \w", "forth": r": \S+ \( .*--"}),
    ".pl": ("perl", {"prolog": r":- ?\w|\w+(\(.*\))? ?:-( |$)"}),
    ".v": ("verilog", {"coq": r"(Theorem|Lemma|Require Import) "}),
    ".ipynb": ("python", {"r": r"[\w.]+ <- |library\("}),
    ".inc": ("c", {"php": r"<\?php"}),
    ".pp": ("puppet", {"delphi": r"(?i:(program|unit) \w+;)"}),
    ".cls": ("prose", {"java": r"(public|global) .*\bclass\b", "vb.net": r"Attribute VB_"}),
    ".s": ("gas", {}),
    ".asm": ("nasm", {"gas": r"\.(text|globl)\b"}),
}

_RANKED = sorted((one.sign.rank, one.name, one.sign.pattern) for one in _ALL if one.sign)
_SIGNS = {name: pattern for _, name, pattern in _RANKED}
_LINE_OF_CODE = regex(
    r".*([{}]|[\w)\]]\);?|[)\]] ?[;:]|\+\+;)$|[\w.\[\]*, ]{1,40} ?[-+*/:]?= ?\S|return\b|else\b.?$"
    r"|[\w*<>\[\]]+ [\w*]+;"
)
_REMARK = ("//", "/*", "*", "#", "--", "%")
_SHEBANG = regex(r"#!\s?(?:\S*/)?(?:env +(?:-\S+ +)?)?([A-Za-z]+)")
_JSON = regex(rb"\s*(?:[\[{]|/[/*])")
# What a terminal or a server said, as a code block may name it.
_TRANSCRIPT = regex(r".*(?:console|session|output)|.*con|txt|plain(?:text)?|none|u?diff|http")
_SAMPLE, _SAMPLE_LINE = 8000, 200
_MOST_CHARACTERS_PER_SIGN = 200


def language_named(name: str) -> str:
    """The one spelling of what the user gave as --language."""
    if found := _BY_ALIAS.get(name.lower()) or _other_language(name.lower()):
        return found
    raise UsageError(
        f"--language {name} is not known. Give {', '.join(LANGUAGES)}, prose, "
        "or the name of another lexer of Pygments."
    )


def language_of(name: str, text: bytes | memoryview) -> str:
    """`name` is a path, or a record's id. The result is in `LANGUAGES`, prose, or of Pygments."""
    file = name[name.rfind("/") + 1 :]
    if last_suffix(file) in COMPRESSED:
        file = file[: file.rfind(".")]
    suffix = content_suffix(file)
    if found := _BY_FILE.get(file.lower()):
        return found
    is_record = suffix == ".json" and not _JSON.match(text)
    if suffix not in _AMBIGUOUS and not is_record and (found := _by_suffix(suffix)):
        return found
    sample = str(text[:_SAMPLE], "utf-8", "ignore")
    if suffix not in _AMBIGUOUS:
        return _by_content(sample)
    usual, others = _AMBIGUOUS[suffix]
    start = "\n".join(_lines(sample))
    return next((one for one, sign in others.items() if _at_line_start(sign).search(start)), usual)


def language_of_block(name: str) -> str:
    """The language that a code block in Markdown names, or "" if that is no source code."""
    name = name.lower()
    found = _BY_ALIAS.get(name) or _BY_FILE.get(name) or _BY_FILE.get(f".{name}")
    if not found and name and not _TRANSCRIPT.fullmatch(name):
        found = _other_language(name)
    return "" if found == PROSE.name else found or ""


def _by_suffix(suffix: str) -> str:
    if suffix in _SILENT or not suffix[1:2].isalpha():
        return ""
    return _BY_FILE.get(suffix) or _other_suffixes().get(suffix, "")


def _lines(sample: str) -> list[str]:
    return [line[:_SAMPLE_LINE] for line in map(str.strip, sample.splitlines()) if line]


def _by_content(sample: str) -> str:
    if shebang := _SHEBANG.match(sample):
        program = shebang[1].lower()
        return _BY_ALIAS.get(program) or _other_language(program) or "shell"
    if sample.lstrip().startswith("<?php"):
        return "php"
    has_few_signs = sum(map(sample.count, "=;({")) * _MOST_CHARACTERS_PER_SIGN < len(sample)
    if has_few_signs or not _looks_like_code(lines := _lines(sample)):
        return PROSE.name
    text = "\n".join(lines)
    counts = {name: len(_at_line_start(sign).findall(text)) for name, sign in _SIGNS.items()}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else "cpp"


def _looks_like_code(lines: list[str]) -> bool:
    """Whether lines that are plainly code make up a good part of the text."""
    own = [line for line in lines if not line.startswith(_REMARK)]
    code = [line for line in own if _LINE_OF_CODE.match(line) or _any_sign().match(line)]
    return 3 * sum(map(len, code)) > sum(map(len, own))


@cache
def _at_line_start(sign: str) -> re.Pattern[str]:
    return re.compile(f"^(?:{sign})", re.MULTILINE)


@cache
def _any_sign() -> re.Pattern[str]:
    return re.compile("|".join(_SIGNS.values()))


@cache
def _other_lexers() -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    """The names and file patterns of each lexer of Pygments."""
    from pygments.lexers import get_all_lexers

    return sorted((names, globs) for _, names, globs, _ in get_all_lexers(plugins=False) if names)


@cache
def _other_suffixes() -> dict[str, str]:
    """Where several lexers claim a suffix, the one of that name has it, or else the first."""
    found: dict[str, str] = {}
    for names, globs in _other_lexers():
        for suffix in (glob[1:].lower() for glob in globs if glob.startswith("*.")):
            if suffix not in found or suffix[1:] in names:
                found[suffix] = _BY_ALIAS.get(names[0], names[0])
    return found


@lru_cache(maxsize=256)
def _other_language(alias: str) -> str:
    name = next((names[0] for names, _ in _other_lexers() if alias in names), "")
    return _BY_ALIAS.get(name, name)
