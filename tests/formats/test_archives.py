import bz2
import gzip
import io
import lzma
import os
import random
import tarfile

import pytest
import zstandard

from tests.formats.support import ESSAY, read, write, zipped

CODECS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstandard.compress}


def tarred(members):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return data.getvalue()


@pytest.mark.parametrize("suffix", CODECS)
def test_compression_is_known_by_content_and_may_have_many_frames(suffix):
    data = CODECS[suffix](b"one ") + CODECS[suffix](b"two")
    write(f"a.{suffix}", data)
    write("b.txt", data)
    result = read(".")
    assert (result.texts, result.formats) == (["one two"] * 2, ["text"] * 2)


@pytest.mark.parametrize("suffix", CODECS)
def test_damaged_compression_is_a_problem_even_in_a_walk(suffix):
    data = CODECS[suffix](random.Random(1).randbytes(2000).hex().encode())
    write(f"cut.{suffix}", data[:-9])
    write(f"headless.{suffix}", data[3:])
    write("good", "words")
    result = read(".")
    assert result.ids == ["good"]
    assert [problem.cause.split()[0] for problem in result.account.problems] == [
        "truncated",
        "corrupt",
    ]


def test_the_records_before_a_cut_are_read():
    data = gzip.compress(b"".join(b'{"text": "%d"}\n' % n for n in range(5000)))
    result = read(write("a.jsonl.gz", data[: len(data) // 2]))
    assert len(result.texts) > 2000
    assert result.texts == list(map(str, range(len(result.texts))))
    assert result.problems == ["a.jsonl.gz: truncated gzip data; copy or download it again"]


@pytest.mark.parametrize(
    ("name", "pack"),
    [("b.zip", zipped), ("b.tar", tarred), ("b.tgz", lambda m: gzip.compress(tarred(m)))],
)
def test_members_are_documents(name, pack):
    members = {
        "ann/essay.docx": (ESSAY / "essay.docx").read_bytes(),
        "../é.jsonl.gz": gzip.compress(b'{"text": "a"}'),
        "inner.zip": zipped({"x.txt": b"x"}),
        "__MACOSX/junk": b"junk",
        "image": b"\0\1\2",
        "bad.docx": b"junk",
    }
    write(name, pack(members))
    ids = [f"{name}!/ann/essay.docx", f"{name}!/../é.jsonl.gz:1"]
    named = read(name)
    assert named.ids == ids
    assert named.account.skipped == {"archive": 1, "hidden": 1, "binary": 1}
    assert named.problems[0].startswith(f"{name}!/bad.docx: corrupt DOCX")
    assert read(".").account.skipped == {"archive": 1}
    assert read(".", archives=True).ids == [*ids, f"{name}!/inner.zip!/x.txt"]
    assert read(".", archives=True, include=("*.txt",)).texts == ["x"]
    assert os.listdir() == [name]


@pytest.mark.parametrize("length", [1024, 1100, 1540])
def test_a_truncated_tar_is_reported(length):
    result = read(write("a.tar", tarred({"a": b"one", "b": b"two words"})[:length]))
    assert result.texts == ["one"]
    assert "truncated" in result.problems[0]


@pytest.mark.parametrize(
    ("name", "content", "flags"),
    [
        ("a.txt", b"x" * 2000, {"max_size": 1999}),
        ("a.gz", gzip.compress(b"x" * 2000), {"max_size": 1999}),
        ("a.zip", zipped({"a": b"x" * 2000}), {"max_size": 1999}),
        ("a.docx", zipped({"word/document.xml": b"x" * 2000}), {"max_size": 1999}),
        ("a.zip", zipped({"a": b"", "b": b""}), {"max_members": 1}),
        ("a.tar", tarred({"a": b"", "b": b""}), {"max_members": 1}),
        ("a.zip", zipped({"b.zip": zipped({"c": b"x"})}), {"max_nesting": 1}),
        ("a.docx", zipped({"word/document.xml": b"<a><b><c/></b></a>"}), {"max_depth": 2}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_flag_and_the_run_goes_on(name, content, flags):
    write(name, content)
    write("z", "next")
    result = read(".", archives=True, **flags)
    (problem,) = result.problems
    assert "--" + next(iter(flags)).replace("_", "-") in problem
    assert result.texts[-1] == "next"
