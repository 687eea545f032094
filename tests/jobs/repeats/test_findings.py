"""A finding is whole statements that do something, and a family of copies is one finding."""

import json
import random

import pytest

from lsh_cli import find_repeats
from tests.jobs.repeats.support import function, own, write

PASTED = function(1)
IN_BRACES = """function price(order, rates) {
  let total = 0
  for (const item of order.items) {
    total += item.count * item.price
  }
  const rate = rates.get(order.country,
    order.region)
  if (order.coupon && total > 50) {
    total -= order.coupon.value
  }
  return { net: total, tax: total * rate }
}
"""
PARAMETERS = ", ".join(f"name_{n}: dict[str, int] | None = None" for n in range(6))


def lines(texts, **options):
    found = find_repeats(texts, **options)
    return [[(at.id, at.start_line, at.end_line) for at in places] for _, places in found]


@pytest.mark.parametrize(
    ("suffix", "code", "before", "after"),
    [
        ("py", PASTED, "log(NAME)\n", "def NAME(): pass\n"),
        ("py", PASTED, "x = [\n NAME,\n]\n", "@cached\ndef NAME(): pass\n"),
        ("py", PASTED, "x = f(NAME,\n 1)\n", "if ready:\n NAME()\n"),
        ("js", IN_BRACES, "if (x) {\n NAME()\n}\n", "function other() {\n NAME()\n}\n"),
        ("js", IN_BRACES, "run(() => {\n NAME()\n})\n", "const a = b(\n NAME)\n"),
    ],
    ids=range(5),
)
def test_a_passage_is_whole_statements(suffix, code, before, after):
    texts = {f"{name}.{suffix}": (before + code + after).replace("NAME", name) for name in "ab"}
    [(_, places)] = find_repeats(texts)
    assert [texts[at.id][at.start : at.end] for at in places] == [code.strip()] * 2


def test_a_bracket_that_is_never_closed_hides_nothing():
    assert lines({"a.py": "f(\n" + PASTED, "b.py": "g[\n" + PASTED}) == [
        [("a.py", 2, 16), ("b.py", 2, 16)]
    ]


def test_a_long_part_of_one_statement_is_cut_at_lines():
    arguments = "".join(f"  name_{n}={n} * scale,\n" for n in range(40))
    texts = {f"{name}.py": f"{name} = call({name},\n{arguments}  {name})\n" for name in "ab"}
    assert lines(texts) == [[("a.py", 2, 41), ("b.py", 2, 41)]]


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("py", f"def send(self, {PARAMETERS}) -> Reply:\n    return NAME\n"),
        ("py", f"@overload\ndef send({PARAMETERS}) -> int: ...\n" * 2 + "NAME = 1\n"),
        ("py", "@route(errors={\n" + "".join(f" {n}: Bad{n},\n" for n in range(20)) + "})\nNAME\n"),
        ("c", "".join(f"int open_{n}(struct file *at, int mode);\n" for n in range(9)) + "NAME;"),
        ("ts", "interface Routes {\n" + "  <P extends string>(path: P): Next<P>\n" * 9 + "}\nNAME"),
        ("c", "NAME;\n" + "-" * 80 + "\nx;\n"),
        ("xml", '<?xml version="1.0"?>\n<a\n' + ' xmlns:b="c"\n' * 20 + ">\n<NAME/>"),
    ],
    ids=["signature", "overloads", "decorator", "prototypes", "interface", "dashes", "preamble"],
)
def test_what_only_declares_is_no_passage(suffix, text):
    texts = {f"{name}.{suffix}": text.replace("NAME", name) for name in "ab"}
    across_files = [one for one in lines(texts) if len({id for id, _, _ in one}) > 1]
    assert across_files == []


def test_copies_under_two_names_are_one_family():
    texts = {f"{name}.py": function(1, "price" if name in "ab" else "cost") for name in "abcd"}
    assert lines(texts) == [[(name, 1, 15) for name in texts]]


def test_a_partial_copy_joins_its_family_with_its_own_lines():
    part = "def other():\n" + "".join(PASTED.splitlines(keepends=True)[2:12])
    assert lines({"a.py": PASTED, "b.py": PASTED, "c.py": part}) == [
        [("a.py", 1, 15), ("b.py", 1, 15), ("c.py", 2, 11)]
    ]


def test_a_function_of_a_copied_file_is_a_finding_of_its_own():
    whole = "".join(map(function, range(5)))
    long, short = lines({"a.py": whole, "b.py": whole, "c.py": function(2)})
    assert (len(long), short[-1]) == (2, ("c.py", 1, 15))


@pytest.mark.parametrize("max_gap", [0, 2])
@pytest.mark.parametrize("seed", range(10))
def test_each_pasted_function_lies_in_a_finding_whose_places_are_apart(seed, max_gap):
    rng = random.Random(seed)
    numbers = {f"{name}.py": rng.choices(range(8), k=4) for name in "abcd"}
    texts = {name: "".join(map(function, own)) for name, own in numbers.items()}
    found = lines(texts, max_gap=max_gap)
    covered = {(id, n) for one in found for id, first, last in one for n in range(first, last + 1)}
    every = [number for own in numbers.values() for number in own]
    for name, own_numbers in numbers.items():
        for position, number in enumerate(own_numbers):
            assert every.count(number) == 1 or (name, 15 * position + 8) in covered
    for one in found:
        taken = [(id, n) for id, first, last in one for n in range(first, last + 1)]
        assert len(taken) == len(set(taken))


@pytest.mark.parametrize("line", range(1, 11))
@pytest.mark.parametrize(("removed", "inserted"), [(0, 1), (1, 1), (0, 2), (2, 0)])
def test_an_edited_copy_is_one_finding_wherever_the_edit_is(line, removed, inserted):
    original = [f"  sum_{n} = weigh(items[{n}], sum_{n - 1});\n" for n in range(13)]
    copy = [*original[:line], *["  sum_1.log();\n"] * inserted, *original[line + removed :]]
    texts = {"a.c": "".join(original), "b.c": "".join(copy)}
    assert lines(texts, max_gap=2) == [[("a.c", 1, 13), ("b.c", 1, len(copy))]]


def test_short_parts_count_together_but_not_across_a_wider_gap():
    parts = IN_BRACES.replace("  const rate", "NEW  const rate")
    texts = {"a.js": parts.replace("NEW", ""), "b.js": parts.replace("NEW", "  log(total)\n" * 2)}
    assert (lines(texts), lines(texts, max_gap=1)) == ([], [])
    assert lines(texts, max_gap=2) == [[("a.js", 1, 12), ("b.js", 1, 14)]]
    texts["b.js"] = texts["b.js"].replace("total", "sum")
    assert lines(texts, max_gap=2, renamed=True) == [[("a.js", 1, 12), ("b.js", 1, 14)]]


def test_a_gap_does_not_reach_across_an_exempt_block():
    exempt = f"# lsh-cli: off\n{own('x')}# lsh-cli: on\n"
    texts = {"a.py": PASTED + exempt + function(2), "b.py": PASTED + function(2)}
    assert len(lines(texts, max_gap=5)) == 2


def test_people_get_first_what_saves_most_and_scripts_the_longest(cli):
    longer = function(2) + function(3)
    write(a=longer, b=longer, c=PASTED, d=PASTED, e=PASTED, f=PASTED)
    first_row = cli("repeats", ".", "--format", "table").out.splitlines()[2]
    assert first_row.split() == ["1", "101", "45", "c.py:1-15"]
    assert cli("repeats", ".").rows[0] == ("1", "202", "a.py", "1", "30")


def test_each_report_marks_the_lines_that_differ(cli, open_page, tmp_path):
    write(a=PASTED, b=PASTED.replace("weight\n", "weight\n    log()\n", 1))
    command = ("repeats", ".", "--max-gap", "1", "--format")
    [found] = map(json.loads, cli(*command, "jsonl").out.splitlines())
    assert [place.get("differing_lines") for place in found["places"]] == [None, [5]]
    for format in ("table", "markdown", "sarif", "gitlab"):
        assert "(differs in line 5)" in cli(*command, format).out
    cli(*command, "html", "-o", "page.html")
    assert open_page(tmp_path / "page.html").inner_text(".differs").strip() == "log()"


def test_a_gap_past_the_limit_is_refused(cli):
    write(a=PASTED)
    assert "from 0 to 50" in cli("repeats", ".", "--max-gap", "51", code=2).err


@pytest.mark.parametrize("suffix", ["java", "cs", "kt"])
def test_a_body_in_an_interface_is_logic(suffix):
    texts = {f"{name}.{suffix}": f"interface {name} {{\n{IN_BRACES}}}\n" for name in "ab"}
    assert lines(texts) == [[(name, 2, 14) for name in texts]]


def test_methods_on_one_line_each_are_logic():
    methods = "".join(f"public int Get{n}(int a) => items[a] * {n} + rest;\n" for n in range(5))
    assert lines({"a.cs": methods, "b.cs": methods}) == [[("a.cs", 1, 5), ("b.cs", 1, 5)]]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("rest = $'", "x = 'y'"),
        ("P = %r{(?:;#{PART})*}.freeze", "Q = %w[a #b\n].freeze"),
        ("f(", "x = 1]"),
    ],
)
def test_odd_signs_in_ruby_hide_nothing(before, after):
    method = "def sum(rows)\n" + "".join(f"  t += rows[{n}].weight\n" for n in range(8)) + "end\n"
    assert lines({"a.rb": f"{before}\n{method}{after}\n", "b.rb": method}) == [
        [("a.rb", 2, 11), ("b.rb", 1, 10)]
    ]


def test_a_page_may_repeat_its_own_short_example():
    block = f"```js\n{IN_BRACES}```\n"
    assert lines({"a.md": f"First\n\n{block}\nThen\n\n{block}"}) == []
    assert len(lines({"a.md": f"First\n\n{block}", "b.md": f"Then\n\n{block}"})) == 1
