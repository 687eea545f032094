"""The gate tells the copies within one file apart."""

import json

import numpy as np
import pytest

from lsh_cli.jobs.repeats.versions import aligned_runs
from tests.jobs.repeats.support import function, write
from tests.jobs.repeats.test_git import commit

GATE = ("repeats", ".", "--changed-since", "HEAD", "--format", "jsonl")


@pytest.mark.parametrize("seed", range(30))
def test_runs_are_equal_and_take_no_token_twice(seed):
    rng = np.random.default_rng(seed)
    blocks = [rng.integers(0, 30, rng.integers(1, 40)).astype(np.uint64) for _ in range(6)]
    a, b = (np.concatenate([blocks[n] for n in rng.integers(0, 6, 9)]) for _ in "ab")
    runs = aligned_runs(a, b, 4).tolist()
    in_a = [at + step for at, _, length in runs for step in range(length)]
    in_b = [at + step for _, at, length in runs for step in range(length)]
    assert in_a and len(in_a) == len(set(in_a)) == len(set(in_b))
    assert a[in_a].all() and a[in_a].tolist() == b[in_b].tolist()


@pytest.mark.parametrize("line", range(2, 14))
@pytest.mark.parametrize("first_line", [1, 16])
def test_an_edit_is_noticed_in_either_copy_of_one_file(cli, git, line, first_line):
    text = function(1, "one") + function(1, "two")
    write(a=text)
    commit(git)
    lines = text.splitlines(keepends=True)
    lines[first_line + line - 1] = lines[first_line + line - 1].replace("row", "changed", 1)
    write(a="".join(lines))
    assert f"was changed at line {first_line + line}," in cli(*GATE).err


@pytest.mark.parametrize("pasted", [0, 1, 2])
def test_the_paste_is_marked_and_not_its_original(cli, git, pasted):
    functions = [function(1), function(2)]
    write(a="".join(functions))
    commit(git)
    functions.insert(pasted, function(1, "pasted"))
    write(a="".join(functions))
    [found] = map(json.loads, cli(*GATE).out.splitlines())
    assert [at["end_line"] for at in found["places"] if at["new"]] == [15 * pasted + 15]


def test_a_method_at_the_end_of_a_class_edits_no_copy(cli, git, tmp_path):
    body = "".join(f"    total += weigh(items[{n}]);\n" for n in range(9))
    for name in "AB":
        (tmp_path / f"{name}.java").write_text(f"class {name} {{\n  void f() {{\n{body}  }}\n}}\n")
    commit(git)
    path = tmp_path / "A.java"
    path.write_text(path.read_text()[:-2] + "  int size() {\n    return 1;\n  }\n}\n")
    assert "was changed" not in cli(*GATE).err
