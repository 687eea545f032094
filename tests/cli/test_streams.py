"""`uniq`, and `query` on a pipe. A test waits for each answer before it sends more."""

import gzip
import json
import os
import random
import re
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from itertools import count, islice

import pytest

import lsh_cli
from lsh_cli.sources.streams import PAUSE, Stream
from tests.support import ROOT, edited, prose, score, shingles, words, write_files

TITLES = ["How to mend a bicycle tyre", "Canal locks, explained", "How to mend a bicycle tire"]
TEXTS = [prose(1), prose(2), edited(prose(1), 1), prose(3)]
AS_DEDUP = ("dedup", "--lines", "--preset", "short", "--keep", "first", "-o", "-")


def lines(texts):
    return "".join(f"{text}\n" for text in texts)


def titles(seed, how_many=400):
    """Many are near the threshold, and some have no word."""
    rng, made = random.Random(seed), []
    stock = ["".join(rng.choices("aeioulmnrsté漢", k=rng.randint(2, 7))) for _ in range(60)]
    stock += ["17", "a4", "2024", "٣", "x_9"]
    for _ in range(how_many):
        parts = rng.choices(stock, k=rng.choice([0, 1, 3, 5, 8]))
        if made and rng.random() < 0.6:
            parts = rng.choice(made).split()[rng.randrange(2) :] + parts[: rng.randrange(3)]
        made.append(" ".join(parts) or rng.choice(["", "--"]))
    return made


def by_plain_sets(texts, threshold="0.6", last=None, measure="jaccard"):
    """The position of each kept text, with its count."""
    counts, remembered = {}, {}
    for at, text in enumerate(texts):
        own = shingles(text, "char", 3)
        scores = {kept: score(own, other, measure) for kept, other in remembered.items()}
        matches = [kept for kept, one in scores.items() if one and one >= Fraction(threshold)]
        keeper = min(matches, default=at)
        counts[keeper] = counts.get(keeper, 0) + 1
        if own:
            remembered[keeper] = remembered.pop(keeper, own)
        if last and len(remembered) > last:
            del remembered[next(iter(remembered))]
    return counts


@contextmanager
def running(folder, *arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-m", "lsh_cli", *arguments]
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    if os.name == "posix":  # a job in the background passes on that Ctrl-C is ignored
        pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, cwd=folder, env=env, bufsize=0, **pipes) as process:
        watchdog = threading.Timer(120, process.kill)  # a hang then fails as a missing answer
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def answer(process, text):
    process.stdin.write(text.encode())
    return process.stdout.readline().decode()


@pytest.mark.parametrize("seed", range(5))
def test_it_prints_what_dedup_prints(cli, tmp_path, seed):
    write_files(tmp_path, {"t.txt": lines(titles(seed))})
    printed = cli("uniq", "t.txt").stdout
    assert printed == cli(*AS_DEDUP, "t.txt").stdout
    assert 50 < printed.count(b"\n") < 350


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ([], {}),
        (["--last", 1], {"last": 1}),
        (["--last", 20], {"last": 20}),
        (["--exact", "--last", 50], {"last": 50}),
        (["-t", "0.2"], {"threshold": "0.2"}),
        (["-t", "0"], {"threshold": "0"}),
        (["-t", "1"], {"threshold": "1"}),
        (["--exact", "-t", "0.50000000000000001"], {"threshold": "0.50000000000000001"}),
        (["--measure", "containment"], {"measure": "containment"}),
    ],
)
def test_it_counts_as_plain_sets_do(cli, tmp_path, flags, settings):
    texts = titles("counts")
    write_files(tmp_path, {"t.txt": lines(texts)})
    counts = by_plain_sets(texts, **settings)
    expected = [f"{number}\t{texts[at]}" for at, number in counts.items()]
    assert cli("uniq", "-c", "t.txt", *flags).out == lines(expected)


def test_any_number_makes_all_words_with_a_digit_one(cli, tmp_path):
    texts = titles("numbers")
    write_files(tmp_path, {"t.txt": lines(texts)})
    masked = [" ".join("0" if re.search(r"\d", w) else w for w in words(text)) for text in texts]
    expected = [texts[at] for at in by_plain_sets(masked, "0.9")]
    assert cli("uniq", "--any-number", "-t", "0.9", "t.txt").out == lines(expected)
    assert len(expected) < len(by_plain_sets(texts, "0.9"))


def test_a_pipe_a_file_and_the_twin_give_the_same_bytes(lsh, tmp_path):
    data = lines(titles("long", 2000) * 12).encode()
    (tmp_path / "t.txt").write_bytes(data)
    printed = lsh("uniq", "--last", 40, "t.txt").stdout
    assert lsh("uniq", "--last", 40, stdin=data).stdout == printed
    assert lsh("uniq", "--last", 40, "-j", 1, stdin=gzip.compress(data)).stdout == printed
    assert lsh("uniq", "--last", 40, "t.txt", env={"LSH_CLI_KERNEL": "numpy"}).stdout == printed


LAYOUTS = {
    "jsonl": ("", lambda text: json.dumps({"n": 1.50, "body": text}) + "\r\n"),
    "csv": ("n,body\n", lambda text: f'1,"{text}\nand ""more"""\n'),
    "tsv": ("n\tbody\n", lambda text: f"1\t{text}\n"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_records_are_printed_byte_for_byte(lsh, layout, encoding):
    header, record = LAYOUTS[layout]
    given, kept = ((header + "".join(map(record, some))) for some in (TEXTS, TEXTS[:2] + TEXTS[3:]))
    flags = ["--input-format", layout] if encoding == "utf-16" else []
    result = lsh("uniq", "--text-field", "body", *flags, stdin=given.encode(encoding))
    assert result.stdout == kept.encode(encoding)
    assert "4 records, 0 skipped, 3 kept, 1 dropped" in result.err


def test_an_array_stays_an_array(cli, tmp_path):
    write_files(tmp_path, {"a.json": json.dumps([{"text": text} for text in TEXTS], indent=1)})
    assert [one["text"] for one in json.loads(cli("uniq", "a.json").out)] == TEXTS[:2] + TEXTS[3:]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_record_comes_out_before_the_next_goes_in(tmp_path, layout):
    header, record = LAYOUTS[layout]
    with running(tmp_path, "uniq", "--text-field", "body") as process:
        assert not header or answer(process, header) == header
        for sent in ([TEXTS[0]], [TEXTS[1]], [TEXTS[2], TEXTS[3]]):
            process.stdin.write("".join(map(record, sent)).encode())
            expected = record(sent[-1]).encode().splitlines(keepends=True)
            assert [process.stdout.readline() for _ in expected] == expected


def test_a_line_that_has_only_begun_holds_back_no_other(tmp_path):
    with running(tmp_path, "uniq") as process:
        assert answer(process, f"{TITLES[0]}\nCanal lo") == f"{TITLES[0]}\n"
        assert answer(process, "cks, explained\n") == f"{TITLES[1]}\n"
        assert answer(process, f"{TITLES[2]}\nTides\n") == "Tides\n"
        assert process.communicate(b"No end")[0] == b"No end"


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_and_a_closed_pipe_end_it_quietly(tmp_path):
    with running(tmp_path, "uniq") as process:
        answer(process, "One\n")
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, b"")
    with running(tmp_path, "uniq") as process:
        answer(process, "One\n")
        process.stdout.close()
        process.stdin.write(b"Another\n")
        assert (process.wait(), process.stderr.read()) == (0, b"")


def test_a_broken_record_is_printed_and_named_at_once(tmp_path):
    good = json.dumps({"text": TEXTS[0]}) + "\n"
    with running(tmp_path, "uniq") as process:
        assert answer(process, good) == good
        assert answer(process, "{broken\n") == "{broken\n"
        assert b"cannot read -:2" in process.stderr.readline()
        out, err = process.communicate(good.encode())
        assert (process.returncode, out, b"cannot read" in err) == (3, b"", False)


def test_json_without_the_text_field_is_lines_only_if_nothing_promises_records(lsh, tmp_path):
    log = lines(json.dumps({"msg": title}) for title in TITLES)
    piped = lsh("uniq", stdin=log)
    assert piped.out.count("\n") == 2
    assert "--text-field one of: 'msg'" in piped.err
    write_files(tmp_path, {"log.jsonl": log})
    assert "--text-field one of: 'msg'" in lsh("uniq", "log.jsonl", code=2).err
    assert lsh("uniq", "log.jsonl", "--lines").out == piped.out
    assert "--input-format" in lsh("uniq", "--text-field", "msg", stdin="plain\n", code=2).err


def test_several_sources_are_one_stream(cli, tmp_path):
    table = "text\nsome words\n"
    write_files(tmp_path, {"a.txt": TITLES[0], "b.txt": lines(TITLES[::-1]), "empty.txt": ""})
    write_files(tmp_path, {"a.csv": table, "b.csv": table, "photo.png": b"\x89PNG\0\0\0\0"})
    assert cli("uniq", "a.txt", "empty.txt", "b.txt").out == lines(TITLES[:2])
    assert "would not make one file" in cli("uniq", "a.csv", "b.csv", code=2).err
    assert "photo.png: an image" in cli("uniq", "a.txt", "photo.png", code=3).err
    assert cli("uniq", "empty.txt").out == ""


def test_output_and_exit_codes(cli, tmp_path):
    write_files(tmp_path, {"t.txt": lines(TITLES)})
    cli("uniq", "t.txt", "-o", "kept.txt.gz", "--fail-on-match", code=1)
    assert gzip.decompress((tmp_path / "kept.txt.gz").read_bytes()).decode() == lines(TITLES[:2])
    cli("uniq", "kept.txt.gz", "--fail-on-match")
    assert "not what .xlsx promises" in cli("uniq", "t.txt", "-o", "kept.xlsx").err
    assert "one of the inputs" in cli("uniq", "t.txt", "-o", "t.txt", code=2).err
    assert "use dedup" in cli("uniq", "t.txt", "--measure", "cosine", code=2).err


def test_the_generator_asks_for_no_item_ahead():
    asked = []

    def endless():
        for number in count():
            asked.append(number)
            yield prose(number // 2, 8)

    assert list(islice(lsh_cli.uniq(endless()), 2)) == [prose(0, 8), prose(1, 8)]
    assert asked == [0, 1, 2]


def test_the_generator_takes_lists_files_and_records(tmp_path):
    texts = titles("api", 3000)[:300] * 8
    expected = [texts[at] for at in by_plain_sets(texts, last=9)]
    assert list(lsh_cli.uniq(texts, last=9)) == expected
    with (write_files(tmp_path, {"t": lines(texts)}) / "t").open(encoding="utf-8") as file:
        assert "".join(lsh_cli.uniq(file, last=9)) == lines(expected)
    records = [{"body": text} for text in TEXTS]
    assert list(lsh_cli.uniq(records, text_field="body")) == records[:2] + records[3:]
    for items, keywords, fix in (
        (records, {}, "`text_field`"),
        ("t.txt", {}, "open"),
        (TITLES, {"semantic": True}, "`semantic=True`"),
        (TITLES, {"last": 0}, "`last`"),
    ):
        with pytest.raises(lsh_cli.LshError, match=fix):
            list(lsh_cli.uniq(items, **keywords))


@pytest.fixture
def known(lsh, tmp_path):
    texts = [prose(number, 12) for number in range(12)]
    write_files(tmp_path, {"known.txt": lines(texts)})
    lsh("index", "--lines", "known.txt", "-o", "known.idx")
    return texts


@pytest.mark.parametrize("corpus", ["known.idx", "known.txt"])
def test_query_answers_each_line_as_it_arrives(tmp_path, known, corpus):
    with running(tmp_path, "query", corpus, "-", "--lines", "--fail-on-match") as process:
        assert answer(process, lines(known[:1])) == "1.000000\t-:1\tknown.txt:1\n"
        assert answer(process, lines(["unknown", known[2]])) == "1.000000\t-:3\tknown.txt:3\n"
        out, err = process.communicate(lines(known[3:]).encode())
    assert out.decode() == lines(f"1.000000\t-:{n}\tknown.txt:{n}" for n in range(4, 13))
    assert (process.returncode, b"12 documents, 0 skipped, 12 in the corpus" in err) == (1, True)


@pytest.mark.parametrize("format", ["csv", "jsonl"])
@pytest.mark.parametrize("layout", ["jsonl", "tsv"])
def test_query_gives_the_bytes_that_a_file_gets(lsh, tmp_path, known, layout, format):
    if layout == "tsv":
        header, record = "id\ttext\n", "{id}\t{text}\n".format_map
    else:
        header, record = "", lambda fields: json.dumps(fields) + "\n"
    records = [record({"id": f"q{at}", "text": text}) for at, text in enumerate(known[:3])]
    write_files(tmp_path, {"asked": header + "".join(records)})
    flags = ("--format", format, "--input-format", layout)
    expected = lsh("query", "known.idx", "asked", *flags).out
    with running(tmp_path, "query", "known.idx", "-", *flags) as process:
        printed = answer(process, header + records[0])
        printed += process.stdout.readline().decode() if format == "csv" else ""
        printed += "".join(answer(process, one) for one in records[1:])
        assert printed + process.communicate()[0].decode() == expected


def test_a_pipe_without_a_pause_is_answered_in_the_order_of_the_ids(tmp_path, known):
    theirs, ours = os.pipe()
    os.write(ours, lines(known).encode())
    os.close(ours)
    command = [sys.executable, "-m", "lsh_cli", "query", "known.idx", "-", "--lines"]
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output(command, stdin=theirs, cwd=tmp_path, env=env, text=True)
    os.close(theirs)
    asked = [row.split("\t")[1] for row in printed.splitlines()]
    assert asked == sorted(f"-:{number}" for number in range(1, 13))


BOOKS = [{"source": "https://example.org/catalogue/books", "text": t} for t in ("Emma", "Dracula")]
BOOK_LINES = lines(map(json.dumps, BOOKS))
LOG = lines(TITLES).encode()


@pytest.mark.parametrize(
    ("data", "flags", "kept"),
    [
        (f"\n{BOOK_LINES}".encode(), [], None),
        (json.dumps(BOOKS, indent=1).encode(), [], None),
        (json.dumps(BOOKS, indent=1).encode(), ["--text-field", "text"], None),
        (f"starting\n{BOOK_LINES}".encode(), ["--text-field", "text"], None),
        (b"text\nEmma\nemma\n", ["--text-field", "text"], b"text\nEmma\n"),
        (lines(TITLES).encode("utf-16-le"), [], lines(TITLES[:2]).encode("utf-16-le")),
        (LOG + bytes(300) + LOG, [], lines(TITLES[:2]).encode()),
        (gzip.compress(LOG) + b"junk", [], lines(TITLES[:2]).encode()),
    ],
)
def test_a_pause_after_each_line_changes_nothing(cli, monkeypatch, data, flags, kept):
    for parts in ([data], [p for line in data.splitlines(keepends=True) for p in (line, PAUSE)]):
        stream = nullcontext(Stream.prompt(parts))
        monkeypatch.setattr("lsh_cli.jobs.uniq.job.open_as_it_arrives", lambda _, one=stream: one)
        assert cli("uniq", *flags, code=None).stdout == (kept or data)


def test_query_waits_for_a_first_record_and_not_for_a_table_to_fill(tmp_path, known):
    with running(tmp_path, "query", "known.idx", "-") as process:
        process.stdin.write(b"\n")
        assert answer(process, json.dumps({"text": known[0]}) + "\n").endswith("known.txt:1\n")
    with running(tmp_path, "query", "known.idx", "-", "--text-field", "text") as process:
        first, rest = known[0].split(" ", 1)
        assert answer(process, f'id\ttext\nq\t"{first}" {rest}\n') == "1.000000\tq\tknown.txt:1\n"


@pytest.mark.parametrize(
    ("piped", "fix"),
    [
        ("id,text\na,Emma\n", "--input-format csv"),
        (f"starting\n{BOOK_LINES}", "--input-format jsonl"),
        ("Emma\nDracula\n", "add --lines"),
        ("./a/one.yml\n./a/two.yml\n", "--files-from -"),
    ],
)
def test_a_pipe_that_is_taken_for_one_document_is_questioned(lsh, known, piped, fix):
    assert fix in lsh("query", "known.idx", "-", "-q", "--fail-on-match", stdin=piped).err


def test_lines_that_are_too_short_for_their_shingles_get_advice(lsh):
    assert "--preset short also" in lsh("pairs", "--lines", "-", stdin="a b\na b\nc\n").err
    assert "--preset short" not in lsh("pairs", "--lines", "-", stdin=lines(TEXTS)).err


def test_a_result_does_not_replace_standard_input(cli, tmp_path):
    saved = os.dup(0)
    with (write_files(tmp_path, {"b.jsonl": BOOK_LINES}) / "b.jsonl").open() as file:
        os.dup2(file.fileno(), 0)
        try:
            assert "one of the inputs" in cli("pairs", "-", "-o", "b.jsonl", code=2).err
        finally:
            os.dup2(saved, 0)
            os.close(saved)


def test_records_that_are_filtered_as_lines_are_questioned(lsh):
    assert "--input-format jsonl" in lsh("uniq", "-q", stdin=f"# books\n{BOOK_LINES}").err
    assert "jq -c" in lsh("uniq", "-q", stdin=json.dumps(BOOKS[0], indent=1)).err
