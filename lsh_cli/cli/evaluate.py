"""lsh-cli evaluate"""

from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, sources

# fmt: off
_OWN = [o.matching("--sample", type=int, metavar="N",
                   help="How many documents to compare with all others. Default: 1000.")]
# fmt: on


@command(
    sources(),
    o.MATCHING + _OWN + o.SHINGLES,
    o.output_options(*o.ROW_FORMATS),
    o.INPUT + o.SKETCH + o.BANDS + o.RUNNING,
)
def evaluate(sources: tuple[str, ...], sample: int | None, **flags: Any) -> int:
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
    from lsh_cli.jobs.tuning import evaluate as library
    from lsh_cli.jobs.tuning.evaluation_view import write_evaluation

    with invoke(flags, sources) as call:
        evaluation, outcome = library.evaluate(call.request, call.runtime, call.sources, sample)
        with call.output() as out:
            write_evaluation(out, call.format, evaluation)
        return call.finish(outcome)
