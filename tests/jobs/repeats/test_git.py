"""--changed-since, and the hooks with the real pre-commit."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.jobs.repeats.support import function, own, passages, write
from tests.support import ROOT, prose, write_files

OLD, NEW = function(1), function(2)


def commit(git, check=True):
    git("add", "-A")
    return git("commit", "-m", "change", check=check)


def test_only_passages_that_the_branch_copied(lsh, git):
    def changed(revision="main"):
        return passages(lsh("repeats", ".", "--changed-since", revision, "--format", "jsonl"))

    write(a=OLD + own("a") + NEW, b=OLD + own("b"))
    commit(git)
    git("checkout", "-b", "work")
    git("mv", "b.py", 'ü "b".py')
    write(a=own("top") + OLD + own("a") + NEW)
    assert changed() == []
    write(untracked=NEW)
    assert changed() == [[("a.py", 18, 32), ("untracked.py", 1, 15)]]
    commit(git)
    assert (len(changed()), changed("HEAD")) == (1, [])
    git("checkout", "main")
    write(a=own("gone"))
    commit(git)
    git("checkout", "work")
    assert len(changed()) == 1  # what main did meanwhile is not this branch's change
    assert "fetch-depth" in lsh("repeats", ".", "--changed-since=--output=x", code=2).err


def test_sarif_points_at_the_first_line_that_is_new(lsh, git):
    write(a=OLD, b="".join(OLD.splitlines(keepends=True)[:4]))
    commit(git)
    write(b=OLD)
    done = lsh("repeats", ".", "--changed-since", "HEAD", "--format", "sarif")
    [result] = json.loads(done.out)["runs"][0]["results"]
    where = result["locations"][0]["physicalLocation"]
    assert (where["artifactLocation"]["uri"], where["region"]["startLine"]) == ("b.py", 5)


@pytest.fixture
def install_hook(git, tmp_path_factory, monkeypatch):
    """The hooks are ours, but they run this checkout and not a new install of it."""
    home = tmp_path_factory.mktemp("hooks")
    monkeypatch.setenv("PRE_COMMIT_HOME", str(home / "cache"))
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    (home / ".pre-commit-hooks.yaml").write_bytes((ROOT / ".pre-commit-hooks.yaml").read_bytes())
    for step in (["init"], ["add", ".pre-commit-hooks.yaml"], ["commit", "-m", "hooks"]):
        git("-C", home, *step)
    revision = git("-C", home, "rev-parse", "HEAD").stdout.strip()

    def install(id, *arguments):
        hook = {"id": id, "language": "system", "args": arguments}
        config = {"repos": [{"repo": str(home), "rev": revision, "hooks": [hook]}]}
        Path(".pre-commit-config.yaml").write_text(json.dumps(config))
        subprocess.run([sys.executable, "-m", "pre_commit", "install"], check=True)

    return install


@pytest.mark.parametrize("hook", ["lsh-cli", "lsh-cli-repeats"])
def test_a_hook_stops_a_copy_of_a_tracked_file_and_nothing_else(git, install_hook, hook):
    locked = (ROOT / "tests" / "formats" / "essay" / "encrypted.pdf").read_bytes()
    files = {".hidden/a.txt": prose(1), "ignored.txt": prose(2), "vendor/a.txt": prose(3)}
    write_files(Path(), files | {"locked.pdf": locked, "broken.parquet": b"PAR1\x15\0"})
    commit(git)
    install_hook(hook, "--exclude", "vendor/")
    write_files(
        Path(), {".gitignore": "ignored.txt\n", "-dash.txt": prose(3), "vendor/b.txt": prose(1)}
    )
    git("add", "-A")
    Path("untracked.txt").write_text(prose(3))
    git("commit", "-m", "allowed")
    for original, seed in ((".hidden/a.txt", 1), ("ignored.txt", 2)):
        Path("-copy.txt").write_text(prose(seed))
        git("add", "./-copy.txt")
        stopped = git("commit", "-m", "copy", check=False)
        assert (stopped.returncode, original in stopped.stderr) == (1, True), stopped.stderr


def test_the_hook_for_repeats_lets_old_ones_pass_unless_all_files_are_checked(git, install_hook):
    write(a=OLD + own("a") + NEW, b=OLD)
    commit(git)
    install_hook("lsh-cli-repeats")
    write(b=own("b") + OLD)
    commit(git)
    every = subprocess.run([sys.executable, "-m", "pre_commit", "run", "-a"], capture_output=True)
    assert (every.returncode, b"b.py\t2\t16" in every.stdout) == (1, True)
    write(b=NEW + own("b") + OLD)
    assert "b.py\t1\t15" in commit(git, check=False).stderr
