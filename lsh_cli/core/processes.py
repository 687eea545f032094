"""Other processes, for work that holds the GIL and for parsers that bad input could bring down."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from lsh_cli.core.errors import LshError

T = TypeVar("T")

# Starting workers takes about this long, so a small job is done sooner without them.
_WORTH_STARTING = 0.3
# Unlike multiprocessing, this does not run the caller's main script again.
_START = "import sys; sys.path[:] = sys.argv[1:]; from lsh_cli.core.worker import serve; serve()"


class WorkerDied(LshError):
    def __init__(self) -> None:
        super().__init__("A worker process was killed. If memory ran out, give a lower --jobs.")


class _Worker:
    def __init__(self) -> None:
        from subprocess import DEVNULL, PIPE, Popen

        path = [*sys.path, os.path.dirname(os.path.dirname(os.path.dirname(__file__)))]
        command = [sys.executable, "-S", "-c", _START, *map(str, path)]
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        try:
            self._process: Any = Popen(
                command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=environment
            )
            self._receive()
        except (OSError, WorkerDied) as error:
            raise LshError(
                f"Cannot start {sys.executable} as a worker. Check the limits on processes."
            ) from error

    def exchange(self, call: object) -> Any:
        from lsh_cli.core.worker import send

        with suppress(OSError, ValueError):  # if it is gone, no answer will come
            send(call, self._process.stdin)
        return self._receive()

    def _receive(self) -> Any:
        import pickle

        try:
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            raise WorkerDied from None

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()


class Processes:
    """Up to `jobs` workers, started when needed. Any thread may call, and all must pickle."""

    def __init__(self, jobs: int = 1) -> None:
        self._jobs = jobs
        self._spent = 0.0
        self._one_at_a_time = threading.Lock()
        self._seats = threading.Semaphore(jobs)
        self._idle: list[_Worker] = []
        self._started: set[_Worker] = set()

    def call(self, function: Callable[..., T], *arguments: object) -> T:
        """In this process, until the calls have cost enough to be worth the workers."""
        with self._one_at_a_time:
            if self._jobs == 1 or self._spent < _WORTH_STARTING:
                began = time.perf_counter()
                try:
                    return function(*arguments)
                finally:
                    self._spent += time.perf_counter() - began
        return self.call_in_worker(None, function, *arguments)

    def call_in_worker(
        self, memory: int | None, function: Callable[..., T], *arguments: object
    ) -> T:
        """Always in a worker. If it needs more than `memory`, that or `WorkerDied` is raised."""
        with self._seats:
            worker = self._take()
            result, error = worker.exchange((function, arguments, memory))
            if isinstance(error, MemoryError):
                worker.stop()
            else:
                self._idle.append(worker)
        if error is not None:
            raise error
        return result  # type: ignore[no-any-return]

    def _take(self) -> _Worker:
        with suppress(IndexError):  # no worker is idle; another thread may have taken the last
            while True:
                worker = self._idle.pop()
                if worker.is_alive:
                    return worker
                worker.stop()
        worker = _Worker()
        self._started.add(worker)
        return worker

    def close(self) -> None:
        while self._started:
            self._started.pop().stop()
