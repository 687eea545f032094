"""The commands that store: index, info, remove and sign."""

from __future__ import annotations

from collections.abc import Sequence

from lsh_cli.cli.command import command
from lsh_cli.cli.parameters import one_path, sources
from lsh_cli.cli.reports import format_option
from lsh_cli.core.errors import UsageError
from lsh_cli.options.declaration import LocalPath
from lsh_cli.options.table import (
    BANDS,
    CLASSROOM,
    CLUSTER,
    INPUT,
    MATCHING,
    RUNNING,
    SEMANTIC,
    SHINGLES,
    SKETCH,
    STORING,
    Options,
)
from lsh_cli.report.view import Facts, View

_STORED_WHOLE = dict.fromkeys(
    [option.flag for option in CLASSROOM.options],
    "An index or signature file holds each document whole, so give it when you compare.",
)
_NO_DRY_RUN = {"--dry-run": "It changes only the index. To try it out, use a copy of that folder."}


@command(
    [sources()],
    [
        Options.output.described(
            "The index, which is a folder.",
            "The index, which is a folder. This is required.",
            under=STORING,
            value=LocalPath("INDEX"),
            is_required=True,
        ),
        Options.prune,
        Options.force.described("Prune even a source that has turned up empty.", under=STORING),
        Options.wait,
        MATCHING,
        SEMANTIC,
        Options.binaries.described(
            "Also keep the files that have no text, by their bytes. Later updates go on with it.",
            "Also keep photos and the like, by their bytes.",
            under=STORING,
        ),
        SHINGLES,
        *INPUT,
        SKETCH,
        BANDS,
        *RUNNING,
        CLUSTER,
    ],
    common="-o --prune --binaries -t --preset --semantic --lines --text-field --exclude --wait -q",
    lacks=_STORED_WHOLE | _NO_DRY_RUN,
)
def index(options: Options, sources: Sequence[str]) -> int:
    """Create an index, or bring it up to date.

    New documents are added and changed ones replaced. Unchanged files are not read again. The index
    holds the documents' text, compressed, so it answers without the originals. A file that cannot
    be read is reported once, with exit code 3, and again when it changes.

    \b
    Examples:
      lsh-cli index some/folder -o corpus.idx
      lsh-cli index /data -o data.idx --prune --binaries
      lsh-cli index sigs.npy -o corpus.idx
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.index import job

    with invoke(options, sources) as call:
        if options.output is None or options.output == "-":
            raise UsageError("An index is a folder, and cannot go to standard output. Name it.")
        changes = job.index(
            call.options, call.runtime, call.sources, options.output, tells_once=True
        )
        return call.finish(changes)


@command(
    [one_path("path", "INDEX")],
    [Options.check, format_option(View), Options.output],
    common="--check --format",
)
def info(options: Options, path: str) -> int:
    """Show the settings, counts and size of an index.

    \b
    Examples:
      lsh-cli info corpus.idx
      lsh-cli info corpus.idx --check --format jsonl
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.index import job

    with invoke(options, needs_source=False) as call:
        call.show(Facts(job.info(call.runtime, path, options.check)))
        call.warn()
    return 0


@command(
    [one_path("path", "INDEX"), sources("named", "ID...", required=True)],
    [Options.wait, *RUNNING],
    common="--wait -q",
    lacks=_NO_DRY_RUN,
)
def remove(options: Options, path: str, named: Sequence[str]) -> int:
    """Take documents out of an index. No file is touched.

    An ID is written as other commands print it. If one is unknown, nothing is removed.

    \b
    Example:
      lsh-cli remove corpus.idx notes/old.txt 4711
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs.index import job

    with invoke(options, needs_source=False) as call:
        return call.finish(job.remove(call.runtime, path, named, options.wait or 0))


@command(
    [sources()],
    [
        Options.output.described(
            "The signatures. SIGS.json is written beside them.",
            value=LocalPath("SIGS.npy"),
            is_required=True,
        ),
        SHINGLES,
        MATCHING,
        *INPUT,
        SKETCH,
        BANDS,
        *RUNNING,
        CLUSTER,
    ],
    common="-o --preset --lines --text-field --exclude",
    lacks=_STORED_WHOLE,
)
def sign(options: Options, sources: Sequence[str]) -> int:
    """Write one signature per document to a .npy file.

    The JSON beside it has the settings, the id of each row, and where each document came from.
    Keep the two files together. A source may be the output of shingle, made with the same options.

    \b
    Examples:
      lsh-cli sign some/folder -o sigs.npy
      lsh-cli pairs sigs.npy
    """
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.jobs import sign as job

    with invoke(options, sources) as call:
        signed = job.sign(call.options, call.runtime, call.sources, str(options.output))
        return call.finish(signed, signed.hint())
