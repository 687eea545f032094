"""A real terminal of 80 columns by 24 lines."""

import os
import re
import subprocess
from contextlib import suppress
from typing import NamedTuple

import pytest

termios = pytest.importorskip("termios")


class Screen(NamedTuple):
    code: int
    written: str  # with every frame of the progress, and without colours

    @property
    def lines(self):
        """What stays on the screen."""
        return [line.rpartition("\r")[2] for line in self.written.split("\r\n")[:-1]]


def on_terminal(command, cwd, env):
    import fcntl
    import struct

    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    env = {name: value for name, value in env.items() if name != "COLUMNS"} | {"TERM": "xterm"}
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen(command, cwd=cwd, env=env, **ends) as process:
        os.close(theirs)
        written = b""
        with suppress(OSError):  # how Linux says that the other end has closed
            while block := os.read(ours, 1 << 16):
                written += block
    os.close(ours)
    return Screen(process.returncode, re.sub(r"\x1b\[[\d;]*m", "", written.decode()))
