"""Tells test code: by the names of its folders and files, and inside a Rust file."""

import os
import re

from lsh_cli.formats.batches import Place
from lsh_cli.kinds.code.lexers import Placed

TEST = "test"  # the reason to skip a file

_FOLDER = re.compile(
    r"(?i:(?:(?:unit|integration|functional|e2e|runtime|self)[-_]?)?tests?"
    r"|test[-_]?(?:data|suite|cases|utils?|helpers?|fixtures)|.+[-_.]tests"
    r"|__(?:tests?|mocks|snapshots|fixtures)__|e2e|cypress)"
    r"|.+\.Test|[A-Za-z].*(?:[a-z0-9.]|UI)Tests"  # .NET and Xcode
    r"|(?:android|common|jvm|js|ios|native)Test"  # Gradle
)
_FILE = re.compile(
    r"test_.+\.(?:py|rb|c|cc|cpp|sh|lua|php|m)|test[-_].+\.[Rr]"
    r"|(?:conftest\.py|tests?\.(?:py|rs|c|cc|cpp|[cm]?[jt]sx?))"
    r"|.+[-_](?:tests?|unittest|kunit)\.\w+"  # Go, Python, C++, Elixir, Dart
    r"|.+\.(?:test|test-d|spec|cy|e2e|e2e-spec)\.[cm]?[jt]sx?"
    r"|.+_spec\.(?:rb|lua|cr)|.+_SUITE\.erl|.+\.(?:bats|snap|t|Tests\.ps1)"
    r"|\w*(?:Tests?|TestCase|[a-z]IT)"
    r"\.(?:java|kt|scala|groovy|cs|fs|vb|php|swift|mm?)"
    r"|\w+Spec\.(?:scala|groovy|hs)"
)
# Beside other languages, such a folder holds specifications.
_IN_SPEC_FOLDER = re.compile(r"(?:^|/)spec/.*\.(?:rb|cr|lua|[cm]?[jt]sx?|coffee)$")

RUST_CLUES = (b"test]", b"test)", b"test(", b"test,")  # a text without any has no such attribute
# cfg(test) and cfg(all(test, ...)), but not cfg(any(test, ...)), which other builds have too.
_RUST_ATTRIBUTE = re.compile(
    r"#!?\[\s*(?:cfg\(\s*(?:test\)|all\((?:(?:[^()\]]|\([^()\]]*\))*,)?\s*test[,)])"
    r"|(?:\w+::)*(?:test|rstest)[\](])"
)
_OPENERS, _CLOSERS = ("(", "[", "{"), (")", "]", "}")
_ITEM_KEYWORDS = frozenset(
    {"fn", "impl", "struct", "enum", "trait", "type", "const", "static", "let"}
)


def is_test_file(place: Place) -> bool:
    path = _path_in_project(place)
    *folders, name = path.split("/")
    is_in_folder = any(map(_FOLDER.fullmatch, folders)) or _IN_SPEC_FOLDER.search(path)
    return bool(is_in_folder or _FILE.fullmatch(name))


def _path_in_project(place: Place) -> str:
    """A project may itself lie in a folder named "test", which says nothing about its files.

    So a path that leaves the working folder counts only from the last name of its source.
    """
    file = place.file
    leaves = os.path.isabs(file.path) or file.path.startswith("../") or file.is_remote
    if not leaves:
        return place.path
    above = os.path.dirname(file.root)
    inside = file.real[len(above) :] if file.real.startswith(above) else os.path.basename(file.path)
    return inside.replace(os.sep, "/") + place.member


def rust_tests(text: str, code: Placed) -> list[tuple[int, int]]:
    """The characters of each item that is compiled only for tests, from its attribute on."""
    spans: list[tuple[int, int]] = []
    for attribute in _RUST_ATTRIBUTE.finditer(text):
        start = attribute.start()
        first = int(code.starts.searchsorted(start))
        is_code = first < len(code.starts) and code.starts[first] == start
        if is_code and (not spans or start >= spans[-1][1]):
            is_inner = attribute[0].startswith("#!")
            spans.append((start, _end_of_item(text, code, first, is_inner)))
    return spans


def _end_of_item(text: str, code: Placed, first: int, is_inner: bool) -> int:
    """An inner attribute is about the module around it, and any other about the item after it."""
    depth, has_keyword = 0, False
    for start, end in zip(code.starts[first:].data, code.ends[first:].data, strict=True):
        written = text[start:end]
        depth += (written in _OPENERS) - (written in _CLOSERS)
        if depth < 0:
            return start
        if depth == 0 and not is_inner:
            has_keyword |= written in _ITEM_KEYWORDS
            # A field or an arm ends at its comma, but an item may have some between < and >.
            if written in ("}", ";") or (written == "," and not has_keyword):
                return end
    return len(text)
