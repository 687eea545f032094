import os
import random
import shutil
import subprocess

import pytest

from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.sources import our_outputs
from lsh_cli.sources.globs import Globs
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.walk import read_file_list, walk
from tests.formats.support import read, write

unix = pytest.mark.skipif(os.name != "posix", reason="needs links, FIFOs and any byte in names")


def tree(*paths):
    for path in paths:
        write(path, "some words")


def walked(*sources, **flags):
    account = Account()
    return [file.path for file in walk(sources, ReadOptions(**flags), account, ())], dict(
        account.skipped
    )


def test_arguments_keep_their_order_and_folders_are_sorted():
    tree("d/b", "d/a/z", "d/c", "x")
    assert walked("x", "d/")[0] == ["x", "d/a/z", "d/b", "d/c"]
    assert walked(".")[0] == ["d/a/z", "d/b", "d/c", "x"]


def test_a_missing_path_is_an_error():
    with pytest.raises(LshError, match="typo: No such file"):
        walked("typo")


@unix
def test_a_file_reached_twice_gets_one_path_whatever_the_order():
    tree("m/file")
    os.mkdir("a")
    os.symlink("../m/file", "a/soft")
    os.symlink("../m", "a/folder")
    os.link("m/file", "z")
    for sources in (("a", "m", "z"), ("z", "m", "a")):
        assert walked(*sources) == (["m/file"], {"reached twice": 3})


def test_a_file_both_named_and_walked_counts_as_named():
    write("d/blob", b"\0\1\2")
    assert len(read("d", "d/blob").problems) == len(read("d/blob", "d").problems) == 1


@unix
def test_links_are_followed_and_odd_entries_counted():
    tree("d/a", "d/z", "outside/b")
    for target, name in (("../outside", "m"), (".", "loop"), ("..", "up"), ("no", "gone")):
        os.symlink(target, f"d/{name}")
    os.symlink("self", "d/self")
    os.mkfifo("d/fifo")
    skipped = {"link loop": 2, "broken link": 2, "not a file": 1}
    assert walked("d") == (["d/a", "d/m/b", "d/z"], skipped)
    assert walked("d", no_follow=True) == (["d/a", "d/z"], {"link": 5, "not a file": 1})


@pytest.mark.usefixtures("listing_in_python")
def test_an_unreadable_folder_is_a_problem_with_its_real_location(monkeypatch):
    tree("d/locked/a", "d/b")
    scandir = os.scandir

    def refusing(path):
        if path.endswith("locked"):
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    result = read("d")
    assert result.ids == ["d/b"]
    assert result.problems == ["d/locked: Permission denied"]
    assert result.account.problems[0].real == os.path.realpath("d/locked")


def test_hidden_and_version_control_have_a_flag_each():
    tree(".env", ".hg/store", "a")
    assert walked(".") == (["a"], {"hidden": 1, "version control": 1})
    assert walked(".", hidden=True)[0] == [".env", "a"]
    assert walked(".", vcs=True)[0] == [".hg/store", "a"]
    assert walked(".env")[0] == [".env"]


def test_gitignore_applies_only_in_a_repository_and_never_to_a_named_path():
    tree("build/x.txt", "build/x.log", "src/a.log", "src/a.txt")
    write(".gitignore", "build/\n*.log\n")
    assert len(walked(".")[0]) == 4
    os.mkdir(".git")
    assert walked(".")[0] == walked("src")[0] == ["src/a.txt"]
    assert walked("build", "src/a.log")[0] == ["build/x.txt", "src/a.log"]
    assert len(walked(".", no_ignore=True)[0]) == 4


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize(
    "rules",
    [
        "*.c\n!b.c\n",
        "*\n!*/\n!*.h\n",
        "/a.c\nx/\n",
        "x/**\n!x/a.c\n",
        "**/y\n[z-a]\n# a.c\n",
        "x/*\n!x/y\n",
        "x/**/a.c\r\nb.?\r\n",
        "/*\n!/x\n",
    ],
)
def test_gitignore_agrees_with_git(rules):
    tree(*(f"{d}{n}" for d in ("", "x/", "x/y/", "w/x/", "w/") for n in ("a.c", "b.c", "c.h")))
    write(".gitignore", rules)
    write("w/.gitignore", "!a.c\n/c.h\n")
    subprocess.run(["git", "init", "-q"], check=True)
    command = ["git", "ls-files", "--others", "--exclude-per-directory=.gitignore"]
    listed = subprocess.check_output(command, text=True).split()
    assert sorted(walked(".")[0]) == [path for path in listed if "gitignore" not in path]


def test_our_own_files_are_skipped():
    tree(
        f"i/{our_outputs.INDEX_MANIFEST}",
        f"j/{our_outputs.INDEX_LOCK}",
        f"q/{our_outputs.QUARANTINE_JOURNAL}",
        "q/a",
    )
    tree("s.npy", "t.npy", "t.json")
    write("s.json", our_outputs.SIGNATURES_MAGIC + b"}")
    assert walked(".") == (["t.json", "t.npy"], {"index": 2, "quarantine": 1, "signature file": 2})


def test_globs_and_least_size():
    tree("old/a.md", "old/b.txt", "old/old/c.md", "old/sub/d.md")
    write("old/tiny.md", "x")
    paths, skipped = walked("old", include=("*.md",), exclude=("old",), min_size=2)
    assert paths == ["old/a.md", "old/sub/d.md"]
    assert skipped == {"excluded": 1, "not included": 1, "too small": 1}
    assert walked("old", include=("sub",))[0] == ["old/sub/d.md"]


@pytest.mark.parametrize(
    ("glob", "path", "matches"),
    [
        ("*.txt", "a/b.txt", True),
        ("keep/*", "/data/keep/x/y.txt", True),
        ("/data/keep", "/data/keep/y.txt", True),
        ("./keep/**", "keep/y.txt", True),
        ("keep/*.md", "keep/x/y.md", False),
        ("keep", "keeper/y.txt", False),
        ("#*", "#notes", True),
    ],
)
def test_glob(glob, path, matches):
    assert Globs([glob]).match(path) == matches


def test_an_invalid_glob_is_refused():
    with pytest.raises(UsageError, match="not a valid glob"):
        Globs(["[z-a]"])


@unix
def test_odd_names_survive():
    names = [os.fsdecode(b"caf\xe9"), "two\nlines"]
    tree(*names)
    assert read(".").ids == names
    write("list", b"caf\xe9\0two\nlines\0")
    assert read_file_list("list") == names


def test_a_file_list_from_windows():
    assert read_file_list(str(write("list", "a b\r\n\r\né\r\n".encode("utf-16")))) == ["a b", "é"]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_generated_patterns_agree_with_git():
    names = ["a", "b", "ab", "A1", "é", "[a]", "a b", "!a", "-", "a.c", "]"]
    pieces = [*names, "*", "*", "?", "??", "\\[a]", "\\!a", "a\\ b", "a ", "[ab]", "[!a]", "[^b]*"]
    pieces += ["[z-a]", "[a-]", "[]]", "[!]]", "[[:alpha:]]", "[[:upper:][:digit:]]*", "[[:no:]]"]
    pieces += ["[a", "[a/b]", "[é]?", "[a-c-e]", "[\\]]", "*a*b*", "*.c", "\\", "a\\/b", "\v"]
    chance = random.Random(1)

    def pattern():
        parts = [
            "**"
            if chance.random() < 0.2
            else "".join(chance.choices(pieces, k=chance.choice([1, 1, 2])))
            for _ in range(chance.choice([1, 1, 2, 3]))
        ]
        if any("**" in part and part != "**" for part in parts):
            return pattern()  # versions of git differ on these
        return (
            chance.choice(["", "", "!", "/", "!/"]) + "/".join(parts) + chance.choice(["", "", "/"])
        )

    for number in range(150):
        folders = ["", *(f"{one}/" for one in names[:3]), "a/b/", "a/ab/b/"]
        tree(
            *(
                f"{number}/{f}{n}"
                for f in folders
                for n in names
                if f"{f}{n}/" not in [*folders, "a/ab/"]
            )
        )
        for folder in ("", "a/"):
            write(f"{number}/{folder}.gitignore", "\n".join(pattern() for _ in range(5)))
    subprocess.run(["git", "init", "-q"], check=True)
    command = ["git", "ls-files", "-z", "--others", "--exclude-per-directory=.gitignore"]
    listed = subprocess.check_output(command, encoding="utf-8").split("\0")[:-1]
    assert set(walked(".")[0]) == {path for path in listed if "gitignore" not in path}


def test_many_stars_take_no_time():
    tree("a" * 200)
    assert walked(".", exclude=("*a" * 30 + "*b",))[0] == ["a" * 200]
