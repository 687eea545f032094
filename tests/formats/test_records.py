import csv
import gzip
import io
import json
import pickle
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from lsh_cli.core.account import Account
from lsh_cli.core.errors import UsageError
from lsh_cli.formats.pieces import ranges, splittable
from lsh_cli.formats.records import lines
from lsh_cli.formats.registry import ARCHIVE_SUFFIXES
from lsh_cli.sources import streams
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.walk import walk
from tests.formats.support import read, write

UNTIDY = b"""{"id": "broken", "text":
{"id": "none", "other": 1}

{"ID": 7, "Text": "seven"}\r
{"id": null, "text": null}
[1, 2]
{"id": 123456789012345678901234567890, "text": "lone \\ud800"}
{"id": 1.50, "text": ["two", "parts"]}
\0\0\0
{"id": "\\udc80", "text": "last"}"""


@pytest.mark.parametrize("piece_bytes", [1, 17, 100, 1 << 20])
@pytest.mark.parametrize("name", ["a.jsonl", "a.json", "a.jsonl.gz"])
def test_untidy_json_lines(name, piece_bytes):
    write(name, gzip.compress(UNTIDY) if name.endswith("gz") else UNTIDY)
    result = read(name, piece_bytes=piece_bytes)
    assert result.documents == [
        ("none", ""),
        ("7", "seven"),
        (f"{name}:5", ""),
        ("123456789012345678901234567890", "lone ?"),
        ("1.50", "two\nparts"),
        ("\udc80", "last"),
    ]
    assert [problem.number for problem in result.account.problems] == [1, 6, 9]


@settings(
    max_examples=40,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(st.text('ab é語"\\,;\t\r\n[]{}'), min_size=1, max_size=6), st.integers(3, 40))
def test_every_format_gives_back_what_was_written(monkeypatch, texts, block):
    monkeypatch.setattr(streams, "BLOCK", block)
    records = [{"id": f"r{at}", "text": text} for at, text in enumerate(texts)]
    write("a.jsonl", "".join(json.dumps(record) + "\n" for record in records))
    write("a.json", json.dumps(records, indent=1, ensure_ascii=False))
    for name, delimiter in (("a.csv", ","), ("b.csv", ";"), ("a.tsv", "\t")):
        with open(name, "w", newline="", encoding="utf-8") as file:
            rows = [("id", "text"), *(record.values() for record in records)]
            csv.writer(file, delimiter=delimiter).writerows(rows)
    expected = [tuple(record.values()) for record in records]
    for name in ("a.jsonl", "a.json", "a.csv", "b.csv", "a.tsv"):
        assert read(name, piece_bytes=block).documents == expected


def test_fields_join_and_nest():
    write("a.jsonl", '{"m": {"Key": 4, "body": "b"}}\n{"title": "t", "m": {"body": "c"}}\n')
    result = read("a.jsonl", text_field=("title", "M.body"), id_field="m.key", piece_bytes=9)
    assert result.documents == [("4", "b"), ("a.jsonl:2", "t\nc")]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.jsonl", '{"kind": "text", "body": "x"}\n'),
        ("a.json", '[{"kind": "text", "body": "x"}]'),
        ("a.csv", "kind,body\ntext,x\n"),
    ],
)
def test_without_the_text_field_a_file_is_one_document(name, content):
    result = read(write(name, content))
    assert (result.documents, result.formats) == ([(name, content)], ["text"])
    assert "--text-field one of: 'kind', 'body'" in next(iter(result.account.notes))
    with pytest.raises(UsageError, match=r"'bdy'.*'kind', 'body'"):
        read(name, text_field=("body", "bdy"))


def test_a_file_with_no_records_is_counted():
    for name, content in (("a.jsonl", ""), ("b.jsonl", "\n"), ("c.json", "[]"), ("d.csv", "text")):
        write(name, content)
    result = read(".")
    assert (result.documents, result.account.skipped) == ([], {"no records": 4})


def test_json_that_is_no_data_set_is_one_document():
    contents = ['{\n "text": "OK"\n}', "[1, 2]", "// not JSON"]
    for at, content in enumerate(contents):
        write(f"{at}.json", content)
    result = read(".")
    assert (result.texts, result.problems) == (contents, [])
    assert read("0.json", text_field=("text",)).texts == ["OK"]


def test_a_broken_element_and_a_missing_end_are_reported():
    result = read(write("a.json", '[{"text": "a"}, {"text" "b"}, {"text": "c"}, {"te'))
    assert result.documents == [("a.json:1", "a"), ("a.json:3", "c")]
    assert [problem.number for problem in result.account.problems] == [2, 4, 0]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("above", ["", "sep=;\r\n", "Text;;\r\n;;\r\n", "Stand:;März\r\n\r\n"])
def test_a_table_from_a_german_excel(above, encoding):
    table = 'ID;Preis; Text\r\n1;1,5;"Schöne Grüße;\r\naus München"\r\n;;\r\n;2;Für die Straße\r\n'
    result = read(write("a.csv", (above + table).encode(encoding)))
    assert result.documents == [
        ("1", "Schöne Grüße;\r\naus München"),
        ("a.csv:2", "Für die Straße"),
    ]


def test_broken_rows_cost_only_themselves():
    result = read(write("a.csv", 'id,text\n1,"open\n2,two\n3,"three"\n4,a,b\n5\n6,"Hi" he said\n'))
    assert result.documents == [("2", "two"), ("3", "three"), ("5", ""), ("6", "Hi he said")]
    assert [problem.number for problem in result.account.problems] == [1, 4]


def test_endless_unmatched_quotes_are_given_up_on():
    result = read(write("a.csv", "id,text\n1,one\n" + ("x" * 99 + '","y\n') * 2000))
    assert result.texts[0] == "one"
    assert "too many unmatched quotes" in result.problems[-1]


def test_tables_with_no_quoting_one_column_or_a_huge_cell():
    assert read(write("a.tsv", 'id\ttext\n1\t"open\n2\tb\n')).texts == ['"open', "b"]
    assert read(write("a.csv", "text\rone, two\rthree")).texts == ["one, two", "three"]
    assert read(write("b.csv", f'id,text\n1,"{"word " * 200_000}"')).texts == ["word " * 200_000]


@pytest.mark.parametrize("name", ["a.jsonl", "a.csv"])
def test_a_code_page_that_shows_late_is_judged_on_many_records(name):
    texts = ["plain " * 20] * 4000 + ["да", "Каждое утро бабушка выходила на берег моря"] * 9
    rows = [f'{{"text": "{t}"}}' for t in texts] if name == "a.jsonl" else ["text", *texts]
    write(name, "\n".join(rows).encode("cp1251"))
    assert read(name, piece_bytes=50_000).texts == texts


@pytest.mark.parametrize("piece_bytes", [2, 1 << 20])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_lines(encoding, end, piece_bytes):
    write("a", end.join(["é one", "", "three"]).encode(encoding))
    result = read("a", lines=True, piece_bytes=piece_bytes)
    assert result.documents == [("a:1", "é one"), ("a:2", ""), ("a:3", "three")]


@pytest.mark.parametrize("piece_bytes", [7, 1 << 20])
@pytest.mark.parametrize("too_long_to_hold", [False, True])
def test_a_record_past_a_limit_is_refused_alone(monkeypatch, too_long_to_hold, piece_bytes):
    if too_long_to_hold:
        monkeypatch.setattr(streams, "BLOCK", 64)
        monkeypatch.setattr(lines, "longest_record", lambda _: 200)
        monkeypatch.setattr("lsh_cli.formats.records.lines.longest_record", lambda _: 200)
    deep = json.loads("[" * 30 + "]" * 30)
    records = [{"text": "x" * 999}, {"text": "[" * 40}, {"text": "b", "x": deep}, {"text": "c"}]
    write("a.jsonl", "\n".join(map(json.dumps, records)))
    result = read("a.jsonl", max_size=50, max_depth=20, piece_bytes=piece_bytes)
    assert result.documents == [("a.jsonl:2", "[" * 40), ("a.jsonl:4", "c")]
    large, nested = result.problems
    assert large.startswith("a.jsonl:1:") and "--max-size" in large
    assert nested.startswith("a.jsonl:3:") and "--max-depth" in nested


@pytest.mark.parametrize(
    ("content", "flags", "documents"),
    [
        (b"", {}, []),
        (b"a\nb\n", {}, [("-", "a\nb\n")]),
        (b"text\nb\n", {"input_format": "csv"}, [("-:1", "b")]),
        (gzip.compress(b'{"text": "a"}\n'), {}, [("-:1", "a")]),
        (b'{"text": "a"}', {"input_format": "text"}, [("-", '{"text": "a"}')]),
    ],
)
def test_standard_input(monkeypatch, content, flags, documents):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert read("-", **flags).documents == documents


def test_ranges_pickle_and_their_spans_lead_back_to_the_texts():
    data = b"\xef\xbb\xbf" + b"".join(b'{"text": "t%d"}\n\n' % n for n in range(20))
    write("a.jsonl", data)
    write("b.jsonl.gz", gzip.compress(data))
    write("c.jsonl", '{"body": "x"}')
    options = ReadOptions()
    files = walk(["."], options, Account(), ARCHIVE_SUFFIXES)
    assert [splittable(file, options) for file in files] == [True, False, False]
    parts = ranges(files[0], options, 0, 101, 40) + ranges(files[0], options, 101, 999, 40)
    batches = [pickle.loads(pickle.dumps(part)).read() for part in parts]
    found = [data[start:end] for batch in batches for start, end in batch.spans]
    assert found == [b"t%d" % n for n in range(20)]


def test_parquet():
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = {"ID": [5, None], "Text": [None, "é"], "m": [{"body": "x"}, None]}
    parquet.write_table(arrow.table(columns), "a.parquet")
    parquet.write_table(arrow.table({"a": ["x"], "b": [1]}), "b.parquet")
    assert read("a.parquet").documents == [("5", ""), ("a.parquet:2", "é")]
    assert read("a.parquet", text_field=("m.body",)).texts == ["x", ""]
    assert read("b.parquet").documents == [("b.parquet", "x\t1\n")]
    assert "corrupt Parquet" in read(write("c.parquet", "PAR1 and no more")).problems[0]


def test_parquet_without_pyarrow_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install 'lsh-cli[parquet]'" in read(write("a.parquet", "PAR1")).problems[0]


@pytest.mark.parametrize(
    "content",
    [
        b";note\n>one first\r\nACGT\r\nAC\r\n\n>two\nggn",
        b"@one first\nACGT\nAC\n+\n@III\nII\n\n@two\nggn\n+two\n@@>\n",
    ],
)
def test_sequences(content):
    write("a.gz", gzip.compress(content))
    assert read("a.gz", sequences=True).documents == [("a.gz", "ACGTAC>ggn")]
    result = read("a.gz", sequences=True, per_record=True)
    assert result.documents == [("one", "ACGTAC"), ("two", "ggn")]


def test_a_cut_fastq_record_is_reported():
    write("a.fq", "@one\nAC\n+\nII\n@two\nACGT\n+\nI")
    result = read("a.fq", sequences=True, per_record=True)
    assert (result.ids, result.account.problems[0].number) == (["one"], 2)
    assert "record 2" in read("a.fq", sequences=True).problems[0]
