"""A file goes only if nothing needs it, and the working copy is the one that stays."""

import json
import os
from pathlib import Path

import pytest

from tests.store.support import contents
from tests.support import prose, write_files

TEXT = prose(0) + "."
PHOTO = b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 4
TIDY = ("--binaries", "--cautious", "--delete")


def share(files):
    return write_files(Path("share"), files)


def gone(cli, *arguments):
    before = contents("share").keys()
    cli("dedup", *(arguments or ["share"]), *TIDY)
    return before - contents("share").keys()


@pytest.mark.parametrize(
    ("copy", "beside", "reason"),
    [
        ("z/src/a.txt", "z/.git/HEAD", "in a project"),
        ("z/src/a.txt", "z/package.json", "in a project"),
        ("z/a.txt", "z/Makefile", "in a project"),
        ("z/a.txt", "z/Shop.sln", "in a project"),
        ("z.app/Contents/a.txt", "z.app/Contents/b", "in a bundle"),
        ("z.photoslibrary/originals/a.txt", "z.photoslibrary/db", "in a bundle"),
        ("z_files/a.txt", "z.html", "in a bundle"),
        ("z-Dateien/a.txt", "z.htm", "in a bundle"),
        ("z/a.txt", "z/.~lock.a.txt#", "open in an editor"),
        ("z/agreement.txt", "z/~$reement.txt", "open in an editor"),
        ("z/a.txt", "z/.a.txt.swp", "open in an editor"),
    ],
)
def test_a_needed_copy_stays_and_is_counted(cli, copy, beside, reason):
    share({"a.txt": TEXT, copy: TEXT, beside: prose(1)})
    assert not gone(cli, "share", "--stats", "stats.json")
    assert json.loads(Path("stats.json").read_text())["needed_by_reason"] == {reason: 1}
    assert copy in cli("groups", "share").out
    assert gone(cli, "share", "--allow-loss", "--protect", "share/a.txt") == {copy}


def test_a_file_in_a_project_keeps_no_other_even_if_it_is_longer(cli):
    longer = f"{TEXT} One more sentence."
    share({"app/go.mod": prose(1), "app/a.txt": longer, "b.txt": TEXT, "c.txt": TEXT})
    assert gone(cli) == {"c.txt"}


@pytest.mark.parametrize("named", ["share/app", "share/app/docs"])
def test_someone_who_names_a_project_means_it(cli, named):
    share({"app/.git/HEAD": "x", "app/docs/a.txt": TEXT, "app/docs/sub/b.txt": TEXT})
    assert gone(cli, named) == {"app/docs/sub/b.txt"}


@pytest.mark.parametrize("sidecar", ["a.xmp", "a.png.xmp", "a.MOV", "a.AAE", "a.png.json"])
def test_the_photo_with_a_sidecar_is_the_keeper(cli, sidecar):
    share({"Album/a.png": PHOTO, "Trip/a.png": PHOTO, f"Trip/{sidecar}": prose(1)})
    assert gone(cli) == {"Album/a.png"}


def test_equal_sidecars_of_different_photos_stay(cli):
    share({"a.png": PHOTO, "a.xmp": TEXT, "b.png": PHOTO + b"b", "b.xmp": TEXT})
    assert not gone(cli)


def test_no_link_is_left_dangling(cli):
    share(dict.fromkeys(["a.txt", "b.txt", "c.txt"], TEXT))
    os.symlink("b.txt", "share/current.txt")
    os.symlink("c.txt", "share/.hidden")
    assert gone(cli) == {"a.txt"}


def test_a_name_whose_removal_frees_nothing_stays(cli):
    share(dict.fromkeys(["a.txt", "b.txt", "c.txt"], TEXT))
    os.link("share/b.txt", "b2")
    os.link("share/c.txt", "c2")
    assert gone(cli) == {"a.txt"}


@pytest.mark.parametrize("waiver", [[], ["--allow-loss"]])
def test_a_keeper_lies_neither_in_a_bin_nor_outside(cli, waiver):
    longer = f"{TEXT} One more sentence."
    share({"work.txt": TEXT, "Trash/a.txt": longer})
    write_files(Path("outside"), {"a.txt": f"{longer} And another."})
    os.symlink("../outside", "share/elsewhere")
    assert "work.txt" not in gone(cli, "share", *waiver)
    assert os.path.exists("outside/a.txt")


@pytest.mark.parametrize(
    "other", ["Backup 2021", "Archive/old", "Downloads", "Copy of Work", "OldLaptop", "Archive/tmp"]
)
def test_the_working_folder_stays_whole_and_the_emptied_one_is_counted(cli, other):
    files = {"a.txt": TEXT, "b.png": PHOTO}
    share({f"{folder}/{name}": files[name] for folder in ("Work", other) for name in files})
    result = cli("dedup", "share", *TIDY)
    assert contents("share").keys() == {"Work/a.txt", "Work/b.png"}
    assert os.path.isdir(f"share/{other}")
    assert ("2 folders" if "/" in other else "1 folder") + " left empty" in result.err


def test_a_word_that_only_contains_old_is_no_mark(cli):
    share({"Gold Folder/a.txt": TEXT, "Work/a.txt": TEXT})
    assert gone(cli) == {"Work/a.txt"}


def test_the_source_that_was_named_first_keeps_its_files(cli):
    share({"a/x.txt": TEXT, "b/x.txt": TEXT})
    assert gone(cli, "share/b", "share/a") == {"a/x.txt"}


def test_two_folders_are_decided_alike_whatever_their_files_are_called(cli):
    names = [("x (1).txt", "x.txt"), ("y.txt", "y (1).txt"), ("z.txt", "z.txt")]
    for number, (first, second) in enumerate(names):
        share({f"a/{first}": prose(number), f"b/{second}": prose(number)})
    assert gone(cli) == {"b/x.txt", "b/y (1).txt", "b/z.txt"}


def test_a_longer_backup_does_not_take_the_working_file(cli):
    share({"Work/a.txt": TEXT, "Backup/a.txt": f"{TEXT} One more sentence."})
    assert not gone(cli)


@pytest.mark.parametrize(
    ("document", "text"),
    [
        ("index.html", '<a href="https://x.org">x</a><img src="img/my%20logo (1).png?v=2">'),
        ("css/a.css", "p { background: url(../img/my%20logo%20(1).png), url(b.png) }"),
        ("notes.md", '![a](b.png) and ![b](<img/My Logo (1).png> "title")'),
        ("notes.md", "![[my logo (1).png]]"),
        ("thesis.tex", r"\includegraphics[width=2cm]{my logo (1)}"),
    ],
)
@pytest.mark.parametrize("whole", [[], ["--folders"]])
def test_a_picture_that_a_page_uses_stays(cli, document, text, whole):
    share({"a/img/my logo (1).png": PHOTO, "a/other.txt": "x"})
    share({"site/img/my logo (1).png": PHOTO, f"site/{document}": text})
    assert "site/img/my logo (1).png" not in gone(cli, "share", "--protect", "share/a", *whole)
    os.remove(f"share/site/{document}")
    assert "site/img/my logo (1).png" in gone(cli, "share", *whole)


def test_a_page_that_goes_takes_its_pictures_along_and_one_that_stays_keeps_all_it_leads_to(cli):
    site = {
        "index.md": f"{prose(1)} [more](more.md)",
        "more.md": f"{TEXT} ![](a.png)",
        "a.png": PHOTO,
    }
    for folder in ("A", "Backup", "Changed"):
        write_files(Path("share", folder), site)
    share({"Changed/index.md": f"{prose(2)} [more](more.md)"})
    assert gone(cli) == {f"Backup/{name}" for name in site}


def test_a_folder_that_a_link_leads_to_is_not_emptied(cli):
    share({"Photos/a.png": PHOTO, "Backup/Italy/a.png": PHOTO})
    os.symlink("Backup/Italy", "share/trip")
    assert not gone(cli)


def test_a_link_into_the_backup_makes_no_hole_in_the_working_folder(cli):
    share({f"{folder}/{n}.txt": prose(n) for folder in ("Work", "Backup") for n in (1, 2)})
    os.symlink("1.txt", "share/Backup/latest")
    assert gone(cli) == {"Backup/2.txt"}


@pytest.mark.parametrize(
    ("kept", "dropped"),
    [
        ("Review.txt", "Backup of Review.txt"),
        ("Review.txt", "Review (Autosaved).txt"),
        ("Review.txt", "OLD_Review.txt"),
        ("Work/a.txt", "Archive/a.txt"),
        ("Work/a.txt", "To delete/a.txt"),
        ("Temp staff/a.txt", "Downloads/a.txt"),
        ("Z/Old Mill Road/a.txt", "Old laptop/a.txt"),
        ("Clients/Copy Shop Ltd/a.txt", "Backup/a.txt"),
    ],
)
def test_the_name_that_says_less_of_a_copy_is_kept(cli, kept, dropped):
    share({kept: TEXT, dropped: TEXT})
    assert gone(cli) == {dropped}
