"""One call of a command: from its flags to a request, and from its outcome to an exit code."""

import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any, TextIO

import click

from lsh_cli import kernel
from lsh_cli.cli import summary
from lsh_cli.cli.command import SETTINGS_FILE, is_on_command_line, staged_files
from lsh_cli.cli.messages import INCOMPLETE, MATCHED, NOT_DONE, is_for_a_person, progress_bar, say
from lsh_cli.cli.outputs import OutputOptions, Writer, check_target
from lsh_cli.core import settings
from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.outcome import Outcome
from lsh_cli.core.runtime import Runtime, no_progress
from lsh_cli.kernel.bridge import BUILT
from lsh_cli.load.request import OPTIONS, Request
from lsh_cli.sources.results import is_result
from lsh_cli.sources.walk import read_file_list


@dataclass(frozen=True)
class Invocation:
    request: Request
    runtime: Runtime
    sources: list[str]  # those named, and those of --files-from
    options: OutputOptions
    began: float
    writer: Writer = field(default_factory=Writer)

    @property
    def format(self) -> str:
        return self.options.row_format(self.options.output)

    def output(self) -> AbstractContextManager[TextIO]:
        """The file of -o, or standard output."""
        return self.writer.text(self.options.output)

    def finish(self, outcome: Outcome, *hints: str) -> int:
        """Write the messages and the summary, and return the exit code."""
        account, options, code = self.runtime.account, self.options, 0
        if (outcome.matched and options.fail_on_match) or outcome.over_limit:
            code = MATCHED
        elif account.problems or outcome.left or outcome.unchecked:
            code = INCOMPLETE
        if not BUILT and not options.quiet:
            account.note(
                "Running on the slow NumPy kernel. For the fast one, install a C compiler and then "
                "install lsh-cli again, with pip's --no-cache-dir."
            )
        facts = summary.facts(outcome, account, time.perf_counter() - self.began)
        line = summary.line(facts, outcome.is_plan, options.verbose)
        if settings_file := _settings_file():
            facts["settings_file"] = settings_file
            line += f"; settings from {settings_file}"
        if options.stats:
            _write_stats(self.writer, options.stats, code, facts)
        summary.warn(account, options.verbose)
        if not options.quiet and not self.writer.pipe_closed:
            for leak_line in summary.leak_lines(outcome):
                say(leak_line, prefix="")
            said = list(
                filter(None, [summary.baseline_hint(outcome), *hints, account.better_command])
            )
            if said and not is_for_a_person():  # a log gets one line for each run
                line, said = f"{line}. {' '.join(said)}", []
            for message in (line, *said):
                say(message, prefix="")
        return code


@contextmanager
def invoke(
    flags: Mapping[str, Any],
    named: Sequence[str] = (),
    others: Sequence[str] = (),
    needs_source: bool = True,
    output_is_result: bool = True,
) -> Iterator[Invocation]:
    """The only reader of a command's flags. `named` are its sources, and `others` more inputs.

    Unless `output_is_result`, -o takes documents, so a file of that name is no old result.
    """
    began, options, account = time.perf_counter(), OutputOptions.of(flags), Account()
    stats_may_be_written = False
    try:
        sources = _sources(named, flags.get("files_from"), needs_source)
        small_inputs = (options.baseline, flags.get("ids"), flags.get("files_from"))
        inputs = [*sources, *others, *flags.get("base", ()), *filter(None, small_inputs)]
        for target in options.targets():
            check_target(target, inputs)
        stats_may_be_written = True
        given = {name: flags[name] for name in OPTIONS & flags.keys() if flags[name] != ()}
        if given.get("identical"):  # what variables and files say of likeness does not apply
            ambient = {name for name in settings.OPTIONS if not is_on_command_line(name)}
            given = {n: value for n, value in given.items() if n == "identical" or n not in ambient}
        results = [p for p in options.targets() if output_is_result or p != options.output]
        request = Request.of(given, results, options.baseline)
        if (staged := staged_files()) is not None:
            request = replace(request, reading=replace(request.reading, tracked=True))
            account.concerned = set(map(os.path.realpath, staged))
        progress = progress_bar if is_for_a_person() and not options.quiet else no_progress
        with Runtime(request.resources, account, progress, say) as runtime:
            yield Invocation(request, runtime, sources, options, began)
    except Exception as error:
        summary.warn(account, options.verbose)
        stats = options.stats if stats_may_be_written else None
        if stats and (is_result(stats) or not os.path.lexists(stats)):
            with suppress(LshError):  # so that a monitor does not see the last good run
                _write_stats(Writer(), stats, NOT_DONE, {"error": str(error)})
        if settings_file := _settings_file():
            say(f"with settings from {settings_file}, which --no-config leaves out")
        raise


def _sources(named: Sequence[str], files_from: str | None, needs_source: bool) -> list[str]:
    if files_from:
        return [*named, *read_file_list(files_from)]
    if needs_source and not named:
        raise UsageError("Give a SOURCE: a file, a folder, an index, or - for standard input.")
    return list(named)


def _settings_file() -> str | None:
    return click.get_current_context().meta.get(SETTINGS_FILE)


def _write_stats(writer: Writer, path: str, code: int, facts: dict[str, Any]) -> None:
    with writer.text(path) as out:
        out.write(json.dumps({"exit_code": code, **facts, "kernel": kernel.PATH}) + "\n")
