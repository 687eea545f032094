"""The table of formats, and how a file is matched to one."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from lsh_cli.read import decode
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.streams import Stream
from lsh_cli.read.suffixes import content_suffix

if TYPE_CHECKING:
    from lsh_cli.read.records.binary import BinaryRecords


class Format(NamedTuple):
    """`function` is "module:name" under this package, and is loaded when such a file is met.

    For a document or markup it is `extract(data, options) -> UTF-8`, for records and lines
    `split(text, options) -> chunks`, and for binary records a class that is a `BinaryRecords`.
    Markup is text already, which --raw leaves as it is.
    """

    name: str
    kind: Literal["text", "markup", "document", "records", "lines", "binary records", "archive"]
    function: str = ""
    suffixes: str = ""
    magic: bytes = b""  # a regular expression for the first bytes; it overrides the suffix

    @property
    def has_fields(self) -> bool:
        return self.kind in ("records", "binary records")

    def open_binary(self, stream: Stream, options: ReadOptions) -> BinaryRecords:
        records: BinaryRecords = self.load()(stream, options)
        return records

    def unread(self, data: bytes, options: ReadOptions) -> frozenset[Hashable]:
        """Something to know each thing by that a file holds beside its text, such as an image."""
        return frozenset(self.load("unread")(data, options))

    @property
    def leaves_unread(self) -> bool:
        return self.function.startswith("extract.")

    def load(self, other_function: str = "") -> Callable[..., Any]:
        module, name = self.function.split(":")
        name = other_function or name
        function: Callable[..., Any] = getattr(import_module(f"{__package__}.{module}"), name)
        return function


_ZIP = rb"PK\x03\x04.{26}"
_ODF = _ZIP + rb"mimetype.{0,64}application/vnd\.oasis\.opendocument\."
_EPUB = _ZIP + rb"mimetype.{0,64}application/epub"

FORMATS = {
    format.name: format
    for format in (
        Format("text", "text"),
        Format("pdf", "document", "extract.pdf:extract", ".pdf", rb"%PDF-\d"),
        Format("docx", "document", "extract.docx:extract", ".docx .docm .dotx"),
        Format("odt", "document", "extract.odt:extract", ".odt .ott .odp .ods", _ODF),
        Format("epub", "document", "extract.epub:extract", ".epub", _EPUB),
        Format("rtf", "markup", "extract.rtf:extract", ".rtf", rb"\{\\rtf"),
        Format("html", "markup", "extract.html:extract", ".html .htm .xhtml"),
        Format("ipynb", "markup", "extract.notebook:extract", ".ipynb"),
        Format("eml", "markup", "extract.mail:extract", ".eml"),
        Format("jsonl", "records", "records.jsonl:split", ".jsonl .ndjson .jsonlines"),
        Format("json", "records", "records.json_array:split", ".json"),
        Format("csv", "records", "records.tables:split_csv", ".csv"),
        Format("tsv", "records", "records.tables:split_tsv", ".tsv .tab"),
        Format(
            "parquet", "binary records", "records.parquet:Parquet", ".parquet .pq", rb"PAR1\x15"
        ),
        Format("lines", "lines", "records.lines:split"),
        Format("fasta", "document", "records.sequences:extract"),
        Format("fastq", "document", "records.sequences:extract"),
        Format("zip", "archive", "archives:zip_members", ".zip", rb"PK(?:\x03\x04|\x05\x06)"),
        Format(
            "tar",
            "archive",
            "archives:tar_members",
            ".tar .tgz .tbz .tbz2 .txz .tzst",
            rb".{257}ustar(?:\0|  \0)",
        ),
    )
}
TEXT = FORMATS["text"]
BY_SUFFIX = {suffix: format for format in FORMATS.values() for suffix in format.suffixes.split()}

_OTHER_OFFICE = (".xlsx", ".xlsm", ".xlsb", ".pptx", ".pages", ".numbers", ".key")
_HTML = rb"(?i:\s{0,64}<(?:!doctype html|html[\s>]))"
# Text that starts with one of these bytes may be some format in disguise.
SUSPECT_FIRST_BYTES = b"%{< \t\r\n"
_MAGIC = re.compile(
    b"|".join(b"(?P<%s>%s)" % (f.name.encode(), f.magic) for f in FORMATS.values() if f.magic),
    re.DOTALL,
)


def by_content(head: bytes, suffix: str) -> Format | None:
    if match := _MAGIC.match(head):
        return FORMATS[str(match.lastgroup)]
    # Word saves web pages as .doc. Under other suffixes, this is a template or an example.
    return FORMATS["html"] if suffix in ("", ".doc") and re.match(_HTML, head) else None


def identify(head: bytes, path: str, options: ReadOptions, nameless: bool = False) -> Format:
    """The format of decompressed content. `nameless` is for a stream, which has no suffix."""
    suffix = content_suffix(path)
    named = BY_SUFFIX.get(suffix, TEXT)
    format = by_content(head, suffix) or named
    if format.name == "zip":  # the wrapping of many formats
        if named.kind == "document" and named.name != "pdf":
            format = named
        elif suffix in _OTHER_OFFICE:
            return TEXT  # to be refused as binary, and not taken apart as an archive
        elif named.name != "zip" and re.search(_ZIP + b"word/", head, re.DOTALL):
            format = FORMATS["docx"]
    if format.kind in ("archive", "document"):
        return format
    if options.input_format:
        format = FORMATS[options.input_format]
    if options.sequences and format is TEXT:
        from lsh_cli.read.records.sequences import kind

        if name := kind(_narrow(head, options)):
            records = Format(name, "lines", "records.sequences:split")
            return records if options.per_record else FORMATS[name]
    if options.lines and format.kind != "binary records":
        return FORMATS["lines"]
    if format.kind == "markup" and (options.raw or (options.code and format.name == "html")):
        return TEXT
    guess = format is TEXT and not options.input_format and (nameless or bool(options.text_field))
    if guess or format.name in ("json", "jsonl"):
        return _json_layout(_narrow(head, options), format, options)
    return format


def _narrow(head: bytes, options: ReadOptions) -> bytes:
    encoding = decode.evident_encoding(head, options.encoding)
    return (decode.transcode(head, encoding) if encoding else head).removeprefix(b"\xef\xbb\xbf")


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
