"""PDF, through PDFium."""

from __future__ import annotations

import ctypes
import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import closing, suppress
from typing import Any, NamedTuple

import pypdfium2
import pypdfium2.raw as pdfium

from lsh_cli.formats.documents.marks import Marked, digest
from lsh_cli.formats.documents.shown import LARGEST_UNREADABLE, Embedded, Extracted, Shown
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.sources.decode import utf8
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import NoText, Unreadable, too_large, too_many_elements

_PAGE_COST = 100  # as so many elements

_DEEPEST_FORM = 15
_SCAN_COVERS = 0.5  # of the page
_MARGIN = 0.15  # of its width and height; a scanner or a library puts its stamp there
_LONGEST_STAMP, _LONGEST_STAMP_ACROSS = 60, 6  # words: in all, and within the margins
_INVISIBLE = (pdfium.FPDF_TEXTRENDERMODE_INVISIBLE, pdfium.FPDF_TEXTRENDERMODE_CLIP)
_UNSEEN = pdfium.FPDF_ANNOT_FLAG_HIDDEN | pdfium.FPDF_ANNOT_FLAG_NOVIEW
_TICKED = (pdfium.FPDF_FORMFIELD_CHECKBOX, pdfium.FPDF_FORMFIELD_RADIOBUTTON)
_PASSWORD = 1 << 13  # among the flags of a form's field
_PICTURE_SIZE = 1400  # pixels along the longer side of a page
# From notes and links to ink and pop-ups, and the fields of forms.
_PLAIN_ANNOTATIONS = (*range(1, pdfium.FPDF_ANNOT_POPUP + 1), pdfium.FPDF_ANNOT_WIDGET)
_MOST_HIDDEN_TEXTS = 1000  # that are read, since PDFium searches the whole page for each

# PDFium turns most hyphens that end a line into U+FFFE or U+0002, and joins the lines.
_BROKEN_WORD = re.compile(r"\b([^\W\d]+)(?:[\ufffe\x02\xad]\n?|[-\u2010]\n)(?=([^\W\d]+))")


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
    """A picture of each page, and what no picture shows: comments, links, files and bookmarks."""
    whole = digest(data)
    with closing(_open(data)) as document:
        if _has_programs_or_signatures(document):
            yield whole
            return
        document.init_forms()
        for name in ("Title", "Author", "Subject", "Keywords"):
            if value := document.get_metadata_value(name):
                yield name, value
        for number in range(document.count_attachments()):
            attachment = document.get_attachment(number)
            yield attachment.get_name(), digest(bytes(attachment.get_data()))
        for bookmark in document.get_toc():
            yield "bookmark", bookmark.level, bookmark.get_title()
        for page in document:
            with closing(page):
                picture = page.render(scale=_PICTURE_SIZE / max(page.get_size()))
                yield Marked(b"page", digest(bytes(picture.buffer)))
                for image in page.get_objects([pdfium.FPDF_PAGEOBJ_IMAGE]):  # in all its detail
                    yield digest(bytes(image.get_data()))
                for annotation in annotations_of(page):
                    yield _described(annotation, document) or whole


def _has_programs_or_signatures(document: Any) -> bool:
    return bool(
        pdfium.FPDF_GetSignatureCount(document) > 0
        or pdfium.FPDFDoc_GetJavaScriptActionCount(document) > 0
        or pdfium.FPDF_GetXFAPacketCount(document) > 0
    )


def _described(annotation: Any, document: Any) -> Hashable:
    """None for one that holds more than can be told, such as a sound or a link to a program."""
    kind = pdfium.FPDFAnnot_GetSubtype(annotation)
    if kind not in _PLAIN_ANNOTATIONS:
        return None
    keys = (b"Contents", b"RC", b"Subj", b"T", b"V", b"AS")
    texts = [wide_text(pdfium.FPDFAnnot_GetStringValue, annotation, key) for key in keys]
    if link := pdfium.FPDFAnnot_GetLink(annotation):
        action = pdfium.FPDFLink_GetAction(link)
        if destination := pdfium.FPDFLink_GetDest(document, link):
            texts.append(str(pdfium.FPDFDest_GetDestPageIndex(document, destination)))
        if action and pdfium.FPDFAction_GetType(action) == pdfium.PDFACTION_URI:
            size = pdfium.FPDFAction_GetURIPath(document, action, None, 0)
            address = ctypes.create_string_buffer(size)
            pdfium.FPDFAction_GetURIPath(document, action, address, size)
            texts.append(address.raw.decode("latin-1"))
        elif action and pdfium.FPDFAction_GetType(action) != pdfium.PDFACTION_GOTO:
            return None
    return "annotation", kind, *texts


READER = DocumentReader(extract, unread)


# What one page shows.


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    def within(self, other: Box) -> Box:
        return Box(
            max(self.left, other.left),
            max(self.bottom, other.bottom),
            min(self.right, other.right),
            min(self.top, other.top),
        )

    @property
    def area(self) -> float:
        return max(self.right - self.left, 0) * max(self.top - self.bottom, 0)


class Page(NamedTuple):
    text: str
    hidden: str
    is_scan: bool  # an image, with no more text than a stamp
    elements: int


class _Item(NamedTuple):
    handle: Any
    kind: int
    form: Any  # the outermost form that holds it, whose place on the page stands for its own


def read_page(page: Any) -> Page:
    sheet = Box(*page.get_bbox())
    items = list(_items(page.raw, None, 0))
    images = [
        _box(item).within(sheet).area for item in items if item.kind == pdfium.FPDF_PAGEOBJ_IMAGE
    ]
    is_image = sum(images) > _SCAN_COVERS * sheet.area
    # On a scan, invisible text is what OCR read.
    concealed = [] if is_image else _concealed(items, sheet)
    hidden = _take_out(page, concealed) if concealed else ""
    with closing(page.get_textpage()) as characters:
        text = characters.get_text_range().replace("\r\n", "\n")
        is_scan = is_image and _is_stamp(text, characters, sheet)
    if filled_in := "\n".join(filter(None, _filled_in(page))):
        text, is_scan = f"{text}\n{filled_in}", False
    return Page(text, hidden, is_scan, len(items))


def _items(holder: Any, form: Any, depth: int) -> Iterator[_Item]:
    if depth:
        count, get = pdfium.FPDFFormObj_CountObjects, pdfium.FPDFFormObj_GetObject
    else:
        count, get = pdfium.FPDFPage_CountObjects, pdfium.FPDFPage_GetObject
    for number in range(count(holder)):
        handle = get(holder, number)
        kind = pdfium.FPDFPageObj_GetType(handle)
        if kind == pdfium.FPDF_PAGEOBJ_FORM and depth < _DEEPEST_FORM:
            yield from _items(handle, form or handle, depth + 1)
        else:
            yield _Item(handle, kind, form)


def _box(item: _Item) -> Box:
    sides = [ctypes.c_float() for _ in Box._fields]
    pdfium.FPDFPageObj_GetBounds(item.form or item.handle, *sides)
    return Box(*(side.value for side in sides))


def _concealed(items: list[_Item], sheet: Box) -> list[_Item]:
    """The texts that are not drawn, tiny, off the page, or white with nothing behind them."""
    concealed, drawn = [], None
    for item in items:
        if item.kind != pdfium.FPDF_PAGEOBJ_TEXT:
            continue
        box = _box(item)
        is_invisible = pdfium.FPDFTextObj_GetTextRenderMode(item.handle) in _INVISIBLE
        if is_invisible or _is_white(item):
            if drawn is None:
                drawn = [(_box(other), other) for other in items if _is_background(other)]
            behind = (other for place, other in drawn if place.within(box).area)
            if is_invisible:  # over an image, it is what OCR read
                behind = (other for other in behind if other.kind == pdfium.FPDF_PAGEOBJ_IMAGE)
            if next(behind, None) is None:
                concealed.append(item)
        elif box.area and (not box.within(sheet).area or _is_tiny(item, box)):
            concealed.append(item)
    return concealed


def _is_background(item: _Item) -> bool:
    if item.kind == pdfium.FPDF_PAGEOBJ_PATH:
        return not _is_white(item)
    return bool(item.kind != pdfium.FPDF_PAGEOBJ_TEXT)


def _is_white(item: _Item) -> bool:
    colour = [ctypes.c_uint() for _ in range(4)]
    if not pdfium.FPDFPageObj_GetFillColor(item.handle, *colour):
        return False
    red, green, blue, opacity = (part.value for part in colour)
    return not opacity or red == green == blue == 255


def _is_tiny(item: _Item, box: Box) -> bool:
    if box.top - box.bottom > 2 * LARGEST_UNREADABLE:
        return False
    size, matrix = ctypes.c_float(), pdfium.FS_MATRIX()  # a dash is flat too, so its font decides
    pdfium.FPDFTextObj_GetFontSize(item.handle, size)
    pdfium.FPDFPageObj_GetMatrix(item.handle, matrix)
    return bool(abs(size.value) * max(abs(matrix.c), abs(matrix.d)) <= LARGEST_UNREADABLE)


def _take_out(page: Any, concealed: list[_Item]) -> str:
    """Switch these texts off, and return some of what they said."""
    with closing(page.get_textpage()) as characters:
        some = concealed[:_MOST_HIDDEN_TEXTS]
        texts = [wide_text(pdfium.FPDFTextObj_GetText, item.handle, characters) for item in some]
    for item in concealed:
        pdfium.FPDFPageObj_SetIsActive(item.handle, False)
    return " ".join(texts)


def _is_stamp(text: str, characters: Any, sheet: Box) -> bool:
    across, up = _MARGIN * (sheet.right - sheet.left), _MARGIN * (sheet.top - sheet.bottom)
    inner = Box(sheet.left + across, sheet.bottom + up, sheet.right - across, sheet.top - up)
    return (
        _words(text) <= _LONGEST_STAMP
        and _words(characters.get_text_bounded(*inner)) <= _LONGEST_STAMP_ACROSS
    )


def _words(text: str) -> int:
    """About how many, also in scripts that have no spaces."""
    return max(len(text.split()), len(text.encode("utf-8", "replace")) // 10)


def annotations_of(page: Any) -> Iterator[Any]:
    for number in range(pdfium.FPDFPage_GetAnnotCount(page)):
        annotation = pdfium.FPDFPage_GetAnnot(page, number)
        yield annotation
        pdfium.FPDFPage_CloseAnnot(annotation)


def _filled_in(page: Any) -> Iterator[str]:
    """The values of a form's fields, and what was typed onto the page."""
    form = page.formenv
    for annotation in annotations_of(page):
        kind = pdfium.FPDFAnnot_GetSubtype(annotation)
        if pdfium.FPDFAnnot_GetFlags(annotation) & _UNSEEN:
            continue
        if kind == pdfium.FPDF_ANNOT_FREETEXT:
            yield wide_text(pdfium.FPDFAnnot_GetStringValue, annotation, b"Contents")
        elif kind != pdfium.FPDF_ANNOT_WIDGET:
            continue
        elif not form:
            yield wide_text(pdfium.FPDFAnnot_GetStringValue, annotation, b"V")
        elif pdfium.FPDFAnnot_GetFormFieldType(form, annotation) in _TICKED:
            if pdfium.FPDFAnnot_IsChecked(form, annotation):
                name = wide_text(pdfium.FPDFAnnot_GetFormFieldName, form, annotation)
                yield f"{name} {wide_text(pdfium.FPDFAnnot_GetFormFieldValue, form, annotation)}"
        elif not pdfium.FPDFAnnot_GetFormFieldFlags(form, annotation) & _PASSWORD:
            yield wide_text(pdfium.FPDFAnnot_GetFormFieldValue, form, annotation)


def wide_text(function: Callable[..., int], *arguments: object) -> str:
    """From a function of PDFium that takes a buffer for UTF-16 and its size, after these."""
    size = function(*arguments, None, 0)
    buffer = (ctypes.c_ushort * (size // 2 + 1))()
    function(*arguments, buffer, size)
    return bytes(buffer).decode("utf-16-le", "replace").rstrip("\0")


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
