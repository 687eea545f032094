"""What `lsh-cli sign` does."""

from collections.abc import Sequence
from functools import partial

from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.recipe import EDITION
from lsh_cli.jobs.result import Result
from lsh_cli.jobs.start import refuse_what_is_not_stored, start
from lsh_cli.load.corpora import load_sources
from lsh_cli.load.inputs import count
from lsh_cli.load.run import Source
from lsh_cli.options.table import Options
from lsh_cli.store.index import Index
from lsh_cli.store.names import warn_of_clashes
from lsh_cli.store.signature_file import check_target, write_signatures


def sign(options: Options, runtime: Runtime, sources: Sequence[Source], path: str) -> Result:
    check_target(path)
    refuse_what_is_not_stored(options)
    run = start(options, runtime, sources)
    run.kind.refuse(["sign"])
    corpus = load_sources(run, sources, for_storage=True)  # read, shingle, sign
    warn_of_clashes(corpus)
    # An index does not say which edition of the readers gave its texts.
    from_index = any(isinstance(opened, Index) for opened in run.stored.values())
    write = partial(write_signatures, edition=1 if from_index else EDITION)
    if run.cluster:
        run.cluster.deliver(write, corpus, path)
    else:
        write(corpus, path)
    return Result(read=count(corpus))
