"""The shape of the package. `make lint` checks the order of its layers."""

import ast
import re
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "lsh_cli"


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imports_in(source, modules):
    """The modules that it imports anywhere: inside functions and under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in modules)
        elif isinstance(node, ast.ImportFrom) and node.module in modules:
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in modules else node.module for name in inner)


def import_order(sources):
    graph = {name: set(imports_in(source, sources)) for name, source in sources.items()}
    return list(TopologicalSorter(graph).static_order())


def test_there_is_no_import_cycle():
    sources = {module_name(path): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}
    assert len(import_order(sources)) == len(sources) > 100


def test_a_cycle_through_a_function_and_a_type_import_is_found():
    with pytest.raises(CycleError):
        import_order({"a": "def f():\n import b", "b": "if TYPE_CHECKING:\n from a import f"})


def test_the_architecture_page_names_every_package_and_only_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    packages = [path.parent.name for path in PACKAGE.glob("*/__init__.py")]
    assert [name for name in packages if f"`{name}/`" not in page] == []
    files = re.findall(r"`([\w/]+\.py)`", page)
    assert files
    assert [name for name in files if not (PACKAGE / name).exists()] == []
