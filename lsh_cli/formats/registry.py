"""The table of formats, and how a file is matched to one."""

from __future__ import annotations

import re
from codecs import BOM_UTF8
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from lsh_cli.sources import decode
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream
from lsh_cli.sources.suffixes import content_suffix

if TYPE_CHECKING:
    from lsh_cli.formats.records.binary import BinaryRecords


class Format(NamedTuple):
    """`function` is "module:name" under this package, and is loaded when such a file is met.

    For a document, a workbook or markup it is `extract(data, options) -> Extracted`, for records
    and lines `split(text, options) -> chunks`, and for binary records a class that is a
    `BinaryRecords`. Markup is text already, which --raw leaves as it is. A workbook is a document,
    or records if the user names a text field.
    """

    name: str
    kind: Literal[
        "text", "markup", "document", "workbook", "records", "lines", "binary records", "archive"
    ]
    function: str = ""
    suffixes: str = ""
    magic: bytes = b""  # a regular expression for the first bytes; it overrides the suffix
    wrapping: bytes = b""  # if set, the suffix counts only where the first bytes match this

    @property
    def has_fields(self) -> bool:
        return self.kind in ("records", "binary records")

    def open_binary(self, stream: Stream, options: ReadOptions) -> BinaryRecords:
        records: BinaryRecords = self.load()(stream, options)
        return records

    @property
    def is_parsed_apart(self) -> bool:
        """Whether its parser runs in a worker, and leaves out what is not text."""
        return self.function.startswith("documents.")

    def load(self, other_function: str = "") -> Callable[..., Any]:
        module, name = self.function.split(":")
        name = other_function or name
        function: Callable[..., Any] = getattr(import_module(f"{__package__}.{module}"), name)
        return function


_ZIP = rb"PK\x03\x04.{26}"
_COMPOUND = rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"  # the wrapping of Office files before 2007
_OFFICE = _ZIP + b"|" + _COMPOUND  # with a password, a newer one is wrapped like an old one
_ODF = _ZIP + rb"mimetype.{0,64}application/vnd\.oasis\.opendocument\."
_EPUB = _ZIP + rb"mimetype.{0,64}application/epub"
_MBOX = rb"From \S*\s[^\n]*\d:\d\d[^\n]*\n[!-9;-~]+:"

# fmt: off
FORMATS = {
    format.name: format
    for format in (
        Format("text", "text"),
        Format("pdf", "document", "documents.pdf:extract", ".pdf", rb"%PDF-\d"),
        Format("docx", "document", "documents.docx:extract", ".docx .docm .dotx"),
        Format("doc", "document", "documents.doc:extract", ".doc .dot", wrapping=_COMPOUND),
        Format("pptx", "document", "documents.pptx:extract", ".pptx .pptm .ppsx .potx",
               wrapping=_OFFICE),
        Format("xlsx", "workbook", "documents.xlsx:extract", ".xlsx .xlsm .xltx", wrapping=_OFFICE),
        Format("xls", "workbook", "documents.xls:extract", ".xls .xlt", wrapping=_COMPOUND),
        Format("msg", "document", "documents.outlook:extract", ".msg", wrapping=_COMPOUND),
        Format("odt", "document", "documents.odt:extract", ".odt .ott .odp .ods", _ODF),
        Format("epub", "document", "documents.epub:extract", ".epub", _EPUB),
        Format("rtf", "markup", "documents.rtf:extract", ".rtf", rb"\{\\rtf"),
        Format("html", "markup", "documents.html:extract", ".html .htm .xhtml"),
        Format("ipynb", "markup", "documents.notebook:extract", ".ipynb"),
        Format("eml", "markup", "documents.mail:extract", ".eml"),
        Format("jsonl", "records", "records.jsonl:split", ".jsonl .ndjson .jsonlines"),
        Format("json", "records", "records.json_array:split", ".json"),
        Format("csv", "records", "records.tables:split_csv", ".csv"),
        Format("tsv", "records", "records.tables:split_tsv", ".tsv .tab"),
        Format("parquet", "binary records", "records.parquet.file:Parquet", ".parquet .pq",
               rb"PAR1\x15"),
        Format("arrow", "binary records", "records.arrow:Arrow", ".arrow .arrows .feather .ipc",
               rb"ARROW1\0\0", wrapping=rb"\xff{4}"),
        Format("mbox", "binary records", "records.mbox:Mbox", ".mbox .mbx", wrapping=rb"\s*From "),
        Format("warc", "binary records", "records.warc:Warc", ".warc .wet",
               rb"WARC/[01]\.\d+\r?\n", wrapping=rb"\s*WARC/"),
        Format("lines", "lines", "records.lines:split"),
        Format("fasta", "document", "records.sequences:extract"),
        Format("fastq", "document", "records.sequences:extract"),
        Format("zip", "archive", "archives:zip_members", ".zip", rb"PK(?:\x03\x04|\x05\x06)"),
        Format("tar", "archive", "archives:tar_members", ".tar .tgz .tbz .tbz2 .txz .tzst",
               rb".{257}ustar(?:\0|  \0)"),
    )
}
# fmt: on
TEXT = FORMATS["text"]
BY_SUFFIX = {suffix: format for format in FORMATS.values() for suffix in format.suffixes.split()}

# What near the start of a wrapping tells its content, where the name does not.
_WRAPPED = {
    "docx": _ZIP + b"word/",
    "pptx": _ZIP + b"ppt/(?:_rels|presentation|slide|theme)",
    "xlsx": _ZIP + rb"xl/(?:_rels/workbook\.xml|workbook\.xml|worksheets/sheet\d+\.xml)",
    "doc": rb"\A" + _COMPOUND + rb".{56}(?:.{64})*?\xec\xa5[\xc0-\xff\x01-\x12][\0\x01]",
    "xls": rb"\A" + _COMPOUND + rb".{56}(?:.{64})*?\x09\x08\x10\0\0\x06\x05\0",
    "msg": rb"\A" + _COMPOUND + b".*" + "__substg1".encode("utf-16-le"),
}
_OTHER_OFFICE = (".xlsb", ".pages", ".numbers", ".key", ".xps", ".oxps", ".vsdx")
_HTML = rb"(?i:\s{0,64}<(?:!doctype html|html[\s>]))"
# Text that starts with one of these bytes may be some format in disguise.
SUSPECT_FIRST_BYTES = b"%{<FW \t\r\n"
_MAGIC = re.compile(
    b"|".join(b"(?P<%s>%s)" % (f.name.encode(), f.magic) for f in FORMATS.values() if f.magic),
    re.DOTALL,
)


def by_content(head: bytes, suffix: str) -> Format | None:
    if match := _MAGIC.match(head):
        return FORMATS[str(match.lastgroup)]
    # Mail programs give their folders no suffix. A patch that git made starts the same way.
    if not suffix and re.match(_MBOX, head):
        return FORMATS["mbox"]
    # Word saves web pages as .doc. Under other suffixes, this is a template or an example.
    return FORMATS["html"] if suffix in ("", ".doc") and re.match(_HTML, head) else None


def identify(head: bytes, path: str, options: ReadOptions, nameless: bool = False) -> Format:
    """The format of decompressed content. `nameless` is for a stream, which has no suffix."""
    suffix = content_suffix(path)
    named = BY_SUFFIX.get(suffix, TEXT)
    if not re.match(named.wrapping, head, re.DOTALL):
        named = TEXT
    format = by_content(head, suffix) or named
    if format.name == "zip" or re.match(_COMPOUND, head):
        format = _unwrapped(head, suffix, named, format)
    if format.kind in ("archive", "document", "workbook"):
        return format
    if options.input_format:
        format = FORMATS[options.input_format]
    elif format.name in ("mbox", "warc") and (options.lines or options.raw):
        format = TEXT
    if options.sequences and format is TEXT:
        from lsh_cli.formats.records.sequences import kind

        if name := kind(_as_utf8(head, options)):
            records = Format(name, "lines", "records.sequences:split")
            return records if options.per_record else FORMATS[name]
    if options.lines and format.kind != "binary records":
        return FORMATS["lines"]
    is_page_as_code = format.name == "html" and options.code and not options.pages_as_text
    if format.kind == "markup" and (options.raw or is_page_as_code):
        return TEXT
    may_be_json = format is TEXT and not options.input_format and (nameless or options.text_field)
    if may_be_json or format.name in ("json", "jsonl"):
        return _json_layout(_as_utf8(head, options), format, options)
    return format


def _unwrapped(head: bytes, suffix: str, named: Format, wrapping: Format) -> Format:
    """Which of the formats that come as a zip or a compound file this is."""
    if named.name == "docx" and re.match(_WRAPPED["doc"], head, re.DOTALL):
        return FORMATS["doc"]
    if named.kind in ("document", "workbook") and named.name != "pdf":
        return named
    if suffix in _OTHER_OFFICE:
        return TEXT  # to be refused as binary, and not taken apart as an archive
    # Many other programs keep compound files, and a slide show can hold a Word document.
    if named.name == "zip" or (wrapping.name != "zip" and suffix):
        return wrapping
    found = (name for name, sign in _WRAPPED.items() if re.search(sign, head, re.DOTALL))
    return FORMATS[next(found, wrapping.name)]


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
