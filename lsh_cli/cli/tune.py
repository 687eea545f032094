"""lsh-cli tune"""

from __future__ import annotations

from typing import Any

import click

from lsh_cli import settings
from lsh_cli.cli import options as o
from lsh_cli.cli.command import Option, command
from lsh_cli.errors import UsageError

_SHARED = [
    option
    for option in o.MATCHING + o.SHINGLES + o.INPUT
    if option.name in ("threshold", "measure", "radius", "recall", "preset", "vectors")
]


def _weights(*words: str | None) -> tuple[float, float] | None:
    first, second = words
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
    [click.Argument(["second_weight"], metavar="", required=False)],  # for --weights 1 9
    _SHARED,
    [
        Option(
            "Curves",
            "--bands",
            type=int,
            metavar="N",
            multiple=True,
            help="Repeat to compare curves. Default: chosen from threshold and recall.",
        ),
        Option(
            "Curves",
            "--rows",
            type=int,
            metavar="N",
            multiple=True,
            help="Values per band: one for each --bands, or one for all.",
        ),
        Option(
            "Curves",
            "--weights",
            metavar="FP,FN",
            help="Choose the bands and rows with the least weighted sum of the "
            "false-positive and false-negative areas.",
        ),
        Option(
            "Curves",
            "--documents",
            type=click.IntRange(0, 10**15),
            metavar="N",
            help="Estimate the size of the signatures and the index of N documents.",
        ),
    ],
    o.output_options(*o.ROW_FORMATS, "svg"),
    o.SKETCH,
    [option for option in o.MESSAGES if option.name == "quiet"],
)
def tune(
    bands: tuple[int, ...],
    rows: tuple[int, ...],
    weights: str | None,
    second_weight: str | None,
    documents: int | None,
    **options: Any,
) -> int:
    """Show the S-curve, and the bands and rows for a threshold.

    The curve is the chance that a pair with a given score shares a band.

    \b
    Examples:
      lsh-cli tune -t 0.7 --documents 1000000
      lsh-cli tune --bands 20 --rows 5 --format tsv
      lsh-cli tune --bands 20 --rows 5 --bands 10 --rows 10 -o curves.svg
      lsh-cli tune -t 0.7 --weights 1,9
    """
    from lsh_cli.cli.invocation import Invocation
    from lsh_cli.cli.messages import say
    from lsh_cli.jobs.tune import curves
    from lsh_cli.report import curves as report
    from lsh_cli.report.curves_svg import write_svg

    with Invocation(options) as run:
        run.sources((), required=False)
        chosen = {name: value for name, value in options.items() if name in settings.OPTIONS}
        if chosen["radius"] is not None:
            chosen["vectors"] = True
        found = curves(chosen, bands, rows, _weights(weights, second_weight))
        named = not options["format"] and (options["output"] or "").lower().endswith(".svg")
        form = "svg" if named else run.format
        with run.output() as out:
            if form == "svg":
                write_svg(out, found)
            elif form == "table":
                report.write_view(out, found, documents)
            else:
                report.write_rows(out, form, found)
    for curve in () if options["quiet"] else found:
        say(report.summary(curve, documents), prefix="")
    return 0
