import json
from xml.etree import ElementTree

import pytest

from tests.support import ROOT, prose, write_files, write_jsonl


def test_the_textbook_shingles(lsh, tmp_path):
    write_files(tmp_path, {"a": "amazon", "b": "amazing"})
    found = lsh("pairs", "a", "b", "--unit", "char", "-k", 3, "-t", 0)
    assert found.rows == [(f"{2 / 7:.6f}", "a", "b")]
    rows = lsh("shingle", "-", "--unit", "char", "-k", 2, stdin="abcab").rows
    assert [row[1] for row in rows] == ["ab", "bc", "ca"]


@pytest.mark.parametrize(
    ("bands", "rows", "table"),
    [
        (20, 5, "0.20 .006 0.30 .047 0.40 .186 0.50 .470 0.60 .802 0.70 .975 0.80 .9996"),
        (2, 3, "0.75 .66577"),
        (10, 5, "0.80 .981 0.50 .272"),
        (7, 5, "0.80 .938"),
    ],
)
def test_the_textbook_curves(cli, bands, rows, table):
    curve = dict(cli("tune", "--bands", bands, "--rows", rows, "--format", "tsv").rows)
    assert list(curve) == [f"{step / 20:.2f}" for step in range(21)]
    words = table.split()
    for similarity, chance in zip(words[::2], words[1::2], strict=True):
        assert round(float(curve[similarity]), len(chance) - 1) == float(chance)


@pytest.mark.parametrize("flags", ["-t 0.7", "-t 0.9 --bits 1 --recall 0.9", "-t 0.1"])
def test_it_shows_the_plan_of_the_search(lsh, flags):
    plan = lsh("tune", *flags.split()).err.partition(":")[0]
    assert f"; {plan}, recall" in lsh("pairs", "-", "-v", *flags.split(), stdin="a text").err


def test_several_curves_are_columns(cli):
    arguments = "tune", "--bands", 1, "--bands", 2, "--rows", 1
    assert cli(*arguments).rows[10] == ("0.50", "0.500000", "0.750000")
    line = cli(*arguments, "--format", "jsonl").out.splitlines()[10]
    assert json.loads(line) == {"similarity": 0.5, "probability": 0.5, "probability_2": 0.75}


def test_the_view_has_the_curve_the_table_and_the_figures(lsh):
    found = lsh("tune", "--bands", 20, "--rows", 5, "--format", "table")
    assert found.out.count("●") > 60
    assert "0.470051" in found.out
    # The slope peaks at ((rows - 1) / (bands * rows - 1)) ^ (1 / rows).
    for figure in (f"{(4 / 99) ** 0.2:.3f}", f"{(1 / 20) ** 0.2:.3f}"):
        assert figure in found.out and figure in found.err


def test_the_areas_of_a_straight_line(cli):
    said = cli("tune", "--bands", 1, "--rows", 1).err
    assert "false-positive area 0.3200, false-negative area 0.020000" in said


def test_weights_choose_the_least_weighted_area(lsh):
    def cost(shape):
        bands, rows = shape
        misses = [(1 - ((i + 0.5) / 500) ** rows) ** bands for i in range(500)]
        return sum(1 - miss for miss in misses[:400]) + 9 * sum(misses[400:])

    best = min(((b, r) for r in range(1, 65) for b in range(1, 64 // r + 1)), key=cost)
    for weights in (["1,9"], [0.1, 0.9]):
        said = lsh("tune", "--hashes", 64, "--weights", *weights).err
        assert said.startswith("{} bands × {} rows".format(*best))


def test_the_sizes_are_those_of_a_real_index(cli, tmp_path):
    write_jsonl(tmp_path / "d.jsonl", {n: prose(n, 1) for n in range(5000)})
    cli("index", "d.jsonl", "-o", "idx")
    size = sum(path.stat().st_size for path in (tmp_path / "idx").iterdir())
    said = cli("tune", "--documents", 5000).err
    assert "signatures 2.6 MB" in said
    assert float(said.split()[-2]) * 1e6 == pytest.approx(size, rel=0.05)


def test_distances_run_to_four_radii(cli):
    curve = dict(cli("tune", "--radius", 2).rows)
    assert float(curve["2"]) > 0.999 and float(curve["8"]) < 0.01


def test_the_figure_in_the_docs_is_what_tune_draws(cli, tmp_path):
    shapes = "--bands 20 --rows 5 --bands 42 --rows 3 --bands 10 --rows 10"
    assert not cli("tune", *shapes.split(), "-o", "c.svg").stdout
    drawn = (tmp_path / "c.svg").read_text("utf-8")
    assert len(ElementTree.fromstring(drawn).findall("{*}polyline")) == 3
    assert drawn == (ROOT / "docs/images/s-curves.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "flags",
    [
        "--bands 0",
        "--bands 1 --bands 2 --rows 1 --rows 2 --rows 3",
        "--weights 1",
        "--weights 0,0",
        "--weights 1,1 --rows 2",
    ],
)
def test_bad_usage_names_the_flag(cli, flags):
    assert flags.split()[0] in cli("tune", *flags.split(), code=2).err
