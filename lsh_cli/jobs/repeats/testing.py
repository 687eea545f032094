"""Tells test code: by the names of its folders and files, and inside a Rust file."""

import os
import re

from lsh_cli.formats.batches import Place

TEST = "test"  # the reason to skip a file

_FOLDER = re.compile(
    r"(?i:(?:(?:unit|integration|functional|e2e|runtime|self)[-_]?)?tests?"
    r"|test[-_]?(?:data|suite|cases|utils?|helpers?|fixtures)|.+[-_.]tests"
    r"|__(?:tests?|mocks|snapshots|fixtures)__|spec|e2e|cypress)"
    r"|.+\.Test|[A-Za-z].*(?:[a-z0-9.]|UI)Tests"  # .NET and Xcode
    r"|(?:android|common|jvm|js|ios|native)Test"  # Gradle
)
_FILE = re.compile(
    r"test_.+\.(?:py|rb|c|cc|cpp|sh|lua|php|m)|test[-_].+\.[Rr]"
    r"|(?:conftest\.py|tests?\.(?:py|rs|[cm]?[jt]sx?))"
    r"|.+[-_](?:tests?|unittest|kunit)\.\w+"  # Go, Python, C++, Elixir, Dart
    r"|.+\.(?:test|test-d|spec|cy|e2e|e2e-spec)\.[cm]?[jt]sx?"
    r"|.+_spec\.(?:rb|lua|cr)|.+_SUITE\.erl|.+\.(?:bats|snap|t|Tests\.ps1)"
    r"|(?:Test[A-Z]\w*|\w*(?:Tests?|TestCase|[a-z]IT))"
    r"\.(?:java|kt|scala|groovy|cs|fs|vb|php|swift|mm?)"
    r"|\w+Spec\.(?:scala|groovy|hs)"
)


def is_test_file(place: Place) -> bool:
    *folders, name = _path_in_project(place).split("/")
    return bool(_FILE.fullmatch(name)) or any(map(_FOLDER.fullmatch, folders))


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
