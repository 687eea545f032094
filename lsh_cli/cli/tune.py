"""lsh-cli tune"""

from typing import Any

import click

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command
from lsh_cli.cli.parameters import Option
from lsh_cli.core.errors import UsageError

_OF_THE_SEARCH = [
    option
    for option in o.MATCHING + o.SHINGLES + o.INPUT
    if option.name in ("threshold", "measure", "radius", "recall", "preset", "vectors")
]
# fmt: off
_OWN = [
    Option("Curves", "--bands", type=int, metavar="N", multiple=True,
           help="Repeat to compare curves. Default: chosen from threshold and recall."),
    Option("Curves", "--rows", type=int, metavar="N", multiple=True,
           help="Values per band: one for each --bands, or one for all."),
    Option("Curves", "--weights", metavar="FP,FN",
           help="Choose the bands and rows with the least weighted sum of the "
                "false-positive and false-negative areas."),
    Option("Curves", "--documents", type=click.IntRange(0, 10**15), metavar="N",
           help="Estimate the size of the signatures and the index of N documents."),
]
# fmt: on


def _weights(first: str | None, second: str | None) -> tuple[float, float] | None:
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
    _OF_THE_SEARCH + _OWN,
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
    **flags: Any,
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
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.cli.messages import is_for_a_person, say
    from lsh_cli.jobs.tuning import curves_view as report
    from lsh_cli.jobs.tuning import tune as library
    from lsh_cli.jobs.tuning.curves_svg import write_svg

    if flags["radius"] is not None:
        flags["vectors"] = True
    with invoke(flags, needs_source=False) as call:
        curves = library.tune(call.request, bands, rows, _weights(weights, second_weight))
        named = not call.options.format and (call.options.output or "").lower().endswith(".svg")
        form = "svg" if named else call.format
        with call.output() as out:
            if form == "svg":
                write_svg(out, curves)
            elif form == "table":
                report.write_view(out, curves, documents)
            else:
                report.write_rows(out, form, curves)
        if not call.options.quiet and not (form == "table" and is_for_a_person()):
            for curve in curves:
                say(report.summary(curve, documents), prefix="")
    return 0
