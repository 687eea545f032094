import pytest

from lsh_cli.evidence.findings import Finding
from lsh_cli.evidence.spans import Part
from lsh_cli.report.escape import masked, printable
from tests.evidence.examples import HOSTILE, essays, finding, written

SCORED = [Finding("b", "c", 1.0), Finding("x", "y", 0.7), Finding("a", "b", 0.5)]


@pytest.fixture
def visit(open_page, tmp_path):
    def open_report(findings, **changes):
        (tmp_path / "report.html").write_text(written("html", findings, **changes), "utf-8")
        return open_page(tmp_path / "report.html")

    return open_report


def names(page):
    return page.locator("tbody tr:visible td:nth-child(2)").all_text_contents()


def open_first_pair(page):
    page.click("tbody td:nth-child(2)")
    page.wait_for_selector("#detail")
    return page.locator(".pane").all()


def test_the_same_input_gives_the_same_page_with_each_text_once():
    findings = [essays(), essays(b="c.txt"), essays("d.txt")]
    page = written("html", findings)
    assert page == written("html", findings)
    assert page.count("My title") == 1
    assert "default-src &#39;none&#39;" in page


def test_pairs_sort_and_filter(visit):
    page = visit(SCORED)
    page.click("th >> text=Document")
    assert names(page) == ["a", "b", "x"]
    page.click("th >> text=Document")
    assert names(page) == ["x", "b", "a"]
    page.fill("#least", "70")
    assert names(page) == ["x", "b"]
    page.fill("#filter", "C")
    assert (names(page), page.text_content("#count")) == (["b"], "1 of 3")


def test_groups_follow_chains_and_lead_to_their_pairs(visit):
    page = visit(SCORED)
    groups = [group.locator("li").all_text_contents() for group in page.locator("details").all()]
    assert groups == [["a", "b", "c"], ["x", "y"]]
    page.click("#groups >> text='y'")
    assert names(page) == ["x"]
    assert "not in this report" in open_first_pair(visit(SCORED))[0].text_content()


def test_the_histogram_counts_all_pairs_and_the_page_says_what_it_leaves_out(visit):
    page = visit(SCORED[:1], pairs=4, scores=[1.0, 0.97, 0.7, 0.15])
    bars = page.locator("rect title").all_text_contents()
    assert bars == ["15% to 20%: 1", "70% to 75%: 1", "95% to 100%: 2"]
    assert "top 1 of 4 pairs" in page.text_content(".notice")


def test_a_click_on_a_passage_jumps_to_its_twin(visit):
    filler = "".join(f"own {n}\r\n" for n in range(30))
    a = Part("a", "😀 one two three\nx\nfour five six\nx\nseven eight nine")
    b = Part("b", f"one two three\r\n{filler}seven eight nine\r\n{filler * 9}😀 four five six!")
    left, right = open_first_pair(page := visit([finding(a, b)]))
    left.locator("mark", has_text="four").click()
    twin = right.locator("mark.current")
    assert twin.text_content() == "four five six"
    assert twin.locator("..").get_attribute("data-number") == "303"
    assert 0 < twin.bounding_box()["y"] < page.viewport_size["height"]
    right.locator(".fold").click()
    assert right.locator(".line").all_text_contents() == b.text.split("\r\n")


def test_the_keyboard_is_enough(visit):
    page = visit([finding(Part("a", "a b c x d e f"), Part("b", "d e f y a b c"))])
    page.focus("tbody a")
    page.keyboard.press("Enter")
    page.wait_for_selector("#detail")
    page.keyboard.press("n")
    assert page.locator("mark.current").all_text_contents() == ["d e f"] * 2
    for key in ["Tab"] * 5 + ["Enter"]:
        page.keyboard.press(key)
    assert page.locator(".pane").last.locator(":focus").text_content() == "a b c"
    page.keyboard.press("Escape")
    page.wait_for_selector("tbody a:focus")


def test_hostile_text_and_names_stay_text(visit):
    text = f"<!--<script> {HOSTILE} {{{{ 7*7 }}}}"
    page = visit([finding([Part(HOSTILE + "/f", text)], [Part("b", text)], (HOSTILE, "b"))])
    assert names(page) == [printable(HOSTILE)]
    left, _ = open_first_pair(page)
    assert left.locator("h3").text_content() == printable(HOSTILE + "/f")
    assert left.locator(".line").all_text_contents() == masked(text).split("\n")
    assert page.locator("img").count() == 0


def test_the_theme_follows_the_system_and_the_button(visit):
    page = visit([])
    colour = "getComputedStyle(document.body).backgroundColor"
    light = page.evaluate(colour)
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(colour) != light
    page.click("#theme")
    assert page.evaluate(colour) == light


def test_a_thousand_pairs_are_listed_and_drawn_only_when_opened(visit):
    page = visit([essays(f"a{n}", f"b{n}") for n in range(1000)])
    assert (page.text_content("#count"), page.locator(".line").count()) == ("1000 of 1000", 0)
    page.fill("#filter", "a999")
    assert names(page) == ["a999"]
