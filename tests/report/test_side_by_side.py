import io

from rich.console import Console

from lsh_cli.evidence.spans import Part
from lsh_cli.jobs.pairs.side_by_side import side_by_side
from tests.evidence.examples import about, essays, finding


def shown(found, **options):
    out = io.StringIO()
    Console(file=out, width=80, **options).print(side_by_side(found, about()))
    return out.getvalue()


def test_without_colour_passages_are_marked_and_numbered():
    lines = [" ".join(line.split()) for line in shown(essays(), color_system=None).splitlines()]
    assert "containment 62.5%, jaccard 41.7%: 5 shared of 8 and 9 shingles" in lines
    assert "│ a.txt, lines 2-3 │ b.txt, lines 3-4 │" in lines
    assert "│ 2 «the tide comes in │ 3 so «the tide comes in │" in lines
    assert "│ 3 twice a day» │ 4 twice a day» here │" in lines


def test_with_colour_only_the_passage_is_highlighted():
    text = shown(essays(), force_terminal=True, color_system="standard", no_color=False)
    assert "so «\x1b[30;43mthe tide comes in\x1b[0m" in text


def test_text_and_names_cannot_steer_the_terminal():
    text = "a b c [red]\x1b[2J\u202e\udcff d e f"
    output = shown(finding(Part("[bold]\x1b\udcff", text), Part("b", text)), color_system=None)
    assert output.replace("\n", "").isprintable()
    assert "[red]␛[2J" in output
    assert r"[bold]\x1b\xff" in output


def test_a_very_long_line_is_cut_around_the_passage():
    text = shown(finding(Part("a", "x " * 9000 + "a b c" + " y" * 9000), Part("b", "a b c")))
    assert text.count("…") == 2
    assert len(text.splitlines()) < 20


def test_many_passages_are_cut_with_a_notice():
    a, b = (" ".join(f"a{n} b{n} c{n} {gap}" for n in range(201)) for gap in "xy")
    text = shown(finding(Part("a", a), Part("b", b)))
    assert "201 shared passages.\nShowing the 200 longest." in text
    assert text.count("«") == 400


def test_a_very_long_passage_shows_its_two_ends():
    text = "first " + "word " * 5000 + "\n" + "more\n" * 1000 + "last"
    output = shown(finding(Part("a", text), Part("b", text)))
    assert output.count("«first") == output.count("1002 last»") == 2
    assert "… 802 more shared lines" in output
    assert output.count("word") < 2000
