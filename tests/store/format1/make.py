"""Makes the stored files in this folder: python -m tests.store.format1.make

They stand for what users of format 1 have on disk. Once a release is out, never make them again.
They hold the real paths of their files, so they are built in /srv/example, which must not exist.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import edited, prose, write_files, write_jsonl

HERE, WORK = Path(__file__).resolve().parent, Path("/srv/example")
FILES = {"a.txt": prose(0), "b.txt": edited(prose(0), 1), "c.txt": "Straße, ﬁsh и 茶叶 — Ünïcode!"}
RECORDS = {"one": prose(1), "two": prose(1), "three": prose(2)}


def write_sources(folder):
    write_jsonl(write_files(folder, FILES) / "records.jsonl", RECORDS)


def main():
    def run(*arguments):
        subprocess.run([sys.executable, "-m", "lsh_cli", *arguments], check=True, cwd=WORK)

    WORK.mkdir()
    try:
        # The update leaves a second segment, a dead row and records with new numbers.
        data = write_files(WORK / "data", FILES | {"b.txt": prose(3)})
        write_jsonl(data / "records.jsonl", reversed(RECORDS.items()))
        run("index", "data", "-o", "index")
        write_sources(data)
        run("index", "data", "-o", "index")
        run("sign", "data", "-o", "signatures.npy")
        run("dedup", "data", "--include", "*.txt", "--move-to", "quarantine")
        for name in ("index", "quarantine"):
            shutil.rmtree(HERE / name, ignore_errors=True)
            shutil.copytree(WORK / name, HERE / name, ignore=shutil.ignore_patterns("*.lock"))
        for name in ("signatures.npy", "signatures.json"):
            shutil.copy(WORK / name, HERE)
    finally:
        shutil.rmtree(WORK)


if __name__ == "__main__":
    os.umask(0o022)
    main()
