import re
from pathlib import Path

import numpy as np
import pytest

from lsh_cli.core.arrays import Ragged
from lsh_cli.kernel import bridge

C_TYPES = {"char": "u8", "Entry": "u8", "int8_t": "i8", "double": "f64"}


def test_the_table_of_parameters_is_that_of_the_c_source():
    files = (Path(bridge.__file__).parent / "c").glob("*.c")
    source = "".join(file.read_text() for file in files).replace("\\\n", "")
    macros = dict(re.findall(r"#define (\w+_PARAMETERS)(.*)", source))
    declared = {}
    for name, parameters in re.findall(r"EXPORT i64 lsh_(\w+)\(([^)]*)\)", source):
        found = re.findall(r"(\w+) (\*?)\w+(?:,|$)", macros.get(parameters, parameters))
        declared[name] = " ".join(C_TYPES.get(kind, kind) + star for kind, star in found)
    assert declared == bridge.PARAMETERS


@pytest.mark.parametrize("dtype", [np.uint32, np.int64, np.float64, ">u8"])
def test_an_array_of_another_type_is_refused(native, dtype):
    with pytest.raises(TypeError, match=r"needs u64\*"):
        native.digests(Ragged(np.arange(4).astype(dtype), np.array([0, 2, 4])))


def test_a_wrong_number_of_arguments_or_a_float_for_an_integer_is_refused(native):
    data = np.zeros(4, np.uint8)
    with pytest.raises(ValueError, match="shorter"):
        bridge.call("is_ascii", data)
    with pytest.raises(TypeError):
        bridge.call("is_ascii", data, 4.0)
