import json
import os
import random
import zipfile
from collections import Counter
from fractions import Fraction
from itertools import combinations

import pytest

from lsh_cli.core.errors import UsageError
from lsh_cli.formats.in_memory import InMemoryDocuments
from lsh_cli.jobs.pairs.job import pairs
from lsh_cli.jobs.sign import sign
from tests.support import SAMPLES, opened, prose, score, shingles, write_files, write_jsonl

QUESTION, ANSWER = prose("question", 200), prose("answer", 60)
CLASS = {
    "idle1.txt": QUESTION,
    "idle2.txt": QUESTION,
    "ann.txt": f"{QUESTION}\n{ANSWER}",
    "copy.txt": f"{QUESTION}\n{ANSWER}",
    "own.txt": f"{QUESTION}\n{prose('own', 20)}",
}


def write_zip(path, texts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in texts.items():
            archive.writestr(name, text)


def scores_without(texts, ignored, measure="jaccard"):
    sets = {
        name: {shingle: n for shingle, n in shingles(text).items() if shingle not in ignored}
        for name, text in texts.items()
    }
    scores = {(a, b): score(sets[a], sets[b], measure) for a, b in combinations(sorted(sets), 2)}
    return {pair: float(value) for pair, value in scores.items() if value}


def found(texts, **options):
    with opened({"threshold": 0, **options}) as (asked, runtime):
        return {
            (p.a, p.b): p.score
            for p in pairs(asked, runtime, [InMemoryDocuments(texts.items())]).ranking
        }


def patchwork(count=24):
    rng = random.Random(1)
    return {
        f"d{n}": " ".join(prose(part, 30) for part in range(12) if rng.random() < (part + 1) / 13)
        for n in range(count)
    }


@pytest.fixture
def essays(tmp_path):
    write_files(tmp_path / "class", CLASS)
    (tmp_path / "question.txt").write_text(QUESTION)


@pytest.mark.parametrize("measure", ["jaccard", "containment", "cosine"])
def test_base_leaves_both_sides_of_the_fraction(measure):
    texts, base = patchwork(), [prose(11, 30), prose(4, 30)]
    expected = scores_without(texts, shingles(base[0]) | shingles(base[1]), measure)
    given = [InMemoryDocuments([("base", text)]) for text in base]
    power = 2 if measure == "cosine" else 1
    scores = {pair: s**power for pair, s in found(texts, base=given, measure=measure).items()}
    assert scores == pytest.approx(expected)


@pytest.mark.parametrize("stored", ["class", "class.idx", "class.npy"])
def test_templates_do_not_match_and_a_copy_scores_one(cli, tmp_path, essays, stored):
    if stored != "class":
        cli("index" if stored.endswith("idx") else "sign", "class", "-o", stored)
    base = ("--base", "question.txt")
    assert cli("pairs", stored, *base).rows == [("1.000000", "class/ann.txt", "class/copy.txt")]
    # Without the question, this is nearly all of ann's text; with it, under a quarter.
    (tmp_path / "new.txt").write_text(ANSWER)
    asked = cli("query", stored, "new.txt", *base)
    assert asked.pairs == {("new.txt", "class/ann.txt"), ("new.txt", "class/copy.txt")}
    assert [row[3] for row in cli("groups", stored, *base).rows] == [
        "class/ann.txt",
        "class/copy.txt",
    ]


@pytest.mark.parametrize("share", ["0.25", "1/2", "90%", "1"])
def test_max_share_ignores_exactly_what_more_than_the_share_have(share):
    texts = patchwork()
    having = Counter(shingle for text in texts.values() for shingle in shingles(text))
    most = len(texts) * (Fraction(9, 10) if share == "90%" else Fraction(share))
    expected = scores_without(texts, {shingle for shingle, n in having.items() if n > most})
    assert found(texts, max_share=share) == pytest.approx(expected)


def test_max_share_is_exact_over_many_chunks():
    texts = {f"d{n}": prose(n, 3000) + f" {QUESTION}" * (n >= 29) for n in range(60)}
    texts["copy"] = texts["d0"]
    assert found(texts, max_share=0.5, memory=64 << 20) == {("copy", "d0"): 1}
    assert len(found(texts, max_share="31/61", memory=64 << 20)) == 1 + 31 * 30 // 2


def test_a_share_that_leaves_nothing_is_pointed_out(cli, essays):
    assert "nothing can match" in cli("pairs", "class", "--max-share", "0.2").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("index class -o x --base question.txt", "when you compare"),
        ("sign class -o x.npy --submissions", "when you compare"),
        ("pairs class --base missing.txt", "missing.txt"),
        ("pairs class --max-share 0", "above 0"),
        ("pairs - --base -", "not both"),
        ("pairs class --base question.txt -o question.txt", "one of the inputs"),
    ],
)
def test_what_cannot_apply_is_refused(cli, tmp_path, essays, arguments, message):
    assert message in cli(*arguments.split(), code=2).err
    assert sorted(os.listdir(tmp_path)) == ["class", "question.txt"]


def test_the_library_refuses_to_store_changed_sets(tmp_path, essays):
    with (
        opened({"base": (str(tmp_path / "question.txt"),)}) as (asked, runtime),
        pytest.raises(UsageError, match="stored"),
    ):
        sign(asked, runtime, [str(tmp_path / "class")], str(tmp_path / "x.npy"))


def test_a_submission_is_the_union_of_its_files(cli, tmp_path):
    one, two = prose(1), prose(2)
    files = {"ann/a.txt": one, "ann/deep/b.txt": f"\n\n{two}", "ann/again.txt": one, "cy.txt": one}
    write_zip(write_files(tmp_path / "class", files) / "bob.zip", {"x/1.txt": two, "2.txt": one})
    done = cli("pairs", "class", "--submissions", "-t", "0.5", "--passages")
    rows = [json.loads(line) for line in done.out.splitlines()]
    assert [(row["score"], row["a"], row["b"]) for row in rows] == [
        (1, "class/ann", "class/bob.zip"),
        (0.5, "class/ann", "class/cy.txt"),
        (0.5, "class/bob.zip", "class/cy.txt"),
    ]
    assert {
        (p["a"]["path"], p["a"]["start_line"], p["b"]["path"]) for p in rows[0]["passages"]
    } == {
        ("class/ann/a.txt", 1, "class/bob.zip!/2.txt"),
        ("class/ann/deep/b.txt", 3, "class/bob.zip!/x/1.txt"),
    }
    assert "3 documents" in done.err


def test_counts_add_up_across_the_files_of_a_submission(cli, tmp_path):
    write_files(tmp_path / "class", {"a/1": "x x y", "a/2": "x y z", "b": "x x x y y z"})
    done = cli("pairs", "class", "--submissions", "--measure", "cosine", "-k", 1)
    assert done.rows == [("1.000000", "class/a", "class/b")]


def test_a_submission_cannot_steer_what_is_read(cli, tmp_path):
    files = {"ann/a.txt": ANSWER, "bob/b.txt": ANSWER, "bob/.git/HEAD": "", "bob/.gitignore": "*"}
    write_files(tmp_path / "class", files | {"bob/lsh-cli.toml": "exclude = '*'", "cy/c": "mine"})
    (tmp_path / "class/bob/lsh-index.lock").touch()
    (tmp_path / "secret.txt").write_text(ANSWER)
    (tmp_path / "class/cy/link.txt").symlink_to(tmp_path / "secret.txt")
    done = cli("pairs", "class", "--submissions", "-t", 0)
    assert done.pairs == {("class/ann", "class/bob")}
    assert "1 link" in done.err


def test_a_submission_with_nothing_to_read_is_named(cli, tmp_path):
    write_files(tmp_path / "class", {"ann/a.txt": ANSWER, "bob/a.bin": bytes(100)})
    assert "class/bob has no readable document" in cli("pairs", "class", "--submissions").err


def test_an_archive_on_its_own_is_the_whole_class(cli, tmp_path):
    write_zip(tmp_path / "all.zip", {"hw/ann/a": ANSWER, "hw/bob/b": ANSWER, "hw/c.txt": QUESTION})
    done = cli("pairs", "all.zip", "--submissions")
    assert done.pairs == {("all.zip!/hw/ann", "all.zip!/hw/bob")}


def test_earlier_years_are_submissions_and_are_not_paired(cli, tmp_path):
    write_files(tmp_path, dict.fromkeys(["new/cy/a", "old/ann/a", "old/bob/b"], ANSWER))
    expected = {("new/cy", "old/ann"), ("new/cy", "old/bob")}
    assert cli("pairs", "new", "--against", "old", "--submissions").pairs == expected
    assert cli("query", "old", "new", "--submissions").pairs == expected


def test_a_hard_link_is_not_paired_with_itself_across_sides(cli, tmp_path):
    write_files(tmp_path, {"a/f": ANSWER, "b/g": ANSWER})
    os.link(tmp_path / "a/f", tmp_path / "b/f")
    assert cli("query", "b", "a").pairs == {("a/f", "b/g")}


def test_base_may_be_plain_text_beside_records(cli, tmp_path, essays):
    write_jsonl(tmp_path / "class.jsonl", CLASS)
    done = cli("pairs", "class.jsonl", "--text-field", "text", "--base", "question.txt")
    assert done.pairs == {("ann.txt", "copy.txt")}


def test_the_sample_homework_has_one_copy(lsh):
    options = ("--submissions", "--preset", "code", "--base", "starter.py")
    done = lsh("pairs", "submissions", *options, cwd=SAMPLES / "homework")
    assert done.pairs == {("submissions/student-1", "submissions/student-3")}
