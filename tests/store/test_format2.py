"""Files of format 2 open in every later release. If this fails, mend the code, not the files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.store.format2.make import HERE, INDEXES, SOURCES
from tests.store.support import facts
from tests.support import write_files


def stems(result):
    return {tuple(Path(name).stem for name in pair) for pair in result.pairs}


@pytest.mark.parametrize("name", INDEXES)
def test_an_index_answers_without_its_sources(cli, name):
    index = HERE / f"{name}.idx"
    assert json.loads((index / "lsh-index.json").read_bytes())["version"] == 2
    assert facts(cli, index).items() >= {"documents": 3, "format_version": 2}.items()
    assert stems(cli("pairs", index)) == {("a", "b")}


@pytest.mark.parametrize("name", ["sums", "code", "questions"])
def test_new_text_is_read_as_the_stored_text_was(cli, tmp_path, name):
    if name == "questions":
        pytest.importorskip("onnxruntime")
    shutil.copytree(HERE / f"{name}.idx", "idx")
    write_files(tmp_path, {"new.txt": SOURCES[f"{name}/c.txt"]})
    cli("index", "new.txt", "-o", "idx")
    assert stems(cli("pairs", "idx", "--new")) in ({("c", "new")}, {("new", "c")})


def test_the_signature_file_answers_and_hashing_has_not_changed(cli, tmp_path):
    write_files(tmp_path, SOURCES)
    assert stems(cli("pairs", HERE / "code.npy")) == {("a", "b")}
    cli("sign", "code", "-o", "fresh.npy", *INDEXES["code"])
    assert np.array_equal(np.load("fresh.npy"), np.load(HERE / "code.npy"))


def test_the_baseline_of_a_class_is_accepted(cli, tmp_path):
    write_files(tmp_path, SOURCES)
    cli("plagiarism", "class", "--fail-on-match", code=1)
    cli("plagiarism", "class", "--fail-on-match", "--baseline", HERE / "class-baseline.jsonl")
