"""Hands out tasks, and skips those that an earlier run finished."""

from __future__ import annotations

import hashlib
import math
import os
import pickle
import shutil
import tempfile
import time
import uuid
import weakref
import zipfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, BinaryIO, TypeVar

from numpy.typing import NDArray

from lsh_cli.cluster import connection, tasks
from lsh_cli.core.arrays import Scalar
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.runtime import LEAST_MEMORY, Runtime
from lsh_cli.sources.addresses import has_secrets, is_address
from lsh_cli.sources.our_outputs import WORK_LOCK
from lsh_cli.store import durable
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment
from lsh_cli.store.segment_file import SegmentFile, Tables, write_segment
from lsh_cli.version import VERSION

T = TypeVar("T")
R = TypeVar("R")

_TASKS_PER_WORKER = 16
_MOST_SOURCES_CHECKED = 100  # that the workers can see them
_AHEAD = 3  # tasks per worker thread that are handed out before their results are needed
_RECOUNT_SECONDS = 0.5
_LOCAL_RECOUNT_SECONDS = 30  # no worker joins a local cluster


def _digest(*values: object) -> str:
    """Names a task by all that its result depends on."""
    return hashlib.blake2b(pickle.dumps(values, 5), digest_size=16).hexdigest()


def _ends_soon(future: Any, seconds: float) -> bool:
    """The wait is short, so that workers who join during a long task get work at once."""
    if future is None:
        return True
    if not future.done():
        with suppress(Exception):  # of a task that failed, its result tells
            future.exception(timeout=seconds)
    return bool(future.done())


class Driver:
    """Lives as long as its runtime. The work folder stays if the run fails, so it can resume."""

    def __init__(
        self, address: str, work_dir: str | None, sources: Sequence[str], runtime: Runtime
    ) -> None:
        local = address == connection.LOCAL
        if work_dir is None and not local:
            raise UsageError("--cluster needs a folder that all workers share. Add --work-dir DIR.")
        self.runtime, self._address = runtime, address
        # Local workers share the memory with each other and with this process.
        memory = runtime.memory // (runtime.jobs + 1) if local else runtime.memory
        self._memory = max(LEAST_MEMORY, memory)
        self._shipped: weakref.WeakKeyDictionary[Corpus, str] = weakref.WeakKeyDictionary()
        self._copies: dict[int, tuple[Segment, Segment]] = {}
        if work_dir is None:
            work_dir = runtime.enter_context(tempfile.TemporaryDirectory(dir=runtime.tmp_dir))
        paths = sorted(
            os.path.realpath(p) for p in sources if os.path.isfile(p) or os.path.isdir(p)
        )
        self._addresses = tuple(sorted(p for p in sources if is_address(p) and not has_secrets(p)))
        name = f"lsh-run-{_digest([*paths, *self._addresses])[:12]}"
        self._claim(os.path.join(os.path.realpath(work_dir), name))
        self._client = connection.connect(address, runtime.jobs, runtime)
        connection.check_versions(self._client, needs_remote=bool(self._addresses))
        connection.check_workers(self._client, self._token, work_dir, paths[:_MOST_SOURCES_CHECKED])
        self._width, self._counted_at = 1, -math.inf
        self._recount_seconds = _LOCAL_RECOUNT_SECONDS if local else _RECOUNT_SECONDS

    @property
    def width(self) -> int:
        """How many threads the workers have now. A batch system starts them one by one."""
        if time.monotonic() - self._counted_at >= self._recount_seconds:
            with suppress(Exception):  # if the scheduler is gone, the tasks say so
                self._width = max(1, sum(self._client.nthreads().values()))
            self._counted_at = time.monotonic()
        return self._width

    def _claim(self, folder: str) -> None:
        self._folder, self._token = folder, os.path.join(folder, f"token-{uuid.uuid4().hex}")
        with durable.writing(folder):
            os.makedirs(folder, exist_ok=True)
        fix = "Wait for it, or choose another --work-dir."
        self.runtime.enter_context(durable.locked(os.path.join(folder, WORK_LOCK), folder, 0, fix))
        self.runtime.push(self._release)
        with durable.create(self._token):
            pass

    def _release(self, failure: type[BaseException] | None, *error: object) -> None:
        if failure is None or not self._can_resume():
            shutil.rmtree(self._folder, ignore_errors=True)

    def _can_resume(self) -> bool:
        return any(name.endswith(tasks.DONE) for name in os.listdir(self._folder))

    def map(
        self, function: Callable[[Corpus, T], R], corpus: Corpus, items: Iterable[T]
    ) -> Iterator[R]:
        """`function(corpus, item)` on the workers, in order. It returns an array, or several."""
        results = self._run(function, corpus, items, writes=False, whole=False)
        return (result for _, result in results)

    def each(
        self, function: Callable[[Corpus, T], NDArray[Scalar]], corpus: Corpus, items: Iterable[T]
    ) -> Iterator[NDArray[Scalar]]:
        """As `map`, for calls that write something. Many small ones go in one task."""
        every = list(items)
        step = len(every) // (_TASKS_PER_WORKER * self.width) + 1
        # The token makes each task new, so that an earlier run's does not count as done.
        batches = (
            (function, every[at : at + step], self._token) for at in range(0, len(every), step)
        )
        return chain.from_iterable(self.map(tasks.each, corpus, batches))

    @contextmanager
    def new_file(self) -> Iterator[tuple[str, BinaryIO]]:
        """A file that this process writes for the workers, and its path."""
        path = os.path.join(self._folder, uuid.uuid4().hex + tasks.DATA)
        with durable.create(path) as file:
            yield path, file

    def share(self, value: T) -> tasks.Shared[T]:
        return tasks.share(value, self._folder)

    def reaches(self, path: str) -> bool:
        if is_address(path):
            self._addresses += (path,)
            return True
        return all(self._client.run(os.path.isdir, os.path.abspath(path)).values())

    def write(
        self, function: Callable[..., R], corpus: Corpus, items: Iterable[T]
    ) -> Iterator[tuple[str, R]]:
        """As `map`, for `function(corpus, item, file)`. Gives each file's path with the result."""
        return self._run(function, corpus, items, writes=True, whole=True)

    def deliver(self, function: Callable[[Corpus, str], None], corpus: Corpus, path: str) -> None:
        """`function(corpus, path)` on one worker, which writes `path` itself."""
        path = os.path.abspath(path)
        connection.check_workers(self._client, self._token, self._folder, [os.path.dirname(path)])
        # The token makes the task new, so that an earlier run's does not count as done.
        item = (function, path, self._token)
        list(self._run(tasks.deliver, corpus, [item], writes=False, whole=True))

    def _run(
        self,
        function: Callable[..., R],
        corpus: Corpus,
        items: Iterable[T],
        writes: bool,
        whole: bool,
    ) -> Iterator[tuple[str, R]]:
        shipped = self._ship(corpus, whole)
        context = tasks.StageContext(
            VERSION, self._token, corpus.settings, self._memory, shipped, self._addresses
        )
        pending: deque[tuple[str, Any]] = deque()
        account = self.runtime.account
        for item in items:
            key = _digest(VERSION, corpus.settings, os.path.basename(shipped), function, item)
            name = os.path.join(self._folder, key)
            future = None
            account.tasks += 1
            if os.path.exists(name + tasks.DONE):
                account.resumed += 1
            else:
                # As one callable, or Dask would look for tasks and keys among the arguments.
                call = partial(tasks.run, context, function, item, name, writes)
                future = self._client.submit(call, key=f"lsh-{uuid.uuid4().hex}")
            pending.append((name, future))
            while len(pending) > _AHEAD * self.width:
                if _ends_soon(pending[0][1], self._recount_seconds):
                    yield self._collect(*pending.popleft())
        while pending:
            yield self._collect(*pending.popleft())

    def _collect(self, name: str, future: Any) -> tuple[str, Any]:
        from distributed import KilledWorker

        try:
            if future is not None:
                future.result()
        except KilledWorker as error:
            raise LshError(
                "One task has killed several workers, perhaps for lack of memory. Lower --memory "
                "and run the command again: it resumes."
            ) from error
        except CancelledError as error:
            raise LshError(
                f"The scheduler at {self._address} is gone. Run the command again: it resumes."
            ) from error
        try:
            return name + tasks.DATA, tasks.result(name)
        except (zipfile.BadZipFile, ValueError, EOFError) as error:
            durable.remove(name + tasks.DONE)
            raise LshError(f"{name}{tasks.DONE} was damaged. Run the command again.") from error

    def _ship(self, corpus: Corpus, whole: bool) -> str:
        if not whole and corpus in self._shipped:
            return self._shipped[corpus]
        in_files = [
            Selection(self._in_a_file(segment, corpus), rows) for segment, rows in corpus.selections
        ]
        arrays = tasks.pack(Corpus(in_files, corpus.settings, corpus.runtime), whole)
        path = os.path.join(self._folder, _digest({n: a.tobytes() for n, a in arrays.items()}))
        tasks.save(path, arrays)
        self._shipped[corpus] = path
        return path

    def _in_a_file(self, segment: Segment, corpus: Corpus) -> Segment:
        """The segment or, if only this process has it (standard input, say), a copy in a file."""
        if tasks.file_of(segment):
            return segment
        key = id(segment.columns["signatures"])
        if key not in self._copies:
            with self.new_file() as (path, file):
                whole = Corpus([Selection(segment)], corpus.settings, corpus.runtime)
                checksum = write_segment(file, whole, Tables())
            # The original is held too, so that no other column can get its id.
            self._copies[key] = segment, SegmentFile(path, checksum, corpus.settings).segment
        _, stored = self._copies[key]
        small = {n: c for n, c in segment.columns.items() if n in ("origins", "numbers", "added")}
        return replace(stored, columns=stored.columns | small)
