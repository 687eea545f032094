"""Each target takes any bytes, and raises only if it has found a bug."""

import gzip
import io
import json
import tarfile
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np

import lsh_cli
from lsh_cli import kernel
from lsh_cli.arrays import Ragged
from lsh_cli.commands.sign import sign
from lsh_cli.kernel import twin
from lsh_cli.kernel.folding import Rules
from lsh_cli.kernel.shapes import UNITS
from lsh_cli.load.signing import pieces_of
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.walk import walk
from lsh_cli.request import Request
from lsh_cli.runtime import LEAST_MEMORY, Resources, Runtime
from lsh_cli.settings import Choices, resolve

ESSAY = Path(__file__).parent.parent / "tests" / "read" / "essay"
TEXT = "Größe zählt: the ﬁrst 中文 line\nand a second, longer line of text " * 3
RECORDS = [{"id": 1, "text": TEXT, "more": [1.5, None, {}]}, {"id": "b", "text": TEXT + '"\\'}]
JSONL = "".join(json.dumps(r, ensure_ascii=r["id"] == 1) + "\n" for r in RECORDS).encode()


class Scanner:
    """The C kernel against Python's JSON parser and the twin. The first byte picks unit and k."""

    def __init__(self, folder):
        self.seeds = [b"\x10" + JSONL, b"\x21" + TEXT.encode(), b"\x13ACGTNacgt\nGATTACA"]

    def __call__(self, data):
        choice, data = (data or b"\0")[0], data[1:]
        # A copy of exactly this size, so that the sanitizer sees a read past the end.
        array = np.frombuffer(data, np.uint8).copy()
        found = kernel.json_records(array, b"text", b"id")
        for line, done, text in zip(
            data.split(b"\n"), found.done, found.texts.to_bytes(), strict=False
        ):
            if done:
                fields = {key.lower(): value for key, value in json.loads(line.decode()).items()}
                assert fields["text"].encode() == text
        unit, k = UNITS[choice & 3], 1 + (choice >> 3)
        raw = Ragged(array, np.array([0, len(data) // 2, len(data)]))
        kernel.shingle(raw, unit, k)
        kernel.fold(raw)
        valid = Ragged.of_bytes([data.decode(errors="ignore").encode()])
        ours, theirs = (
            one.shingle(
                valid
                if unit == "dna"
                else one.fold(valid, Rules(bool(choice & 4), bool(choice & 8))),
                unit,
                k,
            )
            for one in (kernel, twin)
        )
        assert ours.data.tolist() == theirs.data.tolist()
        first, second = np.array([0]), np.array([1])
        ours, theirs = (
            one.strict_differences(one.strict_tokens(raw), first, second) for one in (kernel, twin)
        )
        assert ours == theirs


def _zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:  # stored, so that a changed byte changes the content
        for name, data in members:
            archive.writestr(name, data)
    return out.getvalue()


def _tarred(data):
    out, member = io.BytesIO(), tarfile.TarInfo("a.jsonl")
    member.size = len(data)
    with tarfile.open(fileobj=out, mode="w") as archive:
        archive.addfile(member, io.BytesIO(data))
    return out.getvalue()[:2048]


def _unpacked(path):
    with zipfile.ZipFile(path) as archive:
        names = [n for n in archive.namelist() if "styles" not in n and "Thumbnails" not in n]
        return _zipped((name, archive.read(name)) for name in names)


def _matrix():
    out = io.BytesIO()
    np.save(out, np.eye(3, dtype=np.float32))
    return out.getvalue()


class Readers:
    """Any bytes give valid text or a reported problem. The first byte picks the format."""

    def __init__(self, folder):
        self._folder = folder
        mail = (
            b"From: a@example.com\nContent-Type: text/html; charset=koi8-r\n\n<p>\xf0\xd2\xc9</p>"
        )
        notebook = {"cells": [{"cell_type": "code", "source": ["x = 1\n"]}], "nbformat": 4}
        self._kinds = [
            (".txt", {}, TEXT.encode("utf-16")),
            (".txt", {"lines": True}, TEXT.encode("cp1252", "replace")),
            (".jsonl", {}, JSONL),
            (".jsonl", {"text_field": ("text", "more.a")}, JSONL),
            (".json", {}, json.dumps(RECORDS).encode()),
            (".csv", {}, b'Title\r\n\r\nID;Text\r\n1;"a ""b""\nc"\r\n2;\xe4\r\n'),
            (".tsv", {}, b"id\ttext\n1\tone\n2\ttwo\n"),
            (".jsonl.gz", {}, gzip.compress(JSONL, 0, mtime=0)),
            (".zip", {}, _zipped([("a/b.txt", TEXT), ("c.jsonl", JSONL)])),
            (".tar", {}, _tarred(JSONL)),
            (".eml", {}, mail),
            (".ipynb", {}, json.dumps(notebook).encode()),
            (".fa", {"sequences": True, "per_record": True}, b">a b\nACGT\nNN\n>c\nacgu\n"),
            (".fq", {"sequences": True}, b"@a\nACGT\n+\n@III\n@b\nAC\n+\nII\n"),
            (".npy", {"vectors": True}, _matrix()),
            (".jsonl", {"vectors": True, "vector_field": "v"}, b'{"v": [1, 2.5]}\n{"v": [0, 1]}\n'),
            *((f".{s}", {}, (ESSAY / f"essay.{s}").read_bytes()) for s in ("html", "rtf")),
            *((f".{s}", {}, _unpacked(ESSAY / f"essay.{s}")) for s in ("docx", "odt", "epub")),
        ]
        self.seeds = [bytes([i]) + kind[2] for i, kind in enumerate(self._kinds)]

    def __call__(self, data):
        suffix, chosen, _ = self._kinds[(data or b"\0")[0] % len(self._kinds)]
        path, chosen = self._folder / f"input{suffix}", dict(chosen)
        path.write_bytes(data[1:])
        settings = resolve(Choices.of({"vectors": chosen.pop("vectors", False)}))
        options = ReadOptions(**chosen, max_size=1 << 20)
        with Runtime(Resources(1, LEAST_MEMORY)) as runtime, suppress(lsh_cli.LshError):
            files = walk([str(path)], options, runtime.account)
            for piece in pieces_of(files, options, settings, runtime, runtime.account):
                batch = piece.read()
                assert len(batch.numbers) == len(batch.ids) == len(batch.place) == len(batch)
                if not settings.reads_vectors:
                    assert all(text.decode() is not None for text in batch.texts.to_bytes())


class Stored:
    """A file of an index or of signatures, changed so cleverly that its checksums still hold.

    The first byte picks file and call. Then come changes: two bytes of position, and a value.
    """

    def __init__(self, folder):
        self._folder = folder
        self._texts = {name: TEXT + name for name in "abcdefgh"}
        with self._unchecked():
            for name, options in (("bands", {"hashes": 32}), ("postings", {"preset": "code"})):
                index = lsh_cli.Index(folder / name, **options)
                index.update(self._texts)
                index.remove("c")
            (folder / "in.jsonl").write_bytes(JSONL)
            self._sign()
        files = [p for p in sorted(folder.rglob("*")) if p.is_file() and p.stat().st_size]
        self._files = [(path, path.read_bytes()) for path in files if path.name != "in.jsonl"]
        self.seeds = [bytes([i, 1, 0, 0]) for i in range(4 * len(self._files))]

    def _sign(self):
        with Runtime() as runtime:
            sources = [str(self._folder / "in.jsonl")]
            sign(Request.of({"hashes": 32}), runtime, sources, str(self._folder / "s.npy"))

    def _unchecked(self):
        return mock.patch.object(zlib, "crc32", lambda *arguments: 0)

    def __call__(self, data):
        call, file = divmod((data or b"\0")[0], len(self._files))
        path, original = self._files[file]
        changed = bytearray(original)
        for at in range(1, len(data) - 2, 3):
            changed[int.from_bytes(data[at : at + 2], "big") % len(changed)] = data[at + 2]
        path.write_bytes(changed)
        source = self._folder / "s.npy" if path.parent == self._folder else path.parent
        small = {"jobs": 1, "memory": LEAST_MEMORY}
        index = lsh_cli.Index(source, **small)
        calls = [
            index.pairs,
            lambda: index.query({"q": TEXT}),
            lambda: lsh_cli.find_groups(source, keep="newest", **small),
            index.info,
        ]
        try:
            with self._unchecked(), suppress(lsh_cli.LshError):
                calls[call % len(calls)]()
        finally:
            path.write_bytes(original)


TARGETS = {"scanner": Scanner, "readers": Readers, "stored": Stored}
