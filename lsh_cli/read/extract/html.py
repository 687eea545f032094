"""Web pages: the text that a browser shows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator
from html import unescape
from html.parser import HTMLParser

from lsh_cli.read.decode import to_utf8, utf8
from lsh_cli.read.options import ReadOptions


def _tags(names: str) -> frozenset[str]:
    return frozenset(names.split())


# As in a browser, a tag that is not listed here does not part words.
_BLOCKS = _tags(
    "address article aside blockquote body br button caption center dd details dialog dir div dl "
    "dt fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main "
    "menu nav ol optgroup option p pre section select summary table td text textarea th tr ul"
)
_UNSEEN = _tags("datalist iframe noembed noscript rp rt script style template title xml")
_VOID = _tags("area base br col embed hr img input link meta param source track wbr")
_END_IS_OPTIONAL = _tags("dd dt li option p rp rt td th tr")
_STYLE_HIDES = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.IGNORECASE)
_DECLARED = re.compile(rb"<(?:meta|\?xml)[^<>]*?(?:charset|encoding)\s*=\s*[\"']?([\w-]+)", re.I)
_TITLE = re.compile(r"<title[^<>]*>([^<]*)", re.IGNORECASE)
_REFERENCE = re.compile(
    r"<(a|audio|embed|iframe|img|object|source|video)\b[^<>]*?\s(?:src|href|data)\s*=\s*"
    r"""(?:"([^"]*)"|'([^']*)'|([^\s<>]*))""",
    re.IGNORECASE,
)


class _Visible(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self._open: list[str] = []
        self._counts: Counter[str] = Counter()
        self._hidden_from: int | None = None  # the place in `_open` of the element that hides

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        top = self._open[-1] if self._open else ""
        if (top == tag and tag in _END_IS_OPTIONAL) or (top == "p" and tag in _BLOCKS - _VOID):
            self.handle_endtag(top)
        hides = tag in _UNSEEN or any(
            name == "hidden" or (name == "style" and _STYLE_HIDES.search(value or ""))
            for name, value in attrs
        )
        if tag not in _VOID:
            # A whole page is hidden only until its scripts have run.
            if hides and self._hidden_from is None and tag not in ("html", "body"):
                self._hidden_from = len(self._open)
            self._open.append(tag)
            self._counts[tag] += 1
        self._part(tag)

    def handle_endtag(self, tag: str) -> None:
        self._part(tag)
        while self._counts[tag]:
            closed = self._open.pop()
            self._counts[closed] -= 1
            if self._hidden_from == len(self._open):
                self._hidden_from = None
            if closed == tag:
                break

    def _part(self, tag: str) -> None:
        if tag in _BLOCKS and self._hidden_from is None and self.parts[-1:] != ["\n"]:
            self.parts.append("\n")

    def handle_data(self, data: str) -> None:
        if self._hidden_from is None:
            self.parts.append(data if self._counts["pre"] else re.sub(r"[ \t\r\n]+", " ", data))


def visible_text(page: str) -> bytes:
    parser = _Visible()
    # To a browser "<![...>" is a comment; Python's parser may fail on it. The last tag flushes
    # the text before it, in place of close(), which is quadratic on unclosed tags.
    parser.feed(page.replace("<![", "<!_[") + "<br>")
    if not parser.rawdata.startswith("<!--"):
        parser.handle_data(unescape(re.sub(r"<[^<>]*>", " ", parser.rawdata)))
    lines = map(str.rstrip, "".join(parser.parts).split("\n"))
    return utf8("\n".join(filter(None, lines)))


def decoded(data: bytes, given: str | None = None, declared: str | None = None) -> str:
    if not declared and (match := _DECLARED.search(data[:4096])):
        declared = match[1].decode()
    return to_utf8(data, given, declared).decode()


def extract(data: bytes, options: ReadOptions) -> bytes:
    return visible_text(decoded(data, options.encoding))


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """The title, the links, and the images and other things that the page embeds."""
    page = decoded(data, options.encoding)
    if title := _TITLE.search(page):
        yield "title", *title[1].split()
    for tag, *quoted in _REFERENCE.findall(page):
        address = "".join(quoted)
        # A browser saves each copy of a page with a folder of its own.
        yield tag.lower(), re.sub(r"^[^:]*_files/", "", address)
