"""Makes the stored files in this folder: python -m tests.store.format2.make

They stand for what users of format 2 have on disk. Once a release is out, never make them again.
They hold the real paths of their files, so they are built in /srv/example, which must not exist.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import prose, write_files

HERE, WORK = Path(__file__).resolve().parent, Path("/srv/example")
LOOP = "def {0}({1}):\n    for n in {1}:\n        if n % 2:\n            yield n * n + 1\n"
ESSAY = ". ".join(prose(seed, 15) for seed in range(8))


def _chat(name, system, user):
    turns = [{"role": "system", "content": system}, {"role": "user", "content": user}]
    return json.dumps({"id": name, "messages": turns}) + "\n"


SOURCES = {
    "sums/a.txt": "12 + 4 = 16",
    "sums/b.txt": "12+4=16",
    "sums/c.txt": "12 - 4 = 16",
    "code/a.txt": LOOP.format("odd", "numbers"),
    "code/b.txt": LOOP.format("squares", "values"),
    "code/c.txt": "import os\nwhile os.getcwd() != '/':\n    os.chdir('..')\n",
    "chats/all.jsonl": _chat("a", prose(0), "hello")
    + _chat("b", prose(1), "hello")
    + _chat("c", prose(0), "goodbye"),
    "questions/a.txt": "How do I reset my password?",
    "questions/b.txt": "How can my password be reset?",
    "questions/c.txt": "When does the train leave?",
    "class/a.txt": ESSAY,
    "class/b.txt": ESSAY,
    "class/c.txt": prose(9),
}
# By the folder of sources. In each, a and b are a pair only because of these options.
INDEXES = {
    "sums": ["--symbols"],
    "code": ["--unit", "token", "--language", "python"],
    "chats": ["--text-field", "messages", "--roles", "user"],
    "questions": ["--semantic"],
}


def main():
    def run(*arguments):
        subprocess.run([sys.executable, "-m", "lsh_cli", *arguments], check=True, cwd=WORK)

    WORK.mkdir()
    try:
        write_files(WORK, SOURCES)
        for name, options in INDEXES.items():
            run("index", name, "-o", f"{name}.idx", *options)
            shutil.rmtree(HERE / f"{name}.idx", ignore_errors=True)
            no_lock = shutil.ignore_patterns("*.lock")
            shutil.copytree(WORK / f"{name}.idx", HERE / f"{name}.idx", ignore=no_lock)
        run("sign", "code", "-o", HERE / "code.npy", *INDEXES["code"])
        run("plagiarism", "class", "-o", HERE / "class-baseline.jsonl")
    finally:
        shutil.rmtree(WORK)


if __name__ == "__main__":
    os.umask(0o022)
    main()
