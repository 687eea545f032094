"""A plan cannot take a file that something needs, or name a keeper that may not last."""

import os
from pathlib import Path

import pytest

from tests.jobs.dedup.test_from_plan import TEXT, plan, present
from tests.support import write_files


@pytest.fixture
def share(cli):
    copies = ["a", "b", "code/a", "code/b", "X.app/a", "Trash/a", "d/open", "d/target", "d/p.txt"]
    others = {"code/pyproject.toml": "[x]", "d/.~lock.open#": "ann", "d/p.xmp": "<x/>"}
    write_files(Path("data"), dict.fromkeys(copies, TEXT) | others | {"d/b": TEXT})
    write_files(Path("elsewhere"), {"a": TEXT})
    os.symlink("d/target", "data/z")
    os.symlink("../elsewhere", "data/out")
    return present(".")


@pytest.mark.parametrize(
    ("dropped", "kept", "source"),
    [
        ("code/a", "a", None),
        ("code/a", "a", "data/code"),
        ("code/a", "code/b", "data"),
        ("code/a", "code/../a", None),
        ("X.app/a", "a", "data/X.app"),
        ("a", "code/a", None),
        ("a", "X.app/a", None),
        ("a", "Trash/a", None),
        ("a", "out/a", None),
        ("d/open", "d/b", None),
        ("d/p.txt", "d/b", None),
        ("d/target", "a", "data/d"),
        ("d/target", "d/b", "data"),
    ],
)
@pytest.mark.parametrize("flags", ["", "--protect data/code --protect elsewhere"])
def test_a_plan_takes_nothing_that_is_needed(cli, share, dropped, kept, source, flags):
    row = {"id": f"data/{dropped}", "kept": f"data/{kept}", "source": source}
    assert "0 deleted" in cli(*plan(row), "--delete", *flags.split(), code=None).err
    assert share <= present(".")


def test_another_row_does_not_make_a_project_a_source(cli, share):
    rows = ("data/code/a", "data/code/b"), ("data/b", "data/code/b"), ("data/d/b", "data/a")
    cli(*plan(*rows), "--delete", code=None)
    assert share - present(".") == {"data/d/b"}


def test_the_command_line_can_name_a_project(cli, share):
    cli(*plan(("data/code/a", "data/d/b")), "data/code", "data/d", "--delete")
    assert share - present(".") == {"data/code/a"}
