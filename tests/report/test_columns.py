import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsh_cli.core.arrays import Ragged
from lsh_cli.kernel.cells import decimals
from lsh_cli.report import columns
from lsh_cli.report.escape import printable
from lsh_cli.report.rows import _csv_cell, _tsv_cell

names = st.lists(st.text('ab9 -_.:/=+@;,"\\\t\n\x1bé\udc80', max_size=4), min_size=1)


@pytest.mark.parametrize("escape", [_tsv_cell, _csv_cell, lambda text: printable(_csv_cell(text))])
@given(names)
def test_lines_from_arrays_are_those_from_strings(escape, texts):
    encoded = Ragged.of_bytes([text.encode("utf-8", "surrogatepass") for text in texts])
    numbers = 10 ** (np.arange(len(texts)) % 19) - np.arange(len(texts)) % 2
    cells = [decimals(numbers), columns.spelled(numbers / 8, str), columns.escaped(encoded, escape)]
    rows = zip(numbers.tolist(), texts, strict=True)
    assert columns.lines(cells, ",") == "".join(f"{n},{n / 8},{escape(t)}\n" for n, t in rows)
