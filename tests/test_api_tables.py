"""The API takes the tables that people hold."""

import multiprocessing

import numpy as np
import pytest

import lsh_cli
from tests.support import prose

COLUMNS = {"body": [prose(1), None, prose(1), prose(2), None], "stars": [1, 5, 3, 2, None]}
TABLES = {
    "pandas": lambda library: library.DataFrame(COLUMNS),
    "polars": lambda library: library.DataFrame(COLUMNS),
    "pyarrow": lambda library: library.table(COLUMNS),
    "datasets": lambda library: library.Dataset.from_dict(COLUMNS),
}


@pytest.fixture(params=TABLES)
def table(request):
    return TABLES[request.param](pytest.importorskip(request.param))


def test_a_table_and_one_of_its_columns(table):
    for found in (lsh_cli.find_pairs(table, text_field="body"), lsh_cli.find_pairs(table["body"])):
        assert [(pair.a, pair.b) for pair in found] == [("0", "2")]
        assert found.summary.counts["empty"] == 2


def test_which_rows_to_keep(table):
    assert lsh_cli.rows_to_keep(table, text_field="body") == [0, 1, 3, 4]
    assert lsh_cli.rows_to_keep(table, text_field="body", keep_by="stars") == [1, 2, 3, 4]


def test_a_missing_field_lists_the_columns(table):
    with pytest.raises(lsh_cli.LshError, match="'body', 'stars'"):
        lsh_cli.find_pairs(table)


def test_pandas_has_its_own_labels_and_ways_to_be_missing(tmp_path):
    pandas = pytest.importorskip("pandas")
    texts = pandas.Series(
        [prose(1), prose(1), pandas.NA, np.nan, pandas.NaT], list("vwxyz"), object
    )
    found = lsh_cli.find_pairs(texts.items(), k=np.int64(3), threshold=np.float32(0.8))
    assert [(pair.a, pair.b) for pair in found] == [("v", "w")]
    [pair] = lsh_cli.find_pairs(pandas.DataFrame({"id": np.arange(5) + 7, "text": texts}))
    assert (pair.a, pair.b) == ("7", "8")
    paths = [tmp_path / "a.txt", tmp_path / "b.txt"]
    for path in paths:
        path.write_text(prose(1))
    assert lsh_cli.find_pairs(pandas.Series(map(str, paths)))[0].a == str(paths[0])


def _count_pairs(folder):
    return len(lsh_cli.find_pairs(folder, jobs=2))


def test_it_works_inside_a_daemonic_worker(tmp_path):
    for name in "ab":  # pages are parsed in another process
        (tmp_path / f"{name}.html").write_text(f"<p>{prose(1)}")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(_count_pairs, [str(tmp_path)]) == [1]
