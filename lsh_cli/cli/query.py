"""lsh-cli query"""

import os
from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, one_path, sources

# fmt: off
_OWN = [
    o.matching("--text", metavar="STRING", multiple=True, help="Ask about this string."),
    o.matching("--top", type=int, metavar="N",
               help="Keep the best N matches of each document. "
                    "With -t 0, those are the nearest N."),
]
# fmt: on


@command(
    one_path("corpus", "CORPUS"),
    sources(),
    _OWN + o.AGAINST_FIELD,
    o.MATCHING + o.SEMANTIC + o.EXACT + o.NO_VERIFY + o.SHINGLES,
    o.CLASSROOM,
    o.output_options(*o.ROW_FORMATS, *o.REPORT_FORMATS) + o.EVIDENCE + o.FAIL_ON_MATCH,
    o.INPUT + o.SKETCH + o.BANDS + o.RUNNING,
)
def query(
    corpus: str, sources: tuple[str, ...], text: tuple[str, ...], top: int | None, **flags: Any
) -> int:
    """Print the matches that each document has in CORPUS.

    CORPUS is an index, which is fastest, or any other source.

    \b
    Examples:
      lsh-cli query corpus.idx new.txt
      lsh-cli query corpus.idx inbox/ --top 5 -t 0
      lsh-cli query some/folder --text "a sentence to look for" --measure containment
    """
    from lsh_cli.cli.findings import present
    from lsh_cli.cli.invocation import invoke
    from lsh_cli.formats.in_memory import InMemoryDocuments
    from lsh_cli.jobs.pairs import query as library
    from lsh_cli.load.request import Source

    with invoke(flags, sources, [corpus], needs_source=not text) as call:
        request, runtime = call.request, call.runtime
        asked: list[Source] = [*call.sources]
        if text:
            numbered = [f"<text {number}>" for number in range(1, len(text) + 1)]
            names = numbered if len(text) > 1 else ["<text>"]
            origin = f"<text {os.urandom(8).hex()}>"
            asked.append(InMemoryDocuments(zip(names, text, strict=True), origin))
        return present(call, lambda: library.query(request, runtime, [corpus], asked, top))
