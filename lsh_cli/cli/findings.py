"""How `pairs`, `query` and `compare` show what they found."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, TextIO

from lsh_cli.cli.invocation import Invocation
from lsh_cli.cli.options import REPORT_FORMATS
from lsh_cli.cli.summary import what_to_try
from lsh_cli.errors import UsageError
from lsh_cli.jobs.match import Matches
from lsh_cli.report.pairs import write_pairs

if TYPE_CHECKING:
    from lsh_cli.evidence.model import Finding

_REPORTS = {
    ".html": "html", ".htm": "html", ".sarif": "sarif", ".sarif.json": "sarif",
    ".md": "markdown", ".markdown": "markdown",
}  # fmt: skip
_BY_SUFFIX = _REPORTS | {
    ".json": "gitlab", ".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv", ".tsv": "tsv",
    ".txt": "table",
}  # fmt: skip


def _by_suffix(path: str, formats: dict[str, str]) -> str:
    return next((form for suffix, form in formats.items() if path.lower().endswith(suffix)), "")


class Outputs:
    """The files of --report, and the main output. All are checked before any work is done."""

    def __init__(self, run: Invocation, inputs: Sequence[str], piped: str = "tsv") -> None:
        """`piped` is the format for a pipe or file, when neither a flag nor its name gives one."""
        self._run, options = run, run.options
        main = options.get("output") or "-"
        self.formats = {path: _by_suffix(path, _BY_SUFFIX) for path in options.get("report") or ()}
        for path, form in self.formats.items():
            if not form:
                raise UsageError(
                    f"The name of --report {path} does not tell its format. "
                    "End it in .html, .sarif, .json (GitLab), .md, .jsonl, .csv, .tsv or .txt."
                )
            if os.path.isdir(path):
                raise UsageError(f"Cannot write {path}: it is a folder. Give the name of a file.")
            if os.path.realpath(path) == os.path.realpath(main):
                raise UsageError(f"{path} is given to both -o and --report. Leave one out.")
        form = options.get("format") or _by_suffix(main, _REPORTS) or run.format
        asked = options.get("format") or main.lower().endswith(".tsv")
        # Last, so that the reports are there even if nobody reads it to the end.
        self.formats[main] = piped if form == "tsv" and not asked else form
        baseline = [str(options["baseline"])] if options.get("baseline") else []
        for path in self.formats:
            run.check_target(path, [*inputs, *baseline])
        run.job.own_files.update(map(os.path.realpath, baseline))

    def write(self, writer: Callable[[TextIO, str], None]) -> None:
        for path, form in self.formats.items():
            with self._run.output(path) as out:
                writer(out, form)


def present(run: Invocation, inputs: Sequence[str], search: Callable[[], Matches]) -> int:
    passages = run.options.get("passages")
    outputs = Outputs(run, inputs, "jsonl" if passages else "tsv")
    forms, matches = set(outputs.formats.values()), search()
    if passages and forms <= {"tsv", "csv"}:
        run.job.account.note("TSV and CSV have no room for --passages. Use --format jsonl.")
    if passages or forms & set(REPORT_FORMATS):
        outputs.write(_with_evidence(run, matches, forms))
    else:
        outputs.write(partial(write_pairs, ranking=matches))
    hint = "" if len(matches) else what_to_try(run.job)
    if accepted := run.job.account.counts.get("accepted"):
        hint = f"The baseline accepts {accepted:,} more."
    return run.finish(len(matches) > 0, hint)


def _with_evidence(
    run: Invocation, matches: Matches, forms: set[str]
) -> Callable[[TextIO, str], None]:
    from lsh_cli.jobs.explain import Findings, has_passages
    from lsh_cli.report.findings import MOST_PAIRS, write_passages, write_report

    findings, passages = Findings(run.job, matches), run.options.get("passages")
    if passages and not has_passages(run.job.settings):
        raise UsageError("--passages needs the texts. It cannot go with --vectors or --no-verify.")

    @cache
    def best() -> list[Finding]:
        return findings.best(max(MOST_PAIRS.get(form, 0) for form in forms))

    def write(out: TextIO, form: str) -> None:
        if form in MOST_PAIRS:
            write_report(out, form, best(), findings.about())
        elif passages and form == "jsonl":
            write_passages(out, findings)
        elif passages and form == "table":
            from lsh_cli.report import side_by_side

            side_by_side.write(out, findings, findings.about())
        else:
            write_pairs(out, form, matches)

    return write
