"""What `lsh-cli tune` does."""

from dataclasses import replace
from itertools import cycle, islice

from lsh_cli.core.errors import UsageError
from lsh_cli.jobs.tuning.curves import Curve, least_weighted_errors
from lsh_cli.kinds.choosing import choices_of, resolve
from lsh_cli.options.table import Options


def tune(
    options: Options,
    weights: tuple[float, float] | None = None,
) -> list[Curve]:
    """One curve for each --bands and --rows. A single value goes with all of the other's."""
    if options.radius is not None:
        options = options.changed(Options.vectors, True)
    choices, bands, rows = choices_of(options.given), options.curve_bands, options.curve_rows
    if weights:
        if bands or rows:
            raise UsageError("--weights chooses bands and rows. Leave out --bands and --rows.")
        return [Curve(least_weighted_errors(resolve(choices), *weights))]
    curves = max(len(bands), len(rows), 1)
    if any(len(given) not in (0, 1, curves) for given in (bands, rows)):
        raise UsageError(
            f"--bands is given {len(bands)} times and --rows {len(rows)} times. "
            "Give both for each curve, or one of them once."
        )
    shapes = islice(zip(cycle(bands or [None]), cycle(rows or [None])), curves)
    return [Curve(resolve(replace(choices, bands=b, rows=r))) for b, r in shapes]
