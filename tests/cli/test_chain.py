"""`shingle | sign`, signature files that lack a part, and those of several machines."""

import json
import random
import shutil

import numpy as np
import pytest

from tests.support import ROOT, SAMPLES, edited, prose, write_files, write_jsonl

TEXT = prose("chain")
ODD_TEXTS = {
    "a.txt": TEXT,
    "a/b.txt": edited(TEXT, 1),
    "a10": "Two words",
    "a9": 'Straße ß́ ǰ İ ΟΔΟΣ ﬁn 你好世界 раура1 x_y \\n =1+2; "so", it\'s 🙂\nNext!\r\nEnd',
    "tab\there\\n, and\n=more": "one two three four five six\nseven\neight\nnine",
    "repeats": "la la la la la la la la di la la la la la da",
}


def signed(folder, name):
    return (folder / f"{name}.npy").read_bytes(), json.loads((folder / f"{name}.json").read_text())


def assert_same(folder, a="direct", b="chained"):
    (matrix, fields), (other_matrix, other_fields) = signed(folder, a), signed(folder, b)
    for name in ("ids", "sizes", "digests", "settings"):
        assert fields[name] == other_fields[name]
    assert matrix == other_matrix


@pytest.mark.parametrize("format", ["tsv", "csv", "jsonl"])
@pytest.mark.parametrize(
    "options",
    [
        "",
        "-k 2 --lookalikes",
        "--preset short",
        "--preset prose",
        "--unit line -k 3",
        "--symbols",
        "--unit char --symbols",
    ],
)
def test_shingles_give_the_signatures_of_their_documents(cli, tmp_path, options, format):
    write_files(tmp_path / "d", ODD_TEXTS)
    cli("sign", "d", *options.split(), "-o", "direct.npy")
    cli("shingle", "d", *options.split(), "--format", format, "-o", "rows")
    if format == "csv" and "--symbols" in options:
        assert "--format tsv" in cli("sign", "rows", *options.split(), "-o", "x.npy", code=2).err
        return
    cli("sign", "rows", *options.split(), "-o", "chained.npy")
    assert_same(tmp_path)


@pytest.mark.parametrize("sketch", ["", "--scheme oph --bits 4", "--measure containment"])
def test_through_a_pipe(lsh, tmp_path, sketch):
    lsh("sign", SAMPLES, *sketch.split(), "-o", "direct.npy")
    rows = lsh("shingle", SAMPLES).stdout
    done = lsh("sign", "-", *sketch.split(), "-o", "chained.npy", stdin=rows)
    assert "wrote chained.npy and chained.json" in done.err and "--no-verify" in done.err
    # Nothing says where in the folder the records with ids of their own came from.
    direct, chained = (
        dict(
            zip(
                signed(tmp_path, name)[1]["ids"],
                np.load(tmp_path / f"{name}.npy").tolist(),
                strict=True,
            )
        )
        for name in ("direct", "chained")
    )
    assert direct == chained


@pytest.mark.parametrize("seed", range(12))
def test_any_text_and_unit(cli, tmp_path, seed):
    rng = random.Random(seed)
    unit = ["word", "char", "line", "dna"][seed % 4]
    letters = "ACGTacgu" * 4 + "N \n" if unit == "dna" else "abAB éÉß́ſ́ẞİıаο语ก😀'=\\.,\t\n\n  "
    texts = {
        f"{number}": "GATTACA" + "".join(rng.choices(letters, k=rng.choice([0, 3, 30, 300])))
        for number in range(20)
    }
    write_jsonl(tmp_path / "in.jsonl", texts)
    options = ["--unit", unit, "-k", rng.choice([1, 2, 4, 9])]
    if unit != "dna":
        options += rng.sample(["--symbols", "--lookalikes"], rng.randrange(3))
    cli("sign", "in.jsonl", *options, "-o", "direct.npy")
    cli("shingle", "in.jsonl", *options, "-o", "rows.tsv")
    cli("sign", "rows.tsv", *options, "--input-format", "shingles", "-o", "chained.npy")
    assert_same(tmp_path)


@pytest.mark.parametrize(
    "options", ["log --lines", "posts.jsonl --text-field body", "genes --preset dna"]
)
def test_the_options_that_read_may_be_given_to_both(cli, tmp_path, options):
    posts = "".join(json.dumps({"id": n, "body": prose(n, 9)}) + "\n" for n in range(12))
    genes = "".join(random.Random(1).choices("ACGT" * 50 + "N", k=900))
    log = "".join(f"{prose(n, 3 + n)}\n" for n in range(12))
    write_files(tmp_path, {"log": log, "posts.jsonl": posts, "genes": f">one\n{genes}\n"})
    source, *flags = options.split()
    cli("sign", source, *flags, "-o", "direct.npy")
    cli("shingle", source, *flags, "-o", "rows")
    cli("sign", "rows", *flags, "-o", "chained.npy")
    assert_same(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_shingles_as_powershell_saves_them_and_beside_a_document(cli, tmp_path, encoding):
    write_files(tmp_path, {"a": TEXT, "b": prose(2), "c": prose(3)})
    rows = cli("shingle", "b").out
    (tmp_path / "rows").write_bytes(rows.replace("\n", "\r\n").encode(encoding))
    cli("sign", "a", "b", "c", "-o", "direct.npy")
    cli("sign", "a", "rows", "c", "-o", "chained.npy")
    assert_same(tmp_path)


@pytest.mark.parametrize(
    ("made_with", "signed_with", "advice"),
    [
        ("-k 3", "", "has shingles of --unit word -k 3"),
        ("", "--unit line --input-format shingles", "has shingles of --unit word -k 5"),
        ("--preset short", "", "--unit char -k 3"),
        ("--symbols", "", "-k 5 --symbols"),
        ("", "--lookalikes", "-k 5 --lookalikes"),
        ("", "--measure cosine", "Give sign the documents"),
        ("--unit code", "--unit code", "Give sign the documents"),
        ("--unit token", "", "Give sign the documents"),
        ("--format table", "", "--format tsv"),
        ("--unit line", "--unit line", "add --input-format shingles"),
        ("-k 1", "--input-format shingles", "the same options"),
    ],
)
def test_shingles_that_cannot_be_signed_are_refused(cli, tmp_path, made_with, signed_with, advice):
    program = (ROOT / "examples/shop/orders.py").read_text()
    write_files(tmp_path, {"a.py": f"# раура\n{program}"})
    cli("shingle", "a.py", *made_with.split(), "-o", "rows")
    assert advice in cli("sign", "rows", *signed_with.split(), "-o", "s.npy", code=2).err
    assert not (tmp_path / "s.npy").exists()


@pytest.mark.parametrize(
    ("table", "documents"),
    [
        ("id\ttext\n1\tone two three four five\n2\ttwo three four five six\n", 2),
        ("1\tone two three four five\n2\ttwo three four five six\n", 1),
        ("ann\tone two three four five\nann\tsix seven eight nine ten\n", 1),
        ("a\tOne two three four five\na\ttwo three four five six\n", 1),
        ("ann\tred\nann\tblue\nbob\tred\n", 1),
    ],
)
def test_an_ordinary_table_is_not_taken_for_shingles(cli, tmp_path, table, documents):
    write_files(tmp_path, {"t.tsv": table})
    cli("sign", "t.tsv", "-o", "s.npy")
    _, fields = signed(tmp_path, "s")
    assert len(fields["ids"]) == documents and fields["places"][0]["format"] != "shingles"


def test_a_fault_far_from_the_start_ends_the_run(cli, tmp_path):
    write_files(tmp_path, {"long": prose(1, 12_000), "b": TEXT})
    long, short = cli("shingle", "long").out, cli("shingle", "b").out
    for end, complaint in {
        cli("shingle", "b", "-k", 4).out: "line 11,997: not all rows of b",
        "no tab\n": "line 11,997: this is not an id and a shingle",
        short + "long\ta b c d e\n": "the id long comes again",
        "long\ta b c d e\n": "not those of one text",
    }.items():
        write_files(tmp_path, {"rows": long + end})
        assert complaint in cli("sign", "rows", "-o", "s.npy", code=2).err


def test_sorted_shingles_are_signed_when_it_is_told(cli, tmp_path):
    write_files(tmp_path / "d", {"a": TEXT, "b": prose(2)})
    write_files(tmp_path, {"rows": "".join(sorted(cli("shingle", "d").out.splitlines(True)))})
    cli("sign", "d", "-o", "direct.npy")
    cli("sign", "rows", "--input-format", "shingles", "-o", "chained.npy")
    assert_same(tmp_path)


def test_what_comes_before_and_after(lsh, tmp_path):
    write_files(tmp_path / "d", {"a": TEXT, "b": edited(TEXT, 1), "empty": ""})
    rows = lsh("shingle", "d")
    assert "An empty document has no row" in rows.err
    for command in (["pairs", "-"], ["index", "-", "-o", "i"], ["query", "d", "-"]):
        assert "only sign reads" in lsh(*command, stdin=rows.stdout, code=2).err
    write_files(tmp_path, {"rows.tsv": rows.stdout})
    assert "only sign reads" in lsh("pairs", "rows.tsv").err
    lsh("sign", "-", "-o", "s.npy", stdin=rows.stdout)
    error = lsh("pairs", "s.npy", code=2).err
    assert "had only shingles" in error and "estimates with --no-verify" in error
    assert lsh("pairs", "s.npy", "--no-verify").pairs == {("d/a", "d/b")}
    assert "Give the documents themselves" in lsh("index", "s.npy", "-o", "i", code=2).err


# A part is missing.


@pytest.mark.parametrize(
    "options", ["", "--scheme minmax", "--scheme oph", "--bits 1", "--bits 16", "--measure cosine"]
)
def test_a_matrix_without_its_json_is_named(cli, tmp_path, options):
    write_files(tmp_path / "d", {"0": "", "a": TEXT, "b": edited(TEXT, 1)})
    cli("sign", "d", *options.split(), "-o", "d/l.npy")
    assert len(np.load(tmp_path / "d/l.npy")) == 3
    (tmp_path / "d/l.json").unlink()
    for command in ("pairs", "pairs --vectors", "dedup", "index -o i", "query d/a", "repeats"):
        error = cli(*command.split(), "d/l.npy", code=2).err
        assert "d/l.json is missing" in error and "add --vectors" not in error
    assert "d/l.json is missing" in cli("info", "d/l.npy", code=2).err
    walked = cli("pairs", "d")
    assert "d/l.json is missing" in walked.err and walked.pairs == {("d/a", "d/b")}
    assert "d/l.json is missing" in cli("pairs", "d", "--vectors", code=2).err
    cli("sign", "d", "-o", "d/l.npy")


def test_a_json_without_its_matrix_is_named(cli, tmp_path):
    write_files(tmp_path / "d", {"a": TEXT})
    cli("sign", "d", "-o", "d/l.npy")
    (tmp_path / "d/l.npy").unlink()
    assert "d/l.npy, which is missing" in cli("pairs", "d/l.json", code=2).err
    assert "d/l.npy is missing" in cli("pairs", "d").err


def test_matrices_of_earlier_releases_are_named(cli, tmp_path):
    for matrix in ("format1/signatures.npy", "format2/code.npy"):
        shutil.copy(ROOT / "tests/store" / matrix, tmp_path / "old.npy")
        assert "old.json is missing" in cli("pairs", "old.npy", "--vectors", code=None).err


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "uint32", "float32"])
def test_real_vectors_are_still_compared(cli, tmp_path, dtype):
    rng = np.random.default_rng(1)
    for is_noise in (True, False):
        most = 2 ** (8 * np.dtype(dtype).itemsize)
        values = rng.integers(0, most, (9, 128)) if is_noise else rng.poisson(20, (9, 128)) * 2 + 1
        np.save(tmp_path / "v.npy", np.vstack([values, values[:1]]).astype(dtype))
        found = cli("pairs", "v.npy", "--vectors", "-t", "0.999")
        assert found.pairs == {("v.npy:1", "v.npy:10")}
        assert is_noise or "signatures" not in found.err


# Several machines.


@pytest.fixture
def two_machines(cli, tmp_path):
    """Each signed a folder at the same real path, which is not here."""
    machines = {
        "one": {"same": prose(1), "report": TEXT, "x": prose(2)},
        "two": {"same": prose(1), "report": edited(TEXT, 1), "y": prose(2)},
    }
    for name, texts in machines.items():
        cli("sign", write_files(tmp_path / "d", texts).name, "-o", f"{name}.npy")
        shutil.rmtree(tmp_path / "d")
    return {("d/report@one.npy", "d/report@two.npy"), ("d/x", "d/y")}


@pytest.mark.parametrize(
    "command",
    ["pairs one.npy two.npy", "pairs two.npy one.npy one.json", "pairs one.npy --against two.npy"],
)
def test_no_document_of_two_machines_is_lost(cli, two_machines, command):
    error = cli(*command.split(), code=2).err
    assert "another machine" in error and "--no-verify" in error
    found = cli(*command.split(), "--no-verify")
    assert found.pairs == two_machines
    assert "1 document in common" in found.err and "All 2 count" in found.err


def test_signature_files_are_joined(cli, tmp_path, two_machines):
    cli("sign", "one.npy", "two.npy", "-o", "all.npy")
    assert len(np.load(tmp_path / "all.npy")) == 5
    assert cli("pairs", "all.npy", "--no-verify").pairs == two_machines


def test_a_local_file_does_not_replace_a_signed_one_in_silence(cli, tmp_path, two_machines):
    write_files(tmp_path / "d", {"report": prose(9)})
    for command in ("pairs one.npy d", "query one.npy d"):
        assert "two versions of d/report" in cli(*command.split(), "--no-verify").err


def test_piped_documents_of_two_machines_have_different_names(lsh):
    for name in ("one", "two"):
        lsh("sign", "-", "--lines", "-o", f"{name}.npy", stdin=TEXT)
    found = lsh("pairs", "one.npy", "two.npy", "--no-verify")
    assert found.pairs == {("-:1@one.npy", "-:1@two.npy")}
