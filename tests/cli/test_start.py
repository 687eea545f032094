"""What a run loads. Starting up is most of a small run, and each module adds to it."""

import ast
import subprocess
import sys

import pytest

from tests.support import ROOT

POSTS = str(ROOT / "examples" / "posts.jsonl")
SCRIPT = """
import sys
from lsh_cli.cli.main import main
code = main(sys.argv[1:])
print(*sys.modules)
sys.exit(code)
"""

# A name stands for the modules below it too.
FOR_RARER_RUNS = [
    "asyncio",
    "concurrent",
    "csv",
    "logging",
    "multiprocessing",
    "subprocess",
    "chardet",
    "fsspec",
    "jinja2",
    "pygments",
    "pyarrow",
    "rich",
    "tqdm",
    "numpy.ma",
    "numpy.random",
    "numpy.testing",
    "lsh_cli.api",
    "lsh_cli.cli.config",
    "lsh_cli.cli.missing",
    "lsh_cli.cluster",
    "lsh_cli.formats.archives",
    "lsh_cli.formats.shingles",
    "lsh_cli.formats.records.bundles",
    "lsh_cli.formats.disguises",
    "lsh_cli.kernel.spellings",
    "lsh_cli.kinds.meaning",
    "lsh_cli.sources.remote",
    "lsh_cli.store.signature_file",
    "lsh_cli.jobs.dedup.folders",
    "lsh_cli.jobs.dedup.from_plan",
    "lsh_cli.jobs.dedup.quarantine",
]
FOR_INDEXES = [
    "lsh_cli.search.lookup",
    "lsh_cli.store.binaries",
    "lsh_cli.store.container",
    "lsh_cli.store.index",
    "lsh_cli.store.segment_file",
]
FOR_OTHER_COMMANDS = [
    "hashlib",
    "shlex",
    "shutil",
    "tempfile",
    "urllib",
    "lsh_cli.evidence",
    "lsh_cli.formats.documents",
    "lsh_cli.formats.in_memory",
    "lsh_cli.formats.parsing",
    "lsh_cli.jobs.dedup",
    "lsh_cli.kinds.code.kind",
    "lsh_cli.kinds.strict",
]


def loaded_by(script, *arguments, folder):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return set(run.stdout.splitlines()[-1].split())


def unwanted(names, *arguments, folder):
    """Whatever Python, NumPy and click load by themselves is not held against the run."""
    loaded = loaded_by(SCRIPT, *arguments, folder=folder)
    loaded -= loaded_by("import sys, click, numpy; print(*sys.modules)", folder=folder)
    return sorted(one for one in loaded if any(f"{one}.".startswith(f"{name}.") for name in names))


@pytest.mark.parametrize("source", [POSTS, ROOT / "sample_corpus"])
def test_plain_pairs_loads_nothing_that_it_does_not_need(source, tmp_path):
    names = [*FOR_RARER_RUNS, *FOR_INDEXES, *FOR_OTHER_COMMANDS]
    assert unwanted(names, "pairs", source, folder=tmp_path) == []


@pytest.mark.parametrize("arguments", [["uniq", POSTS], ["dedup", POSTS, "-o", "kept.jsonl"]])
def test_nor_do_the_commands_that_copy_records(arguments, tmp_path):
    assert unwanted([*FOR_RARER_RUNS, *FOR_INDEXES], *arguments, folder=tmp_path) == []


def test_nor_does_a_query(tmp_path):
    loaded_by(SCRIPT, "index", POSTS, "-o", "posts.idx", folder=tmp_path)
    assert unwanted(FOR_RARER_RUNS, "query", "posts.idx", POSTS, folder=tmp_path) == []


def test_options_are_parsed_and_the_c_library_is_loaded_without_numpy(tmp_path):
    script = "import lsh_cli.kernel.bridge" + SCRIPT
    assert "numpy" not in loaded_by(script, "pairs", "--help", folder=tmp_path)


def standard_class_makers(path):
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.ImportFrom) and node.module in ("dataclasses", "typing"):
            yield from {alias.name for alias in node.names} & {"dataclass", "NamedTuple"}


def test_the_modules_of_plain_pairs_make_their_classes_the_quick_way(tmp_path):
    loaded = loaded_by(SCRIPT, "pairs", POSTS, folder=tmp_path)
    files = [ROOT / f"{name.replace('.', '/')}.py" for name in loaded if name.startswith("lsh_cli")]
    slow = [file.name for file in files if file.exists() and any(standard_class_makers(file))]
    assert slow == [], "import dataclass and NamedTuple from lsh_cli.core.quick"
