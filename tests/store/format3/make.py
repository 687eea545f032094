"""Makes the stored files in this folder: python -m tests.store.format3.make

They stand for what users of format 3 have on disk. Once a release is out, never make them again.
They hold the real paths of their files, so they are built in /srv/example, which must not exist.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import prose, write_files

HERE, WORK = Path(__file__).resolve().parent, Path("/srv/example")
PHOTO = b"\x89PNG\r\n\x1a\n\0" + bytes(range(256))
SOURCES = {"a.png": PHOTO, "b.png": PHOTO, "c.png": PHOTO + b"\0", "d.txt": prose(0)}
SOURCES["e.txt"] = SOURCES["d.txt"]


def main():
    def run(*arguments):
        subprocess.run([sys.executable, "-m", "lsh_cli", *arguments], check=True, cwd=WORK)

    WORK.mkdir()
    try:
        write_files(WORK / "data", SOURCES)
        run("index", "data", "-o", "photos.idx", "--binaries")
        run("dedup", "data", "--binaries", "--move-to", "quarantine")
        run("restore", "quarantine", "data/b.png")
        for name in ("photos.idx", "quarantine"):
            shutil.rmtree(HERE / name, ignore_errors=True)
            shutil.copytree(WORK / name, HERE / name, ignore=shutil.ignore_patterns("*.lock"))
    finally:
        shutil.rmtree(WORK)


if __name__ == "__main__":
    main()
