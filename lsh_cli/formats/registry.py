"""The table of formats. Every list of them derives from it.

A row names its reader, which is imported only when such a file is met. This module must not import
a reader, or NumPy, because even `--help` loads it.
"""

from lsh_cli.formats.format import BYTES, IN_MEMORY, MATRIX, SHINGLES, SUBMISSION, TEXT, Format
from lsh_cli.formats.readers import (
    ArchiveFormat,
    BinaryRecordFormat,
    DocumentFormat,
    TextRecordFormat,
    WorkbookFormat,
)
from lsh_cli.sources.files import content_suffix

_ZIP = rb"PK\x03\x04.{26}"
COMPOUND = rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"  # the wrapping of Office files before 2007
_IN_COMPOUND = rb"\A" + COMPOUND + rb".{56}(?:.{64})*?"  # up to where a stream can start
_OFFICE = _ZIP + b"|" + COMPOUND  # with a password, a newer one is wrapped like an old one

# fmt: off
_EML = DocumentFormat("eml", ".eml", reader="documents.mail.READER", is_markup=True,
                      unread_of_record="documents.mail.unread_of_record",
                      in_first_release=True, has_wrapped_lines=True)

# Where two patterns match, the earlier row wins.
_TABLE = (
    TEXT, BYTES, IN_MEMORY, SUBMISSION, MATRIX, SHINGLES,

    DocumentFormat("pdf", ".pdf", reader="documents.pdf.READER",
                   magic=rb"%PDF-\d", first_bytes=b"%", in_first_release=True,
                   has_wrapped_lines=True, export_rank=2),
    DocumentFormat("docx", ".docx .docm .dotx", reader="documents.docx.READER",
                   inner_magic=_ZIP + b"word/", in_first_release=True, lines_are_paragraphs=True,
                   export_rank=0),
    DocumentFormat("pptx", ".pptx .pptm .ppsx .potx", reader="documents.pptx.READER",
                   wrapping=_OFFICE, inner_magic=_ZIP + b"ppt/(?:_rels|presentation|slide|theme)",
                   lines_are_paragraphs=True, export_rank=0),
    WorkbookFormat("xlsx", ".xlsx .xlsm .xltx", reader="documents.xlsx.READER", wrapping=_OFFICE,
                   inner_magic=_ZIP + rb"xl/(?:_rels/workbook|workbook|worksheets/sheet\d+)\.xml",
                   lines_are_paragraphs=True, export_rank=0),
    DocumentFormat("doc", ".doc .dot", reader="documents.doc.READER", wrapping=COMPOUND,
                   inner_magic=_IN_COMPOUND + rb"\xec\xa5[\xc0-\xff\x01-\x12][\0\x01]",
                   lines_are_paragraphs=True, export_rank=0),
    WorkbookFormat("xls", ".xls .xlt", reader="documents.xls.READER", wrapping=COMPOUND,
                   inner_magic=_IN_COMPOUND + rb"\x09\x08\x10\0\0\x06\x05\0",
                   lines_are_paragraphs=True, export_rank=0),
    DocumentFormat("msg", ".msg", reader="documents.outlook.READER", wrapping=COMPOUND,
                   inner_magic=rb"\A" + COMPOUND + b".*" + "__substg1".encode("utf-16-le"),
                   has_wrapped_lines=True),
    DocumentFormat("odt", ".odt .ott .odp .ods", reader="documents.odt.READER",
                   magic=_ZIP + rb"mimetype.{0,64}application/vnd\.oasis\.opendocument\.",
                   in_first_release=True, lines_are_paragraphs=True, export_rank=0),
    DocumentFormat("epub", ".epub", reader="documents.epub.READER",
                   magic=_ZIP + rb"mimetype.{0,64}application/epub", in_first_release=True,
                   lines_are_paragraphs=True, export_rank=2),
    DocumentFormat("rtf", ".rtf", reader="documents.rtf.READER",
                   magic=rb"\{\\rtf", first_bytes=b"{", is_markup=True, in_first_release=True,
                   lines_are_paragraphs=True, export_rank=0),
    # Word saves web pages as .doc. Under other suffixes, this start is a template or an example.
    DocumentFormat("html", ".html .htm .xhtml", reader="documents.html.READER",
                   weak_magic=rb"(?i:\s{0,64}<(?:!doctype html|html[\s>]))",
                   weak_suffixes=("", ".doc"), first_bytes=b"< \t\r\n",
                   is_markup=True, is_web_page=True, in_first_release=True,
                   lines_are_paragraphs=True, export_rank=2),
    DocumentFormat("ipynb", ".ipynb", reader="documents.notebook.READER",
                   is_markup=True, has_cells=True, in_first_release=True, export_rank=0),
    _EML,

    TextRecordFormat("jsonl", ".jsonl .ndjson .jsonlines",
                     reader="records.json_records.LINES_READER", numbers_lines=True,
                     can_be_joined=True, shares_suffixes_with="json", in_first_release=True),
    TextRecordFormat("json", ".json", reader="records.json_records.ARRAY_READER",
                     may_be_document=True, in_first_release=True),
    TextRecordFormat("csv", ".csv", reader="records.tables.CSV_READER",
                     is_text_table=True, may_be_document=True, in_first_release=True),
    TextRecordFormat("tsv", ".tsv .tab", reader="records.tables.TSV_READER",
                     is_text_table=True, may_be_document=True, in_first_release=True),
    BinaryRecordFormat("parquet", ".parquet .pq", reader="records.parquet.READER",
                       magic=rb"PAR1\x15", takes_edits=True, has_descriptions=True,
                       in_first_release=True, copying_memory=1 << 26),
    BinaryRecordFormat("arrow", ".arrow .arrows .feather .ipc", reader="records.arrow.READER",
                       magic=rb"ARROW1\0\0", wrapping=rb"\xff{4}", takes_edits=True,
                       has_descriptions=True),
    # Mail programs give their folders no suffix. A patch that git made starts the same way.
    BinaryRecordFormat("mbox", ".mbox .mbx", reader="records.envelopes.MBOX_READER",
                       weak_magic=rb"From \S*\s[^\n]*\d:\d\d[^\n]*\n[!-9;-~]+:", first_bytes=b"F",
                       wrapping=rb"\s*From ", is_markup=True, is_data_set=False,
                       record_format=_EML),
    BinaryRecordFormat("warc", ".warc .wet", reader="records.envelopes.WARC_READER",
                       magic=rb"WARC/[01]\.\d+\r?\n", wrapping=rb"\s*WARC/", first_bytes=b"W",
                       is_markup=True, is_data_set=False),

    # Only an option chooses these.
    TextRecordFormat("lines", reader="records.lines.READER", has_fields=False, is_data_set=False,
                     numbers_lines=True, can_be_joined=True, suits_any_suffix=True,
                     in_first_release=True),
    DocumentFormat("fasta", reader="records.sequences.FILE_READER",
                   needs_worker=False, has_unread_parts=False, in_first_release=True),
    DocumentFormat("fastq", reader="records.sequences.FILE_READER",
                   needs_worker=False, has_unread_parts=False, in_first_release=True),

    ArchiveFormat("zip", ".zip", reader="archives.ZIP_READER",
                  magic=rb"PK(?:\x03\x04|\x05\x06)", in_first_release=True),
    ArchiveFormat("tar", ".tar", reader="archives.TAR_READER",
                  magic=rb".{257}ustar(?:\0|  \0)", in_first_release=True),
)
# fmt: on

FORMATS = {format.name: format for format in _TABLE}
BY_SUFFIX = {suffix: format for format in _TABLE for suffix in format.suffixes.split()}
ARCHIVE_SUFFIXES = frozenset(suffix for suffix, format in BY_SUFFIX.items() if format.is_archive)
SHARD_SUFFIXES = frozenset(suffix for suffix, one in BY_SUFFIX.items() if one.is_always_data_set)
INPUT_FORMATS = (TEXT.name, *(format.name for format in _TABLE if format.has_fields), SHINGLES.name)


def stored_format(name: str) -> Format:
    """A later release may have stored a name that this one lacks. Nothing is then assumed of it."""
    return FORMATS.get(name) or Format(name, has_unread_parts=True)


def format_of_name(path: str) -> Format:
    """The format that a file's name promises. Its content may say otherwise."""
    return BY_SUFFIX.get(content_suffix(path), TEXT)


def is_matrix_name(path: str) -> bool:
    return path.endswith(".npy")


def sequence_records(name: str) -> Format:
    """FASTA or FASTQ under --per-record. It is stored under the same name as the whole file."""
    return TextRecordFormat(
        name,
        reader="records.sequences.RECORD_READER",
        has_fields=False,
        is_data_set=False,
        in_first_release=True,
    )
