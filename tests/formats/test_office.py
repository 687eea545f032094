"""The files in office/ were saved by LibreOffice. In them, words in capitals are not shown."""

import datetime
import shutil
import zipfile
from pathlib import Path

import compressed_rtf
import pytest

from lsh_cli.formats.documents.sheets import cell_text
from tests.formats.makers import compound, docx, msg
from tests.formats.support import read, words, write, zipped

OFFICE = Path(__file__).parent / "office"
FEATURES = (
    "White on blue. The lock keeper opens the upper gate at dawn. Шлюз 水門 café. left right "
    "The end. A footnote. A text box."
)
SLIDES = (
    "How a lock works. A boat enters the chamber. The gates close behind it. Raising the water. "
    "Paddles let water in from above until both levels agree."
)
# As LibreOffice exports it, without the hidden row, column and sheet.
SHEET = """Lock fees
id	text	fee	share	day	time	open	twice	again
1	Narrow boat, one passage	12.50 EUR	25.0%	5 Jan 2024	09:05	TRUE	7	7
3	Barge with a crew of Größe 3	1,234.57 EUR	3.8%	31 Dec 1999	14:30	FALSE	-3	-3
4	Narrow boat, one passage	-0.50 EUR	150.0%	29 Feb 2024	00:00	TRUE	0.1	0.1"""


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *((f"features.{suffix}", FEATURES) for suffix in ("docx", "odt", "rtf")),
        ("features.doc", FEATURES.replace("opens", "opens WHITE")),  # its colours are not read
        *((f"slides.{suffix}", SLIDES) for suffix in ("pptx", "odp", "pdf")),
        *((f"sheet.{suffix}", SHEET) for suffix in ("xlsx", "xls", "ods")),
    ],
)
def test_a_file_gives_what_libreoffice_shows(name, text):
    shutil.copy(OFFICE / name, "no suffix")
    assert list(map(words, read(OFFICE / name, "no suffix").texts)) == [words(text)] * 2


def test_text_that_is_not_shown_is_noted_for_a_class(cli):
    write("class/one/a.docx", (OFFICE / "features.docx").read_bytes())
    write("class/two/a.txt", "The lоck kеeper оpens the gate.")
    write("class/three/a.txt", "Шлюз is 5 μm wide, kırmızı ışık and the lock")
    said = cli("pairs", "class", "--submissions").err
    assert "a.docx has hidden text: 4 words, such as 'VANISHED WHITE TINY STYLED'" in said
    assert "two/a.txt has look-alike letters: 3 words" in said
    assert "three/a.txt" not in said
    assert "hidden text" not in cli("pairs", "class").err


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_a_workbook_is_records_if_a_text_field_is_named(cli, suffix):
    shutil.copy(OFFICE / f"sheet.{suffix}", name := f"a.{suffix}")
    assert read(name, text_field=("Text",)).ids == ["1", "2", "3", "4"]
    assert cli("pairs", name, "--text-field", "text").pairs == {("1", "4")}
    assert "'fee'" in cli("pairs", name, "--text-field", "body", code=2).err
    refusal = cli("dedup", name, "--text-field", "text", "-o", "-", code=2)
    assert (refusal.stdout, "save it as CSV" in refusal.err) == (b"", True)


def test_a_strict_workbook():
    with zipfile.ZipFile(OFFICE / "sheet.xlsx") as original:
        parts = {name: original.read(name) for name in original.namelist()}
    for kind in (b"spreadsheetml", b"officeDocument"):
        usual, strict = b"schemas.openxmlformats.org/%s/2006/", b"purl.oclc.org/ooxml/%s/"
        parts = {name: xml.replace(usual % kind, strict % kind) for name, xml in parts.items()}
    assert read(write("a.xlsx", zipped(parts))).texts == [SHEET]


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (0.1 + 0.2, "General", "0.3"),
        (2.5, "0", "3"),
        (42, "00000", "00042"),
        (0.5, "#.##", ".5"),
        (-1234.5, '#,##0.00_);[Red](#,##0.00);"none"', "(1,234.50)"),
        (0, '0;-0;"none"', "none"),
        (1234567, '0.0,,"m"', "1.2m"),
        (9.99, "[$€-407]0.00", "€9.99"),
        (12345.678, "0.00E+00", "1.23E+04"),
        (datetime.datetime(2024, 3, 9, 15, 4, 5), "m/d/yy h:mm:ss AM/PM", "3/9/24 3:04:05 PM"),
        (datetime.date(2024, 3, 9), "yyyy\\-mm\\-dd;@", "2024-03-09"),
        (datetime.timedelta(hours=30, minutes=5), "[h]:mm", "30:05"),
    ],
)
def test_number_formats(value, number_format, shown):
    assert cell_text(value, number_format) == shown


def _run(text, properties=""):
    return f"<w:r><w:rPr>{properties}</w:rPr><w:t>{text}</w:t></w:r>"


def test_docx_reads_what_is_embedded():
    chunks = "".join(f'<w:altChunk r:id="{id}"/>' for id in "abc")
    drawn = '<w:p><w:r><c:chart r:id="d"/><dgm:relIds r:dm="e"/><o:OLEObject r:id="f"/></w:r></w:p>'
    parts = {
        "a.html": "<p>page<script>no</script>",
        "b.rtf": r"{\rtf1 rich}",
        "c.docx": docx(_run("inner")),
        "d.xml": "<c:chartSpace><a:p><a:r><a:t>title</a:t></a:r></a:p></c:chartSpace>",
        "e.xml": "<dgm:pt><dgm:t><a:p><a:r><a:t>step</a:t></a:r></a:p></dgm:t></dgm:pt>",
        "f.xlsx": (OFFICE / "sheet.xlsx").read_bytes(),
    }
    kinds = ["aFChunk"] * 3 + ["chart", "diagramData", "package"]
    relations = {name[0]: (kind, name) for name, kind in zip(parts, kinds, strict=True)}
    [text] = read(write("a.docx", docx(chunks + drawn, parts, **relations))).texts
    assert words(text) == words(f"page rich inner title step {SHEET}")


def test_docx_fields_and_forms():
    def mark(step, inside=""):
        return f'<w:r><w:fldChar w:fldCharType="{step}">{inside}</w:fldChar></w:r>'

    entries = '<w:result w:val="1"/><w:listEntry w:val="no"/><w:listEntry w:val="yes"/>'
    field = mark("begin") + _run("CODE") + mark("separate") + _run("result ") + mark("end")
    choice = mark("begin", f"<w:ffData><w:ddList>{entries}</w:ddList></w:ffData>") + mark("end")
    shown_again = _run(" back", '<w:vanish w:val="0"/>')
    assert read(write("a.docx", docx(field + choice + shown_again))).texts == ["result yes back"]


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (
            rb"\ansicpg932{\fonttbl{\f0\fcharset128 M;}}\f0 \'93\'fa\'96" b"\r\n" rb"\'7b \'83e",
            "日本 テ",
        ),
        (rb"\ansicpg1251{\fonttbl{\f0 A;}{\f1\fcharset0 T;}}\f0 \'e4\f1 \'e4", "дä"),
        (rb"\uc2\u26085 ??{\uc0\u26412 }\u35486\'3f\'3f!", "日本語!"),
        (rb"a{\pict\bin3 }{}}b{\*\unknown c}\{d\}", "ab{d}"),
        (rb"{\upr{old}{\*\ud{new}}}", "new"),
        (rb"a\v b\v0 c\deleted d\plain e", "ace"),
        (rb"a\cell b\cell\row c", "a\nb\nc"),
    ],
)
def test_rtf(source, text):
    assert read(write("a.rtf", rb"{\rtf1\ansi" + b" " + source + b"}")).texts == [text]


@pytest.mark.parametrize(
    ("properties", "text"),
    [
        ({0x1000: "Grüße"}, "Grüße"),
        ({0x1000: "View it in a browser", 0x1013: "<p>да".encode("koi8-r")}, "да"),
        ({0x1009: compressed_rtf.compress(rb"{\rtf1 rich{\*\htmltag <p>}}")}, "rich"),
    ],
)
def test_an_outlook_message_gives_its_body(properties, text):
    data = msg({0x37: "subject", **properties}, code_page=20866)
    assert read(write("a.msg", data), write("no suffix", data)).texts == [text] * 2


def test_a_suffix_alone_makes_no_office_file():
    for name in ("catalog.msg", "notes.doc", "export.xls", "graph.dot"):
        assert read(write(name, "plain words")).formats == ["text"]


def test_a_new_format_that_cannot_be_read_is_skipped_in_a_walk(cli):
    write("d/a.txt", "words")
    write("d/locked.xlsx", compound({"EncryptedPackage": b"x"}))
    write("d/broken.pptx", zipped({"a": "b"}))
    write("d/sealed.msg", msg({0x1A: "IPM.Note.SMIME"}))
    said = cli("pairs", "d", "-v").err
    assert "3 skipped" in said
    assert "skipped d/locked.xlsx: unreadable xlsx (encrypted" in said
    assert "encrypted" in cli("pairs", "d/a.txt", "d/sealed.msg", code=3).err


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.ppt", compound({"PowerPoint Document": b"x"}), "save it as PPTX"),
        ("a.pages", zipped({"Index/Document.iwa": "x"}), "export it as DOCX"),
        ("a", b"7z\xbc\xaf\x27\x1c" + bytes(30), "a 7-Zip archive"),
        ("a.db", b"SQLite format 3" + bytes(30), "export it as Parquet"),
        ("a.jsonl.lz", b"LZIP" + bytes(30), "decompress it"),
    ],
)
def test_a_known_format_is_named_with_advice(name, content, said):
    assert said in read(write(name, content)).problems[0]


def test_a_job_that_deletes_by_force_spares_the_new_formats(cli, tmp_path):
    for name in ("a.xlsx", "b.xls", "c.xlsx"):
        write(f"d/{name}", (OFFICE / f"sheet{Path(name).suffix}").read_bytes())
    assert cli("dedup", "d", "-0", code=3).stdout == b"d/c.xlsx\0"
    assert "--allow-loss" in cli("dedup", "d", "--delete", "--force", code=3).err
    assert sorted(path.name for path in (tmp_path / "d").iterdir()) == ["a.xlsx", "b.xls"]
    cli("dedup", "d", "--delete", "--force", "--allow-loss")
    assert [path.name for path in (tmp_path / "d").iterdir()] == ["a.xlsx"]


def test_an_epub_with_an_image_for_a_page():
    items = (
        '<item id="i" href="c.jpg" media-type="image/jpeg" fallback="f"/>'
        '<item id="f" href="f.html"/>'
        '<item id="j" href="c.jpg" media-type="image/jpeg"/><item id="a" href="a%20b.html"/>'
    )
    spine = "".join(f'<itemref idref="{id}"/>' for id in "ija")
    parts = {
        "META-INF/container.xml": '<c><rootfile full-path="O/c.opf"/></c>',
        "O/c.opf": f"<package>{items}{spine}</package>",
        "O/c.jpg": b"\xff\xd8\xff" + bytes(99),
        "O/f.html": "<p>cover",
        "O/a b.html": "<html><head><title/></head><body><p>chapter</p></body></html>",
    }
    assert read(write("a.epub", zipped(parts))).texts == ["cover\nchapter"]
