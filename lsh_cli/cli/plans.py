"""How `groups` and `dedup` show a plan, and how `dedup` records what it does."""

import io
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from itertools import chain, islice
from typing import TextIO

from lsh_cli.cli.invocation import Invocation
from lsh_cli.cli.messages import say
from lsh_cli.cli.outputs import encoded
from lsh_cli.cli.pipes import STANDARD_OUTPUT, is_redirected, saying_if_input_stays_open
from lsh_cli.cli.reports import main_report, plan_reports, report_by_suffix
from lsh_cli.cli.signals import held_back
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.jobs.dedup.plan import Drop, Plan, refuse_inputs
from lsh_cli.jobs.dedup.view import Batches, drops_view, removed_list
from lsh_cli.report.registry import CSV, TABLE, TSV, Report
from lsh_cli.report.view import View
from lsh_cli.store import durable

_MOST_ROWS_BESIDE_A_FILE = 20

ViewOfDrops = Callable[[Batches | None], View]  # None is for the whole plan


class PrintedLog:
    """The `RemovalLog` of `dedup`.

    Where files go one by one, each is in the file of --removed before it goes, and its row is
    printed as soon as it has gone. A table is printed at the end, also if the run is stopped.
    """

    def __init__(self, call: Invocation, prints_rows: bool) -> None:
        self._call, self._reports = call, plan_reports(call.options)
        self._removed = call.options.removed
        if self._removed and os.path.isdir(self._removed):
            raise UsageError(
                f"Cannot write {self._removed}: it is a folder. Give the name of a file."
            )
        self._format = main_report(call.options, View) if prints_rows else None
        self._list_format = report_by_suffix(self._removed or "", View) or TSV
        self._done: list[Drop] = []
        self._listed_bytes: int | None = None  # of the file of --removed, once it is begun
        self._streams: list[tuple[TextIO, Report, ViewOfDrops]] | None = None
        self._opened = ExitStack()

    def needs_only_rows(self) -> bool:
        options, reports = self._call.options, [*self._reports.values(), self._list_format]
        has_file = options.copy_to or self._removed or self._reports
        prints_first_rows = self._format is TABLE and not options.format and has_file
        if self._format and not prints_first_rows:
            reports.append(self._format)
        return all(report.rows_stand_alone for report in reports)

    def planned(self, plan: Plan) -> None:
        self._plan = plan
        self._rows: ViewOfDrops = partial(
            drops_view, plan, self._call.options, bool(plan.result().cautions)
        )
        self._list: ViewOfDrops = partial(removed_list, plan)
        targets = [self._removed, self._call.options.stats, *self._reports]
        if any(path and os.path.isfile(path) for path in targets):
            refuse_inputs(targets, plan.files())
        for path, report in self._reports.items():
            self._call.write(self._rows(None), {path: report})

    def expect(self, drops: Sequence[Drop]) -> None:
        if self._streams is None:
            self._begin()
        if self._removed and self._listed_bytes is not None:
            data = encoded(_without_header(self._list_format, self._list([drops])))
            with durable.appending(self._removed, self._listed_bytes) as file:
                file.write(data)
            self._listed_bytes += len(data)

    def _begin(self) -> None:
        self._streams = []
        if self._removed and durable.is_device(self._removed):
            self._open_stream(self._removed, self._list_format, self._list)
        elif self._removed:
            self._write_list([])
            self._listed_bytes = os.path.getsize(self._removed)
        if self._format and self._format is not TABLE:
            self._open_stream("-", self._format, self._rows)

    def _open_stream(self, path: str, report: Report, view_of: ViewOfDrops) -> None:
        assert self._streams is not None
        out = self._opened.enter_context(self._call.writer.text(path))
        report.write(out, view_of([]))  # the header
        self._streams.append((out, report, view_of))

    @contextmanager
    def doing(self, drop: Drop) -> Iterator[None]:
        with held_back():
            yield
            self._done.append(drop)
            for out, report, view_of in self._streams or ():
                try:
                    out.write(_without_header(report, view_of([[drop]]), out.isatty()))
                    out.flush()
                except BrokenPipeError:
                    self._streams = []  # nobody reads on, which is no reason to stop
                except (LshError, OSError):
                    say(f"{drop.id} is gone, and its row could not be written.")
                    raise

    def finish(self, plan: Plan | None) -> None:
        """Without a plan the run has failed, and what it did is recorded as far as that can be."""
        has_begun = self._streams is not None
        if plan is None and not has_begun:
            return

        batches = [self._done] if plan is None else None
        try:
            self._opened.close()
            if self._format and (self._format is TABLE or not has_begun):
                with self._call.writer.text("-") as out:
                    self._print(out, self._format, batches)
        finally:
            if self._removed and (self._listed_bytes is not None or not has_begun):
                self._write_list(batches)

    def _print(self, out: TextIO, report: Report, batches: Batches | None) -> None:
        """Where the result is in a file, thousands of rows would only flood a terminal."""
        options = self._call.options
        has_file = options.copy_to or self._removed
        is_reported_plan = self._reports and not self._done
        if options.format or not out.isatty() or not (has_file or is_reported_plan):
            report.write(out, self._rows(batches))
            return
        drops = iter(self._plan) if batches is None else chain.from_iterable(batches)
        first = list(islice(drops, _MOST_ROWS_BESIDE_A_FILE))
        report.write(out, self._rows([first]))
        if more := len(self._plan) - len(first) if batches is None else sum(1 for _ in drops):
            out.write(f"and {more:,} more; --format table shows them all\n")

    def _write_list(self, batches: Batches | None) -> None:
        assert self._removed
        self._call.write(self._list(batches), {self._removed: self._list_format})


def warn_of_redirected_plan(call: Invocation, plan: Plan) -> None:
    """`dedup - < in > out` looks like a filter, and leaves none of the input in `out`."""
    options, files = call.options, plan.side.files
    wants_plan = options.fail_on_match or options.removed or "format" in options.typed
    is_piped = len(files) == 1 and (files[0].is_stream or files[0].path == "-")
    if is_piped and not wants_plan and is_redirected(STANDARD_OUTPUT):
        call.runtime.account.note(
            "The output is the plan of what would be dropped. For what is kept, add -o -. "
            "If you want the plan, --format tsv says so."
        )


def note_on_waiting(call: Invocation) -> AbstractContextManager[None]:
    if "-" not in call.sources or call.options.quiet:
        return nullcontext()
    return saying_if_input_stays_open(
        "dedup prints once its input has ended. lsh-cli uniq prints each new line at once."
    )


class _Text(io.StringIO):
    """Rows on their way to a stream, which are escaped as that needs."""

    is_terminal = False

    def isatty(self) -> bool:
        return self.is_terminal


def _without_header(report: Report, view: View, is_terminal: bool = False) -> str:
    text = _Text()
    text.is_terminal = is_terminal
    report.write(text, view)
    return text.getvalue().partition("\n")[2] if report is CSV else text.getvalue()
