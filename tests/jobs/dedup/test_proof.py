"""Under --cautious, a file goes only if its keeper holds all of it."""

import io
import json
import os
import random
import textwrap
import unicodedata
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from lsh_cli.cli.messages import LoggedProgress
from tests.formats.support import zipped
from tests.store.support import contents
from tests.support import ROOT, prose, write_files

LETTERS = str.maketrans("0123456789", "abcdefghij")
BODY = "".join(f"The {prose(n, 12).translate(LETTERS)}.\n" for n in range(30))
CODE = "".join(f"value_{n} = compute({n}, other_{n})\n" for n in range(60))
ROWS = "".join(f"item{n},{n},shelf {n}\n" for n in range(60))
CHINESE = "".join(chr(0x4E00 + n) + "。" * (n % 15 == 14) for n in range(300))
DAY = 86_400


def cautions(cli, kept, lost, suffix="txt", *options):
    """Those of dropping the one for the other. Both have the same time."""
    write_files(Path("d"), {f"a.{suffix}": kept, f"b.{suffix}": lost})
    for name in "ab":
        os.utime(f"d/{name}.{suffix}", (DAY, DAY))
    return planned(cli, "d", "--keep", "first", "-t", "0.5", *options)[f"d/b.{suffix}"]


def planned(cli, *arguments):
    rows = map(json.loads, cli("dedup", *arguments, "--format", "jsonl").out.splitlines())
    return {row["id"]: row["cautions"] for row in rows}


LOST = {
    "last word": ("Due in March", "Due in August"),
    "longer last word": ("Pay to Alma", "Pay to Al"),
    "not inside": ("Pets are not allowed.", "Pets are allowed."),
    "not before": ("Not Monday.", "Monday."),
    "not after": ("We agree not", "We agree"),
    "not on a line": ("Pets are\nnot\nallowed.", "Pets are\nallowed."),
    "NOT on a line": ("Pets are\nNOT\nallowed.", "Pets are\nallowed."),
    "not in a paragraph": ("Pets are\n\nnot\n\nallowed.", "Pets are\n\nallowed."),
    "not on the line before": ("Do not\nFeed them.", "Feed them."),
    "a condition": ("Pets are allowed\nonly on Sundays.", "Pets are allowed"),
    "not in an item": ("- pets are\n  not\n  allowed", "- pets are\n  allowed"),
    "after a title": ("Pay Mr. Jones and not Mr. Smith.", "Pay Mr. Smith."),
    "after etc": ("Bring pens etc. but no ink.", "Bring pens etc."),
    "order": ("Boris cooks. Alma cleans.", "Alma cleans. Boris cooks."),
    "repeat": ("Take one pill.\nRest.", "Take one pill.\nTake one pill.\nRest."),
    "case": ("Key: plumTree", "Key: PlumTREE"),
    "accent": ("Ask Müller.", "Ask Möller."),
    "ticks": ("- [x] paid\n- [ ] sent", "- [ ] paid\n- [x] sent"),
    "nesting": ("- fruit\n  - pear", "- fruit\n- pear"),
    "column": ("rope\t\t4", "rope\t4"),
    "code in prose": ("for f in g:\n    a(f)\n    b(f)", "for f in g:\n    a(f)\nb(f)"),
    "code in a fence": ("```\na = 1\nb = 2\n```", "```\na = 1 b = 2\n```"),
}
HELD = {
    "a sentence": ("We agree. It costs €5 (-10%). Keys are here.", "We agree. Keys are here."),
    "a paragraph": ("Title\n\nMore of it\n\nThe rest.", "Title\n\nThe rest."),
    "an item": ("- rope\n- nails\n- glue", "- rope\n- glue"),
    "a row": ("| a | 1 |\n| b | 2 |\n| c | 3 |", "| a | 1 |\n| c | 3 |"),
    "a wrapped item": ("- pets are\n  allowed", "- pets are allowed"),
    "a hyphen": ("A well-\nknown fact.", "A well-known fact."),
    "normal form": ("Ask Müller.", unicodedata.normalize("NFD", "Ask Müller.")),
}  # fmt: skip


@pytest.mark.parametrize("case", LOST)
def test_words_that_the_keeper_lacks(cli, case):
    assert "words" in cautions(cli, *(f"{BODY}\n{end}\n" for end in LOST[case]))


@pytest.mark.parametrize("case", HELD)
def test_what_the_keeper_may_add_or_change(cli, case):
    assert cautions(cli, *(f"{BODY}\n{end}\n" for end in HELD[case])) == []


@pytest.mark.parametrize(
    ("suffix", "kept", "lost", "is_held"),
    [
        ("py", CODE + "if a:\n    b()\n    c()\n", CODE + "if a:\n    b()\nc()\n", False),
        ("py", CODE + "# do\n# not\n# run\n", CODE + "# do\n# run\n", False),
        ("py", CODE + "a = 'x  y'\n", CODE + "a = 'x y'\n", False),
        ("py", CODE + "more(1)\n", CODE.replace("\n", "\r\n"), True),
        ("csv", ROWS + "rope,4,not sent\n", ROWS + "rope,4\n", False),
        ("csv", ROWS + "a,b\nc,d\n", ROWS + "a,b c,d\n", False),
        ("csv", ROWS + 'a,"is\nnot\nsent"\n', ROWS + 'a,"is\nsent"\n', False),
        ("csv", ROWS + "a,b\nc,d\n", ROWS + "c,d", True),
        ("txt", CHINESE + "不可以养猫。", CHINESE + "可以养猫。", False),
        ("txt", CHINESE + "\n不\n可以养猫。", CHINESE + "\n可以养猫。", False),
        ("txt", CHINESE + "可以养猫。", textwrap.fill(CHINESE, 23), True),
        ("txt", BODY + "Café.", textwrap.fill(BODY + "Café.", 50).encode("utf-16"), True),
    ],
    ids=range(12),
)
@pytest.mark.parametrize("unit", ["word", "char"])
def test_code_tables_and_other_scripts(cli, suffix, kept, lost, is_held, unit):
    found = cautions(cli, kept, lost, suffix, "--unit", unit)
    assert found == [] if is_held else "words" in found


def test_code_with_other_line_ends_goes_under_its_own_unit(cli):
    assert cautions(cli, CODE, CODE.replace("\n", "\r\n"), "py", "--unit", "token") == []


def docx(*runs, parts=None):
    paragraphs = "".join(f"<w:p>{one}</w:p>" for one in (run(BODY.replace("\n", " ")), *runs))
    body = f'<w:document xmlns:w="w"><w:body>{paragraphs}</w:body></w:document>'
    return zipped({"word/document.xml": body, **(parts or {})})


def run(text, look=""):
    return f"<w:r><w:rPr>{look}</w:rPr><w:t>{text}</w:t></w:r>"


def workbook(colour=None, creator="a"):
    openpyxl = pytest.importorskip("openpyxl")
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in BODY.splitlines():
        book.active.append([line])
    if colour:
        book.active["A3"].fill = openpyxl.styles.PatternFill("solid", fgColor=colour)
    book.properties.lastModifiedBy = creator
    book.save(saved)
    return saved.getvalue()


def sample(name, part=None, old=b"", new=b""):
    """A file that an office program wrote, with a change."""
    data = (ROOT / "tests/formats/essay" / name).read_bytes()
    if part is None:
        assert old in data
        return data.replace(old, new, 1)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {one: archive.read(one) for one in archive.namelist()}
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new, 1)})


def pdf(line_at=None):
    pdfium = pytest.importorskip("pypdfium2")
    document, saved = pdfium.PdfDocument(sample("essay.pdf")), io.BytesIO()
    if line_at:
        page = document[0]
        line = pdfium.raw.FPDFPageObj_CreateNewRect(80, line_at, 200, 1)
        pdfium.raw.FPDFPath_SetDrawMode(line, 1, 0)
        pdfium.raw.FPDFPage_InsertObject(page, line)
        page.gen_content()
    document.save(saved)
    return saved.getvalue()


def notebook(count=1, **cell):
    return json.dumps({"cells": [{"source": BODY, "execution_count": count, **cell}]})


PETS, STRIKE = "Pets are allowed.", "<w:strike/>"
UNREAD = {
    "struck": ("docx", lambda: (docx(run(PETS)), docx(run(PETS, STRIKE)))),
    "which is struck": (
        "docx",
        lambda: (docx(run(PETS, STRIKE), run(PETS)), docx(run(PETS), run(PETS, STRIKE))),
    ),
    "tracked": (
        "docx",
        lambda: tuple(docx(f"<w:del><w:delText>{x}</w:delText></w:del>") for x in "ab"),
    ),
    "unknown part": ("docx", lambda: tuple(docx(parts={"new/x.bin": x}) for x in "ab")),
    "cell colour": ("xlsx", lambda: (workbook("FF0000"), workbook("00FF00"))),
    "odt style": (
        "odt",
        lambda: (
            sample("essay.odt"),
            sample("essay.odt", "content.xml", b"<text:p ", b'<text:p text:class-names="x" '),
        ),
    ),
    "rtf": ("rtf", lambda: (rf"{{\rtf1 {BODY} {{no}}}}", rf"{{\rtf1 {BODY} {{\strike no}}}}")),
    "pdf line": ("pdf", lambda: (pdf(600), pdf(620))),
    "html struck": ("html", lambda: (f"{BODY}<s>a</s> b", f"{BODY}a <s>b</s>")),
    "html links": (
        "html",
        lambda: tuple(f"{BODY}<a href={x}>a</a> <a href={y}>b</a>" for x, y in ("xy", "yx")),
    ),
    "html comment": ("html", lambda: (f"{BODY}<!-- a -->", f"{BODY}<!-- b -->")),
    "html cell": ("html", lambda: (f"{BODY}<table><td>a<td>", f"{BODY}<table><td><td>a")),
    "cell type": ("ipynb", lambda: (notebook(cell_type="code"), notebook(cell_type="raw"))),
    "mail date": ("eml", lambda: tuple(f"Date: {n} May 2020 10:00\n\n{BODY}" for n in (1, 2))),
    "terminal": ("txt", lambda: tuple(f"{BODY}\x1b[{n}mTests\x1b[0m" for n in (31, 32))),
}
SAVED_AGAIN = {
    "docx": lambda: (
        docx(run(PETS), parts={"docProps/app.xml": "<a>1</a>"}),
        docx(
            run("Pets ar") + "<w:proofErr/>" + run("e allowed.", '<w:lang w:val="en"/>'),
            parts={"docProps/app.xml": "<a>2</a>"},
        ),
    ),
    "docm": lambda: (docx(run(PETS + " So are bikes."), run("More.")), docx(run(PETS))),
    "xlsx": lambda: (workbook("FF0000"), workbook("FF0000", "b")),
    "odt": lambda: (sample("essay.odt"), sample("essay.odt", "meta.xml", b"tor>", b"tor>x")),
    "epub": lambda: (sample("essay.epub"), sample("essay.epub", "mimetype")),
    "rtf": lambda: (sample("essay.rtf"), sample("essay.rtf").replace(b"\n", b"\r\n")),
    "pdf": lambda: (sample("essay.pdf"), pdf()),
    "html": lambda: (f"<p><b>{BODY}</b>", f"<meta charset=utf-8><p><b>{textwrap.fill(BODY)}</b>"),
    "ipynb": lambda: (notebook(1), notebook(2)),
    "eml": lambda: tuple(f"Received: by {x}\nSubject: a\n\n{BODY}" for x in "ab"),
    "txt": lambda: (f"{BODY}\x1b[31mTests", f"{BODY}\x1b[31mTests".replace("\n", "\r\n")),
}


@pytest.mark.parametrize("case", UNREAD)
def test_what_a_reader_passes_over(cli, case):
    suffix, make = UNREAD[case]
    one, other = make()
    assert cautions(cli, one, other, suffix) == cautions(cli, other, one, suffix) == ["unread"]


def odt(more):
    return sample("essay.odt", "content.xml", b"</office:text>", f"{more}</office:text>".encode())


def pptx(more):
    slide = f"<sld><sp><txBody><p><r><t>{BODY}</t></r></p><p>{more}</p></txBody></sp></sld>"
    main = '<presentation><sldIdLst><sldId r:id="a"/></sldIdLst></presentation>'
    relations = '<Relationships><Relationship Id="a" Target="slide.xml"/></Relationships>'
    return zipped(
        {
            "ppt/presentation.xml": main,
            "ppt/_rels/presentation.xml.rels": relations,
            "ppt/slide.xml": slide,
        }
    )


def in_cell(paragraph):
    table = f"<w:tbl><w:tr><w:tc><w:p>{paragraph}</w:p></w:tc></w:tr></w:tbl>"
    return docx(f"</w:p>{table}<w:p>")


BORDER = '<w:pPr><w:pBdr><w:bottom w:val="single"/></w:pBdr></w:pPr>'
LANDSCAPE = '<w:pPr><w:sectPr><w:pgSz w:orient="landscape"/></w:sectPr></w:pPr>'
WITHOUT_WORDS = {
    "section break": ("docx", docx, LANDSCAPE),
    "border": ("docx", docx, BORDER),
    "border of a space": ("docx", docx, BORDER + run(" ")),
    "border in a cell": ("docx", in_cell, BORDER),
    "underlined gap": ("docx", lambda x: docx(run("Name:") + x), run("   ", "<w:u/>")),
    "empty run": ("docx", lambda x: docx(run("Name:") + x), run("", "<w:vanish/>")),
    "odt paragraph": ("odt", odt, '<text:p text:style-name="Rule"/>'),
    "odt span": ("odt", odt, '<text:p><text:span text:style-name="U"> </text:span></text:p>'),
    "odt section": ("odt", odt, '<text:section text:name="Notes"><text:p/></text:section>'),
    "pptx bullet": ("pptx", pptx, '<pPr><buChar char="-"/></pPr>'),
    "rtf border": ("rtf", lambda x: rf"{{\rtf1 {BODY}\par{x}\par}}", r"\brdrb\brdrs"),
    "html gap": ("html", lambda x: BODY + x, "<u>&nbsp; </u>"),
    "html item": ("html", lambda x: f"{BODY}<ol>{x}<li>a</ol>", "<li><p></p></li>"),
}


@pytest.mark.parametrize("case", WITHOUT_WORDS)
def test_what_has_no_words_counts(cli, case):
    suffix, make, blank = WITHOUT_WORDS[case]
    assert cautions(cli, make(""), make(blank), suffix) == ["unread"]


def test_a_space_in_a_run_of_its_own_and_a_bare_paragraph_do_not_count(cli):
    apart = "".join(run(text, "<w:b/>") for text in ("Pets", " ", "", "stay."))
    kept, lost = docx(run("Pets stay.", "<w:b/>"), BORDER), docx(apart, "", BORDER)
    assert cautions(cli, kept, lost, "docx") == []


@pytest.mark.parametrize("suffix", SAVED_AGAIN)
def test_a_file_that_was_saved_again_has_no_caution(cli, suffix):
    kept, lost = SAVED_AGAIN[suffix]()
    assert kept != lost
    assert cautions(cli, kept, lost, suffix) == []


def test_equal_bytes_need_no_reader(cli, monkeypatch):
    monkeypatch.delattr("lsh_cli.formats.parsing.Parser.unread_parts")
    assert cautions(cli, *[docx(run(PETS, STRIKE))] * 2, "docx") == []


@pytest.mark.parametrize("source", ["d", "idx"])
def test_newer_counts_only_if_it_differs(cli, source):
    files = {"a": BODY + PETS, "b": BODY, "c": BODY, "d": textwrap.fill(BODY + PETS)}
    write_files(Path("d"), files)
    for name, day in zip("abcd", (2, 3, 1, 3), strict=True):
        os.utime(f"d/{name}", (day * DAY,) * 2)
    cli("index", "d", "-o", "idx")
    assert planned(cli, source, "--keep", "first") == {"d/b": ["newer"], "d/c": [], "d/d": []}


@pytest.mark.parametrize("option", ["--identical", "--binaries", "--unit=line"])
@pytest.mark.parametrize(("private", "mode"), [("d/a/x", 0o600), ("d/a", 0o700), ("d/a/x", 0o640)])
def test_a_keeper_that_fewer_can_read(cli, option, private, mode):
    content = b"\0\1\2" * 99 if option == "--binaries" else BODY
    write_files(Path("d"), {f"{name}/x": content for name in "abc"})
    for path in Path("d").rglob("*"):
        path.chmod(0o755)
    os.chmod(private, mode)
    arguments = ("d", option, "--keep", "first")
    assert planned(cli, *arguments) == {"d/b/x": ["access"], "d/c/x": ["access"]}
    cli("dedup", *arguments, "--cautious", "--delete")
    assert [path.parent.name for path in sorted(Path("d").glob("*/x"))] == ["a", "b"]


def test_access_is_as_it_is_now_and_not_as_it_was_indexed(cli):
    write_files(Path("d"), dict.fromkeys("ab", BODY))
    cli("index", "d", "-o", "idx")
    os.chmod("d/a", 0o600)
    os.chmod("d/b", 0o644)
    assert planned(cli, "idx", "--keep", "first") == {"d/b": ["access"]}


@pytest.mark.parametrize("options", [[], ["--identical"]])
def test_a_comment_in_an_extended_attribute(cli, options):
    write_files(Path("d"), dict.fromkeys("abc", BODY))
    try:
        os.setxattr("d/b", "user.xdg.comment", b"the signed one")
        os.setxattr("d/c", "user.xdg.origin.url", b"https://example.org/c")
    except (AttributeError, OSError):
        pytest.skip("no extended attributes here")
    assert planned(cli, "d", *options) == {"d/b": ["unread"], "d/c": []}


def test_a_spared_file_goes_for_another_that_holds_it(cli):
    letters = {f"to {n:02}": f"Dear {prose(n, 2)},\n\n{BODY}{PETS}" for n in range(20)}
    write_files(Path("d"), letters | {"draft": letters["to 17"].removesuffix(PETS)})
    os.utime("d/draft", (DAY, DAY))
    [row] = cli("dedup", "d", "--cautious", "--format", "jsonl").out.splitlines()
    assert [json.loads(row)[field] for field in ("id", "kept")] == ["d/draft", "d/to 17"]


def test_records_have_none_of_these_cautions(cli):
    Path("a.jsonl").write_text("".join(json.dumps({"text": BODY + x}) + "\n" for x in "ab"))
    assert list(planned(cli, "a.jsonl").values()) == [[]]


def edited(lines, rng):
    lines, at = list(lines), rng.randrange(len(lines))
    words = lines[at].split(" ")
    word = rng.randrange(len(words))
    match rng.randrange(9):
        case 0:
            words.insert(rng.randrange(len(words) + 1), "not")
        case 1:
            words[word] = words[word].swapcase()
        case 2:
            words[word] = "é" + words[word]
        case 3:
            words[0] = "    " + words[0]
        case 4:
            lines.insert(rng.randrange(len(lines)), lines.pop(at))
            return lines
        case 5:
            return [*lines[:at], lines[at], *lines[at:]]
        case 6:
            return lines[:at] + lines[at + 1 :]
        case _:
            return [*lines[:at], f"Also {prose(rng.random(), 4)}.", *lines[at:]]
    lines[at] = " ".join(words)
    return lines


@pytest.mark.parametrize("seed", range(4))
def test_every_line_of_a_deleted_file_is_in_its_keeper(cli, seed):
    rng, written, times = random.Random(seed), {}, {}
    for family in range(30):
        suffix, form = rng.choice([("txt", "The {}."), ("py", "call('{}')"), ("csv", "a,{},b")])
        versions = [[form.format(prose((seed, family, n), 8)) for n in range(40)]]
        for _ in range(7):
            parent = rng.choice(versions)
            versions.append(parent if rng.random() < 0.2 else edited(parent, rng))
        for number, lines in enumerate(versions):
            name = f"d/{family}-{number}.{suffix}"
            written[name], times[name] = lines, rng.randrange(1, 4) * DAY
            text = rng.choice(["\n", "\r\n"]).join(lines)
            write_files(Path(), {name: text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))})
            os.utime(name, (times[name],) * 2)
    options = ("--input-format", "text", "--format", "jsonl")
    result = cli("dedup", "d", "--cautious", "--delete", *options)
    keepers = {row["id"]: row["kept"] for row in map(json.loads, result.out.splitlines())}
    left = {f"d/{name}" for name in contents("d")}
    assert keepers.keys() == written.keys() - left
    for name, keeper in keepers.items():
        assert keeper in left
        rest = iter(written[keeper])
        assert all(line in rest for line in written[name]), (name, keeper)  # each after the last
        assert written[name] == written[keeper] or times[name] <= times[keeper]
    assert sum(written[name] != written[keeper] for name, keeper in keepers.items()) >= 5
    assert len({tuple(written[name]) for name in left}) == len(left)  # no copy stays


def test_a_table_without_a_text_field_goes_by_the_proof(cli):
    table = "name,count,place\n" + ROWS
    files = {"a.csv": table + "rope,4,x\nglue,1,y\n", "b.csv": table, "c.csv": table + "rope,5,x\n"}
    write_files(Path("d"), files)
    for name in files:
        os.utime(f"d/{name}", (DAY, DAY))
    cli("dedup", "d", "--cautious", "--delete")
    assert set(contents("d")) == {"a.csv", "c.csv"}


def test_a_record_is_not_held_by_the_lines_of_two_others(cli):
    rows = [{"item": f"item{n}", "count": n} for n in range(60)]
    ends = {"a.json": [("rope", 1), ("glue", 2)], "b.json": [("rope", 2)]}
    for name, end in ends.items():
        more = [{"item": item, "count": count} for item, count in end]
        write_files(Path("d"), {name: json.dumps(rows + more, indent=1)})
        os.utime(f"d/{name}", (DAY, DAY))
    cli("dedup", "d", "--cautious", "--delete")
    assert set(contents("d")) == set(ends)


def test_cautions_have_their_own_progress(cli, monkeypatch):
    steps = []

    @contextmanager
    def stage(self, name, total, unit):
        yield lambda done: done and steps.append((name, done, total))

    monkeypatch.setattr(LoggedProgress, "stage", stage)
    write_files(Path("d"), {name: f"{BODY}Dear {name}." for name in "abc"})
    cli("dedup", "d", "--cautious")
    assert steps.count(("finding cautions", 1, 2)) == 2
    assert steps.count(("finding other keepers", 1, 3)) == 3
