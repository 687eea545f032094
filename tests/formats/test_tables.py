import csv
import io
import random
from pathlib import Path

import pytest

from lsh_cli.formats.records import tables
from tests.formats.support import read, write
from tests.support import prose


def _spark(rows, delimiter):
    def cell(text):
        if not set(text) & {delimiter, '"', "\n"}:
            return text
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'

    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows)


def _rfc(rows, delimiter):
    csv.writer(out := io.StringIO(), delimiter=delimiter).writerows(rows)
    return out.getvalue()


@pytest.mark.parametrize("window", [300, 1 << 20])
@pytest.mark.parametrize("delimiter", ",\t")
@pytest.mark.parametrize("dialect", [_spark, _rfc])
def test_a_table_is_read_in_its_own_dialect(dialect, delimiter, window, monkeypatch):
    monkeypatch.setattr(tables, "_WINDOW", window)
    chance = random.Random(1)
    parts = ["say ", '"hi" ', '12" ', "a, b ", "\nnext ", "\n\tindented ", "C:\\dir ", '\\"x ']
    for _ in range(40):
        texts = ["".join(chance.choices(parts, k=chance.randint(1, 4))) + "end" for _ in range(12)]
        rows = [("id", "text"), *((str(n), text) for n, text in enumerate(texts))]
        result = read(write("a.csv", dialect(rows, delimiter)))
        # Until a quote shows the dialect, a doubled backslash stays doubled.
        found = [(id, text.replace("\\\\", "\\")) for id, text in result.documents]
        assert (found, result.problems) == (rows[1:], [])


def test_quotes_are_text_in_a_table_that_has_no_quoting():
    texts = ['"Unclosed quote starts this', "second", "third", 'the board is 12"']
    write("a.tsv", "id\ttext\n" + "".join(f"{n}\t{text}\n" for n, text in enumerate(texts)))
    assert read("a.tsv").texts == texts


def test_a_cell_that_looks_like_rows_stays_whole():
    code = "def f():\n\treturn 1"
    assert read(write("a.tsv", f'id\ttext\n1\t"{code}"\n')).texts == [code]


@pytest.mark.parametrize(
    "table",
    [
        'text\n"He said "hi" to me\nSent from my phone\nDesk 1"\n',
        'id,text\n1,"He said "hi" to me\nby phone,Sent from my phone\nDesk 1"\n'
        "2,Sent from my phone\n",
        'text,id\nSent from my phone,1\n"cut short\nSent from my phone\n',
    ],
)
def test_dedup_never_cuts_a_line_out_of_a_broken_record(lsh, table):
    write("a.csv", table)
    write("b.csv", "text\nSent from my phone\n")
    done = lsh("dedup", "b.csv", "a.csv", "--keep", "first", "-o", "out/", code=3)
    whole_rows = ("2,Sent from my phone\n", "Sent from my phone,1\n")
    for row in whole_rows:
        table = table.replace(f"\n{row}", "\n")
    assert Path("out/a.csv").read_text() == table
    assert "quotes do not pair up" in done.err


def test_a_table_that_two_dialects_fit_is_refused():
    write("a.csv", 'text\n"C:\\"\nthe board is 12"\n')
    assert "its rows depend on whether" in read("a.csv").problems[0]


def test_a_row_of_very_many_lines_is_refused_or_read(monkeypatch):
    monkeypatch.setattr(tables, "_LONG_ROW", 1000)
    monkeypatch.setattr(tables, "_WINDOW", 1000)
    text = 'a "b"\n' * 500
    write("a.csv", _rfc([("id", "text"), (1, "short"), (2, text)], ","))
    assert read("a.csv").texts == ["short", text]
    monkeypatch.setattr("lsh_cli.formats.records.tables.longest_record", lambda _: 5000)
    assert "--max-size" in read("a.csv").problems[0]


@pytest.mark.parametrize("header", [",,text", "note,note,text"])
def test_a_cut_is_made_in_the_text_column_when_two_others_have_one_name(cli, header):
    shared, first, second = (prose(seed, 20) for seed in ("shared", 1, 2))
    start = f"{header}\n1,,{first}. {shared}.\n2,was: {second}. {shared}.,"
    write("a.csv", f"{start}{second}. {shared}.\n")
    assert cli("dedup", "a.csv", "--cut-repeats", 10, "-o", "-").out == f"{start}{second}.\n"


QUIZ = [["0", "Why?", "so", "no", "B"], ["1", "How?", "thus", "never", "A"], list("2xyzA")]


def _write_table(name, rows):
    if name.endswith(".csv"):
        return write(name, _rfc(rows, ","))
    book = pytest.importorskip("openpyxl").Workbook()
    for row in rows:
        book.active.append([cell or None for cell in row])
    book.save(name)
    return name


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
@pytest.mark.parametrize("above", [[], [["Quiz"], []]])
@pytest.mark.parametrize("fields", [("A",), ("Question", "A"), ("Question", "A", "B")])
@pytest.mark.parametrize("header", [",Question,A,B,Answer", "n,Question,A,,Answer", ",,A,B,Answer"])
def test_a_row_whose_answer_is_a_field_is_no_header(name, above, fields, header):
    names = header.split(",")
    fields = tuple(field for field in fields if field in names)
    result = read(_write_table(name, [*above, names, *QUIZ]), text_field=fields)
    assert result.texts == ["\n".join(row[names.index(one)] for one in fields) for row in QUIZ]


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_field_that_only_the_data_names_is_missing(cli, name):
    _write_table(name, [["", "Question", "X", "Y", "Answer"], *QUIZ])
    assert "No file has the field 'A'" in cli(
        "pairs", name, "--text-field", "A", code=2
    ).err.replace(f" in {name}", "")
