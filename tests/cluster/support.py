"""A real Dask scheduler and worker processes on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from tests.support import ROOT

ENV = os.environ | {"PYTHONPATH": str(ROOT)}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def until(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return value


class Dask(ExitStack):
    def __init__(self, folder):
        super().__init__()
        distributed = pytest.importorskip("distributed")
        self.folder = folder
        file = folder / "scheduler.json"
        self.start("dask", "scheduler", "--port", "0", "--scheduler-file", file, *LOOPBACK)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = self.enter_context(distributed.Client(self.address, set_as_default=False))

    def start(self, *arguments, cwd=None):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-m", *map(str, arguments)]
        process = subprocess.Popen(command, env=ENV, cwd=cwd or self.folder, **quiet)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def add_workers(self, count, *flags):
        before = len(self.client.nthreads())
        command = ["dask", "worker", self.address, "--nthreads", "1", "--no-nanny", *LOOPBACK]
        workers = [self.start(*command, *flags) for _ in range(count)]
        until(lambda: len(self.client.nthreads()) == before + count)
        return workers

    @property
    def flags(self):
        return ["--cluster", self.address, "--work-dir", "work"]
