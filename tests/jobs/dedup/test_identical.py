"""--identical and --binaries."""

import os
import random
from collections import defaultdict
from pathlib import Path

import pytest

import lsh_cli
from tests.store.support import contents
from tests.support import prose, write_files, write_jsonl

TEXT = prose(0)
PHOTO = b"\xff\xd8\xff\0\1\2" + random.Random(0).randbytes(9000)


def sets(result):
    groups = defaultdict(set)
    for number, _, _, name in result.rows:
        groups[number].add(name)
    return set(map(frozenset, groups.values()))


def test_the_sets_are_those_of_equal_bytes(cli):
    files = {"empty": b"", "empty too": b"", "lower.txt": b"text", "upper.txt": b"TEXT"}
    for size in (1, 4095, 4096, 4097, 2**20, 2**20 + 1):
        data = random.Random(size).randbytes(size)
        files |= {f"{size}.jpg": data, f"sub/{size}.zip": data, f"{size}.pdf": data}
        for at in {0, size // 2, size - 1}:
            files[f"{size} at {at}"] = data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]
    write_files(Path(), files)
    by_content = defaultdict(set)
    for name, data in files.items():
        by_content[data].add(name)
    equal = {frozenset(names) for data, names in by_content.items() if data and len(names) > 1}
    assert sets(cli("groups", ".", "--identical")) == equal
    assert len(lsh_cli.find_pairs(".", identical=True)) == 3 * len(equal)
    cli("dedup", ".", "--identical", "--delete")
    assert sorted(contents(".").values()) == sorted([*by_content, b""])


def test_records_are_identical_by_their_text(cli):
    write_jsonl(Path("in.jsonl"), {"a": TEXT, "b": TEXT + ".", "c": TEXT, "d": "", "e": ""})
    assert cli("pairs", "in.jsonl", "--identical").pairs == {("a", "c")}


def test_binaries_are_suggested_and_then_found_beside_the_texts(cli):
    files = {"a.jpg": PHOTO, "b.jpg": PHOTO, "c.jpg": PHOTO[::-1], "a": TEXT, "b": TEXT + " more"}
    write_files(Path(), files)
    plain, both = cli("groups", "."), cli("groups", ".", "--binaries")
    assert sets(plain) == {frozenset("ab")}
    assert "--binaries" in plain.err
    assert sets(both) == {frozenset("ab"), frozenset(["a.jpg", "b.jpg"])}
    assert "5 documents, 0 skipped" in both.err
    cli("dedup", ".", "--binaries", "-o", "out/")
    assert contents("out").keys() == {"a.jpg", "c.jpg", "b"}


@pytest.mark.parametrize("action", [["--delete"], ["--move-to", "q"], ["-0"]])
def test_the_bytes_are_checked_before_acting(cli, meanwhile, action):
    def change_and_hide_it():
        status = os.stat("data/b.jpg")
        Path("data/b.jpg").write_bytes(PHOTO[:-1] + b"?")
        os.utime("data/b.jpg", ns=(status.st_atime_ns, status.st_mtime_ns))

    write_files(Path("data"), {"a.jpg": PHOTO, "b.jpg": PHOTO})
    meanwhile(change_and_hide_it)
    assert cli("dedup", "data", "--identical", *action, code=3).out == ""
    assert len(contents("data")) == 2


@pytest.mark.parametrize("flags", [["-t", "0.5"], ["--archives"], ["--preset", "code"]])
def test_identical_takes_no_option_of_likeness(cli, flags):
    write_files(Path(), {"a": TEXT})
    assert flags[0] in cli("pairs", ".", "--identical", *flags, code=2).err.replace("--thr", "-t")
