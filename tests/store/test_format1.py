"""Files of format 1 open in every later release. If this fails, mend the code, not the files."""

import json
import shutil
import struct
import zlib
from itertools import pairwise
from pathlib import Path

import numpy as np
import zstandard

from lsh_cli.jobs.dedup.journal import Journal, Move
from tests.store.format1.make import FILES, HERE, RECORDS, write_sources
from tests.store.support import facts
from tests.support import true_rows

TEXTS = {f"data/{name}": text for name, text in FILES.items()} | RECORDS


def test_the_index_answers_and_takes_updates(cli):
    shutil.copytree(HERE / "index", "idx")
    assert [facts(cli)[name] for name in ("documents", "segments", "dead")] == [6, 2, 1]
    assert cli("pairs", "idx").rows == true_rows(TEXTS) != []
    assert cli("pairs", "idx", "--new").pairs == {("data/a.txt", "data/b.txt")}
    for name, text in TEXTS.items():
        assert ("1.000000", "<text>", name) in cli("query", "idx", "--text", text).rows
    Path("new.txt").write_text(RECORDS["three"])
    cli("index", "new.txt", "-o", "idx")
    cli("remove", "idx", "two")
    assert cli("pairs", "idx").pairs == {("data/a.txt", "data/b.txt"), ("new.txt", "three")}


def test_the_signature_file_answers_and_hashing_has_not_changed(cli):
    write_sources(Path("data"))
    assert cli("pairs", HERE / "signatures.npy").rows == true_rows(TEXTS)
    cli("sign", "data", "-o", "fresh.npy")
    assert np.array_equal(np.load("fresh.npy"), np.load(HERE / "signatures.npy"))
    old, new = (json.loads(p.read_bytes()) for p in (HERE / "signatures.json", Path("fresh.json")))
    for name in ("ids", "sizes", "digests", "contents", "names"):
        assert old[name] == new[name]


def test_the_journal_is_read():
    journal = Journal.read(str(HERE / "quarantine/lsh-quarantine.jsonl"))
    [move] = [line for line in journal.lines if isinstance(line, Move)]
    assert (move.origin, move.kept) == ("/srv/example/data/b.txt", "data/a.txt")
    assert (HERE / "quarantine" / move.name).read_text() == FILES["b.txt"]


def arrays_in(path, checksum):
    data = path.read_bytes()
    size, length, stored = struct.unpack("<QQI", data[-20:])
    assert data[:16] == b"LSH-CLI\n" + struct.pack("<Q", 1)
    assert zlib.crc32(data[size:-20]) == stored == checksum
    assert zlib.crc32(data[: min(size, 32768)]) == struct.unpack_from("<I", data, size)[0]
    arrays = json.loads(data[-20 - length : -20])["arrays"]
    return {name: np.ndarray(shape, kind, data, at) for name, (at, kind, shape) in arrays.items()}


def test_a_reader_written_from_the_documentation():
    def cut(data, offsets):
        return [bytes(data[a:b]) for a, b in pairwise(offsets)]

    found, manifest = {}, (HERE / "index/lsh-index.json").read_bytes()
    body = manifest[: manifest.rindex(b',\n"checksum"')]
    assert json.loads(manifest)["checksum"] == f"{zlib.crc32(body):08x}"
    for files in json.loads(manifest)["segments"]:
        segment, *changes = (arrays_in(HERE / "index" / name, crc) for name, crc in files.items())
        frames, ids, places = (
            cut(segment[name], segment[f"{name} offsets"]) for name in ("frames", "ids", "places")
        )
        texts = cut(b"".join(map(zstandard.decompress, frames)), segment["text offsets"])
        for row in set(range(len(ids))).difference(*(change["dead"] for change in changes)):
            path = places[segment["place"][row]].split(b"\0")[0]
            found[(ids[row] or path).decode()] = texts[row].decode()
    assert found == TEXTS
