"""What `lsh-cli evaluate` does."""

from collections.abc import Sequence

from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.result import Result
from lsh_cli.jobs.start import start
from lsh_cli.jobs.tuning.evaluation import Evaluation, measure_search
from lsh_cli.load.corpora import load_sources
from lsh_cli.load.inputs import count
from lsh_cli.load.run import Source
from lsh_cli.options.table import Options
from lsh_cli.search.banding import warn_of_recall

_SAMPLE = 1000


def evaluate(
    options: Options, runtime: Runtime, sources: Sequence[Source]
) -> tuple[Evaluation, Result]:
    sample = options.sample
    if sample is not None and sample < 1:
        raise UsageError("--sample must be at least 1.")
    run = start(options, runtime, sources)
    warn_of_recall(run.settings, run.choices, run.account)
    corpus = load_sources(run, sources)
    return measure_search(corpus, sample or _SAMPLE), Result(read=count(corpus))
