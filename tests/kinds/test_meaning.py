"""--semantic, with the real default model, which is loaded by its name."""

import json
import os
import shutil
import time

import numpy as np
import pytest

import lsh_cli
from lsh_cli.jobs.index import freshness, update
from lsh_cli.kinds.registry import DEFAULT_MODEL
from tests.support import SAMPLES, write_files, write_jsonl

pytest.importorskip("onnxruntime")

QUESTIONS = {
    "reset": "How do I reset my password?",
    "again": "How can I reset my password?",
    "forgot": "I forgot my password, what now?",
    "shop": "When does the shop close on Sundays?",
    "blank": " ",
}
TIDES, BEES, LIGHTS = (
    (SAMPLES / name).read_text()
    for name in ("science/tides.txt", "science/honeybees.txt", "history/lighthouses.txt")
)


@pytest.fixture(scope="module")
def files():
    from lsh_cli.kinds.meaning.files import find_model

    return find_model(DEFAULT_MODEL, print)


@pytest.fixture
def copy_of_model(files, tmp_path):
    return shutil.copytree(files.folder, tmp_path / "model", copy_function=os.symlink)


def test_meaning_matches_without_a_shared_shingle(lsh, tmp_path, files):
    write_jsonl(tmp_path / "q.jsonl", QUESTIONS | {"twice": QUESTIONS["shop"]})
    write_files(tmp_path, {"lsh-cli.toml": 'preset = "prose"\nthreshold = 0.01'})
    result = lsh("pairs", "q.jsonl", "--semantic", env={"HF_HUB_OFFLINE": "1"})
    assert result.pairs == {("again", "reset"), ("shop", "twice")}
    assert "(1 empty), 0 skipped, 5 embedded" in result.err
    assert ("forgot", "reset") in lsh("pairs", "q.jsonl", "--semantic", "-t", 0.7).pairs


def test_a_vector_is_the_same_in_any_company(files):
    from lsh_cli.kinds.meaning.model import Model

    model, texts = Model(files, 2), [*QUESTIONS.values(), TIDES * 3, *TIDES.split(".")]
    assert np.array_equal(model.embed(texts), [model.embed([text])[0] for text in texts])


def test_a_long_text_is_read_to_its_end():
    texts = {"bees": TIDES * 2 + BEES * 4, "lights": TIDES * 2 + LIGHTS * 4}
    found = lsh_cli.find_pairs(texts | {"more bees": "Notes. " + texts["bees"]}, semantic=True)
    assert [(pair.a, pair.b) for pair in found] == [("bees", "more bees")]


def test_an_index_embeds_what_changed_and_knows_its_model(lsh, tmp_path, copy_of_model):
    write_jsonl(tmp_path / "q.jsonl", QUESTIONS)
    lsh("index", "q.jsonl", "--semantic", "-o", "q.idx")
    write_jsonl(tmp_path / "q.jsonl", QUESTIONS | {"shop": "Where is the station?"})
    assert ", 2 embedded, 0 added, 1 changed" in lsh("index", "q.jsonl", "-o", "q.idx").err
    assert lsh("pairs", "q.idx").out == lsh("pairs", "q.jsonl", "--semantic").out
    asked = (
        "query",
        "q.idx",
        "--text",
        "Where can I find the station?",
        "-t",
        0.8,
        "--model",
        "model",
    )
    assert lsh(*asked).pairs == {("<text>", "shop")}
    write_files(copy_of_model, {"1_Pooling/config.json": '{"pooling_mode_cls_token": true}'})
    assert "another model" in lsh(*asked, code=2).err


def test_a_model_is_used_as_its_files_say(copy_of_model):
    def score():
        texts = {name: QUESTIONS[name] for name in ("reset", "shop")}
        return lsh_cli.find_pairs(texts, semantic=True, model=copy_of_model, threshold=0)[0].score

    scores = [score()]
    for name, content in {
        "sentence_bert_config.json": {"max_seq_length": 9},
        "config_sentence_transformers.json": {"prompts": {"x": "Hi: "}, "default_prompt_name": "x"},
        "1_Pooling/config.json": {"pooling_mode_cls_token": True},
    }.items():
        write_files(copy_of_model, {name: json.dumps(content)})
        scores.append(score())
    assert len({round(one, 3) for one in scores}) == 4
    write_files(copy_of_model, {"modules.json": '[{"type": "sentence_transformers.models.Dense"}]'})
    with pytest.raises(lsh_cli.LshError, match="leaves out layers"):
        score()


def test_drops_carry_cautions_and_deleting_needs_consent(lsh, tmp_path):
    texts = {
        "a.txt": "The new drug is safe for young children.",
        "b.txt": "The new drug is not safe for young children.",
        "c.txt": "Bake the bread for 20 minutes.",
        "d.txt": "Bake the bread for 25 minutes.",
    }
    write_files(tmp_path / "notes", texts)
    flags = ("dedup", "notes", "--semantic", "-t", 0.8)
    plan = lsh(*flags, "--format", "jsonl", "--report", "plan.html").out
    assert [json.loads(row)["cautions"] for row in plan.splitlines()] == [
        ["unread", "words"],
        ["numbers", "words"],
    ]
    assert "--allow-loss" in lsh(*flags, "--delete", code=2).err
    lsh(*flags, "--delete", "--allow-loss", "--cautious")
    assert len(list((tmp_path / "notes").iterdir())) == 4


def test_plagiarism_finds_a_copy_in_other_words():
    source = [
        "The doctor told the child to stay in bed for a week and to drink plenty of water.",
        "Her parents were frightened, because the fever had been rising for three days.",
        "On the fourth morning she woke up hungry and asked for something to eat.",
        "By the weekend she was playing in the garden with her brother again.",
        "The family later bought a present for the doctor to thank him for his help.",
    ]
    retold = [
        "A physician advised that this kid rest seven days in bed, taking lots of fluids.",
        "Mum and dad felt scared, since her temperature kept climbing over 3 days.",
        "Next day at dawn, waking up starving, this girl requested some food.",
        "Come Saturday, both siblings were back outside, having fun in their yard.",
        "Afterwards her relatives purchased a gift, thanking their physician for helping.",
    ]
    texts = {"ann": " ".join(retold), "bo": BEES}, {"book": " ".join(source)}

    def score(**options):
        found = lsh_cli.find_plagiarism(texts[0], against=texts[1], all_pairs=True, **options)
        return {(pair.a, pair.b): pair.passages[0].b.text for pair in found}

    assert score() == {}
    assert source[1] in score(semantic=True)["ann", "book"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--semantic -k 3", "Leave out -k"),
        ("--model a/b", "goes with --semantic"),
        ("--semantic --model ./missing", "is no folder"),
        ("--semantic --model .", "has no model.onnx"),
        ("--semantic --passages", "--passages"),
    ],
)
def test_what_does_not_fit_is_refused(lsh, tmp_path, flags, message):
    write_jsonl(tmp_path / "q.jsonl", QUESTIONS)
    assert message in lsh("pairs", "q.jsonl", *flags.split(), code=2).err


UNREADABLE = {
    "rain": "วันนี้ฝนตกหนักมากที่เชียงใหม่",
    "rice": "ฉันอยากกินข้าวผัดกุ้ง",
    "phone": "iPhone รถไฟจะออกเวลาแปดโมงเช้า",
    "horse": "一个小孩子在骑马。",
    "dog": "一个小孩子在喂狗。",
    "train": "電車は朝八時に出発します。",
    "cat": "고양이가 지붕 위에서 잠을 잡니다.",
    "sea": "Η θάλασσα είναι ήρεμη σήμερα.",
    "party": "🎉🎉",
    "rocket": "🚀🚀",
    "code": "a1" * 60,
    "other code": "b2" * 60,
}
MIXED = UNREADABLE | {
    "rain again": f" {UNREADABLE['rain']}\n",
    "reset": "张伟 asks: How do I reset my password? 😀 🎉",
    "again": "张伟 asks: How can I reset my password? 🚀",
}
EQUALS, WARNING = {("again", "reset"), ("rain", "rain again")}, "cannot read 13 texts"


def test_a_text_that_the_model_cannot_read_matches_only_its_equals(cli, tmp_path):
    write_jsonl(tmp_path / "t.jsonl", MIXED)
    done = cli("pairs", "t.jsonl", "--semantic", "-t", 0)
    assert (done.pairs, done.err.count("cannot read")) == (EQUALS, 1)
    assert WARNING in done.err
    assert "paraphrase-multilingual-MiniLM-L12-v2" in done.err
    assert "would drop 2" in cli("dedup", "t.jsonl", "--semantic").err
    assert WARNING in cli("index", "t.jsonl", "--semantic", "-o", "idx").err
    cli("index", "idx", "-o", "copy")
    stored = cli("pairs", "copy")
    assert (stored.pairs, WARNING in stored.err) == (EQUALS, True)
    assert cli("query", "idx", "--text", UNREADABLE["rice"]).pairs == {("<text>", "rice")}


def test_an_index_with_the_vectors_of_unknown_words_is_corrected(cli, tmp_path, monkeypatch):
    from lsh_cli.kinds.meaning.vocabulary import Vocabulary

    write_jsonl(tmp_path / "t.jsonl", MIXED)
    time.sleep(0.05)  # so that the index trusts its times
    with monkeypatch.context() as then:
        then.setattr(Vocabulary, "can_read", lambda *_: True)
        for module in (freshness, update):
            then.setattr(module, "EDITION", 2)
        cli("index", "t.jsonl", "--semantic", "-o", "idx")
    with monkeypatch.context() as bare:
        bare.setattr("lsh_cli.kinds.meaning.embedder.find_spec", lambda _: None)
        assert "may match each other" in cli("pairs", "idx").err
    for is_outdated in (True, False):
        done = cli("pairs", "idx")
        assert (done.pairs, "earlier version" in done.err) == (EQUALS, is_outdated)
        assert WARNING in done.err
        assert "embedded" not in done.err
        assert cli("query", "idx", "--text", UNREADABLE["rice"]).pairs == {("<text>", "rice")}
        cli("index", "t.jsonl", "-o", "idx")


def test_plagiarism_takes_no_unreadable_sentences_for_a_translation(cli, tmp_path):
    def essay(seed):
        letters = np.random.default_rng(seed).integers(0xE01, 0xE2E, (12, 40))
        return ".\n\n".join("".join(map(chr, sentence)) for sentence in letters)

    write_files(tmp_path / "class", {"ann.txt": essay(1), "bo.txt": essay(2), "cy.txt": BEES})
    done = cli("plagiarism", "class", "--semantic", "--fail-on-match")
    assert "cannot read 24 texts" in done.err
