"""The shape of the package. `make lint` checks the order of its layers."""

import ast
import re
from graphlib import CycleError, TopologicalSorter

import pytest

from lsh_cli.cli.main import COMMANDS
from lsh_cli.formats.registry import BY_SUFFIX, FORMATS
from lsh_cli.kinds.kind import Kind, kind_class
from lsh_cli.kinds.registry import UNITS
from lsh_cli.options.table import ALL_OPTIONS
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


def strings_in(node):
    """Those that are the node, or its elements."""
    elements = node.elts if isinstance(node, ast.Tuple | ast.List | ast.Set) else [node]
    return {one.value for one in elements if isinstance(one, ast.Constant)}


def names_tested(source, names):
    """The lines that compare something with one of the names, or that look one up."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare):
            operands = [node.left, *node.comparators]
        elif isinstance(node, ast.MatchValue):
            operands = [node.value]
        elif isinstance(node, ast.Subscript) and ast.unparse(node.value) in ("FORMATS", "UNITS"):
            operands = [node.slice]
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(".endswith"):
            operands = node.args
        else:
            continue
        if any(strings_in(operand) & names for operand in operands):
            yield ast.unparse(node)


FORMAT_NAMES = FORMATS.keys() | BY_SUFFIX.keys()
# In these files the same word names something else.
NAMESAKES = {
    "formats/documents/notebook.py": {"code"},  # a type of cell
    "kernel/native.py": {"char", "dna"},  # the kernel's own ways to cut a text into tokens
    "kernel/twin.py": {"word", "char", "dna"},
    "kinds/code/choice.py": {".json"},  # a language
    "report/markdown.py": {"text"},  # a kind of column
    "sources/data_sets.py": {".arrow"},  # what Hugging Face calls the files of a saved data set
    "sources/our_outputs.py": {".json"},  # the companion of a signature file
}


@pytest.mark.parametrize(("package", "names"), [("formats", FORMAT_NAMES), ("kinds", UNITS.keys())])
def test_no_other_package_tests_the_name_of_a_format_or_a_kind(package, names):
    found = []
    for path in PACKAGE.rglob("*.py"):
        file = path.relative_to(PACKAGE).as_posix()
        if not file.startswith(f"{package}/"):
            tested = names_tested(path.read_text("utf-8"), names - NAMESAKES.get(file, set()))
            found += [f"{file}: {line}" for line in tested]
    assert found == []


def test_each_way_to_test_a_name_is_found():
    source = 'a == "pdf"; a in ("x", ".csv"); FORMATS["zip"]; a.endswith(".tar"); a == "b"'
    assert len(list(names_tested(source, FORMAT_NAMES))) == 4


@pytest.mark.parametrize("unit", UNITS)
def test_a_kind_refuses_only_options_and_jobs_that_exist(unit):
    kind, commands = kind_class(unit), {name for _, _, names in COMMANDS for name in names}
    assert {*kind.refusals, *kind.own_options} <= ALL_OPTIONS.keys() | commands


def test_a_kind_without_a_second_look_cannot_be_made():
    assert "second_look" in Kind.__abstractmethods__
