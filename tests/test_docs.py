"""The manual's examples run, its links lead somewhere, and its reference is current."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, SAMPLES, write_files
from tools.reference import reference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|console|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples need a shell")
@each_page([page for page in PAGES if BLOCK.search(text_of(page))])
def test_the_examples_run(tmp_path, page):
    launcher = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m lsh_cli "$@"'
    write_files(tmp_path, {"bin/lsh-cli": launcher}).joinpath("bin/lsh-cli").chmod(0o755)
    path = os.pathsep.join(
        [f"{tmp_path}/bin", str(Path(sys.executable).parent), os.environ["PATH"]]
    )
    env = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}
    shutil.copytree(SAMPLES, tmp_path / "work" / SAMPLES.name)
    for kind, block in BLOCK.findall(text_of(page)):
        typed, _, shown = block.partition("\n")
        script = f"{typed.removeprefix('$ ')} --format table" if kind == "console" else block
        shell = [sys.executable] if kind == "python" else ["bash", "-eo", "pipefail"]
        done = subprocess.run(
            [*shell, "-c", script], cwd=tmp_path / "work", env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{block}\n{done.stderr}"
        if kind == "console":
            assert untimed(done.stdout + done.stderr) == untimed(shown)


def untimed(output):
    return re.sub(r"[\d.]+ s$|^lsh-cli: warning: Running on the slow.*\n", "", output, flags=re.M)


@each_page(PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text_of(page)):
        other = page.parent / target if target else page
        assert other.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(other).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in text_of(PAGES[0]) for page in PAGES[1:])


def test_the_command_reference_is_current():
    assert text_of(ROOT / "docs/commands.md") == reference() + "\n", "run: make docs"
