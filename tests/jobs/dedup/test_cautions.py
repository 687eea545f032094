"""What a drop would lose is shown: as cautions, in the plan's page, and by compare --diff."""

import json
from email.message import EmailMessage
from pathlib import Path

import pytest

import lsh_cli
from tests.formats.support import zipped
from tests.store.support import contents, facts
from tests.support import prose, write_files, write_jsonl

TEXT = prose(0, 200).translate(str.maketrans("0123456789", "abcdefghij"))


def mail(subject, attachment):
    message = EmailMessage()
    message["Subject"] = subject
    message.set_content(TEXT)
    message.add_attachment(attachment, "image", "png", filename="scan.png")
    return message.as_bytes()


def docx(picture):
    body = f'<w:document xmlns:w="w"><w:p><w:t>{TEXT}</w:t></w:p></w:document>'
    return zipped({"word/document.xml": body, "word/media/image1.png": picture})


def notebook(output):
    return json.dumps({"cells": [{"source": TEXT, "outputs": [{"text": output}]}]})


def cautions(cli, *arguments):
    rows = map(json.loads, cli("dedup", *arguments, "--format", "jsonl").out.splitlines())
    return {row["id"]: row["cautions"] for row in rows}


CASES = {
    "numbers": ("txt", f"{TEXT} total 120 due", f"{TEXT} total 210 due", ["numbers", "words"]),
    "symbols": ("txt", f"{TEXT} x + y", f"{TEXT} x - y", ["symbols", "words"]),
    "currency": ("txt", f"{TEXT} for €5", f"{TEXT} for $5", ["symbols", "words"]),
    "a word": ("txt", f"{TEXT} soon", f"{TEXT} later", ["words"]),
    "layout": ("txt", f'{TEXT} "no" 5', f"{TEXT.upper()}\n“no”  5", ["words"]),
    "wrapping": ("txt", TEXT, TEXT.replace(" ", "\r\n", 9), []),
    "subject": ("eml", mail("May", b"1"), mail("June", b"1"), ["unread"]),
    "attachment": ("eml", mail("May", b"1"), mail("May", b"2"), ["unread"]),
    "same mail": ("eml", mail("May", b"1"), mail("May", b"1"), []),
    "picture": ("docx", docx("one"), docx("two"), ["unread"]),
    "image": ("html", f"{TEXT}<img src=a.png>", f"{TEXT}<img src=b.png>", ["unread"]),
    "markup": ("html", f"<p>{TEXT}", f"<div>{TEXT}</div>", []),
    "output": ("ipynb", notebook("one"), notebook("two"), ["unread"]),
}


@pytest.mark.parametrize("case", CASES)
def test_a_drop_carries_its_cautions_and_cautious_keeps_it(cli, case):
    suffix, kept, lost, expected = CASES[case]
    write_files(Path(), {f"a.{suffix}": kept, f"b.{suffix}": lost})
    assert cautions(cli, ".") == {f"b.{suffix}": expected}
    assert list(lsh_cli.find_groups(".").summary.cautions.get(f"b.{suffix}", [])) == expected
    table = cli("dedup", ".", "--format", "table")
    assert "would drop 1" in table.err
    assert all(name in table.out and f"1 {name}" in table.err for name in expected)
    cli("dedup", ".", "--cautious", "--delete", "--force")
    assert len(contents(".")) == (2 if expected else 1)


def test_deleting_without_cautious_warns(cli):
    write_files(Path(), {"a": f"{TEXT} 1", "b": f"{TEXT} 2"})
    assert "a caution was deleted: b (numbers, words)" in cli("dedup", ".", "--delete").err


def test_cautious_still_drops_exact_copies_of_what_it_keeps(cli):
    write_files(Path(), {"a": f"{TEXT} 1", "b": f"{TEXT} 2", "c": f"{TEXT} 2"})
    assert "1 kept by --cautious" in cli("dedup", ".", "--cautious", "--delete").err
    assert contents(".").keys() == {"a", "b"}


def test_likeness_by_a_template(cli):
    topics = ["cats purr", "rain falls", "ships sail", "bread rises"]
    write_jsonl(Path("chats.jsonl"), {topic: f"{TEXT} {topic}" for topic in topics})
    assert list(cautions(cli, "chats.jsonl").values()) == [["template"]] * 3
    assert "--max-share" in cli("groups", "chats.jsonl").err
    assert cautions(cli, "chats.jsonl", "--max-share", "0.5") == {}


def test_symbols_count_as_words(cli):
    write_jsonl(Path("in.jsonl"), {"a": "12 + 4", "b": "12 - 4", "c": "12+4", "d": "12 👍 4"})
    assert len(cli("pairs", "in.jsonl", "-t", "1").rows) == 6
    assert cli("pairs", "in.jsonl", "-t", "1", "--symbols").pairs == {("a", "c")}
    assert ("a", "12 + 4") in cli("shingle", "in.jsonl", "--symbols").rows
    cli("index", "in.jsonl", "-o", "idx", "--symbols")
    cli("index", "in.jsonl", "-o", "plain")
    assert cli("pairs", "idx").pairs == {("a", "c")}
    assert (facts(cli)["format_version"], facts(cli, "plain")["format_version"]) == (2, 1)


def test_compare_shows_what_differs(cli):
    write_files(Path(), {"a": f"{TEXT}\npay 120 now", "b": f"{TEXT.upper()}\npay -210 now"})
    [difference] = json.loads(cli("compare", "a", "b", "--diff", "--format", "jsonl").out)[
        "differences"
    ]
    sides = [(difference[side]["start_line"], difference[side]["text"]) for side in "ab"]
    assert sides == [(2, "120"), (2, "-210")]
    assert "[-120-]{+-210+}" in cli("compare", "a", "b", "--diff").out


@pytest.mark.parametrize("command", ["groups", "dedup"])
def test_the_plan_in_a_browser(cli, open_page, tmp_path, command):
    hostile = "<img src=x onerror=alert(1)>"
    files = {"a": f"{TEXT} pay 120 now and then", hostile: f"{TEXT} pay 210 now"}
    write_files(Path("data"), files | {"c": prose(1), "c (1)": prose(1)})
    cli(command, "data", "--report", "plan.html")
    page = open_page(tmp_path / "plan.html")
    doubtful, plain = page.locator(".group").all()
    assert doubtful.locator(".name").all_text_contents() == ["data/a", f"data/{hostile}"]
    assert doubtful.locator("del").all_text_contents() == ["210"]
    assert doubtful.locator(".caution").count() == 2
    assert plain.locator(".caution").count() == 0
    freed = len(files[hostile]) + len(prose(1))
    assert page.locator("dd").all_text_contents() == ["2", f"{freed / 1000:.1f} kB", "1"]
    doubtful.locator("summary").click()
    assert not doubtful.locator("del").is_visible()
