"""PDF, through PDFium."""

import hashlib
import re
from collections.abc import Hashable, Iterator
from contextlib import closing, suppress
from typing import Any

import pypdfium2
import pypdfium2.raw as pdfium

from lsh_cli.formats.documents.hyphens import mend_hyphens
from lsh_cli.formats.documents.pdf_page import Page, annotations, read_page, wide_text
from lsh_cli.formats.documents.shown import Embedded, Extracted, Shown
from lsh_cli.formats.format import DocumentReader
from lsh_cli.sources.decode import utf8
from lsh_cli.sources.faults import NoText, Unreadable, too_large, too_many_elements
from lsh_cli.sources.options import ReadOptions

_PAGE_COST = 100  # as so many elements


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    with closing(_open(data)) as document:
        if document.get_formtype() == pdfium.FORMTYPE_XFA_FULL:  # its one page says "please wait"
            raise NoText("an XFA form, which only Adobe Reader shows; print it to PDF there")
        document.init_forms()
        pages = list(_pages(document, options))
        text = "\n".join(page.text for page in pages)
        if len(pages) == 1 and (b"/Collection" in data or "PDF portfolio" in text):
            return _portfolio(document, options, embedded) or Extracted(utf8(text))
    if _is_scan(pages):
        raise NoText("a scanned PDF, with no text layer; run OCR on it first")
    warning = ""
    if scans := sum(page.is_scan for page in pages):
        warning = (
            f"is partly scanned: {scans:,} of its {len(pages):,} pages "
            f"{'is an image' if scans == 1 else 'are images'}, whose text is not compared. "
            "Run OCR on it to compare all of it."
        )
    hidden = " ".join(page.hidden for page in pages).strip()
    return Extracted(utf8(mend_hyphens(text)), hidden, warning)


def _open(data: bytes) -> Any:
    try:
        return pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pdfium.FPDF_ERR_PASSWORD, pdfium.FPDF_ERR_SECURITY):
            raise NoText("an encrypted PDF; save a copy without the password") from error
        raise


def _pages(document: Any, options: ReadOptions) -> Iterator[Page]:
    size, elements = 0, _PAGE_COST * len(document)
    for page in document:
        with closing(page):
            if elements + pdfium.FPDFPage_CountObjects(page) > options.max_elements:
                raise too_many_elements(options.max_elements)
            found = read_page(page)
        size += len(found.text)
        elements += found.elements
        if size > options.max_size:
            raise too_large(options.max_size)
        yield found


def _is_scan(pages: list[Page]) -> bool:
    if not any(page.text.strip() for page in pages):
        return any(page.elements for page in pages)
    if not all(page.is_scan or not page.text.strip() for page in pages):
        return False
    # A stamp is the same on each page but for its numbers. Captions under photos are not.
    stamps = {re.sub(r"[\W\d]+", "", page.text) for page in pages} - {""}
    return len(stamps) <= 2


def _portfolio(document: Any, options: ReadOptions, embedded: Embedded) -> Extracted | None:
    """The documents in a portfolio. Its own page only asks for another viewer."""
    shown = Shown()
    for number in range(document.count_attachments()):
        attachment = document.get_attachment(number)
        with suppress(Unreadable):
            shown.include(embedded(bytes(attachment.get_data()), attachment.get_name(), options))
    return shown.extracted() if document.count_attachments() else None


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Images, drawings, comments and attached files."""
    with closing(_open(data)) as document:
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
                for annotation in annotations(page):
                    contents = wide_text(pdfium.FPDFAnnot_GetStringValue, annotation, b"Contents")
                    yield "annotation", pdfium.FPDFAnnot_GetSubtype(annotation), contents


READER = DocumentReader(extract, unread)
