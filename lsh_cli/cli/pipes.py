"""What the shell has connected to standard input and output."""

import os
import stat

STANDARD_INPUT, STANDARD_OUTPUT = 0, 1


def is_redirected(descriptor: int) -> bool:
    """Whether it is a pipe or a file, and not a terminal or /dev/null."""
    try:
        return not stat.S_ISCHR(os.fstat(descriptor).st_mode)
    except OSError:
        return False
