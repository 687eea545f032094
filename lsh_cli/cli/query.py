"""lsh-cli query"""

from __future__ import annotations

import os
from typing import Any

from lsh_cli.cli import options as o
from lsh_cli.cli.command import command, one_path, sources


@command(
    one_path("corpus", "CORPUS"),
    sources(),
    [
        o.matching("--text", metavar="STRING", multiple=True, help="Ask about this string."),
        o.matching(
            "--top",
            type=int,
            metavar="N",
            help="Keep the best N matches of each document. With -t 0, those are the nearest N.",
        ),
    ],
    o.MATCHING + o.EXACT + o.NO_VERIFY + o.SHINGLES,
    o.CLASSROOM,
    o.output_options(*o.ROW_FORMATS, *o.REPORT_FORMATS) + o.EVIDENCE + o.FAIL_ON_MATCH,
    o.INPUT + o.SKETCH + o.BANDS + o.RUNNING,
)
def query(
    corpus: str, sources: tuple[str, ...], text: tuple[str, ...], top: int | None, **options: Any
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
    from lsh_cli.cli.invocation import Invocation
    from lsh_cli.jobs import match
    from lsh_cli.jobs.job import Source
    from lsh_cli.jobs.reading import InMemoryDocuments

    with Invocation(options) as run:
        named, baseline = run.sources(sources, corpus, required=not text), options["baseline"]
        asked: list[Source] = [*named]
        if text:
            names = [f"<text {n}>" for n in range(1, len(text) + 1)] if text[1:] else ["<text>"]
            asked.append(
                InMemoryDocuments(zip(names, text, strict=True), f"<text {os.urandom(8).hex()}>")
            )
        return present(
            run, [corpus, *named], lambda: match.query(run.job, [corpus], asked, top, baseline)
        )
