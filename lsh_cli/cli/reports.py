"""Which report goes to which file. Even `--help` loads this module."""

import os
import sys

from lsh_cli.core.errors import UsageError
from lsh_cli.options.declaration import Choice, Option
from lsh_cli.options.table import Options
from lsh_cli.report.registry import JSONL, REPORTS, TABLE, TSV, Report, reports_for
from lsh_cli.report.view import FindingsView, PageView, View


def format_option(*views: type[View], default: str = "") -> Option[str | None]:
    """--format for a command whose view is of these classes."""
    names = tuple(report.name for report in reports_for(*views))
    return Options.format.described(default and f"Default: {default}.", value=Choice(names))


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
                f"End it in {_endings_for(FindingsView)}."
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


def reports_of_pairs(options: Options) -> dict[str, Report]:
    return all_reports(options, FindingsView, piped=JSONL if options.passages else TSV)


def plan_reports(options: Options) -> dict[str, Report]:
    """The files of --report, each with its format."""
    reports = further_reports(options)
    for path, report in reports.items():
        if report not in reports_for(PageView):
            raise UsageError(
                f"A plan cannot be written as {path}. End the name in {_endings_for(PageView)}, "
                "or use pairs."
            )
    return reports


def _endings_for(view: type[View]) -> str:
    """One suffix for each report that the view offers, the richest first."""
    plain = reports_for(View)
    richer = [report for report in reports_for(view) if report not in plain]
    *others, last = (
        report.all_suffixes[0] + (report.explanation and f" ({report.explanation})")
        for report in [*richer, *reversed(plain)]
    )
    return f"{', '.join(others)} or {last}"


def with_format(options: Options) -> Options:
    """With --format said outright where it is TSV by default, so that a job can tell."""
    is_tsv = main_report(options, View) is TSV
    return options.changed(Options.format, TSV.name) if is_tsv and options.quiet else options
