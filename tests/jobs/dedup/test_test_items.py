"""How decontaminate reads and scores the test items."""

import json
import pickle
import random
from itertools import combinations

import pyarrow.parquet
import pytest

import lsh_cli
from lsh_cli.core.arrays import Ragged
from lsh_cli.jobs.decontaminate import scoring
from lsh_cli.jobs.decontaminate.items import Field
from lsh_cli.kinds.settings import Settings
from tests.support import prose, shingles, words, write_files, write_jsonl

STEM = "Which of the following statements about the passage above is best described as true"


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def around(text):
    return f"{prose('before', 40)} {text} {prose('after', 40)}"


def named(*fields):
    return [f"--against-field={field}" for field in fields]


@pytest.fixture
def leaks(cli, tmp_path):
    """The pairs of a record's id and an item's position."""

    def run(items, records, *fields):
        write_files(tmp_path, {"tests.jsonl": lines(items)})
        write_jsonl(tmp_path / "train.jsonl", {id: around(text) for id, text in records.items()})
        found = cli("decontaminate", "train.jsonl", "--against", "tests.jsonl", *named(*fields))
        ids = {item.get("id", f"tests.jsonl:{n + 1}"): n for n, item in enumerate(items)}
        return {(record, ids[item]) for record, item in found.pairs}

    return run


def subsets(fields):
    return [some for size in range(1, len(fields) + 1) for some in combinations(fields, size)]


def scores(records, items, fields, **options):
    try:
        found = lsh_cli.find_leaks(records, against=items, against_field=fields, **options)
    except lsh_cli.LshError as error:
        assert "none can be looked for" in str(error)
        return {}
    assert all(pair.score == pair.shared / pair.size_b for pair in found)
    return {(pair.a, pair.b): pair.score for pair in found}


def pieces_of(rng, items):
    """Records that hold a stretch of some fields of an item, perhaps with a word changed."""
    records = {}
    for n in range(150):
        item = rng.choice(list(items.values()))
        values = [item[field] for field in rng.choice(subsets(list(item)))]
        own = " ".join(" ".join(one) if isinstance(one, list) else one for one in values).split()
        own = own[rng.choice([0, 0, 2, 5]) : len(own) - rng.choice([0, 0, 2, 5])]
        if own and rng.random() < 0.3:
            own[rng.randrange(len(own))] = "changed"
        records[f"r{n}"] = around(" ".join(own))
    return records


@pytest.mark.parametrize("seed", range(6))
def test_naming_another_field_never_lowers_a_score(seed):
    rng = random.Random(seed)
    passage, options = prose("passage", 60), {"k": rng.choice([4, 8, 8, 13])}

    def value():
        own = prose(rng.random(), rng.choice([1, 3, 4, 5, 7, 9, 20]))
        choices = [prose(rng.random(), rng.choice([1, 4, 9])) for _ in range(3)]
        stock = [f"{STEM} {own}", f"{passage} {own}", passage, STEM, "all of the above", ""]
        return rng.choice([own, own, choices, rng.choice(stock), rng.choice(stock[:2])])

    items = {f"i{n}": {field: value() for field in "abcd"} for n in range(40)}
    items |= {f"copy{n}": items["i0"] for n in range(6)}
    records = pieces_of(rng, items)
    found = {some: scores(records, items, some, **options) for some in subsets("abcd")}
    for more in found:
        for fewer in subsets(more):
            assert all(found[more].get(pair, 0) >= one for pair, one in found[fewer].items())
    assert len(found[tuple("abcd")]) > len(found[("a",)]) > 10


@pytest.mark.parametrize("seed", range(6))
def test_the_score_is_the_best_of_all_choices_of_fields_joined(seed):
    """Each of those is the score that release 1.1.0 gave with just these fields."""
    rng = random.Random(seed)
    items = {}
    for n in range(30):
        a, b, d = (prose(rng.random(), rng.choice([8, 9, 12, 30])) for _ in range(3))
        # The short field is plain, but no shingle fits within it. The last may repeat the first.
        short = prose(rng.random(), rng.choice([1, 2, 4]))
        items[f"i{n}"] = {"a": a, "b": b, "c": short, "d": rng.choice([d, f"{a} {d}"])}
    records = pieces_of(rng, items)
    held = {record: shingles(text, k=8).keys() for record, text in records.items()}
    expected = {}
    for name, item in items.items():
        for some in subsets("abcd"):
            text = "\n".join(item[field] for field in some)
            own = shingles(text, k=8).keys()
            for record in records if len(words(text)) >= 8 else ():
                if (share := len(own & held[record]) / len(own)) >= 0.5:
                    expected[record, name] = max(share, expected.get((record, name), 0))
    assert scores(records, items, list("abcd")) == expected
    assert len(expected) > 50


def test_a_question_is_found_without_its_answer_and_with_labels_on_its_choices(leaks):
    item = {"q": prose(1, 10), "choices": [prose(n, 3) for n in "ABCD"], "answer": prose(2, 50)}
    labelled = " ".join(f"{a}. {text}" for a, text in zip("ABCD", item["choices"], strict=True))
    records = {"asked": f"{item['q']} {labelled}", "answered": item["answer"], "clean": labelled}
    assert leaks([item], records, *item) == {("asked", 0), ("answered", 0)}


@pytest.mark.parametrize(
    ("plain", "times"),
    [
        ("all of the above", 1),
        ("None of these answers is correct.", 1),
        ("以上说法都不正确", 1),
        ("the United States of America", 1),
        ("中华人民共和国", 1),
        (["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"], 1),
        (["strongly agree", "agree", "no opinion", "disagree", "strongly disagree", "n/a"], 1),
        (list(map(str, range(10))), 1),
        (str(["dark red", "light green", "navy blue", "pale yellow", "black"]), 1),
        ("I am sorry, but as a language model I cannot help with that request", 5),
        (prose("instruction", 30), 11),
    ],
    ids=range(11),
)
def test_a_plain_field_makes_no_leak(leaks, plain, times):
    items = [{"q": prose(n, 20), "a": plain if n < times else "yes"} for n in range(20)]
    text = plain if isinstance(plain, str) else " ".join(plain)
    assert leaks(items, {"clean": text, "leak": items[0]["q"]}, "q", "a") == {("leak", 0)}


def test_plain_fields_together_identify_an_item(leaks):
    items = [{"q": STEM, "choices": [f"{n}{m}" for m in range(4)], "a": "A"} for n in range(9)]
    items.append({"q": "Who wrote Hamlet?", "choices": ["Marlowe", "Shakespeare"], "a": "B"})
    records = {
        "stem": f"{STEM}? A. Something else",
        "numbers": f"{STEM} 30, 31, 32, 33",
        "short": "Who wrote Hamlet? Marlowe, Shakespeare",
    }
    assert leaks(items, records, "q", "choices", "a") == {("numbers", 3), ("short", 9)}


@pytest.mark.parametrize("stem", [STEM, prose("instruction", 80)], ids=["stem", "instruction"])
@pytest.mark.parametrize("length", [1, 3, 12])
def test_shared_wording_does_not_count_and_hides_no_item(leaks, stem, length):
    own = [prose(n, length) for n in range(20)]
    records = {"clean": stem, "whole": f"{stem} {own[4]}", "bare": own[5]}
    expected = {("whole", 4), ("bare", 5)} if length >= 8 else {("whole", 4)}
    assert leaks([{"text": f"{stem} {one}"} for one in own], records) == expected


def test_duplicates_do_not_hide_each_other(leaks):
    item = {"q": prose(1, 12), "a": prose(2, 9)}
    items = [item | {"id": f"copy of item {n}", "split": f"s{n}"} for n in range(30)]
    records = {"leak": item["q"].rpartition(" ")[0]}
    for fields in (["q"], ["q", "a"]):
        assert leaks(items, records, *fields) == {("leak", n) for n in range(30)}


@pytest.mark.parametrize("fields", [["text"], ["passage", "q"]])
def test_items_on_one_passage_do_not_hide_each_other(leaks, fields):
    items = [{"passage": prose(f"p{n // 8}", 90), "q": prose(n, 6)} for n in range(24)]
    items = [item | {"text": f"{item['passage']} {item['q']}"} for item in items]
    records = {"leak": f"{items[0]['passage']} Question: {items[0]['q']}"}
    assert leaks(items, records, *fields) == {("leak", n) for n in range(8)}


def test_each_file_uses_the_fields_that_it_has_and_each_benchmark_is_counted(cli, tmp_path):
    texts = [prose(n, 20) for n in range(4)]
    files = {
        "tests/maths.jsonl": lines([{"q": texts[0], "a": prose("a", 60)}, {"q": "Why?"}]),
        "tests/quiz/art.csv": f"q\n{texts[1]}\n{prose('other')}\n",
    }
    write_files(tmp_path, files)
    table = pyarrow.table({"prompt": [texts[2]], "image": [b"\xff"]})
    pyarrow.parquet.write_table(table, tmp_path / "tests/quiz/code.parquet")
    write_jsonl(tmp_path / "train.jsonl", {"x": texts[0], "y": " ".join(texts[1:])})
    command = ["decontaminate", "train.jsonl", "--against", "tests", "--stats", "stats.json"]
    assert (
        "tests/maths.jsonl: 1 of 2 items leaked, 1 too plain to look for\n"
        "tests/quiz/: 2 of 3 items leaked\n"
        "  tests/quiz/art.csv: 1 of 2 items leaked\n"
        "  tests/quiz/code.parquet: 1 of 1 item leaked\n"
    ) in cli(*command, *named("q", "a", "prompt")).err
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert stats["leaked_by_benchmark"] == {
        "tests/maths.jsonl": {"leaked": 1, "items": 2, "too_plain": 1, "records": 1},
        "tests/quiz/": {"leaked": 2, "items": 3, "too_plain": 0, "records": 1},
    }
    assert stats["leaked_by_file"]["tests/quiz/art.csv"] == {"leaked": 1, "items": 2}
    assert "code.parquet has no field" in cli(*command, *named("q", "a"), code=2).err
    assert "the field 'typo'" in cli(*command, *named("q", "prompt", "typo"), code=2).err
    apart = ["--against", "tests/quiz", "--against", "tests/maths.jsonl", *named("q", "prompt")]
    assert "tests/quiz/: 2 of 3 items leaked\n" in cli(*command[:2], *apart).err


def test_roles_apply_to_each_field_of_a_test_item(cli, tmp_path):
    chat = [{"role": "system", "content": prose(1, 60)}, {"role": "user", "content": prose(2, 9)}]
    write_files(tmp_path, {"tests.jsonl": lines([{"id": "i", "chat": chat, "a": prose(3)}])})
    asked = ({"id": one["role"], "messages": [one | {"role": "user"}]} for one in chat)
    write_files(tmp_path, {"train.jsonl": lines(asked)})
    flags = ["--against", "tests.jsonl", "--roles", "user", *named("chat", "a")]
    assert cli("decontaminate", "train.jsonl", *flags).pairs == {("user", "i")}


def test_too_many_fields_are_refused(cli, tmp_path):
    item = {f"f{n}": prose(n, 9) for n in range(13)}
    write_files(tmp_path, {"tests.jsonl": lines([item]), "train.txt": prose(1)})
    command = ["decontaminate", "train.txt", "--against", "tests.jsonl", *named(*item)]
    assert "at most 12" in cli(*command, code=2).err


def test_lines_are_suggested_and_become_items(cli, tmp_path):
    questions = [prose(n, 20) for n in range(4)]
    quiz = "\n\n".join(questions[:3])
    files = {"tests/quiz.txt": quiz, "tests/more.jsonl": lines([{"body": questions[3]}])}
    write_files(tmp_path, files | {"train.jsonl": lines({"body": one} for one in questions)})
    command = ["decontaminate", "train.jsonl", "--text-field", "body", "--against"]
    assert "add --against-lines" in cli(*command, "tests/quiz.txt").err
    found = cli(*command, "tests/quiz.txt", "--against-lines")
    assert {item for _, item in found.pairs} == {f"tests/quiz.txt:{n}" for n in (1, 3, 5)}
    assert "3 of 3 items leaked" in found.err
    assert "warning" not in found.err
    assert "4 test items, 4 leaked" in cli(*command, "tests", "--against-lines").err
    fields = ["--against-lines", *named("body")]
    assert "Leave out --against-field" in cli(*command, "tests/quiz.txt", *fields, code=2).err
    in_memory = lsh_cli.find_leaks({"r": questions[1]}, against={"q": quiz}, against_lines=True)
    assert [pair.b for pair in in_memory] == ["q:3"]


def test_passages_and_baselines_go_by_the_text_of_the_item(cli, tmp_path):
    item = {"id": "i", "q": prose(1, 27), "a": prose(2, 20)}
    write_files(tmp_path, {"tests.jsonl": lines([item])})
    write_jsonl(tmp_path / "train.jsonl", {"r": around(item["q"])})
    command = ["decontaminate", "train.jsonl", "--against", "tests.jsonl", *named("q", "a")]
    pair = json.loads(cli(*command, "--passages", "--format", "jsonl").stdout)
    assert (pair["score"], pair["shared"], pair["size_b"]) == (1, 20, 20)
    assert item["q"] in json.dumps(pair["passages"])

    def check(score, size_b, code):
        earlier = {"score": score, "a": "r", "b": "i", "size_b": size_b}
        write_files(tmp_path, {"baseline.jsonl": lines([earlier])})
        cli(*command, "--baseline", "baseline.jsonl", "--fail-on-match", code=code)

    check(1.0, 20, code=0)
    check(0.5, 40, code=0)  # as release 1.1.0 scored it, with the fields joined
    check(0.5, 20, code=1)  # the record had half of the question
    write_jsonl(tmp_path / "train.jsonl", {"r": f"{item['q']} {item['a']}"})
    check(0.5, 40, code=1)


def test_the_test_items_can_be_sent_to_another_process():
    text = prose(1, 20).encode()
    items = scoring.TestItems([Field(0, 0, [text])], 1, Settings(k=8))
    assert len(pickle.loads(pickle.dumps(items)).leaks(Ragged.of_bytes([text]))) == 1


ASKED = [prose(n, 20) for n in range(14)]
EXAMPLES = [{"input": text, "choices": [{"text": "yes"}, {"text": "no"}]} for text in ASKED]


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize(
    ("whole", "fields"),
    [
        ({"canary": "Keep out.", "examples": EXAMPLES}, ["examples.input"]),
        ({"canary": "Keep out.", "examples": EXAMPLES}, ["canary", "examples.input"]),
        ({"examples": EXAMPLES}, ["examples.input", "examples.choices.text"]),
        ({"examples": EXAMPLES}, ["input"]),
        ({"examples": EXAMPLES}, ["examples"]),
        ({"dev": EXAMPLES[:7], "test": EXAMPLES[7:]}, ["dev.input", "test.input"]),
        ({"data": [{"qas": EXAMPLES[:5]}, {"qas": EXAMPLES[5:]}]}, ["data.qas.input"]),
        ({"name": "quiz", "questions": ASKED}, ["questions"]),
        ({"input": dict(enumerate(ASKED))}, ["input"]),
        (dict(enumerate(EXAMPLES)), ["input"]),
    ],
)
def test_each_record_within_one_object_is_an_item(cli, tmp_path, whole, fields, indent):
    write_files(tmp_path, {"tests.json": json.dumps(whole, indent=indent)})
    write_jsonl(tmp_path / "train.jsonl", {f"r{n}": around(one) for n, one in enumerate(ASKED)})
    found = cli("decontaminate", "train.jsonl", "--against", "tests.json", *named(*fields))
    assert found.pairs == {(f"r{n}", f"tests.json:{n + 1}") for n in range(len(ASKED))}


@pytest.mark.parametrize(
    ("item", "fields"),
    [
        (EXAMPLES[0], ["input", "choices.text"]),
        ({"messages": [{"role": "user", "content": ASKED[0]}] * 2}, ["messages.content"]),
        ({"examples": EXAMPLES}, ["examples.0.input"]),
    ],
)
def test_one_object_may_be_one_item(leaks, item, fields):
    assert leaks([item], {"r": ASKED[0], "clean": ASKED[1]}, *fields) == {("r", 0)}


def test_many_texts_in_one_field_are_warned_of(cli, tmp_path):
    tasks = [{"inputs": [prose(f"{task} {n}", 9) for n in range(40)]} for task in "ab"]
    write_files(tmp_path, {"tests.jsonl": lines(tasks), "train.txt": prose(1)})
    found = cli("decontaminate", "train.txt", "--against", "tests.jsonl", *named("inputs"))
    assert "tests.jsonl has 40 texts in one field" in found.err


@pytest.mark.parametrize(
    "prompt",
    [
        "{}\nA. {}\nB. {}",
        "{}\r\nOptions:\r\n(A) {}\r\n(B) {}",
        "{}\n- a) {}\n- b) {}",
        "{}\n1. {}\n2. {}",
        "{} A: {} B: {}",
        "{} Choices: (a) {} (b) {}",
        "{}A、{}；B、{}",
    ],
)
def test_labels_between_short_fields_hide_no_leak(leaks, prompt):
    item = {"q": "Cebimi boşalttım.", "a": "Bir bilet aldım.", "b": "3 silah buldum."}
    records = {
        "asked": prompt.format(*item.values()),
        "clean": prompt.format("Ne?", item["a"], "Yok"),
    }
    assert leaks([item], records, *item) == {("asked", 0)}
    as_list = {"q": item["q"], "choices": [item["a"], item["b"]]}
    assert leaks([as_list], records, *as_list) == {("asked", 0)}


def test_the_fields_within_one_object_are_suggested(cli, tmp_path):
    whole = {"canary": "Keep out.", "examples": EXAMPLES}
    write_files(tmp_path, {"tests.json": json.dumps(whole), "train.txt": prose(1)})
    done = cli("decontaminate", "train.txt", "--against", "tests.json", *named("q"), code=2)
    assert "one of: 'canary', 'input', 'choices'." in done.err
