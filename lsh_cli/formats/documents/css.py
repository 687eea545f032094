"""The styles in a web page that decide whether its text is seen. Nothing is fetched."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from selectolax.lexbor import LexborHTMLParser, SelectolaxError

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
