"""Which format a file has, by its first bytes, its name and the options."""

import re
from codecs import BOM_UTF8
from dataclasses import replace

from lsh_cli.core.quick import NamedTuple, regex
from lsh_cli.formats.format import TEXT, Format
from lsh_cli.formats.readers import BinaryRecordFormat, DocumentFormat
from lsh_cli.formats.registry import BY_SUFFIX, COMPOUND, FORMATS, sequence_records
from lsh_cli.sources import decode
from lsh_cli.sources.file_lists import is_file_list, question_file_list
from lsh_cli.sources.files import File, content_suffix
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import NotText

# Text that starts with one of these bytes may be some format in disguise.
SUSPECT_FIRST_BYTES = b"".join(format.first_bytes for format in FORMATS.values())
_MAGIC = regex(
    b"|".join(b"(?P<%s>%s)" % (f.name.encode(), f.magic) for f in FORMATS.values() if f.magic),
    re.DOTALL,
)
_WITH_WEAK_MAGIC = [format for format in FORMATS.values() if format.weak_magic]
_STARTS_WITH_OBJECT = regex(rb'(?:\xef\xbb\xbf)?\s*\{\s*"')
_OTHER_OFFICE = (".xlsb", ".pages", ".numbers", ".key", ".xps", ".oxps", ".vsdx")

LFS_POINTER = rb"version https://git-lfs\.github\.com/spec/"
# Data sets come in these too, and they are not read.
UNREAD_DATA_SUFFIXES = (
    ".orc",
    ".avro",
    ".tfrecord",
    ".tfrecords",
    ".h5",
    ".hdf5",
    ".mds",
    ".lance",
)

_BY_BYTES = "give --binaries to find its identical copies"
_UNPACK = "unpack it first"
_AS_TABLE = "export it as Parquet, CSV or JSON Lines"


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
    if format.has_cells and options.marks_prose:
        return format
    is_page_as_code = format.is_web_page and options.code and not options.pages_as_text
    if format.is_markup and not format.has_fields and (options.raw or is_page_as_code):
        return TEXT
    may_be_json = format is TEXT and not options.input_format and (nameless or options.text_field)
    if may_be_json or format.name in ("json", "jsonl"):
        format = _json_layout(_as_utf8(head, options), format, options)
    if format is not TEXT or options.input_format:
        return format
    if nameless and options.text_field:
        return likely_records(head, options)
    if may_hide_records(head, options):
        return _hidden_records(_as_utf8(head, options), options)
    return format


def likely_records(head: bytes, options: ReadOptions) -> Format:
    """The format of a text if it does hold records, or else `TEXT`."""
    head = _as_utf8(head, options)
    is_one_column = head.partition(b"\n")[0].strip().decode(errors="replace") in options.text_field
    if is_one_column:
        return FORMATS["csv"]
    return _hidden_records(head, replace(options, keeps_ledger=True))


def question_pipe(file: File, head: bytes, format: Format, options: ReadOptions) -> str:
    """The warning for a pipe that is taken for one document, and seems to be something else."""
    if warning := question_file_list(file, head, options):
        return warning
    if not file.is_stream or format is not TEXT or options.input_format or options.raw:
        return ""
    likely = likely_records(head, options)
    if likely is TEXT:
        return ""
    return (
        f"{'Standard input' if file.path == '-' else file.path} was read as one document. If it "
        f"holds records, add --input-format {likely.name}, and if not, --input-format text."
    )


def may_hide_records(head: bytes, options: ReadOptions) -> bool:
    """A quick test of a text whose name promises no records."""
    if not options.keeps_ledger:
        return bool(_STARTS_WITH_OBJECT.match(head))
    return b'{"' in head or b"{" in head[:64] or _table_with_text_field(head, options) is not TEXT


def _hidden_records(head: bytes, options: ReadOptions) -> Format:
    """JSON Lines is known under any name. In a data set, so are arrays and tables."""
    lines = [line for line in map(bytes.strip, head.splitlines()) if line]
    is_cut = len(head) > decode.HEAD // 2  # then the last line may lack its end
    objects = [
        bool(_STARTS_WITH_OBJECT.match(line)) and (line.endswith(b"}") or (is_cut and is_last))
        for line, is_last in zip(lines, [False] * (len(lines) - 1) + [True], strict=False)
    ]
    are_mostly_objects = 2 * sum(objects) > len(lines)
    if not options.keeps_ledger:
        # One small object is more often a note or a setting than a data set.
        return FORMATS["jsonl"] if are_mostly_objects and (len(lines) > 1 or is_cut) else TEXT
    if are_mostly_objects:
        return FORMATS["jsonl"]
    if re.match(rb'\s*\[\s*\{\s*"', head):
        return FORMATS["json"]
    return _table_with_text_field(head, options)


def _table_with_text_field(head: bytes, options: ReadOptions) -> Format:
    """Its first line must be several names, of which one is the text field."""
    header = head.removeprefix(BOM_UTF8).partition(b"\n")[0].rstrip().lower()
    wanted = {name.lower().encode() for name in options.text_field or ["text"]}
    for name, delimiter in (("tsv", b"\t"), ("csv", b",")):
        cells = [cell.strip(b'"') for cell in header.split(delimiter)]
        if len(cells) > 1 and not wanted.isdisjoint(cells) and delimiter + b" " not in header:
            return FORMATS[name]
    return TEXT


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


# Formats that are known and not read, so that a message can say what a file is and what to do.


class _Known(NamedTuple):
    what: str
    advice: str
    magic: bytes = b""  # a regular expression for the first bytes
    suffixes: str = ""
    holds_no_records: bool = False


# fmt: off
_KNOWN = (
    _Known("an Apple Pages, Numbers or Keynote file", "export it as DOCX, XLSX, PPTX or PDF",
           suffixes=".pages .numbers .key"),
    _Known("a PowerPoint 97 file", "save it as PPTX or PDF", suffixes=".ppt .pps .pot"),
    _Known("a binary Excel workbook", "save it as XLSX", suffixes=".xlsb"),
    _Known("an XPS document", "save it as PDF", suffixes=".xps .oxps"),
    _Known("a Visio, Publisher or OneNote file", "export it as PDF",
           suffixes=".vsd .vsdx .pub .one"),
    _Known("a WordPerfect or Works document", "save it as DOCX", rb"\xffWPC", ".wpd .wps"),
    _Known("a Hangul document", "save it as DOCX or PDF", suffixes=".hwp"),
    _Known("an Outlook mailbox", "export it as mbox, or its messages as .msg", rb"!BDN"),
    _Known("a Kindle book", "convert it to EPUB", rb".{60}BOOKMOBI"),
    _Known("a DjVu document", "convert it to PDF, with OCR", rb"AT&TFORM"),
    _Known("a Windows help file", _UNPACK, rb"ITSF"),
    _Known("a 7-Zip archive", _UNPACK, rb"7z\xbc\xaf"),
    _Known("a RAR archive", _UNPACK, rb"Rar!\x1a"),
    _Known("a disk image or package", _UNPACK, rb"MSCF|!<arch>|\xed\xab\xee\xdb", ".iso .dmg"),
    _Known("compressed with lzip, Snappy, compress or a codec of Hadoop", "decompress it first",
           rb"LZIP|\x1f\x9d|\xff\x06\0\0sNaPpY", ".lzma .snappy .deflate .lzo .lz4"),
    _Known("a Git LFS pointer", "fetch the file with git lfs pull", LFS_POINTER),
    _Known("an SQLite database", _AS_TABLE, rb"SQLite format 3"),
    _Known("an Avro or ORC table", _AS_TABLE, rb"Obj\x01|ORC"),
    _Known("an HDF5 file", _AS_TABLE, rb"\x89HDF"),
    _Known("a table of Access, dBase, SAS, SPSS, Stata or R", _AS_TABLE,
           suffixes=".mdb .accdb .dbf .sas7bdat .sav .dta .rds .rdata"),
    _Known("a Python pickle", _AS_TABLE, suffixes=".pkl .pickle"),
    _Known("a NumPy matrix", "give --vectors to compare its rows", rb"\x93NUMPY"),
    _Known("an image", f"run OCR on it if it shows text, or {_BY_BYTES}",
           rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|II\*\0|MM\0\*|RIFF.{4}WEBP|8BPS"
           rb"|.{4}ftyp(?:hei|mif|avif)", ".bmp .ico", holds_no_records=True),
    _Known("sound or video", _BY_BYTES,
           rb"ID3|OggS|fLaC|RIFF.{4}(?:WAVE|AVI )|.{4}ftyp|\x1a\x45\xdf\xa3", ".mp3 .wmv .mpg",
           holds_no_records=True),
    _Known("a compiled program", "give its source code",
           rb"\x7fELF|MZ|\xca\xfe\xba\xbe|\xcf\xfa\xed\xfe|\0asm", ".pyc", holds_no_records=True),
    _Known("encrypted", "decrypt it first", suffixes=".gpg .pgp .age"),
)
# fmt: on


def describe(head: bytes, suffix: str) -> NotText | None:
    """What a file that is no text is, and what to do about it."""
    for known in _KNOWN:
        has_magic = known.magic and re.match(known.magic, head, re.DOTALL)
        if has_magic or suffix in known.suffixes.split():
            error = NotText(f"{known.what}, which is not read; {known.advice}")
            error.may_hold_records = not known.holds_no_records
            return error
    if is_file_list(head):
        return NotText("a list of file names; give it to --files-from")
    return None
