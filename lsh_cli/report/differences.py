"""The differences between two documents, for a terminal or a pipe."""

import re
from collections.abc import Sequence
from typing import TextIO

from lsh_cli.core.wording import counted
from lsh_cli.evidence.hunks import Hunk, hunks
from lsh_cli.evidence.spans import Difference, Finding
from lsh_cli.report.escape import masked, printable

# As `git diff --word-diff` writes them, so that they show without colour too.
_BRACKETS = {"same": "{}", "only a": "[-{}-]", "only b": "{{+{}+}}"}
_STYLES = {"same": "", "only a": "bold red", "only b": "bold green"}


def verdict(finding: Finding, differences: Sequence[Difference]) -> str:
    if differences:
        return f"{counted(len(differences), 'difference')}."
    texts_a, texts_b = ([part.text for part in p] for p in (finding.parts_a, finding.parts_b))
    if sorted(texts_a) == sorted(texts_b):
        return "The texts are equal."
    return "The texts differ only in letter case, spacing or the style of quotes."


def write(out: TextIO, finding: Finding, differences: Sequence[Difference], coloured: bool) -> None:
    out.write(verdict(finding, differences))
    if differences:
        out.write(f" [-Only in {printable(finding.a)}-] {{+Only in {printable(finding.b)}+}}")
    out.write("\n")
    for hunk in hunks(differences):
        spans = hunk.first.a, hunk.first.b
        places = (f"{printable(span.part.path)}, line {span.first_line}" for span in spans)
        out.write(f"\n== {' and '.join(places)}\n")
        fragments = _styled(hunk)
        if coloured:
            out.write(_coloured(out, fragments))
        else:
            out.write("".join(text for text, _ in fragments) + "\n")


def _styled(hunk: Hunk) -> list[tuple[str, str]]:
    return [
        (_BRACKETS[kind].format(masked(re.sub(r"\r\n?", "\n", text))), _STYLES[kind])
        for kind, text in hunk.fragments
    ]


def _coloured(out: TextIO, fragments: Sequence[tuple[str, str]]) -> str:
    from rich.console import Console
    from rich.text import Text

    console = Console(file=out)
    with console.capture() as capture:  # so that a closed pipe is ours to handle
        console.print(Text.assemble(*fragments), soft_wrap=True)
    return capture.get()
