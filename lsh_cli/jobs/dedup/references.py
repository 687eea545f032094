"""The files that pages, notes and TeX sources refer to, such as their pictures and chapters."""

from __future__ import annotations

import os
import posixpath
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

from lsh_cli.core.quick import regex
from lsh_cli.sources.opening import open_bytes
from lsh_cli.sources.unreadable import Unreadable

REFERRING_SUFFIXES = frozenset({
    ".html", ".htm", ".xhtml", ".php", ".css", ".svg", ".md", ".markdown", ".mdx", ".qmd", ".rmd",
    ".ipynb", ".rst", ".adoc", ".org", ".tex", ".ltx",
})  # fmt: skip
_MOST_READ = 16 << 20
_STARTS = (
    rb"""(?:src|href|poster|SRC|HREF)\s?=\s?\\?["']""",  # HTML
    rb"""url\(["']?|@import ["']""",  # CSS
    rb"\]\(<?|\]: |\[\[(?:file:)?",  # Markdown, wikis and Org
    rb"(?:image|figure|include):: ?",  # reStructuredText and AsciiDoc
    rb"\\(?:input|include\w*|subfile|bibliography|addbibresource)(?:\[[^]]{0,200}\])?\{",  # TeX
)
_REFERENCE = regex(rb"(?:%b)(?!\w+:|//)(?=([^\"<>{}\[\]\\|#?\r\n]{1,300}))" % b"|".join(_STARTS))
_END = regex(r"[)']|$")  # these may also stand within a name


class References:
    def __init__(self, documents: Iterable[str]) -> None:
        """Takes real paths."""
        self._by_name: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for document in documents:
            for reference in _references_in(document):
                self._by_name[posixpath.basename(reference).casefold()].add((document, reference))

    def referrers(self, path: str) -> Iterator[str]:
        """A reference may leave out the suffix, and have another letter case."""
        for spelling in {path.casefold(), os.path.splitext(path)[0].casefold()}:
            for document, reference in self._by_name.get(os.path.basename(spelling), ()):
                if document != path and _leads_to(os.path.dirname(document), reference, spelling):
                    yield document


def _leads_to(folder: str, reference: str, folded_path: str) -> bool:
    """One that leads nowhere as it stands may mean any file below, as TeX and wikis search."""
    target = os.path.normpath(os.path.join(folder, reference.lstrip("/")))
    if target.casefold() == folded_path:
        return True
    is_below = folded_path.startswith(os.path.join(folder, "").casefold())
    ending = os.path.normpath(f"/{reference.lstrip('/')}").casefold()
    return is_below and folded_path.endswith(ending) and not os.path.exists(target)


def _references_in(document: str) -> set[str]:
    from urllib.parse import unquote

    found = set()
    with suppress(OSError, Unreadable), open_bytes(document) as file:
        for written in set(_REFERENCE.findall(file.read(_MOST_READ))):
            text = unquote(os.fsdecode(written))
            found |= {text[: end.start()].strip() for end in _END.finditer(text)}
    return {reference for reference in found if reference and "\0" not in reference}
