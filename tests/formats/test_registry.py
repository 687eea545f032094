import subprocess
import sys

import pytest

from lsh_cli.formats import readers as formats
from lsh_cli.formats.records.chunks import BinaryRecords, TextReader
from lsh_cli.formats.registry import BY_SUFFIX, FORMATS, sequence_records

ROWS = [*FORMATS.values(), sequence_records("fasta")]


@pytest.mark.parametrize("format", [row for row in ROWS if hasattr(row, "reader")], ids=repr)
def test_each_row_names_a_reader_of_its_sort(format):
    reader = format.load()
    if isinstance(format, formats.WorkbookFormat):
        assert isinstance(reader, formats.WorkbookReader)
    elif isinstance(format, formats.DocumentFormat):
        assert isinstance(reader, formats.DocumentReader)
    elif isinstance(format, formats.TextRecordFormat):
        assert isinstance(reader, TextReader)
    elif isinstance(format, formats.BinaryRecordFormat):
        assert BinaryRecords in reader.__mro__
    else:
        assert callable(reader)


def test_no_two_formats_claim_one_suffix():
    assert len(BY_SUFFIX) == sum(len(format.suffixes.split()) for format in FORMATS.values())


def test_the_registry_loads_no_reader_and_no_numpy():
    script = "import sys, lsh_cli.formats.registry; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    heavy = ("numpy", "lsh_cli.formats.documents", "lsh_cli.formats.records")
    assert [name for name in run.stdout.split() if name.startswith(heavy)] == []
