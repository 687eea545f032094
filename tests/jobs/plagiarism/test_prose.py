"""Reworded passages are found whole, and credited ones do not count."""

import pytest

from lsh_cli import find_plagiarism
from tests.jobs.plagiarism.work import CHINESE, GREEK, LATIN, essay, reworded, sentences
from tests.support import write_files

TAKEN = essay("taken", 4)
REFERENCES = "".join(f"\nLee, A. (202{n}). {one}\n" for n, one in enumerate(sentences("books", 4)))


def flagged(texts, **options):
    return {(pair.a, pair.b) for pair in find_plagiarism(texts, **options)}


def around(seed, middle, count=10):
    return f"{essay(f'{seed} start', count)} {middle} {essay(f'{seed} end', count)}"


@pytest.mark.parametrize("count", [3, 62, 300])
def test_a_reworded_passage_is_found_whole_wherever_it_stands(count):
    ann, bo = around("ann", TAKEN, count), "Über. " + around("bo", reworded(TAKEN))
    [pair] = find_plagiarism({"ann": ann, "bo": bo})
    [(here, there)] = pair.passages
    assert (ann[here.start : here.end], bo[there.start : there.end]) == (here.text, there.text)
    assert TAKEN in here.text
    assert reworded(TAKEN) in there.text
    assert len(here.text) < 3 * len(TAKEN)


@pytest.mark.parametrize("vocabulary", [LATIN, GREEK, CHINESE], ids=["Latin", "Greek", "Chinese"])
def test_among_essays_on_one_topic_only_the_copy_is_flagged(vocabulary):
    texts = {f"s{number}": essay(number, 20, vocabulary) for number in range(60)}
    texts["s8"] += " " + " ".join(sentences(7, 20, vocabulary)[5:9])
    assert flagged(texts) == {("s7", "s8")}


def test_look_alike_letters_hide_nothing():
    disguised = TAKEN.translate(str.maketrans("aeo", "\u0430\u0435\u043e")).replace("i", "i\u200b")
    assert flagged({"ann": TAKEN, "bo": disguised}) == {("ann", "bo")}


def test_a_question_that_most_repeat_is_no_evidence_but_a_source_that_most_copy_is():
    question = essay("question", 2)
    texts = {f"s{n}": (f"{question} " if n < 20 else "") + essay(n) for n in range(30)}
    assert flagged(texts) == set()
    assert flagged(texts, against={"book": question}) == {(f"s{n}", "book") for n in range(20)}


def test_base_takes_out_the_question(tmp_path):
    write_files(tmp_path, {"question.txt": TAKEN})
    texts = {name: around(name, TAKEN) for name in ("ann", "bo")}
    assert flagged(texts) == {("ann", "bo")}
    assert flagged(texts, base=tmp_path / "question.txt") == set()


@pytest.mark.parametrize(
    "form",
    [
        '"{}" (Lee 2020).',
        "“{}” [3].",
        "Lee (2020, p. 4) writes: „{}“",
        "« {} »¹",
        "‘{}’ (Lee 12).",
        "\n\n> {} (Lee 2020)\n\n",
        "As Lee says:\n\n    {} (Lee 2020, p. 4)\n\n",
    ],
)
def test_a_cited_quotation_counts_only_when_asked(form):
    texts = {name: around(name, form.format(TAKEN)) for name in ("ann", "bo")}
    assert flagged(texts) == set()
    assert flagged(texts, count_quotes=True) == {("ann", "bo")}


def test_references_do_not_count_and_are_shown_beside_what_does():
    texts = {name: f"{essay(name)}\n\nReferences\n{REFERENCES}" for name in ("ann", "bo")}
    assert flagged(texts) == set()
    [pair] = find_plagiarism({name: f"{TAKEN} {text}" for name, text in texts.items()})
    assert "Lee" not in pair.passages[0].a.text
    assert "Lee, A. (2021)" in pair.quotations[0].a.text


@pytest.mark.parametrize(
    "excuse",
    [
        '"{}" (Lee 2020).',
        essay("own", 30) + ' "{}"',
        "References\n\n{} (2020)",
        essay("own", 10) + "\n\nReferences\n\nLee (2020).\n\n{}",
    ],
    ids=["all of it", "no citation", "heading on top", "after the heading"],
)
def test_false_credit_excuses_nothing(excuse):
    assert flagged({"ann": essay(1), "bo": excuse.format(essay(1))}) == {("ann", "bo")}


def test_one_sentence_many_times_over_is_no_trouble():
    text = f"{sentences(1)[0]} " * 5000 + TAKEN
    assert flagged({"ann": text, "bo": text}) == {("ann", "bo")}
