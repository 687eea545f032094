import gzip
import json
import random
from email.message import EmailMessage

import pypdfium2
import pytest

from lsh_cli.core import processes
from lsh_cli.formats.documents.pdf import mend_hyphens
from tests.formats.support import ESSAY, read, words, write, zipped

FORMATS = ["pdf", "docx", "doc", "odt", "rtf", "epub", "html"]
WORDS = words((ESSAY / "essay.txt").read_text("utf-8"))


@pytest.mark.parametrize("format", FORMATS)
def test_an_essay_saved_by_libreoffice_keeps_its_words(format):
    data = (ESSAY / f"essay.{format}").read_bytes()
    write(f"a.{format.upper()}", data)
    write(f"b.{format}.gz", gzip.compress(data))
    write("no suffix", data)
    result = read(".")
    assert list(map(words, result.texts)) == [WORDS] * 3
    assert result.formats == [format] * 3


def test_other_processes_give_the_same_result(monkeypatch):
    monkeypatch.setattr(processes, "_WORTH_STARTING", 0)
    assert read(ESSAY, jobs=2) == read(ESSAY)


@pytest.mark.parametrize("format", FORMATS)
def test_damage_never_escapes_as_an_exception(format):
    data, chance = (ESSAY / f"essay.{format}").read_bytes(), random.Random(1)
    for n in range(20):
        at = chance.randrange(1, len(data))
        write(f"{n}.{format}", data[:at] + (chance.randbytes(9) + data[at + 9 :]) * (n % 2))
    result = read(".")
    assert len(result.texts) + len(result.problems) + result.account.skipped.total() == 20


def test_scanned_and_encrypted_pdfs_are_named_as_such():
    document = pypdfium2.PdfDocument.new()
    page, image = document.new_page(99, 99), pypdfium2.PdfImage.new(document)
    image.set_bitmap(pypdfium2.PdfBitmap.new_native(9, 9, pypdfium2.raw.FPDFBitmap_BGR))
    page.insert_obj(image)
    page.gen_content()
    document.save("scan.pdf")
    scanned, encrypted = read("scan.pdf", ESSAY / "encrypted.pdf").account.problems
    assert "scanned" in scanned.cause
    assert "encrypted" in encrypted.cause


def test_hyphens_at_line_ends():
    text = "mea\ufffesure har-\nbour well\ufffeknown, well-known anti\ufffeRoman 3-\n4"
    assert mend_hyphens(text) == "measure harbour well-known, well-known anti-Roman 3-\n4"


def test_docx_accepts_tracked_changes_and_keeps_a_text_box_once():
    box = "<w:txbxContent><w:p><w:t>box</w:t></w:p></w:txbxContent>"
    body = (
        "<w:p><w:t>to</w:t><w:del><w:delText>old</w:delText></w:del><w:ins><w:t>day</w:t></w:ins>"
        f"<mc:Choice>{box}</mc:Choice><mc:Fallback>{box}</mc:Fallback>"
        "<w:instrText>PAGE</w:instrText><w:tab/><w:t>end</w:t></w:p>"
    )
    write("a.docx", zipped({"word/document.xml": body}))
    assert words(read("a.docx").texts[0]) == ["today", "end", "box"]
    assert read("a.docx", raw=True).texts == [body]


def test_xml_entities_are_never_expanded():
    xml = '<!DOCTYPE t [<!ENTITY e "word">]><t>&e;</t>'
    result = read(write("a.docx", zipped({"word/document.xml": xml})))
    assert result.texts == []
    assert "entities" in result.problems[0]


def test_a_spreadsheet_is_not_taken_for_an_archive():
    assert "corrupt XLSX" in read(write("a.xlsx", zipped({"xl/a.xml": "<a/>"}))).problems[0]


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("<title>t</title><style>p{}</style><script>'<p>x'</script><!-- c -->seen", "seen"),
        ("<p>a<b>b</b>c<p>d<br>e<table><td>f<td>g</table>", "abc\nd\ne\nf\ng"),
        ("<div hidden><div>x</div>y</div>a <i style='display: none'>z</i>b", "a b"),
        ("<p hidden>x<p>caf&eacute; &amp; 1 < 2 &amp", "café & 1 < 2 &"),
        ("<![if !lists]>a<![endif]><![odd]>b", "ab"),
        ("<pre>a\n  b</pre>", "a\n  b"),
    ],
)
def test_html_gives_what_a_browser_shows(page, text):
    assert read(write("a.html", page)).texts == [text]
    assert read("a.html", raw=True).texts == read("a.html", code=True).texts == [page]


def test_a_declared_charset_counts_unless_the_page_is_utf8():
    for encoding in ("koi8-r", "utf-8"):
        assert read(write("a.html", "<meta charset=koi8-r>да".encode(encoding))).texts == ["да"]


def test_rtf_escapes():
    source = rb"{\rtf1\ansi\ansicpg1251 \'e4\'e0 \u-10179?\u-8704?\par end{\*\footnote note}}"
    assert read(write("letter.doc", source)).texts == ["да 😀\nend\nnote"]


def test_a_notebook_gives_its_sources():
    cells = [
        {"cell_type": "markdown", "source": "# Title"},
        {"cell_type": "code", "source": ["x = 1\n", "x"], "outputs": [{"text": "out"}]},
    ]
    write("a.ipynb", json.dumps({"cells": cells}))
    assert read("a.ipynb").texts == ["# Title\nx = 1\nx"]
    result = read("a.ipynb", code=True)
    assert (result.texts, result.formats) == (["x = 1\nx"], ["ipynb"])


@pytest.mark.parametrize(
    ("charset", "text"), [("iso-8859-1", "Grüße"), ("utf-8", "да"), ("iso-2022-jp", "港の水")]
)
@pytest.mark.parametrize("subtype", ["plain", "html"])
def test_mail_gives_its_body_once(subtype, charset, text):
    message = EmailMessage()
    message["Subject"] = "subject"
    message.set_content("Please view this in a browser.")
    message.add_alternative(text, subtype, charset, "base64")
    message.add_attachment("attached", filename="a.txt")
    assert words(read(write("a.eml", bytes(message))).texts[0]) == [text]
