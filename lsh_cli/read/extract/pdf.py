"""PDF, through PDFium."""

from __future__ import annotations

import ctypes
import hashlib
import re
from collections.abc import Hashable, Iterator
from contextlib import closing
from typing import Any

import pypdfium2
import pypdfium2.raw as pdfium

from lsh_cli.read.decode import utf8
from lsh_cli.read.faults import NoText, too_large
from lsh_cli.read.options import ReadOptions

# PDFium turns most hyphens that end a line into U+FFFE or U+0002, and joins the lines.
_BROKEN_WORD = re.compile(r"\b([^\W\d]+)(?:[\ufffe\x02\xad]\n?|[-\u2010]\n)(?=([^\W\d]+))")


def mend_hyphens(text: str) -> str:
    """Join words that a line end broke, but keep the hyphen of compounds such as "well-known".

    The rest of the document is the dictionary.
    """
    lower = text.lower()
    whole = re.sub(_BROKEN_WORD.pattern + r"\w+", " ", lower)
    words = set(re.findall(r"\w+", whole))
    compounds = set(re.findall(r"\b(\w+)-(?=(\w+))", whole))

    def mend(match: re.Match[str]) -> str:
        left, right = match[1].lower(), match[2].lower()
        is_compound = left + right not in words and (
            (left, right) in compounds
            or (match[2][0].isupper() and match[1][-1].islower())
            or (min(len(left), len(right)) > 2 and left in words and right in words)
        )
        return f"{match[1]}-" if is_compound else match[1]

    return re.sub("[\ufffe\x02]", "-", _BROKEN_WORD.sub(mend, text))


def extract(data: bytes, options: ReadOptions) -> bytes:
    try:
        document = pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pdfium.FPDF_ERR_PASSWORD, pdfium.FPDF_ERR_SECURITY):
            raise NoText("an encrypted PDF; save a copy without the password") from error
        raise
    pages, size, drawn = [], 0, False
    with closing(document):
        for page in document:
            with closing(page), closing(page.get_textpage()) as characters:
                pages.append(characters.get_text_range().replace("\r\n", "\n"))
                drawn = drawn or pdfium.FPDFPage_CountObjects(page) > 0
            size += len(pages[-1])
            if size > options.max_size:
                raise too_large(options.max_size)
    text = "\n".join(pages)
    if drawn and not text.strip():
        raise NoText("a scanned PDF, with no text layer; run OCR on it first")
    return utf8(mend_hyphens(text))


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Images, drawings, comments and attached files."""
    with closing(pypdfium2.PdfDocument(data)) as document:
        for number in range(document.count_attachments()):
            yield hashlib.sha256(document.get_attachment(number).get_data()).digest()
        for page in document:
            with closing(page):
                for item in page.get_objects([pdfium.FPDF_PAGEOBJ_IMAGE, pdfium.FPDF_PAGEOBJ_PATH]):
                    if item.type == pdfium.FPDF_PAGEOBJ_IMAGE:
                        yield hashlib.sha256(item.get_data()).digest()
                    else:  # by its size, since a changed word above it moves it
                        left, bottom, right, top = item.get_bounds()
                        yield "drawing", round(right - left), round(top - bottom)
                yield from _comments(page)


def _comments(page: Any) -> Iterator[Hashable]:
    for number in range(pdfium.FPDFPage_GetAnnotCount(page)):
        annotation = pdfium.FPDFPage_GetAnnot(page, number)
        size = pdfium.FPDFAnnot_GetStringValue(annotation, b"Contents", None, 0)
        contents = (ctypes.c_ushort * size)()
        pdfium.FPDFAnnot_GetStringValue(annotation, b"Contents", contents, size)
        kind = pdfium.FPDFAnnot_GetSubtype(annotation)
        pdfium.FPDFPage_CloseAnnot(annotation)
        yield "annotation", kind, bytes(contents)
