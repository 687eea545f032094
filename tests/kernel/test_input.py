"""The kernel's shortcuts for reading accept only what Python would, with the same result."""

import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

strings = st.one_of(st.text(max_size=300), st.text('ab"\\/\n\té😀', min_size=130, max_size=400))
values = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**6), 10**6) | st.floats(-1e9, 1e9) | strings,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=5,
)
records = st.fixed_dictionaries(
    {"before": values, "Text": strings, "id": st.integers(-999, 999) | strings, "after": values}
)


def parse(kernel, data):
    return kernel.json_records(np.frombuffer(data, np.uint8), b"text", b"id")


def assert_as_python(kernel, data):
    found = parse(kernel, data)
    lines = data.removesuffix(b"\n").split(b"\n") if data else []
    assert len(found.done) == len(lines)
    for line, done, text, name in zip(
        lines, found.done, found.texts.to_bytes(), found.ids.to_bytes(), strict=True
    ):
        record = {k.lower(): v for k, v in json.loads(line.decode()).items()} if done else {}
        assert (text, name) == (record.get("text", "").encode(), str(record.get("id", "")).encode())
    starts, ends = found.spans[found.done].T
    again = kernel.json_strings(np.frombuffer(data, np.uint8), starts, ends + 1)
    assert again.data.tobytes() == found.texts.data.tobytes()
    return found


@given(st.lists(records, max_size=4), st.booleans(), st.sampled_from(["\n", " \r\n"]))
def test_valid_records_are_taken(native, rows, ascii_only, end):
    lines = [json.dumps(row, ensure_ascii=ascii_only) for row in rows]
    found = assert_as_python(native, end.join(lines).encode())
    # Numbers with a three-digit exponent are left to Python.
    assert all(done or "e-" in line for done, line in zip(found.done, lines, strict=True))


@given(records, st.data())
def test_damaged_records_are_never_misread(native, row, data):
    line = bytearray(json.dumps(row, ensure_ascii=data.draw(st.booleans())).encode())
    at = data.draw(st.integers(0, len(line) - 1))
    line[at : at + data.draw(st.sampled_from([0, 1, 999]))] = data.draw(
        st.sampled_from(
            [b"", b'"', b"\\", b"\\u", b"\n", b"}", b",", b"\xff", b"\xe2", b"0", b"\x01"]
        )
    )
    assert_as_python(native, bytes(line))


@pytest.mark.parametrize(
    "line",
    [
        b"",
        b"{}",
        b'["text"]',
        b'{"text": null}',
        b'{"text": "a", "TEXT": "b"}',
        b'{"text": "a", "id": 1.5}',
        b'{"text": "a", "id": 01}',
        b'{"text": "\\ud800"}',
        b'{"text": "\xed\xa0\x80"}',
        b'{"text": "a",}',
        b'{"text": "a"} {"text": "b"}',
        b'{"text": "a", "deep": ' + b"[" * 5000 + b"]" * 5000 + b"}",
    ],
)
def test_odd_lines_are_left_to_python(native, line):
    found = parse(native, line + b'\n{"text": "next"}')
    assert found.done.tolist() == [False, True]
    assert found.texts.to_bytes() == [b"", b"next"]


def test_only_plain_files_of_the_expected_size_are_read(native, tmp_path):
    contents = {
        "plain": "é b".encode(),
        "nul": b"a\0",
        "latin": b"\xe9",
        "grown": b"abc",
        "none": b"",
    }
    for name, data in contents.items():
        (tmp_path / name).write_bytes(data)
    paths = [bytes(tmp_path / name) for name in (*contents, "missing")]
    texts, done = native.read_files(paths, np.array([4, 2, 1, 2, 0, 5]))
    assert done.tolist() == [True, False, False, False, True, False]
    assert texts.to_bytes() == [contents["plain"], b"", b"", b"", b"", b""]


def test_utf8_is_judged_as_python_judges_it(native):
    edges = bytes.fromhex("41 80 8f 90 9f a0 bf c1 c2 df e0 e1 ed ef f0 f4 f5")
    cases = [bytes(case) for size in (1, 2, 3, 4) for case in product(edges, repeat=size)]
    cases += ["é".encode() * 40 + case + b"x" * 40 for case in cases[::7]]
    found = parse(native, b"".join(b'{"text": "%s"}\n' % case for case in cases))
    assert found.done.tolist() == [case.decode(errors="ignore").encode() == case for case in cases]


def test_ranges_are_read_in_the_order_given(native, tmp_path):
    (tmp_path / "f").write_bytes(b"0123456789")
    out = np.empty(6, np.uint8)
    with open(tmp_path / "f", "rb") as file:
        assert native.read_ranges(file.fileno(), np.array([7, 1, 3]), np.array([9, 3, 5]), out)
        assert out.tobytes() == b"781234"
        assert not native.read_ranges(file.fileno(), np.array([8]), np.array([12]), out)
