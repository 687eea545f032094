"""Web pages: the text that a browser shows, through the HTML5 parser Lexbor.

First come the styles that decide whether a text is seen. Nothing is fetched for them.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from selectolax.lexbor import LexborHTMLParser, LexborNode, SelectolaxError

from lsh_cli.formats.documents.marks import Marks, digest
from lsh_cli.formats.documents.shown import Embedded, Extracted, Look, Shown
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.sources.decode import to_utf8, utf8
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import too_deep, too_many_elements

Style = dict[str, str]

_PROPERTY = re.compile(
    r"(?:^|;)\s*(display|visibility|opacity|font-size|font|color)\s*:\s*([^;!]*)(!\s*important)?"
)
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
_ALWAYS = re.compile(r"@(?:media\s+(?:only\s+)?(?:all|screen)|layer\b.*)\s*$", re.IGNORECASE)
_NEVER = re.compile(
    r"@(?!media|supports|layer|container)|@media\s+(?:only\s+)?print", re.IGNORECASE
)
_ZERO = re.compile(r"0*\.?0+[a-z%]*|0?\.\d+(?:px|pt)|1(?:px|pt)")
_WHITE = re.compile(r"white|transparent|#fff|#ffffff|rgba?\(\s*255[ ,]+255[ ,]+255\b.*")
_MOST_RULES = 5000  # each costs a walk through the page
_INLINE = (1 << 30, 0, 0)  # the specificity of a style attribute, above that of any selector

_Declaration = tuple[str, str, bool]  # a property, its value, and whether that is !important
_Rank = tuple[bool, tuple[int, int, int]]  # importance, then specificity


class _Rule(NamedTuple):
    selector: str
    declarations: str
    is_conditional: bool  # such as on the window's width


def is_zero(size: str) -> bool:
    return _ZERO.fullmatch(size) is not None


def is_white(colour: str) -> bool:
    return _WHITE.fullmatch(colour) is not None


def _conceals(name: str, value: str) -> bool:
    if name == "color":
        return is_white(value)
    if name in ("opacity", "font-size"):
        return is_zero(value)
    return value in ("none", "hidden", "collapse")


def _declared(declarations: str) -> Iterator[_Declaration]:
    for name, value, important in _PROPERTY.findall(_COMMENT.sub("", declarations).lower()):
        yield "font-size" if name == "font" else name, value.strip(), bool(important)


def styles_of(tree: LexborHTMLParser) -> dict[int, Style]:
    """By `mem_id`, for the elements that have any. Of two values, the cascade's winner counts."""
    ranked: dict[int, list[tuple[_Rank, str, str]]] = defaultdict(list)
    for selector, declared in _rules_that_matter(tree):
        try:
            elements = tree.css(selector)
        except SelectolaxError:  # a browser ignores a rule that it does not know, too
            continue
        weight = _specificity(selector)
        for element in elements:
            for name, value, important in declared:
                ranked[element.mem_id].append(((important, weight), name, value))
    for element in tree.css("[style]"):
        for name, value, important in _declared(element.attrs.sget("style")):
            ranked[element.mem_id].append(((important, _INLINE), name, value))
    return {
        element: {name: value for _, name, value in sorted(values, key=lambda one: one[0])}
        for element, values in ranked.items()
    }


def _rules_that_matter(tree: LexborHTMLParser) -> list[tuple[str, list[_Declaration]]]:
    """Those that set `display`, or another property by which some rule hides text.

    A rule that holds only under a condition may show text, but not hide it.
    """
    sheets = tree.css("style:not([media*=print], noscript *)")
    rules = [rule for sheet in sheets for rule in _rules(sheet.text())]
    if not rules:
        return []
    names = {
        name
        for element in tree.css("[class], [id]")
        for name in f"{element.attrs.sget('class')} {element.attrs.sget('id')}".split()
    }
    found = []
    for selectors, declarations, is_conditional in rules:
        for selector in re.split(r",(?![^(]*\))", selectors):
            needed = re.findall(r"[.#]([\w-]+)(?![\w\\-])", re.sub(r"[(\[].*[)\]]", "", selector))
            if names.issuperset(needed):
                declared = [
                    (name, value, important)
                    for name, value, important in _declared(declarations)
                    if not (is_conditional and _conceals(name, value))
                ]
                found.append((selector, declared))
    hiding = {
        name for _, declared in found for name, value, _ in declared if _conceals(name, value)
    }
    hiding.add("display")
    mattering = []
    for selector, declared in found:
        kept = [(name, value, important) for name, value, important in declared if name in hiding]
        if kept:
            mattering.append((selector, kept))
    return mattering if len(mattering) <= _MOST_RULES else []


def _rules(sheet: str) -> Iterator[_Rule]:
    preludes: list[str] = []  # of the blocks that are open
    sheet = _COMMENT.sub("", sheet).replace("<!--", "").replace("-->", "")
    start = 0
    for brace in re.finditer(r"[{}]", sheet):
        text, start = sheet[start : brace.start()], brace.end()
        if brace[0] == "{":
            preludes.append(text.rpartition(";")[2].strip())
        elif preludes and not (selector := preludes.pop()).startswith("@"):
            is_nested = not all(outer.startswith("@") for outer in preludes)
            if not is_nested and not any(map(_NEVER.match, preludes)):
                yield _Rule(selector, text, not all(map(_ALWAYS.match, preludes)))


def _specificity(selector: str) -> tuple[int, int, int]:
    ids = selector.count("#")
    classes = len(re.findall(r"[.\[]|:(?!not|is|where)", selector))
    tags = len(re.findall(r"(?:^|[\s>+~(])[a-zA-Z]", selector))
    return ids, classes, tags


def _tags(names: str) -> frozenset[str]:
    return frozenset(names.split())


# As in a browser, an element that is not listed here does not part words, unless it is styled so.
_BLOCKS = _tags(
    "address article aside blockquote body br button caption center dd details dialog dir div dl "
    "dt fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li "
    "listing main menu nav ol option p plaintext pre search section summary table td text "
    "textarea th tr ul xmp"
)
_UNSEEN = _tags(
    "annotation annotation-xml audio canvas datalist desc head metadata noembed noframes noscript "
    "rp rt script style template title video xml"
)
_KEEP_SPACING = _tags("listing plaintext pre textarea xmp")
_MEANINGLESS = _tags("body div head html p span tbody")  # unless they have attributes
_VOID = "area|base|br|col|embed|hr|img|input|link|meta|param|source|track|wbr"
_NO_TEXT_INPUTS = _tags("color file hidden image password range")
_SPACES = re.compile(r"[ \t\r\n\f]+")
_SELF_CLOSED = re.compile(rf"<(?!(?:{_VOID})\b)([A-Za-z][\w:-]*)(\s[^<>]*)?/>")
_NESTING = re.compile(
    rf"<(/?)(?!(?:{_VOID}|dd|dt|li|option|p|t[dhr])[\s/>])[a-z][^<>]*(?<!/)>", re.IGNORECASE
)
_DECLARED = re.compile(
    rb"<!--.*?(?:-->|\Z)|<(?:meta|\?xml)[^<>]*?(?:charset|encoding)\s*=\s*[\"']?\s*([\w:.-]+)",
    re.IGNORECASE | re.DOTALL,
)
_MAY_COLOUR = re.compile(r"background|bgcolor|<link\b|@import|<script", re.IGNORECASE)


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    return read_page(decoded(data, options.encoding), options)


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    return marks_of(decoded(data, options.encoding), options)


def marks_of(page: str, options: ReadOptions) -> Iterator[Hashable]:
    """Each element with its attributes, each comment, and each sentence with what encloses it."""
    marks = Marks()
    root = _parse(page, options).root
    # What comes next, the digest of what encloses it, and whether spacing counts. None ends a
    # block, and a number ends the element that began at that count of the marks.
    pending: list[tuple[LexborNode | int | None, bytes, bool]] = [(root, b"", False)]
    while pending:
        node, look, is_exact = pending.pop()
        if node is None:
            marks.end_paragraph()
        elif isinstance(node, int):
            marks.end_element(look, node)
        elif node.is_text_node:
            marks.write(look, node.text_content or "", is_exact)
        elif not node.is_element_node:
            marks.add(look, (node.html or "").split())
        elif not _only_says_how_it_was_saved(node):
            tag, attributes = node.tag or "", _attributes(node)
            if tag in _BLOCKS and tag not in ("br", "td", "th"):
                marks.end_paragraph()
                pending.append((None, look, is_exact))
            if attributes or tag not in _MEANINGLESS:
                look = digest(look, tag, attributes)
                pending.append((marks.count, look, is_exact))
                if tag in ("td", "th") or attributes or node.child is None:  # even with no text
                    marks.write(look, "\ufffc")
            is_exact = is_exact or tag in _KEEP_SPACING or tag == "script"
            children = list(node.iter(include_text=True))
            pending += [(child, look, is_exact) for child in reversed(children)]
    return marks.finish()


def _only_says_how_it_was_saved(node: LexborNode) -> bool:
    if node.tag != "meta":
        return False
    name = node.attrs.sget("name") or node.attrs.sget("http-equiv")
    return "charset" in node.attributes or name.lower() in ("content-type", "generator")


def _attributes(node: LexborNode) -> list[tuple[str, str]]:
    """A browser saves each copy of a page with a folder of its own, whose name does not count."""
    return sorted(
        (name, re.sub(r"^[^:]*_files/", "", value or "")) for name, value in node.attributes.items()
    )


def decoded(data: bytes, given: str | None = None, declared: str | None = None) -> str:
    labels = (match[1].decode() for match in _DECLARED.finditer(data[: 1 << 16]) if match[1])
    return to_utf8(data, given, declared or next(labels, None)).decode()


def with_end_tags(page: str) -> str:
    """In XHTML, `<title/>` is empty. To an HTML parser it would hold all the rest."""
    return _SELF_CLOSED.sub(r"<\1\2></\1>", page)


def read_page(page: str, options: ReadOptions) -> Extracted:
    tree = _parse(page, options)
    reader = _PageText(options, styles_of(tree), on_paper=not _MAY_COLOUR.search(page))
    found = reader.read(tree)
    if len(found.hidden) > len(found.text) and tree.css_first("script"):
        # Most of it is hidden only until its scripts have run.
        reader = _PageText(options, None, on_paper=False)
        found = reader.read(tree)
    if options.main_text:
        return found._replace(text=_article(tree, reader.hidden_elements) or found.text)
    return found


def _parse(page: str, options: ReadOptions) -> LexborHTMLParser:
    tags = page.count("<") - page.count("</")
    if tags > options.max_elements:
        raise too_many_elements(options.max_elements)
    # The parser looks through all open elements at each tag, so deep nesting takes very long.
    most_steps = options.max_depth * options.max_elements
    if tags * tags > most_steps:
        depth = deepest = 0
        for slash in _NESTING.findall(page):
            depth = max(depth - 1, 0) if slash else depth + 1
            deepest = max(deepest, depth)
        if deepest > options.max_depth and deepest * tags > most_steps:
            raise too_deep(options.max_depth)
    is_xhtml = "<?xml" in page[:100] or "www.w3.org/1999/xhtml" in page[:1000]
    try:
        return LexborHTMLParser(with_end_tags(page) if is_xhtml else page, scripting=True)
    except SelectolaxError as error:  # any text is valid HTML, so nothing else can go wrong
        raise MemoryError from error


def _article(tree: LexborHTMLParser, hidden_elements: list[LexborNode]) -> bytes:
    from resiliparse.extract.html2text import extract_plain_text

    for element in hidden_elements:
        element.decompose()
    text = extract_plain_text(
        tree.html or "", main_content=True, list_bullets=False, alt_texts=False, comments=False
    )
    return utf8(text.strip())


class _Inherited(NamedTuple):
    look: Look
    is_removed: bool = False  # unlike `visibility`, `display: none` cannot be undone further in
    keeps_spacing: bool = False


class _PageText:
    def __init__(
        self, options: ReadOptions, styles: dict[int, Style] | None, on_paper: bool
    ) -> None:
        """With no `styles`, nothing that the author hid is left out.

        `on_paper` says that the page shows all of its styles, and has no background.
        """
        self._options, self._styles, self._on_paper = options, styles, on_paper
        self._shown = Shown()
        self.hidden_elements: list[LexborNode] = []

    def read(self, tree: LexborHTMLParser) -> Extracted:
        shown = self._shown
        # A stack, because a page can be deeper than Python's recursion limit. None ends a block.
        waiting = [(tree.body, _Inherited(Look(on_colour=not self._on_paper)))]
        while waiting:
            node, inherited = waiting.pop()
            if node is None:
                shown.new_line()
                continue
            if sibling := node.next:
                waiting.append((sibling, inherited))
            if node.is_text_node:
                text = node.text_content or ""
                if not inherited.keeps_spacing:
                    text = _SPACES.sub(" ", text)
                shown.write(text, inherited.look)
            elif node.is_element_node and node.tag not in _UNSEEN:
                waiting += self._enter(node, inherited)
        found = shown.extracted()
        lines = (line.rstrip(b" ") for line in found.text.split(b"\n"))
        return found._replace(text=b"\n".join(filter(None, lines)))

    def _enter(
        self, element: LexborNode, outer: _Inherited
    ) -> list[tuple[LexborNode | None, _Inherited]]:
        """Write what the element itself shows, and return what is to be read next, last first."""
        tag, style = element.tag, self._style_of(element)
        inherited = self._inherit(style, outer) if style else outer
        if inherited.is_removed and not outer.is_removed:
            self.hidden_elements.append(element)
        if tag in _KEEP_SPACING:
            inherited = inherited._replace(keeps_spacing=True)
        display = style.get("display", "block" if tag in _BLOCKS else "inline")
        following: list[tuple[LexborNode | None, _Inherited]] = []
        if inherited.is_removed and tag in _BLOCKS:
            self._shown.write(" ", inherited.look)
        elif tag == "br" or display not in ("inline", "contents", "none"):
            self._shown.new_line()
            following.append((None, inherited))
        if tag in ("input", "select"):
            self._shown.write(f" {_value(element)} ", inherited.look)
        elif tag == "iframe":
            if framed := element.attrs.sget("srcdoc"):
                self._shown.include(read_page(framed, self._options), inherited.look)
        elif child := element.first_child:
            following.append((child, inherited))
        return following

    def _style_of(self, element: LexborNode) -> Style:
        # A whole page is hidden only until its scripts have run.
        if self._styles is None or element.tag == "body":
            return {}
        style, attributes = self._styles.get(element.mem_id, {}), element.attrs
        if "hidden" in attributes or (element.tag == "dialog" and "open" not in attributes):
            return {"display": "none"} | style
        if element.tag == "font" and "color" in attributes:
            return {"color": attributes.sget("color").lower()} | style
        return style

    def _inherit(self, style: Style, outer: _Inherited) -> _Inherited:
        look = outer.look
        is_removed = outer.is_removed or style.get("display") == "none"
        if style.get("visibility") in ("visible", "hidden", "collapse"):
            look = look._replace(hidden=style["visibility"] != "visible")
        if "color" in style and style["color"] != "inherit":
            look = look._replace(white=is_white(style["color"]))
        if self._on_paper:  # otherwise a style sheet or a script may undo these
            is_removed = is_removed or style.get("opacity") in ("0", "0.0")
            if "font-size" in style:
                look = look._replace(tiny=is_zero(style["font-size"]))
        if is_removed:
            look = look._replace(hidden=True)
        return _Inherited(look, is_removed, outer.keeps_spacing)


def _value(field: LexborNode) -> str:
    """What a field of a form shows."""
    attributes = field.attrs
    if field.tag == "select":
        choices = field.css("option")
        if "multiple" not in attributes and attributes.sget("size", "1") in ("0", "1"):
            choices = field.css("option[selected]")[-1:] or choices[:1]
        return " ".join(choice.text() for choice in choices)
    kind = attributes.sget("type").lower()
    if kind in ("checkbox", "radio"):
        return "☒" if "checked" in attributes else ""
    return "" if kind in _NO_TEXT_INPUTS else attributes.sget("value")


READER = DocumentReader(extract, unread)
