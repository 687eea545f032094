import os
import re
import shlex
import subprocess
import sys

import pytest

from tests.store.support import contents
from tests.support import ROOT, edited, prose, write_files


@pytest.mark.skipif(sys.platform == "win32", reason="there is no cron")
def test_the_crontab_lines_as_written(lsh, tmp_path):
    page = (ROOT / "docs/cron.md").read_text(encoding="utf-8")
    setting, *lines = re.search(r"```crontab\n(.*?)```", page, re.DOTALL)[1].splitlines()
    commands = [re.fullmatch(r"(?:[\d*]+ ){5}([^%]+)", line)[1] for line in lines]
    launcher = (
        f'#!/bin/sh\nPYTHONPATH={shlex.quote(str(ROOT))} exec "{sys.executable}" -m lsh_cli "$@"'
    )
    write_files(tmp_path, {"bin/lsh-cli": launcher}).joinpath("bin/lsh-cli").chmod(0o755)
    env = {"HOME": str(tmp_path), "PATH": f"{tmp_path}/bin:{setting.removeprefix('PATH=')}"}

    def night():
        """The exit code of each line, and the mail that cron would send."""
        how = {"shell": True, "cwd": tmp_path, "env": env, "capture_output": True}
        runs = [subprocess.run(line, stdin=subprocess.DEVNULL, **how) for line in commands]
        return [run.returncode for run in runs], b"".join(run.stdout + run.stderr for run in runs)

    data = write_files(tmp_path / "data", {"a": prose(0), "b": edited(prose(0), 1), "c": prose(1)})
    assert night() == ([0, 0, 0], b"")
    write_files(data, {"d": prose(1), "broken.docx": "not a document"})
    codes, mail = night()
    assert (codes, b"broken.docx" in mail) == ([0, 0, 0], True)
    assert (tmp_path / "new-pairs.tsv").read_text() == "1.000000\tdata/c\tdata/d\n"
    assert (tmp_path / "moved.tsv").read_text().count("\tdrop\t") == 1
    assert contents(data).keys() == {"a", "b", "c", "broken.docx"}  # b has a number that a lacks

    write_files(data, dict.fromkeys(["e.png", "e (1).png"], b"\x89PNG\r\n\x1a\n\0\0"))
    assert night() == ([0, 0, 0], b"")  # broken.docx is still there
    assert (tmp_path / "new-pairs.tsv").read_text() == "1.000000\tdata/e (1).png\tdata/e.png\n"
    assert not (data / "e (1).png").exists()
    lsh("restore", "quarantine", "data/e (1).png")
    assert night() == ([0, 0, 0], b"")
    for name in ("broken.docx", "e.png", "e (1).png"):
        (data / name).unlink()

    index = contents(tmp_path / "data.idx")
    data.rename(tmp_path / "unmounted")
    data.mkdir()
    codes, mail = night()
    assert (codes[0], contents(tmp_path / "data.idx")) == (1, index)
    assert b"data has no documents" in mail

    os.replace(tmp_path / "unmounted", data)
    lsh("restore", "quarantine")
    assert contents(data).keys() == {"a", "b", "c", "d"}
