"""The table of reports. The choices of --format and the meaning of suffixes derive from it."""

from __future__ import annotations

from importlib import import_module
from typing import TextIO

from lsh_cli.core.quick import NamedTuple
from lsh_cli.report.view import FigureView, FindingsView, PageView, SpelledView, TextView, View


class Report(NamedTuple):
    name: str
    writer: str  # "module.function" in this package. It is imported when it is first used.
    needs: type[View]  # a command whose view is of this class offers the report
    suffixes: tuple[str, ...] = ()
    loose_suffixes: tuple[str, ...] = ()  # these stand for it under --report, but not under -o
    explanation: str = ""  # of a suffix that does not speak for itself
    rows_stand_alone: bool = False  # how one is spelled does not depend on the others

    @property
    def all_suffixes(self) -> tuple[str, ...]:
        return self.suffixes + self.loose_suffixes

    def write(self, out: TextIO, view: View) -> None:
        if self.rows_stand_alone and isinstance(view, SpelledView):
            out.writelines(view.spelled(self.name, out.isatty()))
            return
        module, _, function = self.writer.rpartition(".")
        getattr(import_module(f"{__package__}.{module}"), function)(out, view)


TEXT = Report("text", "rows.write_text", TextView)
TABLE = Report("table", "table.write", View, loose_suffixes=(".txt",))
TSV = Report("tsv", "rows.write_tsv", View, (".tsv",), rows_stand_alone=True)
CSV = Report("csv", "rows.write_csv", View, (".csv",), rows_stand_alone=True)
JSONL = Report("jsonl", "rows.write_jsonl", View, (".jsonl", ".ndjson"), rows_stand_alone=True)
HTML = Report("html", "page.write", PageView, (".html", ".htm"))

# Where two suffixes fit a name, the earlier row wins.
_ROWS = (
    TEXT,
    TABLE,
    TSV,
    CSV,
    JSONL,
    Report("svg", "rows.write_svg", FigureView, (".svg",)),
    HTML,
    Report("sarif", "sarif.write", FindingsView, (".sarif", ".sarif.json")),
    Report("gitlab", "gitlab.write", FindingsView, loose_suffixes=(".json",), explanation="GitLab"),
    Report("markdown", "markdown.write", FindingsView, (".md", ".markdown")),
)
REPORTS = {report.name: report for report in _ROWS}


def reports_for(*views: type[View]) -> list[Report]:
    """Those that can be written from a view that is of all these classes."""
    return [report for report in _ROWS if any(issubclass(view, report.needs) for view in views)]
