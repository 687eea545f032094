"""Where a command writes, and in which format."""

from __future__ import annotations

import codecs
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, TextIO

from lsh_cli.core.errors import UsageError
from lsh_cli.options.table import Options
from lsh_cli.report.registry import REPORTS, TABLE, TSV, Report, reports_for
from lsh_cli.report.view import FindingsView, View
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.our_outputs import is_index
from lsh_cli.store import durable


def main_report(
    options: Options, *views: type[View], piped: Report = TSV, on_terminal: Report = TABLE
) -> Report:
    """The format of the main output: the one asked for, or else what suits its destination."""
    if options.format:
        return REPORTS[options.format]
    if options.output and options.output != "-":
        return report_by_suffix(options.output, *views) or piped
    return on_terminal if sys.stdout is not None and sys.stdout.isatty() else piped


def report_by_suffix(path: str, *views: type[View]) -> Report | None:
    return next((one for one in reports_for(*views) if path.lower().endswith(one.suffixes)), None)


def further_reports(options: Options) -> dict[str, Report]:
    """The files of --report, each with its format."""
    offered, reports = reports_for(FindingsView), {}
    for path in options.report:
        fitting = (one for one in offered if path.lower().endswith(one.all_suffixes))
        if (report := next(fitting, None)) is None:
            raise UsageError(
                f"The name of --report {path} does not tell its format. "
                f"End it in {endings_for(FindingsView)}."
            )
        if os.path.isdir(path):
            raise UsageError(f"Cannot write {path}: it is a folder. Give the name of a file.")
        if os.path.realpath(path) == os.path.realpath(options.output or "-"):
            raise UsageError(f"{path} is given to both -o and --report. Leave one out.")
        reports[path] = report
    return reports


def all_reports(options: Options, *views: type[View], piped: Report = TSV) -> dict[str, Report]:
    """The main output is last, so that the others are there even if nobody reads it to the end."""
    main = main_report(options, *views, piped=piped)
    return further_reports(options) | {options.output or "-": main}


def endings_for(view: type[View]) -> str:
    """One suffix for each report that the view offers, the richest first."""
    plain = reports_for(View)
    richer = [report for report in reports_for(view) if report not in plain]
    *others, last = (
        report.all_suffixes[0] + (report.explanation and f" ({report.explanation})")
        for report in [*richer, *reversed(plain)]
    )
    return f"{', '.join(others)} or {last}"


def check_target(path: str, inputs: Sequence[str]) -> None:
    """Refuse, before any work, a file that cannot be written or must not be.

    A walk that meets the file later skips it as an old result, or refuses it.
    """
    if not path:
        raise UsageError("The name of an output is empty. Give a path.")
    if is_address(path):
        from lsh_cli.store.uploads import check_bucket

        if path in inputs:
            raise UsageError(f"{path} is one of the inputs. Write to another file.")
        check_bucket(path)
        return
    if is_index(os.path.dirname(os.path.realpath(path))):
        raise UsageError(f"{path} is inside an index. Write to another folder.")
    if not os.path.isdir(os.path.dirname(os.path.abspath(path))):
        raise UsageError(f"Cannot write {path}: its folder does not exist. Create it first.")
    existing = filter(os.path.exists, inputs)
    if os.path.isfile(path) and any(os.path.samefile(source, path) for source in existing):
        raise UsageError(f"{path} is one of the inputs. Write to another file.")


def _unencodable(error: UnicodeError) -> tuple[bytes, int]:
    """A byte of a file name that is not UTF-8 goes out as it came; other surrogates as escapes."""
    assert isinstance(error, UnicodeEncodeError)
    code = ord(error.object[error.start])
    return bytes([code & 0xFF]) if 0xDC80 <= code <= 0xDCFF else b"\\u%04x" % code, error.start + 1


codecs.register_error("lsh-cli", _unencodable)


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "lsh-cli")


class Writer:
    """Opens a file, written whole or not at all, or standard output. A closed pipe is no error."""

    def __init__(self) -> None:
        self.pipe_closed = False

    @contextmanager
    def binary(self, path: str | None) -> Iterator[BinaryIO]:
        opened = durable.replace(path) if path and path != "-" else durable.standard_output()
        try:
            with opened as file:
                yield file
        except BrokenPipeError:
            self.pipe_closed = True

    @contextmanager
    def text(self, path: str | None) -> Iterator[TextIO]:
        with self.binary(path) as file:
            text = io.TextIOWrapper(file, "utf-8", "lsh-cli", "\n", write_through=True)
            try:
                yield text
            finally:
                text.detach()
