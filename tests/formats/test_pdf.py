import shutil
import subprocess

import pytest

from tests.formats.makers import pdf, pdf_text
from tests.formats.support import ESSAY, read, words, write

SCAN = "q 560 0 0 760 20 20 cm /Im Do Q\n"
SENTENCE = "The lock keeper opens the upper gate at dawn each day"


def test_the_text_of_an_essay_agrees_with_pdftotext():
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    theirs = subprocess.check_output(["pdftotext", ESSAY / "essay.pdf", "-"], text=True)
    ours, theirs = (set(words(text)) for text in (read(ESSAY / "essay.pdf").texts[0], theirs))
    assert len(ours & theirs) > 0.97 * len(ours | theirs)


def test_form_values_are_text():
    fields = [
        "/FT/Tx/T(a)/V(Train to Leeds)",
        "/FT/Tx/T(b)/V(unseen)/F 2",
        "/FT/Tx/T(c)/V(secret)/Ff 8192",
        "/FT/Btn/T(meals)/V/Yes/AS/Yes/AP<</N<</Yes 3 0 R>>>>",
        "/FT/Btn/T(hotel)/V/Off/AS/Off/AP<</N<</Yes 3 0 R>>>>",
    ]
    objects = [f"<</Type/Annot/Subtype/Widget/Rect[0 0 9 9]{field}>>" for field in fields]
    references = [f"{4 + number} 0 R" for number in range(len(fields))]
    typed = "<</Type/Annot/Subtype/FreeText/Rect[0 0 9 9]/Contents(typed on)>>"
    catalog = f"/AcroForm<</Fields[{' '.join(references)}]>>"
    data = pdf(
        pdf_text("Claim"), catalog=catalog, annotations=[*references, typed], objects=objects
    )
    assert read(write("a.pdf", data)).texts == ["Claim\nTrain to Leeds\nmeals Yes\ntyped on"]


@pytest.mark.parametrize(
    "commands",
    [
        pdf_text("not seen at all", 300, "3 Tr"),
        pdf_text("not seen at all", 300, "1 g"),
        pdf_text("not seen at all", 300, size=0.5),
        pdf_text("not seen at all", 900),
    ],
)
def test_hidden_text_is_left_out(commands):
    result = read(write("a.pdf", pdf(pdf_text("shown") + commands)), submissions=True)
    assert words(result.texts[0]) == ["shown"]
    assert [found.words for found in result.account.disguises] == [4]


def test_white_on_colour_and_the_ocr_layer_of_a_scan_stay():
    banner = "0 0 1 rg 90 390 200 30 re f\n" + pdf_text("banner", how="1 g")
    result = read(write("a.pdf", pdf(banner, SCAN + pdf_text(SENTENCE, how="3 Tr"))))
    assert (words(result.texts[0]), result.account.notes) == (words(f"banner {SENTENCE}"), {})


def test_a_scan_with_a_stamp_is_a_scan():
    pages = [
        SCAN + pdf_text(f"Downloaded by a reader of this library, page {n}", 30) for n in "123"
    ]
    for data in (pdf(*pages), pdf(SCAN + pdf_text("RECEIVED 12 May"))):
        assert "a scanned PDF" in read(write("a.pdf", data)).problems[0]


def test_a_partly_scanned_pdf_gets_a_warning(lsh):
    write("a.pdf", pdf(pdf_text(SENTENCE), SCAN, SCAN + pdf_text("Scanned", 30)))
    assert "a.pdf is partly scanned: 2 of its 3 pages" in lsh("pairs", "a.pdf").err


def test_slides_on_photos_are_no_scan():
    pages = [SCAN + pdf_text(title) for title in ("Locks", "Their gates", "The water")]
    assert words(read(write("a.pdf", pdf(*pages))).texts[0]) == words("Locks Their gates The water")
