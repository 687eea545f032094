"""Any two of command, format, input kind, unit, measure, scheme and bits work, or are refused.

Every source holds three documents, whose ids end in their number: 1 and 2 are identical, and 3 is
unrelated.
"""

import csv
import gzip
import io
import json
import random
import re
import sys
import zipfile
from itertools import combinations, product
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pytest

from lsh_cli.cli.main import main
from lsh_cli.kinds.registry import NAMED_UNITS
from lsh_cli.kinds.settings import BITS, MEASURES, SCHEMES
from tests.support import prose, write_files, write_jsonl

ROWS = ("table", "tsv", "csv", "jsonl")
REPORTS = ("html", "sarif", "gitlab", "markdown")
FORMATS = {
    "shingle": ROWS, "sign": (None,), "index": (None,), "pairs": ROWS + REPORTS,
    "query": ROWS + REPORTS, "groups": ROWS, "dedup": ROWS, "compare": ("text", *ROWS, *REPORTS),
    "evaluate": ROWS, "tune": (*ROWS, "svg"), "info": ROWS, "remove": (None,),
}  # fmt: skip
TEXT_KINDS = ("folder", "records", "lines", "stdin", "compressed", "archive")
STORED = {"signatures": ("sign", "stored.npy"), "index": ("index", "stored.idx")}
KINDS = (*TEXT_KINDS, *STORED, "matrix")


class Case(NamedTuple):
    command: str
    format: str | None
    kind: str
    unit: str
    measure: str
    scheme: str | None
    bits: int | None

    def __str__(self):
        return "-".join(str(value) for value in self if value)

    @property
    def shingles(self):
        if self.unit != "vector":
            return ["--unit", self.unit]
        return ["--vectors"] if self.kind == "matrix" else ["--vector-field", "text"]

    @property
    def matching(self):
        return ["--measure", self.measure, *["--radius", "1"] * (self.measure == "euclidean")]

    @property
    def sketch(self):
        return ["--scheme", self.scheme, "--bits", self.bits] if self.scheme else []

    @property
    def flags(self):
        return self.shingles + self.matching + self.sketch

    @property
    def best(self):
        return 0 if self.measure == "euclidean" else 1


def makes_sense(case):
    """The other combinations are among the refusals below."""
    if case.command == "compare" and case.kind in STORED:
        return False
    if case.unit == "vector":
        return (
            case.measure in ("cosine", "euclidean")
            and case.kind not in ("folder", "lines", "archive")
            and case.command not in ("shingle", "compare")
        )
    return case.measure != "euclidean" and case.kind != "matrix"


def covering_cases():
    """A few cases that between them hold every two values that can go together."""
    uses = [(command, form) for command, forms in FORMATS.items() for form in forms]
    sketches = [*product(("jaccard", "containment"), SCHEMES, BITS)]
    sketches += [(measure, None, None) for measure in MEASURES[2:]]
    cases = [
        Case(*use, kind, unit, *sketch)
        for use, kind, unit, sketch in product(uses, KINDS, (*NAMED_UNITS, "vector"), sketches)
    ]
    cases = list(filter(makes_sense, cases))
    random.Random(0).shuffle(cases)
    twos = [set(combinations(enumerate(case), 2)) for case in cases]
    covered, chosen = set(), []
    for least in (18, 12, 8, 5, 3, 2, 1):  # those that add most go first
        for case, held in zip(cases, twos, strict=True):
            if len(held - covered) >= least:
                covered |= held
                chosen.append(case)
    return sorted(chosen, key=str)


def content(unit, seed):
    rng = random.Random(seed)
    if unit == "vector":
        return [rng.gauss(0, 1) for _ in range(32)]
    if unit == "dna":
        return "".join(rng.choices("ACGT", k=200))
    if unit == "code":
        return "; ".join(f"x = y {rng.choice('+-*/%&|^')} {rng.randrange(999)}" for _ in range(30))
    return prose(seed, 40)


class Bench:
    """Runs the command in this process, in an empty folder."""

    def __init__(self, capfd, monkeypatch):
        self._capfd, self._monkeypatch = capfd, monkeypatch
        self.stdin = Path("nothing")
        self.stdin.touch()

    def run(self, *arguments, code=0):
        with self.stdin.open() as stdin:
            self._monkeypatch.setattr(sys, "stdin", stdin)
            done = main([str(argument) for argument in arguments])
        output = self._capfd.readouterr()
        assert done == code, output.err
        return output.err if code else output.out

    def source(self, case, seeds=(1, 1, 3), name="in"):
        """Writes documents as the case's kind of input. Returns the arguments that read them."""
        values = {f"doc{n}": content(case.unit, seed) for n, seed in enumerate(seeds, 1)}
        records = write_jsonl(Path(f"{name}.jsonl"), values)
        if case.kind == "folder":
            suffix = ".py" if case.unit == "code" else ".txt"
            return [write_files(Path(name), {key + suffix: text for key, text in values.items()})]
        if case.kind == "lines":
            Path(f"{name}.txt").write_text("".join(f"{text}\n" for text in values.values()))
            return [f"{name}.txt", "--lines"]
        if case.kind == "stdin":
            self.stdin = records
            return ["-", "--input-format", "jsonl"]
        if case.kind == "compressed":
            Path(f"{records}.gz").write_bytes(gzip.compress(records.read_bytes()))
            return [f"{records}.gz"]
        if case.kind == "archive":
            with zipfile.ZipFile(f"{name}.zip", "w") as archive:
                archive.write(records)
            return [f"{name}.zip"]
        if case.kind == "matrix":
            np.save(f"{name}.npy", np.array(list(values.values())))
            return [f"{name}.npy"]
        if case.kind in STORED:
            command, path = STORED[case.kind]
            self.run(command, records, *case.flags, "-o", f"{name}-{path}")
            return [f"{name}-{path}"]
        return [records]

    def rows(self, *arguments):
        return list(map(json.loads, self.run(*arguments, "--format", "jsonl").splitlines()))

    def pairs(self, *arguments):
        return [
            (r["score"], number(r["a"]), number(r["b"])) for r in self.rows("pairs", *arguments)
        ]


@pytest.fixture
def bench(tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LSH_CLI_DEBUG", "1")
    return Bench(capfd, monkeypatch)


def number(name):
    return int(re.findall(r"\d", name)[-1])


def named(output):
    """The numbers of the documents that an output of any format names."""
    return {int(n) for n in re.findall(r"(?:doc|in\\?\.(?:txt|npy):)([123])\b", output)}


def table(output, form):
    """The cells of each row, without the header."""
    if form == "jsonl":
        return [list(json.loads(line).values()) for line in output.splitlines()]
    rows = list(csv.reader(io.StringIO(output), delimiter="," if form == "csv" else "\t"))
    return rows[form == "csv" :]


def check_matches(case, output, count):
    if case.format in ("tsv", "csv", "jsonl"):
        assert [float(row[0]) for row in table(output, case.format)] == [case.best] * count
    elif case.format == "sarif":
        assert len(json.loads(output)["runs"][0]["results"]) == count
    elif case.format == "gitlab":
        assert len(json.loads(output)) == count
    else:
        assert re.search(rf"\b{case.best}\.0+\b|100(\.0+)?%|\| {case.best} \|", output)


def check_shingle(bench, case, source):
    output = bench.run("shingle", *source, *case.shingles, "--format", case.format)
    assert named(output) == {1, 2, 3}
    if case.format != "table":
        rows = table(output, case.format)
        one, two, three = ([s for name, s in rows if number(name) == n] for n in (1, 2, 3))
        assert one == two != three


def check_sign(bench, case, source):
    bench.run("sign", *source, *case.flags, "-o", "out.npy")
    one, two, three = np.load("out.npy").tolist()
    assert one == two != three
    if case.kind != "stdin":
        assert bench.pairs("out.npy") == [(case.best, 1, 2)]


def check_index(bench, case, source):
    bench.run("index", *source, *case.flags, "-o", "out.idx")
    assert bench.pairs("out.idx") == [(case.best, 1, 2)]


def check_pairs(bench, case, source):
    output = bench.run("pairs", *source, *case.flags, "--format", case.format)
    assert named(output) == {1, 2}
    check_matches(case, output, 1)


def check_query(bench, case, source):
    kind = "records" if case.kind in ("stdin", *STORED) else case.kind
    asked = bench.source(case._replace(kind=kind), seeds=[1], name="asked")[0]
    output = bench.run("query", source[0], asked, *source[1:], *case.flags, "--format", case.format)
    assert named(output) == {1, 2}
    check_matches(case, output, 2)


def check_groups(bench, case, source):
    output = bench.run(case.command, *source, *case.flags, "--format", case.format)
    expected = {1: "keep", 2: "drop"} if case.command == "groups" else {2: "drop"}
    assert named(output) == ({1, 2} if case.format in ("table", "jsonl") else set(expected))
    assert re.findall("keep|drop", output)[-len(expected) :] == list(expected.values())
    if case.format != "table":
        assert {float(row[2]) for row in table(output, case.format)} == {case.best}


def check_compare(bench, case, source):
    kind = "records" if case.kind == "stdin" else case.kind
    for name, seed, code in (("copy", 1, 1), ("other", 3, 0)):
        a = bench.source(case, seeds=[1], name=f"one-{name}")
        b = bench.source(case._replace(kind=kind), seeds=[seed], name=name)[0]
        flags = [*case.shingles, *case.matching, "--format", case.format, "--fail-on-match"]
        bench.run("compare", b, *a, *flags, "-o", f"{name}.out", code=code)
    check_matches(case, Path("copy.out").read_text(encoding="utf-8"), 1)


def check_evaluate(bench, case, source):
    output = bench.run("evaluate", *source, *case.flags, "--format", case.format)
    # Identical documents count as one here, so the two that differ make no pair.
    for name, value in (("different documents", 2), ("true pairs", 0), ("false pairs", 0)):
        assert re.search(rf"{name}\W+(measured\W+)?{value}\b", output)


def check_tune(bench, case, source):
    vectors = ["--vectors"] * (case.unit == "vector")
    output = bench.run("tune", *vectors, *case.matching, *case.sketch, "--format", case.format)
    if case.format == "svg":
        assert ElementTree.fromstring(output).tag.endswith("svg")
    elif case.format == "table":
        assert ("exact join" if case.measure == "containment" else "bands") in output
    else:
        chances = {float(row[0]): float(row[1]) for row in table(output, case.format)}
        assert chances[case.best] == 1


def check_info(bench, case, source):
    bench.run("index", *source, *case.flags, "-o", "out.idx")
    output = bench.run("info", "out.idx", "--check", "--format", case.format)
    for name, value in (("documents", 3), ("unit", case.unit), ("measure", case.measure)):
        assert re.search(rf"{name}\W+{value}\b", output)


def check_remove(bench, case, source):
    bench.run("index", *source, *case.flags, "-o", "out.idx")
    (pair,) = bench.rows("pairs", "out.idx")
    bench.run("remove", "out.idx", pair["b"])
    assert bench.pairs("out.idx") == []
    assert bench.rows("info", "out.idx")[0]["documents"] == 2


CHECKS = {
    "shingle": check_shingle, "sign": check_sign, "index": check_index, "pairs": check_pairs,
    "query": check_query, "groups": check_groups, "dedup": check_groups, "compare": check_compare,
    "evaluate": check_evaluate, "tune": check_tune, "info": check_info, "remove": check_remove,
}  # fmt: skip


@pytest.mark.parametrize("case", covering_cases(), ids=str)
def test_options_combine(bench, case):
    CHECKS[case.command](bench, case, bench.source(case))


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("pairs in.jsonl --measure euclidean --radius 1", "Add --vectors"),
        ("pairs in.npy --vectors --measure euclidean", "Add --radius"),
        ("pairs in.npy --vectors --radius 1 -t 0.5", "has no threshold"),
        ("groups in.npy --vectors --measure jaccard", "cosine or euclidean"),
        ("dedup in.npy --vectors --measure containment", "cosine or euclidean"),
        ("sign in.npy --vectors --unit char -o out.npy", "Vectors have no shingles"),
        ("index in.npy --vectors --scheme oph -o out.idx", "has its own sketch"),
        ("pairs in.jsonl --measure cosine --bits 8", "has its own sketch"),
        ("tune --measure cosine --scheme minmax", "has its own sketch"),
        ("pairs in.jsonl --measure containment --no-verify", "cannot estimate containment"),
        ("pairs in.npy --vectors --passages", "shows shared words"),
        ("pairs in.npy", "--vectors"),
        ("shingle in.npy --vectors", "no shingles"),
        ("query in.npy --vectors --text word", "text cannot be compared with vectors"),
        ("compare in.npy in.npy --vectors", "compare takes no --vectors"),
        ("compare in.jsonl in.jsonl --measure euclidean", "vectors"),
        ("compare in-stored.idx in.jsonl", "Use query"),
        ("compare in-stored.npy in.jsonl", "Use query"),
        ("pairs in.zip --vectors", "not opened for vectors"),
        ("pairs in.txt --lines --vectors", "neither a .npy matrix nor records"),
        ("pairs in --vectors", "no document"),
        ("pairs in-stored.idx --unit char", "made with --unit word"),
        ("pairs in-stored.npy --bits 8", "made with --bits 32"),
        ("query in-stored.idx in.npy --vectors", "asks for --vectors"),
        ("groups in.jsonl --format html", "is not one of"),
        ("info in.jsonl", "not an index"),
        ("remove in-stored.npy doc1", "not an index"),
        ("dedup in.jsonl --delete", "record"),
    ],
)
def test_what_cannot_combine_is_refused_with_the_reason(bench, command, reason):
    case = Case("pairs", None, "matrix", "vector", "jaccard", None, None)
    bench.source(case)
    for kind in (*TEXT_KINDS, *STORED):
        bench.source(case._replace(kind=kind, unit="word"))
    assert reason in bench.run(*command.split(), code=2)
