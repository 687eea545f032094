"""Only what chance cannot explain is flagged, and disguises do not make a copy look like chance."""

import random
from itertools import combinations

import numpy as np
import pytest

from lsh_cli import find_plagiarism
from lsh_cli.jobs.plagiarism.model import Work
from lsh_cli.jobs.plagiarism.programs import Program
from lsh_cli.jobs.plagiarism.shingles import skipping_shingles
from tests.jobs.plagiarism.test_code import flagged, honest
from tests.jobs.plagiarism.work import function, names, records, renamed
from tests.support import write_files

PADDING = [
    "int unused{n} = {n};",
    "a = a;",
    "if (0) {{ print({n}); }}",
    "for (int i{n} = 0; i{n} < 0; i{n}++) {{ }}",
    'print(""); b += 0;',
]


def tiny_program(exercise, student, lines=6):
    """The exercise fixes what each line does. The student picks one of three ways to write it."""
    rng = random.Random(f"{exercise} {student}")
    ways = (f"{exercise} {line} {rng.randrange(3)}" for line in range(lines))
    body = [short_statement(way) + f" step{n}({'a, ' * (n % 3)}b);" for n, way in enumerate(ways)]
    return "int main() {\n" + "\n".join(body) + "\n}\n"


def short_statement(seed):
    rng = random.Random(seed)
    assignment = rng.choice(["=", "+=", "-=", "*=", "|="])
    return f"{rng.choice('abc')} {assignment} {rng.choice('abc7')} {rng.choice('+-*/%&^')} a;"


def padded(code, seed):
    rng = random.Random(seed)
    head, *lines = code.splitlines()
    pads = (rng.choice(PADDING).format(n=number) for number in range(len(lines)))
    return "\n".join([head, *(f"{pad}\n{line}" for pad, line in zip(pads, lines, strict=True))])


def long_program(student, functions=5):
    return "".join(function(f"{student} {n}", f"f{n}") for n in range(functions))


@pytest.mark.parametrize("size", [10, 40, 150])
def test_a_tiny_exercise_flags_nobody_although_programs_coincide(size):
    programs = {f"{student}.c": tiny_program("squares", student, 3) for student in range(size)}
    assert len(set(programs.values())) < size
    found = find_plagiarism(programs)
    assert found == []
    assert any("too small to tell" in warning for warning in found.summary.warnings)


def test_a_long_copy_is_flagged_even_in_a_tiny_exercise():
    programs = {str(student): tiny_program("squares", student, 3) for student in range(40)}
    assert flagged(programs | {"ann": function(1), "bo": function(1)}) == {("ann", "bo")}


def test_honest_classes_seldom_have_a_flag():
    classes = ({str(n): function(f"{year} {n}") for n in range(30)} for year in range(20))
    assert sum(bool(flagged(students)) for students in classes) <= 2


@pytest.mark.parametrize(("copied", "expected"), [(1, set()), (8, {("s0", "s1")})])
def test_small_agreements_add_up_beside_a_large_file(check, copied, expected):
    files = {f"s{n}/{task}.c": tiny_program(task, n) for n in range(30) for task in range(8)}
    files |= {f"s1/{task}.c": renamed(files[f"s0/{task}.c"]) for task in range(copied)}
    files |= {f"s{n}/project.c": long_program(n) for n in (0, 1)}
    assert names(check(files)) == expected


@pytest.mark.parametrize("others", [3, 60])
def test_a_ring_of_five_is_found_although_each_has_changed_it(others):
    lines = function("x", lines=24).splitlines(keepends=True)
    ring = {f"ring{n}": "".join(lines[: 4 * n + 1] + lines[4 * n + 3 :]) for n in range(5)}
    assert flagged(ring | honest(others)) == set(combinations(ring, 2))


def test_a_library_that_several_have_is_no_evidence():
    library = function("library", "read_input", lines=20)
    programs = {str(n): (library if n < 8 else "") + long_program(n, 3) for n in range(30)}
    assert flagged(programs) == set()


def test_starter_code_is_no_evidence_beside_many_unrelated_sources(tmp_path):
    write_files(tmp_path, {f"{n}.c": function(f"source {n}") for n in range(100)})
    assert flagged(honest(10, function("starter", "given", lines=60)), against=tmp_path) == set()


@pytest.mark.parametrize("seed", range(5))
def test_a_statement_before_every_line_hides_nothing(check, seed):
    original = "int solve(int a) {\n" + "\n".join(short_statement(f"{seed} {n}") for n in range(60))
    others = {
        f"s{n}.c": "\n".join(short_statement(f"{seed} {n} {line}") for line in range(60))
        for n in range(10)
    }
    [pair] = records(check(others | {"ann.c": original, "bo.c": renamed(padded(original, seed))}))
    assert (pair["name_a"], pair["name_b"]) == ("ann", "bo")
    shown = sum(len(passage["a"]["text"]) for passage in pair["passages"])
    assert shown > 0.8 * len(original)


@pytest.mark.parametrize("seed", range(20))
def test_skipping_gives_the_shingles_of_the_code_without_its_padding(seed):
    def program(code):
        return Program([Work("a.c", code, language="c")], np.empty(0, np.uint64))

    original = "{\n" + "\n".join(short_statement(f"{seed} {line}") for line in range(12))
    copy = program(padded(original, seed))
    held = np.concatenate([copy.shingles, *(some for _, some in skipping_shingles(copy.tokens))])
    assert np.isin(program(original).shingles, held).all()


@pytest.mark.parametrize("size", [4, 6, 40])
def test_one_pasted_function_is_flagged_and_shown(check, size):
    files = {f"s{n}.c": long_program(n) for n in range(size)}
    pasted = function("0 2", "f2")
    [pair] = records(check(files | {"s1.c": files["s1.c"] + renamed(pasted)}))
    assert (pair["name_a"], pair["name_b"]) == ("s0", "s1")
    assert any(pasted.strip() in passage["a"]["text"] for passage in pair["passages"])


def test_a_score_does_not_depend_on_who_comes_first():
    def score(copier):
        programs = {copier: padded(function(1), 1), "m.c": function(1), "n.c": function(2)}
        return find_plagiarism(programs)[0].score

    assert score("a.c") == pytest.approx(score("z.c"), abs=2e-6)


def test_a_chain_of_flags_is_no_ring(check, tmp_path):
    files = {f"s{n}.c": long_program(n) for n in range(8)}
    files["s1.c"] += function("0 0") + function("2 0")
    assert names(check(files, "--report", "chain.html")) == {("s0", "s1"), ("s1", "s2")}
    files["s0.c"] += function("2 1")
    check(files, "--report", "ring.html")
    pages = [(tmp_path / page).read_text() for page in ("chain.html", "ring.html")]
    assert ['id="rings"' in page for page in pages] == [False, True]


def test_a_file_that_several_have_is_one_choice_however_long(check):
    files = {f"s{n}/own.c": long_program(n, 2) for n in range(40)}
    files |= {f"s{n}/list.c": long_program("library", 1) for n in range(12)}
    assert names(check(files)) == set()


@pytest.mark.parametrize("others", [1, 3])
def test_a_formatter_that_drops_semicolons_hides_nothing(others):
    def script(seed):
        return "\n".join(short_statement(f"{seed} {line}") for line in range(40)) + "\nf([a, b]);"

    copy = script("x").replace(";", "").replace("b])", "b,],)")
    scripts = {f"{n}.js": script(n) for n in range(others)} | {"ann.js": script("x")}
    [plain] = find_plagiarism(scripts | {"bo.js": script("x")})
    [formatted] = find_plagiarism(scripts | {"bo.js": copy})
    assert formatted.score == plain.score


def test_the_most_telling_passage_comes_first_and_its_file_is_named(cli, tmp_path):
    def table(student):
        return "char *data[] = {" + f'"{student * 300}", ' * 30 + "0};\n"

    files = {f"{name}/data.c": table(name) for name in "abcd"}
    files |= {f"{name}/main.c": function(name.replace("b", "a")) for name in "abcd"}
    files |= {f"{name}/main.c": function(name) for name in "efgh"}
    write_files(tmp_path / "class", files)
    result = cli("plagiarism", "class", "--case", "a", "--format", "table", "--report", "a.html")
    assert result.out.split()[-1] == "main.c"
    assert "solve" in (tmp_path / "a.html").read_text()
