"""The text of a document that lies inside another."""

from dataclasses import replace

from lsh_cli.formats import parsing
from lsh_cli.formats.documents.shown import Extracted
from lsh_cli.formats.registry import FORMATS, TEXT, identify
from lsh_cli.sources.decode import HEAD, to_utf8
from lsh_cli.sources.faults import NotText, Unreadable
from lsh_cli.sources.options import ReadOptions

_WEB_ARCHIVES = (".mht", ".mhtml")  # a page with its images, in the form of an e-mail


def embedded(data: bytes, name: str, outer: ReadOptions) -> Extracted:
    """Something that has no text, such as an image, gives none."""
    if outer.max_nesting <= 0:
        raise Unreadable("documents nested too deep; raise --max-nesting to read it")
    options = replace(outer, max_nesting=outer.max_nesting - 1, input_format=None, lines=False)
    is_web_archive = name.lower().endswith(_WEB_ARCHIVES)
    format = FORMATS["eml"] if is_web_archive else identify(data[:HEAD], name, options)
    try:
        if format.is_parsed_apart:
            return parsing.extract(format, data, options)
        return Extracted(to_utf8(data) if format is TEXT else b"")
    except NotText:
        return Extracted(b"")
