"""The manual's examples run, its links lead somewhere, and its reference is current."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, write_files
from tests.terminal import on_terminal
from tools.reference import WRITTEN

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|console|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples need a shell")
@each_page([page for page in PAGES if BLOCK.search(text_of(page))])
def test_the_examples_run(tmp_path, page):
    """A `console` block is what a terminal shows, and Python's output stands in its comments."""
    launcher = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m lsh_cli "$@"'
    write_files(tmp_path, {"bin/lsh-cli": launcher}).joinpath("bin/lsh-cli").chmod(0o755)
    path = os.pathsep.join(
        [f"{tmp_path}/bin", str(Path(sys.executable).parent), os.environ["PATH"]]
    )
    env, folder = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}, tmp_path / "work"
    for name in ("examples", "sample_corpus"):
        shutil.copytree(ROOT / name, folder / name)
    for kind, block in BLOCK.findall(text_of(page)):
        if block.startswith("cd "):
            folder /= block.removeprefix("cd ").strip()
        elif kind == "console":
            typed, *expected = block.splitlines()
            screen = on_terminal(["bash", "-c", typed.removeprefix("$ ")], folder, env)
            assert (screen.code, untimed(screen.lines)) == (0, untimed(expected))
        else:
            shell = [sys.executable] if kind == "python" else ["bash", "-eo", "pipefail"]
            done = subprocess.run(
                [*shell, "-c", block], cwd=folder, env=env, capture_output=True, text=True
            )
            assert done.returncode == 0, f"{block}\n{done.stderr}"
            if kind == "python":
                assert done.stdout.splitlines() == re.findall(r"^# (.*)", block, re.MULTILINE)


def untimed(lines):
    text = re.sub(
        r"(?s)lsh-cli: warning: Running on the slow.*?cache-dir\.\n", "", "\n".join(lines)
    )
    return re.sub(r";\s+[\d.]+ s$", "", text, flags=re.MULTILINE)


@each_page(PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text_of(page)):
        other = page.parent / target if target else page
        assert other.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(other).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_home_page_lists_every_page():
    manual, home = ROOT / "docs", ROOT / "docs/README.md"
    others = [page.relative_to(manual) for page in manual.rglob("*.md") if page != home]
    assert [page for page in others if f"({page.as_posix()})" not in text_of(home)] == []


@pytest.mark.parametrize("name", WRITTEN)
def test_what_repeats_the_table_of_options_is_current(name):
    assert text_of(ROOT / name) == WRITTEN[name]() + "\n", "run: make docs"
