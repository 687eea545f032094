import os
import random

import pytest

from lsh_cli import kernel
from lsh_cli.core.account import Account
from lsh_cli.core.runtime import Resources, Runtime
from lsh_cli.kernel import twin
from lsh_cli.sources.file_table import FileTable
from lsh_cli.sources.files import File, Stamp
from lsh_cli.sources.listing import listings
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.walk import walk
from tests.formats.support import write

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links, FIFOs and any name")

NAMES = [
    "a", "a.b", "a b", "a-", "B", "é", "\U0001f600", "\ue000", "\udcff", "\udc80", ".hidden", "~$x",
    "Thumbs.db", "CVS", "node_modules", "_SUCCESS", "_x", "part-0", "x.o", "build", "x.npy",
]  # fmt: skip


def random_tree(rng, top):
    os.mkdir(top)
    folders, files = [top], []
    for _ in range(120):
        path = f"{rng.choice(folders)}/{rng.choice(NAMES)}"
        if os.path.lexists(path):
            continue
        kind = rng.choice(["file"] * 5 + ["folder"] * 3 + ["link", "hard link", "fifo"])
        if kind == "folder":
            os.mkdir(path)
            folders.append(path)
        elif kind == "link":
            os.symlink(os.path.abspath(rng.choice([*folders, *files, "nowhere"])), path)
        elif kind == "hard link" and files:
            os.link(rng.choice(files), path)
        elif kind == "fifo":
            os.mkfifo(path)
        else:
            write(path, "x" * rng.randrange(4))
            os.utime(path, (0, rng.choice([-5, 1e9, 1e10])))
            files.append(path)
    os.makedirs(f"{top}/.git")
    write(f"{rng.choice(folders)}/.gitignore", "*.o\nbuild/\n")
    return folders, files


def outcome(sources, options, runtime=None):
    account = Account()
    files = walk(sources, options, account, (), runtime=runtime)
    return list(files), account.skipped_names, account.problems


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_and_python_walk_alike(seed, monkeypatch):
    rng = random.Random(seed)
    folders, files = random_tree(rng, "tree")
    sources = ["tree", *rng.sample(folders + files, seed % 3)]
    options = ReadOptions(hidden=seed % 2 == 0, min_size=seed % 4 // 2)
    with Runtime(Resources(jobs=3)) as runtime:
        found = outcome(sources, options, runtime)
    monkeypatch.setattr(kernel, "list_folders", twin.list_folders)
    assert found == outcome(sources, options)
    assert all(file.stamp == Stamp.of(os.stat(file.real)) for file in found[0])
    assert len({file.stamp.inode for file in found[0]}) == len(found[0])


def test_a_folder_may_hold_more_than_the_kernel_first_has_room_for():
    write("many/0", "x")
    for number in range(1, 17_000):
        os.link("many/0", f"many/{number}")
    missing, many = listings(["missing", "many"])
    assert isinstance(missing, FileNotFoundError)
    assert many.names == sorted(os.listdir("many"))


def test_a_table_gives_its_files_back_whatever_their_numbers():
    files = [File(str(n), f"/{n}", "/", Stamp(n, -n, n, 2**n)) for n in (1, 63, 64, 127)]
    table = FileTable.of(files[:1]) + FileTable.of(files[1:])
    assert list(table) == [table[at] for at in range(4)] == files
    assert list(table.without([0, 2])) == list(table.take([1, 3])) == list(table[1::2])
    assert table.sizes.tolist() == [1, 63, 64, 127]
