"""Which format a file has, by its first bytes, its name and the options."""

import re
from codecs import BOM_UTF8

from lsh_cli.formats.format import TEXT, BinaryRecordFormat, DocumentFormat, Format
from lsh_cli.formats.registry import BY_SUFFIX, COMPOUND, FORMATS, sequence_records
from lsh_cli.sources import decode
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.suffixes import content_suffix

# Text that starts with one of these bytes may be some format in disguise.
SUSPECT_FIRST_BYTES = b"".join(format.first_bytes for format in FORMATS.values())
_MAGIC = re.compile(
    b"|".join(b"(?P<%s>%s)" % (f.name.encode(), f.magic) for f in FORMATS.values() if f.magic),
    re.DOTALL,
)
_WITH_WEAK_MAGIC = [format for format in FORMATS.values() if format.weak_magic]
_OTHER_OFFICE = (".xlsb", ".pages", ".numbers", ".key", ".xps", ".oxps", ".vsdx")


def by_content(head: bytes, suffix: str) -> Format | None:
    if match := _MAGIC.match(head):
        return FORMATS[str(match.lastgroup)]
    for format in _WITH_WEAK_MAGIC:
        if suffix in format.weak_suffixes and re.match(format.weak_magic, head):
            return format
    return None


def identify(head: bytes, path: str, options: ReadOptions, nameless: bool = False) -> Format:
    """The format of decompressed content. `nameless` is for a stream, which has no suffix."""
    suffix = content_suffix(path)
    named = BY_SUFFIX.get(suffix, TEXT)
    if not re.match(named.wrapping, head, re.DOTALL):
        named = TEXT
    format = by_content(head, suffix) or named
    if format.name == "zip" or re.match(COMPOUND, head):
        format = _unwrapped(head, suffix, named, format)
    if format.is_archive or _is_binary_document(format):
        return format
    if options.input_format:
        format = FORMATS[options.input_format]
    elif format.has_fields and format.is_markup and (options.lines or options.raw):
        format = TEXT
    if options.sequences and format is TEXT and (name := _sequences(_as_utf8(head, options))):
        return sequence_records(name) if options.per_record else FORMATS[name]
    if options.lines and not isinstance(format, BinaryRecordFormat):
        return FORMATS["lines"]
    is_page_as_code = format.is_web_page and options.code and not options.pages_as_text
    if format.is_markup and not format.has_fields and (options.raw or is_page_as_code):
        return TEXT
    may_be_json = format is TEXT and not options.input_format and (nameless or options.text_field)
    if may_be_json or format.name in ("json", "jsonl"):
        return _json_layout(_as_utf8(head, options), format, options)
    return format


def _is_binary_document(format: Format) -> bool:
    return isinstance(format, DocumentFormat) and not format.is_markup


def _unwrapped(head: bytes, suffix: str, named: Format, wrapping: Format) -> Format:
    """Which of the formats that come as a zip or a compound file this is."""
    if named.name == "docx" and _has_inner_magic(head, FORMATS["doc"]):
        return FORMATS["doc"]
    if _is_binary_document(named) and named.name != "pdf":
        return named
    if suffix in _OTHER_OFFICE:
        return TEXT  # to be refused as binary, and not taken apart as an archive
    # Many other programs keep compound files, and a slide show can hold a Word document.
    if named.name == "zip" or (wrapping.name != "zip" and suffix):
        return wrapping
    return next((one for one in FORMATS.values() if _has_inner_magic(head, one)), wrapping)


def _has_inner_magic(head: bytes, format: Format) -> bool:
    return bool(format.inner_magic and re.search(format.inner_magic, head, re.DOTALL))


def _sequences(head: bytes) -> str | None:
    from lsh_cli.formats.records.sequences import format_name

    return format_name(head)


def _as_utf8(head: bytes, options: ReadOptions) -> bytes:
    encoding = decode.evident_encoding(head, options.encoding)
    return (decode.transcode(head, encoding) if encoding else head).removeprefix(BOM_UTF8)


def _json_layout(head: bytes, named: Format, options: ReadOptions) -> Format:
    """Suffixes are no guide: many a .json file holds lines, and some .jsonl files an array."""
    lines = filter(None, (line[0].rstrip() for line in re.finditer(rb"[^\r\n]+", head.lstrip())))
    first, second = next(lines, b""), next(lines, b"")
    if re.match(rb"\s*\[\s*(?:\{|\]\s*\Z)", head):
        return FORMATS["jsonl" if first.endswith(b"]") and second else "json"]
    if named.name == "jsonl" or (named is not TEXT and second.startswith(b"{")):
        return FORMATS["jsonl"]
    if re.match(rb'\{\s*["}]', first) and (first.endswith(b"}") or second[:1] in (b"", b"{")):
        return FORMATS["jsonl"]
    # One object over many lines is more often settings than a record, unless the user says so.
    if first.startswith(b"{"):
        return FORMATS["json"] if options.text_field else TEXT
    return named if first.startswith(b"[") else TEXT
