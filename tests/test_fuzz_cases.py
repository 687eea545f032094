"""Replays the fuzzers' seeds, and every input that once made one of them fail."""

import pytest

from fuzz.targets import TARGETS
from tests.support import ROOT


@pytest.mark.parametrize("name", TARGETS)
def test_no_case_fails(tmp_path, name):
    target = TARGETS[name](tmp_path)
    cases = [path.read_bytes() for path in sorted((ROOT / "fuzz" / "cases" / name).glob("*"))]
    assert target.seeds
    for case in target.seeds + cases:
        target(case)
