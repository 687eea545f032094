"""A file is deleted only if its keeper really holds it."""

import json
import random
import re
import unicodedata
from difflib import SequenceMatcher
from pathlib import Path

import pytest

from tests.store.support import contents
from tests.support import edited, prose, write_files, write_jsonl

TEXT = prose(0, 300)


def ledger(rng, signs):
    amounts = random.Random(rng).choices(range(10, 9000), k=len(signs))
    return "".join(f"item{i} {s}{n}\n" for i, (s, n) in enumerate(zip(signs, amounts, strict=True)))


def labels(seed, alphabet="01", count=2000):
    return "\n".join(random.Random(seed).choices(alphabet, k=count))


UNLIKE = {
    "signs": (ledger(1, "+" * 40), ledger(1, "-" * 40)),
    "labels": (labels(1), labels(2)),
    "three labels": (labels(1, "abc", 9000), labels(2, "abc", 9000)),
    "operators": (TEXT.replace(" ", " < "), TEXT.replace(" ", " > ")),
    "emoji": (TEXT.replace(" ", " 👍 "), TEXT.replace(" ", " 👎 ")),
    "powers": (TEXT.replace(" ", "² "), TEXT.replace(" ", "2 ")),
    "repeats": (f"{TEXT} end", f"{TEXT}\n" * 6),
}


@pytest.mark.parametrize("kind", UNLIKE)
def test_what_scores_high_but_differs_is_left_unless_loss_is_allowed(cli, kind):
    data = write_files(Path("data"), dict(zip(("a.txt", "b.txt"), UNLIKE[kind], strict=True)))
    protect = ["--protect", "data/a.txt"]
    assert len(cli("dedup", "data", *protect).rows) == 1
    for action in (["--delete"], ["--delete", "--force"], ["-0"]):
        done = cli("dedup", "data", *protect, *action, code=3)
        assert done.out == ""
        assert re.search(r"b\.txt was left as it is: .* data/a\.txt .*--allow-loss", done.err)
    assert len(contents(data)) == 2
    cli("dedup", "data", *protect, "--delete", "--allow-loss")
    assert contents(data).keys() == {"a.txt"}


@pytest.mark.parametrize("unit", ["word", "char", "line"])
def test_case_spacing_encoding_and_quotes_do_not_count(cli, unit):
    text = "".join(f'Café "w{i}" isn\'t far, {i} + 2.\n' for i in range(30))
    curly = text.replace('"w', "“w").replace('"', "”").replace("'", "’")
    copies = [
        text.upper(),
        text.replace(" ", " \t ").replace("\n", "\r\n\r\n"),
        text.encode("utf-16"),
        unicodedata.normalize("NFD", text),
        curly,
    ]
    write_files(Path("data"), {f"{i}.txt": copy for i, copy in enumerate([text, *copies])})
    cli("dedup", "data", "--delete", "--unit", unit, "-t", "1")
    assert contents("data").keys() == {"0.txt"}


def test_a_long_text_is_not_deleted_for_a_note_that_it_contains(cli):
    write_files(Path(), {"new/long.txt": TEXT, "old/note.txt": " ".join(TEXT.split()[:6])})
    flags = ["--measure", "containment", "--delete"]
    assert "less than 1%" in cli("dedup", "new", "--against", "old", *flags, code=3).err
    cli("dedup", "old", "--against", "new", *flags)
    assert contents(".").keys() == {"new/long.txt"}


def test_the_prose_threshold_deletes_only_when_it_is_typed(cli, monkeypatch):
    write_files(Path("data"), {"a.txt": TEXT, "b.txt": TEXT})
    assert "-t 0.1" in cli("dedup", "data", "--preset", "prose", "--delete", code=2).err
    Path("lsh-cli.toml").write_text("threshold = 0.1")
    cli("dedup", "data", "-0", code=2)
    monkeypatch.setenv("LSH_CLI_THRESHOLD", "0.1")
    cli("dedup", "data", "--delete", code=2)
    assert len(contents("data")) == 2
    assert len(cli("dedup", "data", "--preset", "prose", "--delete", "-t", "0.1").rows) == 1


@pytest.mark.parametrize("action", [["--move-to", "q"], ["--delete"], ["-0"]])
def test_a_record_file_read_as_one_document_goes_only_if_it_is_equal(cli, action):
    def shard(first):
        records = ({"n": first + i, "licence": TEXT} for i in range(3))
        return "".join(json.dumps(record) + "\n" for record in records)

    write_files(Path("data"), {"0.jsonl": shard(0), "1.jsonl": shard(10), "2.jsonl": shard(0)})
    done = cli("dedup", "data", *action, "--removed", "gone.tsv", code=3)
    assert "data/1.jsonl was left as it is: it holds records" in done.err
    assert Path("gone.tsv").read_text() == "data/2.jsonl\tdata/0.jsonl\t1.000000\n"


@pytest.mark.parametrize("action", [["--move-to", "q"], ["--delete"]])
def test_records_in_a_folder_stay_and_the_files_are_handled(cli, action):
    write_files(Path("data"), {"a.txt": TEXT, "b.txt": TEXT})
    records = write_jsonl(Path("data/notes.jsonl"), {"x": prose(1), "y": prose(1)}).read_bytes()
    assert "left 1 duplicate record in data/notes.jsonl" in cli("dedup", "data", *action).err
    assert contents("data") == {"a.txt": TEXT.encode(), "notes.jsonl": records}


def random_family(rng):
    """An original and some files that a score may take for its copies."""
    size, kind = rng.choice([20, 80, 300]), rng.choice(["prose", "ledger", "labels", "sums"])
    if kind == "ledger":
        seed, flipped = rng.random(), [0, 0, 0.02, 0.3, 1]
        return [ledger(seed, ["+-"[rng.random() < p] for _ in range(size)]) for p in flipped]
    if kind == "labels":
        first = labels(rng.random(), alphabet := rng.sample("0123456789", 2), 600)
        return [first, first, first[:400], labels(rng.random(), alphabet, 600)]
    text = prose(rng.random(), size)
    if kind == "sums":
        return [text.replace(" ", f" {sign} ") for sign in ("+", "+", "-", "×")]
    return [text, edited(text, 1), f"{text}\n" * 3, text[:60], f"{text} {prose(rng.random(), 9)}"]


def share_found_by_diff(lost, kept):
    lost, kept = (re.findall(r"\w+|\S", text.lower()) for text in (lost, kept))
    blocks = SequenceMatcher(None, lost, kept, autojunk=False).get_matching_blocks()
    return sum(block.size for block in blocks) / len(lost)


@pytest.mark.parametrize("seed", range(6))
def test_a_diff_finds_the_thresholds_share_of_each_deleted_file_in_its_keeper(cli, seed):
    rng = random.Random(seed)
    texts = [text for _ in range(12) for text in random_family(rng)]
    files = {f"data/{i}.txt": text for i, text in enumerate(rng.sample(texts, len(texts)))}
    write_files(Path(), files)
    threshold = rng.choice([0.6, 0.8, 0.9])
    flags = ["-t", threshold, "--measure", rng.choice(["jaccard", "containment"])]
    flags += ["--keep", rng.choice(["longest", "shortest", "first"])]
    cli("dedup", "data", *flags, "--delete", "--removed", "gone.tsv", code=3)
    gone = [line.split("\t") for line in Path("gone.tsv").read_text().splitlines()]
    assert {name for name in files if not Path(name).exists()} == {row[0] for row in gone} != set()
    for lost, kept, _ in gone:
        assert Path(kept).exists()
        assert share_found_by_diff(files[lost], files[kept]) >= threshold
