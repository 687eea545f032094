"""Reading, as the real command shows it."""

import gzip
import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.formats.support import ESSAY, write, zipped

TEXT = (ESSAY / "essay.txt").read_text("utf-8")


def test_every_form_of_an_essay_matches_its_text(lsh):
    shutil.copytree(ESSAY, "d", ignore=shutil.ignore_patterns("encrypted.pdf"))
    write("d/wide.txt", TEXT.encode("utf-16-be"))
    write("d/windows.txt", TEXT.replace("\n", "\r\n").encode("cp1252"))
    write("d/batch.zip", zipped({"ann/essay.docx": (ESSAY / "essay.docx").read_bytes()}))
    found = lsh("query", "d", ESSAY / "essay.txt", "--archives").rows
    assert [score for score, _, _ in found] == ["1.000000"] * 11
    assert found[0][2] == "d/batch.zip!/ann/essay.docx"


def test_a_german_table_gives_the_pairs_of_its_json_lines(lsh):
    rows = {"Jörg": TEXT, "Käthe": TEXT.replace("pencil", "Füller"), "Uwe": "etwas ganz anderes"}
    write("a.jsonl", "".join(json.dumps({"id": i, "text": t}) + "\n" for i, t in rows.items()))
    table = "ID;Text\r\n" + "".join(f'{id};"{text}"\r\n' for id, text in rows.items())
    write("a.csv", table.encode("cp1252"))
    (pair,) = lsh("pairs", "a.csv").rows
    assert pair[1:] == ("Jörg", "Käthe")
    assert lsh("pairs", "a.jsonl").rows == [pair]


def test_bad_files_are_named_and_the_rest_is_compared(lsh):
    write("a", TEXT)
    write("b", TEXT)
    write("cut.gz", gzip.compress(TEXT.encode())[:200])
    write("bad.docx", (ESSAY / "essay.docx").read_bytes()[:2000])
    result = lsh("pairs", ".", code=3)
    assert result.rows == [("1.000000", "a", "b")]
    assert "cut.gz: truncated gzip" in result.err
    assert "bad.docx: corrupt DOCX" in result.err


@pytest.mark.skipif(os.name != "posix" or not shutil.which("bash"), reason="needs bash")
def test_a_pipe_is_a_source():
    write("a", TEXT)
    script = '"$0" -m lsh_cli pairs a <(gzip < a)'
    out = subprocess.check_output(["bash", "-c", script, sys.executable], timeout=60)
    assert out.startswith(b"1.000000\t/dev/fd/")


def test_a_guess_from_a_few_letters_is_reported(lsh, tmp_path):
    few, many = "Caffè e più", "Ça a été très agréable, déjà. " * 9
    texts = {
        "few.txt": few,
        "few.csv": f"text\n{few}\n",
        "many.txt": many,
        "q.txt": "She said “that is all” and left the room.",
    }
    for name, text in texts.items():
        (tmp_path / name).write_bytes(text.encode("cp1252"))
    error = lsh("pairs", ".").err
    assert [name for name in texts if f"{name} is not UTF-8" in error] == ["few.txt", "few.csv"]
    assert "guessed" not in lsh("pairs", ".", "--encoding", "cp1252").err
