"""One call of a command: from its options to a runtime, and from its result to an exit code."""

import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import field
from typing import Any

import click

from lsh_cli import kernel
from lsh_cli.cli import summary
from lsh_cli.cli.command import SETTINGS_FILE_USED
from lsh_cli.cli.messages import (
    INCOMPLETE,
    MATCHED,
    NOT_DONE,
    LoggedProgress,
    is_for_a_person,
    progress_bar,
    say,
)
from lsh_cli.cli.outputs import Writer, check_target, refuse_standard_input
from lsh_cli.cli.reports import main_report
from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.quick import dataclass
from lsh_cli.core.runtime import Progress, Resources, Runtime, no_progress
from lsh_cli.jobs.result import Result
from lsh_cli.kernel.bridge import BUILT
from lsh_cli.kinds.registry import UNITS
from lsh_cli.kinds.settings import LIKENESS
from lsh_cli.options.table import Options
from lsh_cli.report.registry import Report
from lsh_cli.report.suffixes import misnamed_report, misnamed_stats
from lsh_cli.report.view import View
from lsh_cli.sources.our_outputs import is_result
from lsh_cli.sources.walk import read_file_list


@dataclass(frozen=True)
class Invocation:
    options: Options
    runtime: Runtime
    sources: list[str]  # those named, and those of --files-from
    began: float
    warnings: summary.Warnings
    _progress: ExitStack
    writer: Writer = field(default_factory=Writer)

    def write(self, view: View, reports: Mapping[str, Report]) -> None:
        for path, report in reports.items():
            if warning := misnamed_report(path, report, view):
                self.runtime.account.note(warning)
            with self.writer.text(path) as out:
                report.write(out, view)

    def show(self, view: View, report: Report | None = None) -> None:
        """Write to the file of -o, or to standard output."""
        report = report or main_report(self.options, View)
        self.write(view, {self.options.output or "-": report})

    def warn(self) -> None:
        """For a command that has no summary, in place of `finish`."""
        self.warnings.say_all()

    def warn_so_far(self) -> None:
        """For a stream, whose end may never come."""
        self.warnings.say_first()

    def end_progress(self) -> None:
        """For a stream, since progress would come between the lines that it prints."""
        self.runtime.progress = no_progress
        self._progress.close()

    def finish(self, result: Result, *hints: str) -> int:
        """Write the messages and the summary, and return the exit code."""
        account, options, code = self.runtime.account, self.options, 0
        if (result.matched and options.fail_on_match) or result.is_over_limit:
            code = MATCHED
        elif account.problems or result.left or account.unchecked:
            code = INCOMPLETE
        result.delivery.conclude(code == 0)
        if not BUILT and not options.quiet:
            account.note(
                "Running on the slow NumPy kernel. For the fast one, install a C compiler and then "
                "install lsh-cli again, with pip's --no-cache-dir."
            )
        if too_few := result.why_nothing_was_compared(account):
            if options.fail_on_match and not options.allow_empty:
                account.note(too_few)  # a gate that checked nothing says so even under -q
            else:
                hints = (too_few, *hints)
        facts = summary.facts(result, account, time.perf_counter() - self.began)
        line = summary.line(result, facts, options.verbose)
        if settings_file := _settings_file():
            facts["settings_file"] = settings_file
            line += f"; settings from {settings_file}"
        if options.stats:
            if warning := misnamed_stats(options.stats):
                account.note(warning)
            _write_stats(self.writer, options.stats, code, facts)
        self.warn()
        if not options.quiet and not self.writer.pipe_closed:
            for detail in result.details():
                say(detail, prefix="")
            accepted = (
                result.accepted and f"Not shown: {result.accepted:,} that the baseline accepts."
            )
            hints = (*hints, *account.passed_over, account.better_command)
            said = [hint for hint in (accepted, *hints) if hint]
            if said and not is_for_a_person():  # a log gets one line for each run
                line, said = f"{line}. {' '.join(said)}", []
            for message in (line, *said):
                say(message, prefix="")
        return code


@contextmanager
def invoke(
    options: Options,
    named: Sequence[str] = (),
    others: Sequence[str] = (),
    needs_source: bool = True,
) -> Iterator[Invocation]:
    """`named` are the command's sources, and `others` are inputs that no option names."""
    began, account = time.perf_counter(), Account()
    warnings = summary.Warnings(account, options.verbose)
    stats_may_be_written = False
    try:
        sources = _sources(named, options.files_from, needs_source)
        small_inputs = filter(
            None, [options.baseline, options.ids, options.files_from, options.from_plan]
        )
        inputs = [*sources, *others, *options.against, *options.base, *small_inputs]
        copies = [] if options.copy_to in (None, "-") else [str(options.copy_to)]
        for target in [*copies, *options.result_files()]:
            check_target(target, inputs)
        for target in options.result_files() if "-" in inputs else ():
            refuse_standard_input(target)
        stats_may_be_written = True
        options = _without_unfit_settings(options)
        if options.staged is not None:
            account.concerned = set(map(os.path.realpath, options.staged))
        with ExitStack() as showing:
            progress = showing.enter_context(_progress(options.quiet))
            with Runtime(options.fill(Resources), account, progress, say) as runtime:
                yield Invocation(options, runtime, sources, began, warnings, showing)
    except Exception as error:
        warnings.say_all()
        stats = options.stats if stats_may_be_written else None
        if stats and (is_result(stats) or not os.path.lexists(stats)):
            with suppress(LshError):  # so that a monitor does not see the last good run
                _write_stats(Writer(), stats, NOT_DONE, {"error": str(error)})
        if settings_file := _settings_file():
            say(f"with settings from {settings_file}, which --no-config leaves out")
        raise


@contextmanager
def _progress(is_quiet: bool) -> Iterator[Progress]:
    if is_quiet:
        yield no_progress
    elif is_for_a_person():
        yield progress_bar
    else:
        with LoggedProgress() as log:
            yield log.stage


def _without_unfit_settings(options: Options) -> Options:
    """For a kind that has no settings, what variables and files say of likeness does not apply."""
    for unit in UNITS.values():
        if unit.has_no_settings and any(map(options.given.get, unit.chosen_by)):
            return options.without(
                {name for name in LIKENESS if name not in options.typed} - set(unit.chosen_by)
            )
    return options


def _sources(named: Sequence[str], files_from: str | None, needs_source: bool) -> list[str]:
    if files_from:
        return [*named, *read_file_list(files_from)]
    if needs_source and not named:
        from lsh_cli.cli.missing import answer_to_no_source

        raise UsageError(answer_to_no_source())
    return list(named)


def _settings_file() -> str | None:
    return click.get_current_context().meta.get(SETTINGS_FILE_USED)


def _write_stats(writer: Writer, path: str, code: int, facts: dict[str, Any]) -> None:
    with writer.text(path) as out:
        out.write(json.dumps({"exit_code": code, **facts, "kernel": kernel.PATH}) + "\n")
