"""What a teacher is shown."""

import json

from tests.jobs.plagiarism.work import essay, function, names, records, renamed
from tests.support import write_files

HOSTILE = "<img src=x onerror=alert(1)>"
COPIED = f"{essay('x', 10)} {HOSTILE} {essay('y', 10)}"
FOLDER = "{}_7_assignsubmission_file_/{}".format
CLASS = {
    FOLDER("Ann Lee", "lee.txt"): f"By Ann Lee. {COPIED}",
    FOLDER("Bo Kimura", "a.txt"): f"By ann lee. {COPIED}".replace("o", "\u043e"),
    FOLDER(HOSTILE, "a.txt"): f"{essay('own', 20)} {COPIED}",
    FOLDER("Di Novak", "a.html"): f"<p>{essay(4)}<p hidden>these words are not shown",
    FOLDER("Ed Okafor", "a.c"): function(1),
    FOLDER("Flo Perez", "a.c"): renamed(function(1)),
    FOLDER("Gus Quinn", "quinn.pdf"): "%PDF-1.4 broken",
}
REPORTS = [f"report.{suffix}" for suffix in ("html", "md", "sarif", "json", "jsonl", "csv", "txt")]
FLAGS = [word for report in REPORTS for word in ("--report", report)]


def test_the_page_has_students_then_rings_then_those_not_checked(check, open_page, tmp_path):
    check(CLASS, "--report", "report.html", code=3)
    page = open_page(tmp_path / "report.html")
    assert page.locator("h2").all_inner_texts()[:3] == ["Students", "Rings", "Not checked"]

    def row(name):
        return page.locator("#students tr", has=page.locator("strong", has_text=name))

    assert "100%" in row("Ann Lee").inner_text()
    assert "look-alike letters" in row("Bo Kimura").inner_text()
    assert "hidden text" in row("Di Novak").inner_text()
    assert "Nothing stands out" in row("Di Novak").inner_text()
    assert f"{HOSTILE}, Ann Lee, Bo Kimura" in page.inner_text("#rings")
    assert "Gus Quinn" in page.inner_text("#not-checked")
    row("Ed Okafor").get_by_role("link", name="Flo Perez").click()
    assert page.locator(":target .keyword").first.text_content() == "int"
    assert HOSTILE in page.locator(".prose").first.text_content()
    shown = page.text_content("main").lower()
    assert not any(word in shown for word in ("shingle", "containment", "jaccard", "token"))


def test_anonymous_hides_the_names_everywhere(check, tmp_path):
    files = {path: text for path, text in CLASS.items() if not path.startswith(("<", "Bo"))}
    files[FOLDER("Bo Kimura", "a.txt")] = f"By ann lee. {COPIED}"
    result = check(files, "--anonymous", "-v", *FLAGS, code=3)
    for text in (result.out, result.err, *((tmp_path / name).read_text() for name in REPORTS)):
        assert "Submission" in text
        for name in ("lee", "kimura", "novak", "okafor", "perez", "quinn"):
            assert name not in text.lower()


def test_anonymous_finds_the_names_that_canvas_runs_together(check):
    names = {
        "smithjon_1": "Jon Smith",
        "smithjon_2": "Jon Smith",
        "garcaana_3": "Ana García",
        "mullerlena_4": "Müller, Lena",
        "obrienisla_5": "Isla O'Brien",
    }
    text = COPIED.replace(". ", ", says {0}. ", 2)
    files = {f"{who}_900_essay.txt": text.format(name) for who, name in names.items()}
    files |= {f"other{letter}_7{n}_900_essay.txt": essay(n) for n, letter in enumerate("abcdefg")}
    assert all(name in check(files).out for name in names.values())
    shown = check({}, "--anonymous").out
    assert [word for name in names.values() for word in name.split() if word in shown] == []


def test_every_report_can_be_written_again_inside_the_class(lsh, tmp_path):
    write_files(tmp_path, CLASS)
    first = lsh("plagiarism", ".", *FLAGS, code=3)
    written = [(tmp_path / name).read_bytes() for name in REPORTS]
    assert lsh("plagiarism", ".", "-j", 1, *FLAGS, code=3).out == first.out
    assert [(tmp_path / name).read_bytes() for name in REPORTS] == written
    assert len(json.loads(written[2])["runs"][0]["results"]) == len(first.rows) == 4


def test_all_adds_the_pairs_below_the_flag(check):
    pairs = records(check({f"{n}.c": function(min(n, 3)) for n in range(5)}, "--all"))
    scores = [pair["score"] for pair in pairs]
    assert scores == sorted(scores, reverse=True)
    assert [pair["flagged"] for pair in pairs] == [True] + [False] * 9


def test_a_baseline_accepts_known_pairs_as_the_class_grows(check, tmp_path):
    files = {"ann.txt": COPIED, "bo.txt": COPIED}
    (tmp_path / "known.jsonl").write_text(check(files).out)
    more = {"cy.txt": essay(1), "di.txt": essay(1)}
    result = check(more, "--baseline", "known.jsonl", "--fail-on-match", code=1)
    assert (names(result), "1 that the baseline accepts" in result.err) == ({("cy", "di")}, True)


def test_the_threshold_of_a_settings_file_does_not_apply(check, tmp_path):
    (tmp_path / "lsh-cli.toml").write_text('preset = "code"\n[plagiarism]\nanonymous = true\n')
    [pair] = records(check({"ann.txt": COPIED, "bo.txt": COPIED}))
    assert {pair["a"], pair["b"]} == {"Submission 1", "Submission 2"}
