"""The commands that explain: shingle, tune and evaluate."""

from __future__ import annotations

from collections.abc import Sequence

import click

from lsh_cli.cli.command import command
from lsh_cli.cli.parameters import sources
from lsh_cli.cli.reports import format_option, main_report
from lsh_cli.core.errors import UsageError
from lsh_cli.options.table import (
    BANDS,
    CURVES,
    INPUT,
    MATCHING,
    RUNNING,
    SHINGLES,
    SKETCH,
    Options,
)
from lsh_cli.report.registry import TABLE, TSV
from lsh_cli.report.view import FigureView, View


@command(
    [sources()],
    [SHINGLES, format_option(View, default="tsv"), Options.output, *INPUT, *RUNNING],
    common="--unit -k --preset --lines --text-field --format",
    lacks={"--base": "This shows every shingle. To see what is left, use compare."},
)
def shingle(options: Options, sources: Sequence[str]) -> int:
    """Print the distinct shingles of each document.

    Shingles go in order of first use, and documents by id.

    \b
    Examples:
      lsh-cli shingle new.txt -k 3
      echo amazon | lsh-cli shingle - --unit char -k 3
      lsh-cli shingle some/folder | lsh-cli sign - -o sigs.npy
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs import shingle as job

    with invoke(options, sources) as call:
        shingles = job.shingle(call.options, call.runtime, call.sources)
        call.show(shingles.view(), main_report(call.options, View, on_terminal=TSV))
        hint = "An empty document has no row. -v names each." if shingles.read.empty else ""
        return call.finish(shingles, hint)


@command(
    [click.Argument(["second_weight"], metavar="", required=False)],
    [
        *MATCHING.without(Options.min_shared),
        Options.preset,
        Options.vectors,
        CURVES,
        format_option(FigureView),
        Options.output,
        SKETCH,
        Options.quiet,
    ],
    common="-t --documents --format -o",
)
def tune(options: Options, second_weight: str | None) -> int:
    """Show the S-curve, and the bands and rows for a threshold.

    The curve is the chance that a pair with a given score shares a band.

    \b
    Examples:
      lsh-cli tune -t 0.7 --documents 1000000
      lsh-cli tune --bands 20 --rows 5 --format tsv
      lsh-cli tune --bands 20 --rows 5 --bands 10 --rows 10 -o curves.svg
      lsh-cli tune -t 0.7 --weights 1,9
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.cli.messages import is_for_a_person, say
    from lsh_cli.jobs.tuning import curves as job
    from lsh_cli.jobs.tuning.curves_view import CurvesView, summary

    with invoke(options, needs_source=False) as call:
        curves = job.tune(call.options, _weights(options.weights, second_weight))
        report = main_report(call.options, FigureView)
        call.show(CurvesView(curves, options.documents), report)
        call.warn()
        if not call.options.quiet and not (report is TABLE and is_for_a_person()):
            for curve in curves:
                say(summary(curve, options.documents), prefix="")
    return 0


def _weights(first: str | None, second: str | None) -> tuple[float, float] | None:
    """`--weights 1 9` leaves its second number as an argument."""
    if first is None:
        if second is not None:
            raise UsageError(f"tune reads no source. Try: lsh-cli evaluate {second}")
        return None
    try:
        positive, negative = map(float, f"{first} {second or ''}".replace(",", " ").split())
    except ValueError:
        raise UsageError("--weights takes two numbers. Write them like 1,9.") from None
    return positive, negative


@command(
    [sources()],
    [
        MATCHING,
        Options.sample,
        SHINGLES,
        format_option(View),
        Options.output,
        *INPUT,
        SKETCH,
        BANDS,
        *RUNNING,
    ],
    common="-t --sample --preset --lines --text-field --format",
)
def evaluate(options: Options, sources: Sequence[str]) -> int:
    """Measure recall and estimate error on your own data.

    A sample of the documents is compared with all of them by the exact join. That gives a histogram
    of scores to choose a threshold from, the recall and candidates of the search beside the theory,
    and the error, size and speed of each scheme.

    \b
    Examples:
      lsh-cli evaluate some/folder
      lsh-cli evaluate data.jsonl -t 0.5 --sample 5000 --format jsonl
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.tuning import evaluation as job
    from lsh_cli.jobs.tuning.evaluation_view import EvaluationView

    with invoke(options, sources) as call:
        evaluation, result = job.evaluate(call.options, call.runtime, call.sources)
        call.show(EvaluationView(evaluation))
        return call.finish(result)
