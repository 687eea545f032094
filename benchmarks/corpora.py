"""Builds the benchmark corpora in a folder, leaving alone those that are there.

    python -m benchmarks.corpora DIR

The real text is the Linux 6.1 source (GPL-2.0), from Debian's package linux-source-6.1. Without
apt, unpack any Linux tree as DIR/linux first. The rest is generated from fixed seeds.
"""

from __future__ import annotations

import json
import lzma
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

Records = Iterable[tuple[str, str]]

LATIN = "abcdefghijklmnopqrstuvwxyz"
CYRILLIC = "абвгдежзиклмнопрстуфхцчшыэюя"
HAN = "".join(map(chr, range(0x4E00, 0x4E00 + 3500)))


def read_records(path: Path) -> Iterator[dict[str, Any]]:
    with (lzma.open if path.suffix == ".xz" else open)(path, "rb") as file:
        yield from map(json.loads, file)


def write_records(path: Path, records: Records) -> None:
    with path.open("w", encoding="utf-8") as out:
        for key, text in records:
            out.write(json.dumps({"id": key, "text": text}, ensure_ascii=False) + "\n")


def fetch_linux(target: Path) -> None:
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        script = (
            "apt-get download linux-source-6.1 && dpkg-deb -x linux-source-6.1_*.deb deb"
            " && tar xf deb/usr/src/linux-source-6.1.tar.xz"
        )
        subprocess.run(script, shell=True, cwd=folder, check=True)
        Path(folder, "linux-source-6.1").rename(target)


def ascii_files(tree: Path, below: str = "") -> Records:
    for path in sorted((tree / below).rglob("*")):
        data = path.read_bytes() if path.is_file() and not path.is_symlink() else b""
        if data and data.isascii() and 0 not in data:
            yield path.relative_to(tree).as_posix(), data.decode()


class Writer:
    """Makes up texts whose words are as unevenly frequent as a language's are."""

    def __init__(self, seed: int, alphabet: str = LATIN, sizes: range = range(2, 10)) -> None:
        self.rng = np.random.default_rng(seed)
        lengths = self.rng.choice(sizes, 50_000)
        letters = self.rng.choice(list(alphabet), (len(lengths), sizes[-1]))
        self.vocabulary = np.array(
            ["".join(row[:length]) for row, length in zip(letters, lengths, strict=True)], object
        )

    def words(self, count: int) -> list[str]:
        ranks = (len(self.vocabulary) ** self.rng.random(count)).astype(int)  # Zipf's law
        return self.vocabulary[ranks - 1].tolist()

    def edited(self, words: list[str], changes: int) -> list[str]:
        words = words.copy()
        for at, word in zip(
            self.rng.integers(0, len(words), changes), self.words(changes), strict=True
        ):
            words[at] = word
        return words


def planted(
    writer: Writer, count: int, length: int, space: str = " ", boilerplate: int = 0, every: int = 20
) -> Iterator[tuple[str, str]]:
    """Documents with ids d0, d1, ... One in `every` has a copy, with one to four words changed.

    The copy of d7 is d7-copy. All begin with the same `boilerplate` words.
    """
    common, copies = writer.words(boilerplate), []
    for number in range(count - count // every):
        words = common + writer.words(length - boilerplate)
        yield f"d{number}", space.join(words)
        if number % (every - 1) == 0 and len(copies) < count // every:
            copies.append(
                (f"d{number}-copy", space.join(writer.edited(words, 1 + len(copies) % 4)))
            )
    yield from copies


def write_crowded(path: Path, count: int, share: float, length: int = 20) -> None:
    """Records of `length` words. A share are near-copies, which differ in their last word."""
    rng = np.random.default_rng(0)
    vocabulary = rng.integers(ord("a"), ord("z") + 1, (50_000, 5), np.uint8)
    vocabulary[:, -1] = ord(" ")
    texts = rng.integers(0, len(vocabulary), (int(count * (1 - share)), length), np.uint16)
    copied = rng.integers(0, len(texts), count - len(texts))
    texts = np.vstack([texts, texts[copied]])
    texts[count - len(copied) :, -1] = rng.integers(0, len(vocabulary), len(copied))
    order = rng.permutation(count)
    with path.open("wb") as out:
        for first in range(0, count, 100_000):
            words = vocabulary[texts[order[first : first + 100_000]]]
            lines = enumerate(
                words.reshape(len(words), -1).view(f"S{5 * length}").ravel().tolist(), first
            )
            out.writelines(b'{"id":"r%d","text":"%s"}\n' % line for line in lines)


def recipes(tree: Path) -> dict[str, Callable[[], Records]]:
    return {
        "arch": lambda: ascii_files(tree, "arch"),
        "linux": lambda: ascii_files(tree),
        "russian": lambda: planted(Writer(1, CYRILLIC), 16_000, 500),
        "chinese": lambda: planted(Writer(2, HAN, range(1, 3)), 16_000, 1400, ""),
        "thousand": lambda: planted(Writer(3), 1000, 155),
        "hundred-thousand": lambda: planted(Writer(3), 100_000, 155),
        "million": lambda: planted(Writer(3), 1_000_000, 155),
        "unrelated": lambda: planted(Writer(4), 50_000, 155, every=500),
        "boilerplate": lambda: planted(Writer(4), 50_000, 155, boilerplate=93, every=500),
    }


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "linux").is_dir():
        fetch_linux(folder / "linux")
    for name, records in recipes(folder / "linux").items():
        if not (path := folder / f"{name}.jsonl").exists():
            write_records(path.with_suffix(".part"), records())
            path.with_suffix(".part").rename(path)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
