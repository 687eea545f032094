"""One run of a command: its job, its output, its messages and its exit code."""

from __future__ import annotations

import codecs
import io
import json
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, TextIO

import click

from lsh_cli import kernel
from lsh_cli.cli import summary
from lsh_cli.cli.command import SETTINGS_FILE
from lsh_cli.cli.messages import INCOMPLETE, MATCHED, NOT_DONE, progress_bar, say
from lsh_cli.errors import LshError, UsageError
from lsh_cli.jobs.job import OPTIONS, Job
from lsh_cli.kernel.bridge import BUILT
from lsh_cli.read.own import is_index, is_result
from lsh_cli.read.walk import read_file_list
from lsh_cli.runtime import no_progress
from lsh_cli.store import durable

_MOST_PROBLEMS = 20
FORMAT_BY_SUFFIX = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl"}


def _unencodable(error: UnicodeError) -> tuple[bytes, int]:
    """A byte of a file name that is not UTF-8 goes out as it came; other surrogates as escapes."""
    assert isinstance(error, UnicodeEncodeError)
    code = ord(error.object[error.start])
    return bytes([code & 0xFF]) if 0xDC80 <= code <= 0xDCFF else b"\\u%04x" % code, error.start + 1


codecs.register_error("lsh-cli", _unencodable)


class Invocation:
    """A context manager around a command's work. `finish` ends it well."""

    def __init__(self, options: dict[str, Any]) -> None:
        self._began = time.perf_counter()
        self.options = {name: None if value == () else value for name, value in options.items()}
        shown = not options.get("quiet") and sys.stderr is not None and sys.stderr.isatty()
        chosen = {name: value for name, value in self.options.items() if name in OPTIONS}
        self.job = Job(chosen, progress_bar if shown else no_progress)
        self._pipe_closed = False
        self._warned = False
        self._stats: str | None = None  # once it is known not to be an input
        self._settings_file: str | None = click.get_current_context().meta.get(SETTINGS_FILE)

    def __enter__(self) -> Invocation:
        return self

    def __exit__(self, kind: type[BaseException] | None, *error: Any) -> None:
        self.job.__exit__(kind, *error)
        if kind and issubclass(kind, Exception):
            self._warn()
            if self._stats and (is_result(self._stats) or not os.path.lexists(self._stats)):
                with suppress(LshError):  # so that a monitor does not see the last good run
                    self._write_stats(self._stats, NOT_DONE, {"error": str(error[0])})
            if self._settings_file:
                say(f"with settings from {self._settings_file}, which --no-config leaves out")

    def sources(self, named: Sequence[str], *others: str, required: bool = True) -> list[str]:
        """The sources named and listed. No output may be one of them, or one of the `others`."""
        sources = list(named)
        if listed := self.options.get("files_from"):
            sources += read_file_list(listed)
        elif required and not sources:
            raise UsageError("Give a SOURCE: a file, a folder, an index, or - for standard input.")
        for flag in ("output", "stats"):
            self.check_target(self.options.get(flag), [*sources, *others])
        self._stats = self.options.get("stats")
        return sources

    def check_target(self, path: str | None, inputs: Sequence[str]) -> None:
        """Refuse, before any work, a file that cannot be written or must not be.

        A walk that meets the file later skips it as an old result, or refuses it.
        """
        if path is None or path == "-":
            return
        if not path:
            raise UsageError("The name of an output is empty. Give a path.")
        real = os.path.realpath(path)
        if is_index(os.path.dirname(real)):
            raise UsageError(f"{path} is inside an index. Write to another folder.")
        if not os.path.isdir(os.path.dirname(os.path.abspath(path))):
            raise UsageError(f"Cannot write {path}: its folder does not exist. Create it first.")
        inputs = [*inputs, *(self.options.get("base") or ())]
        if os.path.isfile(path) and any(
            os.path.exists(p) and os.path.samefile(p, path) for p in inputs
        ):
            raise UsageError(f"{path} is one of the inputs. Write to another file.")
        self.job.own_files.add(real)

    @property
    def format(self) -> str:
        """The one asked for, else what the output's name or a terminal suggests."""
        if chosen := self.options.get("format"):
            return str(chosen)
        if (path := self.options.get("output") or "-") != "-":
            return FORMAT_BY_SUFFIX.get(os.path.splitext(path)[1].lower(), "tsv")
        return "table" if sys.stdout is not None and sys.stdout.isatty() else "tsv"

    @contextmanager
    def binary_output(self, path: str | None) -> Iterator[BinaryIO]:
        """A file, written whole or not at all, or standard output. A closed pipe is no error."""
        try:
            if path and path != "-":
                with durable.replace(path) as file:
                    yield file
            else:
                with durable.standard_output() as file:
                    yield file
        except BrokenPipeError:
            self._pipe_closed = True

    @contextmanager
    def output(self, path: str | None = None) -> Iterator[TextIO]:
        """As `binary_output`, for text. By default it is the file of `-o`."""
        with self.binary_output(path or self.options.get("output")) as file:
            text = io.TextIOWrapper(file, "utf-8", "lsh-cli", "\n", write_through=True)
            try:
                yield text
            finally:
                text.detach()

    def finish(self, matched: bool = False, hint: str = "") -> int:
        """Write the messages and the summary, and return the exit code."""
        account, code = self.job.account, 0
        if account.problems or account.counts["left"]:
            code = INCOMPLETE
        if matched and self.options.get("fail_on_match"):
            code = MATCHED
        if not BUILT and not self.options.get("quiet"):
            account.note(
                "Running on the slow NumPy kernel. For the fast one, install a C compiler and then "
                "install lsh-cli again, with pip's --no-cache-dir."
            )
        self._warn()
        facts = summary.facts(self.job, time.perf_counter() - self._began)
        origin = f"; settings from {self._settings_file}" if self._settings_file else ""
        if origin:
            facts["settings_file"] = self._settings_file
        if path := self.options.get("stats"):
            self._write_stats(path, code, facts)
        if not self.options.get("quiet") and not self._pipe_closed:
            say(f"{summary.line(facts)}{origin}{f'. {hint}' if hint else ''}", prefix="")
        return code

    def _write_stats(self, path: str, code: int, facts: dict[str, Any]) -> None:
        with self.output(path) as out:
            out.write(json.dumps({"exit_code": code, **facts, "kernel": kernel.PATH}) + "\n")

    def _warn(self) -> None:
        if self._warned:
            return
        self._warned, account, verbose = True, self.job.account, self.options.get("verbose")
        for path, reason in account.skipped_names if verbose else ():
            say(f"skipped {path}: {reason}")
        for name in account.empty_names if verbose else ():
            say(f"empty: {name}")
        # Every file is named. Only a long run of broken records in one file is cut short.
        shown, last, run = 0, "", 0
        for problem in account.problems:
            last, run = problem.path, run + 1 if problem.path == last else 1
            if verbose or run <= _MOST_PROBLEMS:
                say(f"cannot read {problem}")
                shown += 1
        if more := account.counts["unreadable"] - shown:
            say(f"cannot read {more:,} more records.{'' if verbose else ' -v names them.'}")
        for note in account.notes:
            say(f"warning: {note}")
