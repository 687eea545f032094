"""A comparison for pipes and logs: nothing is wrapped or cut, and lines read as grep's do."""

from __future__ import annotations

from typing import TextIO

from lsh_cli.evidence import describe
from lsh_cli.evidence.spans import Finding, Span
from lsh_cli.report.escape import masked, printable
from lsh_cli.report.rows import SCORED_PAIR, format_score, write_tsv


def write_scores(out: TextIO, finding: Finding) -> None:
    """The first line is the pair's row in TSV, so `head -1` gives what `pairs` would print."""
    write_tsv(out, SCORED_PAIR, [[(finding.score, finding.a, finding.b)]])
    scores = ", ".join(f"{name} {format_score(score)}" for name, score in finding.scores.items())
    out.write(f"{scores}: {describe.sizes(finding)}\n")


def write(out: TextIO, finding: Finding) -> None:
    write_scores(out, finding)
    for passage in finding.passages:
        spans = passage.a, passage.b
        places = (f"{printable(span.part.path)}, {describe.lines_text(span)}" for span in spans)
        out.write(f"\n== {' and '.join(places)}\n")
        out.write("--\n".join(map(_lines, spans)))


def _lines(span: Span) -> str:
    path = printable(span.part.path)
    numbered = enumerate(span.lines(), span.first_line)
    return "".join(f"{path}:{number}: {masked(line)}\n" for number, line in numbered)
