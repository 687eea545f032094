"""dedup --cut-repeats"""

import csv
import gzip
import io
import json
import zipfile
from pathlib import Path

import pytest

from tests.jobs.repeats.support import function
from tests.support import prose, write_files, write_jsonl

SHARED = f'"{prose("shared", 60)}, größe."'
OWN = [prose(number, 70) for number in range(4)]
TEXTS = [f"{SHARED}\n\n{OWN[0]}", f'{OWN[1]} "é"\n\n{SHARED} {OWN[2]}', f"{OWN[3]}. {SHARED}\n"]
CUT = [TEXTS[0], f'{OWN[1]} "é"\n\n{OWN[2]}', f"{OWN[3]}."]
FLAG = ("--cut-repeats", 50)


def json_lines(texts):
    line = '{"n": 1.50e0, "big": 12345678901234567890123,  "text":%s , "title": %s}\r\n'
    return "".join(line % (json.dumps(text), json.dumps(SHARED)) for text in texts)


def table(texts, **dialect):
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL, **dialect).writerows(
        [("title", "text", "n"), *((t, u, "007") for t, u in zip(TEXTS, texts, strict=True))]
    )
    return out.getvalue()


FORMATS = {
    "a.jsonl": lambda texts: json_lines(texts).encode(),
    "wide.jsonl": lambda texts: json_lines(texts).encode("utf-16"),
    "a.json": lambda texts: json.dumps(
        [{"text": t} for t in texts], indent=1, ensure_ascii=False
    ).encode(),
    "a.csv": lambda texts: table(texts).encode(),
    "windows.csv": lambda texts: table(texts, delimiter=";").encode("cp1252"),
    "spark.csv": lambda texts: table(texts, doublequote=False, escapechar="\\").encode(),
}


@pytest.mark.parametrize("name", FORMATS)
def test_later_copies_go_and_every_other_byte_stays(cli, name):
    Path(name).write_bytes(FORMATS[name](TEXTS))
    done = cli("dedup", name, *FLAG, "-o", "-")
    assert done.stdout == FORMATS[name](CUT)
    assert "2 passages cut (122 words)" in done.err


@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
def test_columns_keep_their_types(cli, suffix):
    pa = pytest.importorskip("pyarrow")
    from pyarrow import feather, parquet

    def chats(texts):
        turns = [
            [{"role": "user", "content": text}, {"role": "bot", "content": None}] for text in texts
        ]
        return pa.table({"turns": turns, "at": pa.array([1, 2, 3], pa.timestamp("ns"))})

    module = parquet if suffix == "parquet" else feather
    (parquet.write_table if module is parquet else feather.write_feather)(
        chats(TEXTS), f"a.{suffix}"
    )
    cli("dedup", f"a.{suffix}", "--text-field", "turns", *FLAG, "-o", f"b.{suffix}")
    assert module.read_table(f"b.{suffix}").equals(chats(CUT))


def test_dropped_records_hold_no_first_copy_and_a_run_keeps_its_start(cli):
    lines = [TEXTS[2][:-1], f"{TEXTS[2][:-1]} more", "again and " * 200]
    Path("a.txt").write_text("\n".join(lines) + "\n")
    done = cli("dedup", "a.txt", "--lines", *FLAG, "-o", "-")
    assert done.out == f"{lines[1]}\n{('again and ' * 25).strip()}\n"


def test_shards_and_prose_are_cut_but_not_code_or_markup(cli):
    remark = f"# {SHARED}\n{function(1)}"
    files = {
        "a.txt": TEXTS[0],
        "b.md": TEXTS[2],
        "c.py": remark,
        "d.html": f"<p>{prose(9)} {SHARED}",
    }
    write_files(Path("in"), files | {"e.jsonl.gz": gzip.compress(json_lines(TEXTS[1:2]).encode())})
    done = cli("dedup", "in", *FLAG, "-o", "out/")
    assert {name: Path("out", name).read_text() for name in files} == files | {
        "b.md": CUT[2] + "\n"
    }
    assert gzip.decompress(Path("out/e.jsonl.gz").read_bytes()).decode() == json_lines(CUT[1:2])
    assert "not cut from 2 documents, such as in in/c.py" in done.err


def test_what_is_protected_or_against_stays_whole_and_comes_first(cli):
    def texts(*options):
        done = cli("dedup", "a.jsonl", *FLAG, "-o", "-", *options)
        return [json.loads(line)["text"] for line in done.out.splitlines()]

    write_jsonl(Path("a.jsonl"), dict(zip("abc", TEXTS, strict=True)))
    assert texts("--protect", "c") == [OWN[0], CUT[1], TEXTS[2]]
    Path("old.txt").write_text(f"{OWN[0]} {prose(8)}")
    cli("index", "old.txt", "-o", "idx")
    assert texts("--against", "idx") == [SHARED, *CUT[1:]]
    assert texts("--against", "old.txt", "--only-against") == [SHARED, *TEXTS[1:]]
    assert "Add -o" in cli("dedup", "a.jsonl", *FLAG, code=2).err


def test_each_member_of_an_archive_counts_among_those_that_were_not_cut(cli):
    Path("a.txt").write_text(TEXTS[0])
    with zipfile.ZipFile("b.zip", "w") as archive:
        archive.writestr("one.txt", TEXTS[1])
        archive.writestr("two.txt", TEXTS[2])
    done = cli("dedup", "a.txt", "b.zip", *FLAG, "-o", "out/")
    assert "not cut from 2 documents, such as in b.zip" in done.err
