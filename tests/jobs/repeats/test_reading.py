"""What `repeats` reads, and what it leaves out."""

import base64
import json
import random
from pathlib import Path

import pytest

import lsh_cli
from lsh_cli.sources.attributes import Attributes
from tests.jobs.repeats.support import function, own, passages, write
from tests.support import prose, write_files

JSONL = ("--format", "jsonl")
PASTED, OTHER = function(1), function(2)
QUERY = "".join(f"  select c{n}, sum(a{n}) from t{n} where day > {n} union\n" for n in range(8))


def put(files):
    write_files(Path(), files)


def found_in(cli, *options):
    return passages(cli("repeats", ".", *options, *JSONL))


def names(found):
    return sorted({place[0] for passage in found for place in passage})


def indented(text):
    return "".join(f"    {line}" for line in text.splitlines(keepends=True))


def rust_function(name):
    steps = "".join(f"    let v{n} = rows[{n}].weight * {name.upper()};\n" for n in range(8))
    return f"fn {name}<A, B>(rows: &[Row]) {{\n{steps}}}\n"


TESTS = """
    tests/a.py src/test/java/A.java web/__tests__/a.js pkg/testdata/a.go Shop.Tests/A.cs
    ShopUITests/A.swift app/src/androidTest/A.kt runtime-tests/a.ts spec/support/a.rb test_a.py
    a_test.py conftest.py a_test.go a.test.tsx a.spec.js a_spec.rb CartTest.java CartTests.cs
    test.c CartIT.java src/tests.rs a_unittest.cc a_test.exs
"""
NO_TESTS = """
    testing.py contest.py latest/a.py attest.go Contest.java Testament.java spec/api.py
    protests/a.py AUDIT.java src/inspect.js
"""


def test_skip_tests_knows_the_names_of_each_language(cli):
    put(dict.fromkeys((TESTS + NO_TESTS).split(), PASTED))
    assert names(found_in(cli, "--skip-tests", "--language", "python")) == sorted(NO_TESTS.split())


def test_folders_above_the_project_are_no_tests(tmp_path):
    put({f"tests/shop/{name}.py": PASTED for name in ("a", "b", "tests/c")})
    (repeat,) = lsh_cli.find_repeats(tmp_path / "tests/shop", skip_tests=True)
    assert [Path(place.id).name for place in repeat.places] == ["a.py", "b.py"]


def test_the_summary_counts_what_skip_tests_would_leave_out(cli):
    module = f"#[cfg(test)]\nmod tests {{\n{rust_function('check')}}}\n"
    write(a=PASTED, b=PASTED, test_a=PASTED, c=OTHER, test_c=OTHER)
    put({"a.rs": module, "b.rs": module})
    assert "3 repeated passages (2 in tests)" in cli("repeats", ".", "--stats", "../s.json").err
    assert json.loads(Path("../s.json").read_text())["in_tests"] == 2
    assert "(2 test), 1 repeated passage;" in cli("repeats", ".", "--skip-tests").err


@pytest.mark.parametrize(
    ("before", "after", "is_test"),
    [
        ("#[cfg(test)]\nmod tests {\nconst A: char = '}';\n", "}\n", True),
        ('#[cfg(all(not(miri), test, feature = "a"))]\n', "", True),
        ("#[tokio::test]\n#[ignore]\nasync ", "", True),
        ("mod checks {\n#![cfg(test)]\nfn a() {}\n", "}\n", True),
        ("#[cfg(test)]\nmod tests;\n", "", False),
        ("struct A { #[cfg(test)] a: u8, b: u8 }\n", "", False),
        ("#[cfg(not(test))]\n", "", False),
        ("#[cfg(any(test, unix))]\n", "", False),
        ("// #[cfg(test)]\n", "", False),
    ],
)
def test_rust_has_its_tests_inside_a_file(cli, before, after, is_test):
    inside, behind = rust_function("inside"), rust_function("behind")
    put({"a.rs": before + inside + after + behind, "inside.rs": inside, "behind.rs": behind})
    found = names(found_in(cli, "--skip-tests"))
    assert found == ["a.rs", "behind.rs", *([] if is_test else ["inside.rs"])]


def test_hidden_files_are_read_if_git_tracks_them(cli, git):
    put(dict.fromkeys([".github/deep/a.py", "src/.b.py", "c.py"], PASTED))
    git("add", ".")
    put(dict.fromkeys([".github/untracked.py", ".venv/a.py", ".d.py"], PASTED))
    assert names(found_in(cli)) == [".github/deep/a.py", "c.py", "src/.b.py"]
    assert len(names(found_in(cli, "--hidden"))) == 6
    assert names(found_in(cli, "--exclude", ".github")) == ["c.py", "src/.b.py"]


def test_pictures_and_logs_are_counted_and_json_gets_no_advice(cli):
    put(dict.fromkeys(["a.svg", "b.SVG", "a.log", "a.log.1"], prose(1, 80)))
    put({"a.py": PASTED, "rows.json": '[{"name": "x"}, {"name": "y"}]'})
    done = cli("repeats", ".")
    assert (done.rows, "--text-field" in done.err) == ([], False)
    assert "2 log" in done.err
    assert "2 picture" in done.err
    assert cli("repeats", "a.log", "a.log.1").rows
    assert cli("repeats", ".", "--no-ignore").rows


def test_files_marked_for_linguist_are_skipped(cli, git):
    put(dict.fromkeys(["api/a.py", "api/own.py", "lib/b.py", "c.py"], PASTED))
    rules = "api/** linguist-generated\nown.py -linguist-generated\nlib/* linguist-vendored=true\n"
    put({".gitattributes": rules})
    assert names(found_in(cli)) == ["api/own.py", "c.py"]
    assert passages(cli("repeats", "api", *JSONL)) == []
    assert len(names(found_in(cli, "--no-ignore"))) == 4


def test_attributes_are_read_as_git_reads_them(git):
    rng = random.Random(1)
    paths = ["a.py", "b c.py", "é.go", "api/a.py", "api/b.go", "api/v1/a.py", "lib/api/a.py"]
    patterns = ["*", "*.py", "/a.py", "api", "api/", "api/*", "api/**", "**/v1/*", '"b c.py"']
    patterns += ["!a.py", "#a.py", "[ab].go", r'"\303\251.go"', "v1/a.py"]
    states = ["{}", "{}", "-{}", "!{}", "{}=true", "{}=false", "made", "text", "made -{}"]
    Path("api").mkdir()
    for _ in range(40):
        for file in (".gitattributes", "api/.gitattributes", ".git/info/attributes"):
            lines = [f" {rng.choice(patterns)}\t{rng.choice(states)}" for _ in range(3)]
            lines += ["[attr]made text {}"] * (file == ".gitattributes")
            text = rng.choice(["\n", "\r\n"]).join(lines).replace("{}", "linguist-generated")
            Path(file).write_bytes(text.encode())
        said = git("check-attr", "-z", "linguist-generated", *paths).stdout.split("\0")[2::3]
        ours = [Attributes().reason_to_skip(str(Path(path).resolve())) for path in paths]
        assert ours == ["generated" if state in ("set", "true") else "" for state in said]


@pytest.mark.parametrize(
    ("off", "on"),
    [
        ("# lsh-cli: off", "# lsh-cli: on"),
        ("# jscpd:ignore-start", "# jscpd:ignore-end"),
        ("# a table - CPD-OFF", "# CPD-ON"),
        ("# pylint: disable=invalid-name, R0801", "# pylint: enable=duplicate-code"),
    ],
)
def test_markers_exempt_a_block_and_an_open_one_gets_a_warning(cli, off, on):
    write(a=f"{off}\n{PASTED}{on}\n{OTHER}", b=PASTED, c=OTHER)
    done = cli("repeats", ".", *JSONL)
    assert (names(passages(done)), "warning" in done.err) == (["a.py", "c.py"], False)
    write(a=f"x = 'é'\n{off}\n{PASTED}{OTHER}")
    done = cli("repeats", ".")
    assert done.rows == []
    assert ("a.py:2: " in done.err and "never closed" in done.err) == ("pylint" not in off)
    write(a=f"x = '{off}'\n{PASTED}")
    assert names(found_in(cli)) == ["a.py", "b.py"]


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("class A:\n    # pylint: disable=duplicate-code\n", ["a.py", "c.py"]),
        ("class A(  # pylint: disable=duplicate-code\n    B\n):\n", ["a.py", "c.py"]),
        ("x = 1  # pylint: disable=duplicate-code\nclass A:\n", ["a.py", "b.py", "c.py"]),
        ("# pylint: disable-next=duplicate-code\nclass A:\n", ["a.py", "b.py", "c.py"]),
        ("# pylint: disable=invalid-name\nclass A:\n", ["a.py", "b.py", "c.py"]),
        ("# pylint: skip-file\nclass A:\n", []),
    ],
)
def test_a_comment_for_pylint_has_its_scope(cli, start, expected):
    write(a=start + indented(PASTED) + OTHER, b=PASTED, c=OTHER)
    assert names(found_in(cli)) == expected


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("margin", "opening", "closing"),
    [
        ("", "```python", "```"),
        ("   ", '~~~~ py title="a"', "~~~~~"),
        ("> ", "```{.Python}", "```"),
    ],
)
def test_a_code_block_matches_its_source(cli, margin, opening, closing, line_end):
    block = "".join(f"{margin}{line}\n" for line in [opening, *PASTED.splitlines(), closing])
    text = f"# Größe\n\n```\nplain\n```\n{block}\nThat is all.\n".replace("\n", line_end)
    write(a=PASTED)
    Path("guide.md").write_bytes(text.encode())
    assert found_in(cli) == [[("a.py", 1, 15), ("guide.md", 7, 21)]]
    assert found_in(cli, "--renamed")[0] == [("a.py", 1, 15), ("guide.md", 7, 21)]


def test_java_has_annotations_for_markers(cli):
    inside, behind = rust_function("inside"), rust_function("behind")
    marked = f'@SuppressWarnings("CPD-START")\n{inside}@SuppressWarnings("CPD-END")\n{behind}'
    put({"A.java": marked, "B.java": inside, "C.java": behind})
    assert names(found_in(cli)) == ["A.java", "C.java"]


def test_the_gate_checks_hidden_files_and_leaves_out_tests(cli, git):
    put({".github/a.py": PASTED, "b.py": OTHER})
    git("add", ".")
    git("commit", "-m", "first")
    gate = ("--changed-since", "HEAD", "--skip-tests")
    put({".github/a.py": "# a remark\n" + PASTED, "tests/c.py": PASTED + OTHER})
    git("add", ".")
    assert found_in(cli, *gate) == []
    put({".github/d.py": PASTED})
    git("add", ".")
    assert names(found_in(cli, *gate)) == [".github/a.py", ".github/d.py"]


def test_a_marker_in_prose_covers_a_code_block(cli):
    block = f"<!-- jscpd:ignore-start -->\n```py\n{PASTED}```\n<!-- jscpd:ignore-end -->\n"
    put({"a.py": PASTED, "guide.md": block})
    assert found_in(cli) == []


def test_a_long_string_is_compared_by_its_words(cli):
    put({"a.py": f'{own("a")}run("""\n{QUERY}""", a)\n', "b.go": f"var b = `\n{QUERY}limit 1`\n"})
    assert found_in(cli) == [[("a.py", 3, 10), ("b.go", 2, 9)]]


def test_renamed_lets_long_strings_differ(cli):
    for name, query in ("a", QUERY), ("b", prose(1, 40)):
        write(**{name: PASTED.replace("rows", f'f("""{query}""").rows', 2)})
    assert len(found_in(cli, "--renamed")) == 1


@pytest.mark.parametrize(
    "data",
    [
        base64.encodebytes(random.Random(1).randbytes(3000)).decode(),
        " ".join(map(str, range(300))),
        "\\x00\\x1f " * 100,
        "de ad be ef 0a " * 40,
        "+-----+-----+\n| a   | b   |\n" * 20,
    ],
    ids=["base64", "numbers", "escapes", "hex", "drawing"],
)
def test_a_long_string_of_data_is_one_token(cli, data):
    write(a=f'a = """{data}"""\n', b=f'b = """{data}"""\n')
    assert found_in(cli) == []


def test_pascal_matches_in_any_case_and_its_stored_hashes_stay(cli):
    steps = "".join(f"  Total := Total + Rows[{n}] * Rate;\n" for n in range(8))
    text = f"procedure Add;\nbegin\n{steps}end;\n"
    put({"a.pas": text, "b.pas": text.upper()})
    assert found_in(cli) == [[("a.pas", 1, 11), ("b.pas", 1, 11)]]
    assert cli("pairs", ".", "--unit", "token", "-t", "1").rows == []
