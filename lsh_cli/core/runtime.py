"""What a run may use: threads, processes, memory and temporary files."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from queue import SimpleQueue
from typing import IO, Any, Generic, TypeVar

from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.machine import Budget, usable_cores, usable_memory
from lsh_cli.core.processes import Processes
from lsh_cli.core.quick import dataclass

T = TypeVar("T")
R = TypeVar("R")

# progress(stage, total, unit) opens a meter and gives the function that advances it.
Progress = Callable[[str, int, str], AbstractContextManager[Callable[[int], object]]]

LEAST_MEMORY = 64 << 20
_DEFAULT_MEMORY = 1 << 30
_MEMORY_PER_THREAD = 24 << 20
_AHEAD = 32  # tasks per thread that may wait or be done before the consumer takes them


def no_progress(
    stage: str, total: int, unit: str
) -> AbstractContextManager[Callable[[int], object]]:
    return nullcontext(lambda amount: None)


def default_memory() -> int:
    usable = usable_memory()
    return max(LEAST_MEMORY, min(_DEFAULT_MEMORY, usable // 2)) if usable else _DEFAULT_MEMORY


class _Task(Generic[R]):
    """A call that a thread will make. `concurrent.futures` would add 10 ms to every start."""

    def __init__(self, call: Callable[[], R], weight: int) -> None:
        self.call: Callable[[], R] | None = call
        self.weight = weight
        self._outcome: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()

    def run(self) -> None:
        call, self.call = self.call, None
        try:
            self._outcome.put((call() if call else None, None))
        except BaseException as error:
            self._outcome.put((None, error))

    def result(self) -> R:
        value, error = self._outcome.get()
        if error is not None:
            raise error
        return value  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Resources:
    """Each field is the flag of the same name. None lets the machine decide."""

    jobs: int | None = None
    memory: int | None = None
    tmp_dir: str | None = None


class Runtime(ExitStack):
    """A context manager. Results never depend on anything in here."""

    def __init__(
        self,
        resources: Resources | None = None,
        account: Account | None = None,
        progress: Progress = no_progress,
        tell: Callable[[str], None] | None = None,
    ) -> None:
        super().__init__()
        resources = resources or Resources()
        jobs, memory, tmp_dir = resources.jobs, resources.memory, resources.tmp_dir
        self.memory = default_memory() if memory is None else memory
        if self.memory < LEAST_MEMORY:
            raise UsageError("--memory must be at least 64M.")
        if jobs is not None and jobs < 1:
            raise UsageError("--jobs must be at least 1.")
        if tmp_dir is not None and not os.path.isdir(tmp_dir):
            raise UsageError(f"{tmp_dir} is not a folder. Create it, or choose another --tmp-dir.")
        self.jobs = min(jobs or usable_cores(), self.memory // _MEMORY_PER_THREAD)
        self.budget = Budget(self.memory, self.jobs)
        self.tmp_dir = tmp_dir
        self.progress = progress
        self.account = account or Account()
        self.tell = tell or self.account.note  # for what a person should know before it is over
        self.processes = Processes(self.jobs)
        self.callback(self.processes.close)
        self._tasks: SimpleQueue[_Task[Any] | None] = SimpleQueue()
        self._threads = 0

    def temporary_file(self) -> IO[bytes]:
        """A file with no name, so that not even `kill -9` can leave it behind."""
        import tempfile

        try:
            return self.enter_context(tempfile.TemporaryFile(dir=self.tmp_dir, buffering=0))
        except OSError as error:
            raise self.spill_error(error) from error

    def temporary_file_with_path(self) -> tuple[IO[bytes], str]:
        """As `temporary_file`, for readers that open it by a path. Only Linux has one for that."""
        import tempfile

        descriptors = f"/proc/{os.getpid()}/fd"
        try:
            if os.path.isdir(descriptors):
                file = self.enter_context(tempfile.TemporaryFile(dir=self.tmp_dir))  # noqa: SIM115
                return file, f"{descriptors}/{file.fileno()}"
            folder = self.enter_context(tempfile.TemporaryDirectory("", "lsh-cli-", self.tmp_dir))
            path = os.path.join(folder, "input")
            return self.enter_context(open(path, "wb")), path
        except OSError as error:
            raise self.spill_error(error) from error

    def spill_error(self, error: OSError) -> LshError:
        import tempfile

        folder = self.tmp_dir or tempfile.tempdir or "the temporary folder"
        return LshError(
            f"Cannot write temporary files in {folder}: {error.strerror}. "
            "Free some space there, or choose another place with --tmp-dir."
        )

    def map(
        self,
        function: Callable[[T], R],
        items: Iterable[T],
        weigh: Callable[[T], int] = lambda item: 0,
        room: int = 0,
    ) -> Iterator[R]:
        """`map` on the threads, in order, with no more under way than the budget allows.

        A stage that has the memory to itself gives the `room` for its tasks.
        """
        room = room or self.budget.tasks_under_way
        if self.jobs == 1:
            yield from map(function, items)
            return
        self._start_threads()
        pending: deque[_Task[R]] = deque()
        weight = 0
        try:
            for number, item in enumerate(items):
                # It starts near, so that a consumer who stops early has not paid for much more.
                ahead = min(self.jobs + number // 2, _AHEAD * self.jobs)
                task = _Task(lambda item=item: function(item), weigh(item))  # type: ignore[misc]
                weight += task.weight
                while pending and (len(pending) > ahead or weight > room):
                    weight -= pending[0].weight
                    yield pending.popleft().result()
                pending.append(task)
                self._tasks.put(task)
            while pending:
                yield pending.popleft().result()
        finally:
            for task in pending:
                task.call = None

    def with_progress(
        self, stage: str, unit: str, results: Iterable[T], amounts: Sequence[int]
    ) -> Iterator[T]:
        """Passes the results on. Each stands for so many units of the stage's work."""
        with self.progress(stage, sum(amounts), unit) as advance:
            for result, amount in zip(results, amounts, strict=True):
                advance(amount)
                yield result

    def _start_threads(self) -> None:
        while self._threads < self.jobs:
            self._threads += 1
            threading.Thread(target=self._work, daemon=True).start()
            self.callback(self._tasks.put, None)

    def _work(self) -> None:
        while task := self._tasks.get():
            task.run()
