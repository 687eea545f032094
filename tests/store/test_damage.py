import random
import re
from pathlib import Path

import pytest

from tests.store.support import contents
from tests.support import ROOT, edited, prose, write_files

TEXTS = {f"{i}.txt": edited(prose(i // 2), i % 2) for i in range(10)}


@pytest.fixture
def stored(cli):
    write_files(Path("data"), TEXTS)
    cli("index", "data", "-o", "idx")
    write_files(Path("data"), {"1.txt": edited(prose(0), 1, seed=3)})
    cli("index", "data", "-o", "idx")
    cli("sign", "data", "-o", "sigs.npy")


def damaged(data):
    rng = random.Random(len(data))
    ends = (0, 5, 9, 40, len(data) - 20, len(data) - 10, len(data) - 1)
    for at in (*ends, *rng.sample(range(len(data)), 8)):
        yield data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]
    yield from (data[:size] for size in (0, 7, len(data) // 2, len(data) - 1))
    yield data + b"\0"


def test_damage_to_any_file_of_an_index_is_named(cli, stored):
    files = [path for path in Path("idx").iterdir() if path.suffix != ".lock"]
    assert {path.suffix for path in files} == {".json", ".segment", ".changes"}
    commands = [("pairs", "idx"), ("query", "idx", "data/0.txt")]
    right = {command: cli(*command).stdout for command in commands}
    for path in files:
        original = path.read_bytes()
        for data in damaged(original):
            path.write_bytes(data)
            assert path.name in cli("info", "idx", "--check", code=2).err
            for command, answer in right.items():
                result = cli(*command, code=None)
                assert (result.code, result.stdout) in ((0, answer), (2, b""))
                assert result.code == 0 or path.name in result.err
        path.unlink()
        assert path.name in cli("pairs", "idx", code=2).err
        path.write_bytes(original)


@pytest.mark.parametrize("name", ["sigs.npy", "sigs.json"])
def test_damage_to_a_signature_file_is_named(cli, stored, name):
    for data in damaged(Path(name).read_bytes()):
        Path(name).write_bytes(data)
        result = cli("pairs", "sigs.npy", code=2)
        assert name in result.err, data[:60]
        assert not result.stdout


def test_a_block_deep_in_a_large_segment_is_checked_when_it_is_read(cli):
    write_files(Path("data"), {f"{i}.txt": edited(prose(i // 2, 900), i % 2) for i in range(120)})
    cli("index", "data", "-o", "idx")
    right, [path] = cli("query", "idx", "data/60.txt").stdout, Path("idx").glob("*.segment")
    original, codes = path.read_bytes(), set()
    for at in range(0, len(original), 1 << 15):
        path.write_bytes(original[: at + 99] + b"\xff" * 30_000 + original[at + 30_099 :])
        result = cli("query", "idx", "data/60.txt", code=None)
        assert (result.code, result.stdout) in ((0, right), (2, b""))
        codes.add(result.code)
        cli("info", "idx", "--check", code=2)
    assert codes == {0, 2}


@pytest.mark.parametrize("fault", ["damaged", "missing"])
def test_an_update_destroys_nothing_without_a_sound_manifest(cli, stored, fault):
    manifest = Path("idx/lsh-index.json")
    manifest.write_bytes(manifest.read_bytes()[:-9])
    if fault == "missing":
        manifest.unlink()
    before = contents("idx")
    assert "lsh-index.json" in cli("index", "data/0.txt", "-o", "idx", code=2).err
    assert contents("idx") == before


@pytest.mark.parametrize("source, name", [("idx", "idx/lsh-index.json"), ("sigs.npy", "sigs.json")])
def test_a_newer_format_names_the_release_that_it_needs(cli, stored, source, name):
    text = Path(name).read_text().replace('"version":1', '"version":7')
    Path(name).write_text(re.sub(r'"needs":"[^"]*"', '"needs":"9.2.0"', text))
    error = cli("pairs", source, code=2).err
    assert "version 7" in error
    assert "lsh-cli 9.2.0 or later" in error


def test_nothing_stored_is_a_pickle():
    for folder in ("store", "dedup"):
        for path in (ROOT / "lsh_cli" / folder).glob("*.py"):
            assert "pickle" not in path.read_text(encoding="utf-8")
