"""Looks at stored files, and injects faults while they are written."""

import errno
import json
import os
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest

CALLS = ("write", "fsync", "replace", "rename", "link")


def facts(cli, index="idx"):
    return json.loads(cli("info", index, "--check", "--format", "jsonl").out)


def settle():
    """Let the clock tick, so that the files written so far can be trusted by their stamps."""
    time.sleep(0.05)


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def tree(folder):
    """The contents, modes and times of a folder and all in it."""
    paths = [Path(folder), *Path(folder).rglob("*")]
    return contents(folder), {p: (p.lstat().st_mode, p.lstat().st_mtime_ns) for p in paths}


@contextmanager
def watching(before, calls=CALLS):
    """Calls `before(name, arguments)` ahead of each of these functions of `os`."""

    def watched(name, real):
        def call(*arguments, **more):
            before(name, arguments)
            return real(*arguments, **more)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in calls:
            patch.setattr(os, name, watched(name, getattr(os, name)))
        yield


def full_disks(calls=CALLS):
    """Contexts in which the first call fails, then the second, until a run makes no more."""
    for fatal in count():
        made = []

        def before(name, arguments, made=made, fatal=fatal):
            made.append(name)
            if len(made) == fatal + 1:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        yield watching(before, calls)
        if len(made) <= fatal:
            assert fatal > 2
            return


@contextmanager
def snapshots(folder, calls=(*CALLS, "remove", "mkdir", "rmdir")):
    """The folder's contents ahead of each call: all that kill -9 could leave."""
    seen = []

    def before(name, arguments):
        if (now := contents(folder)) not in seen:
            seen.append(now)

    with watching(before, calls):
        yield seen
