import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsh_cli.core.arrays import Ragged
from lsh_cli.core.processes import Processes
from lsh_cli.kinds.kind import kind_for
from tests.support import settings_of


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("The cat, the CAT; the dog.", ["-k", 2], ["the cat", "cat the", "the dog"]),
        ("Too short!", [], ["too short"]),
        ("Straße ﬁn co\u00adop ＡＢ", ["-k", 1], ["strasse", "fin", "coop", "ab"]),
        ("我爱Python", ["-k", 2], ["我 爱", "爱 python"]),
        ("ab, c", ["--unit", "char", "-k", 3], ["ab ", "b c"]),
        ("One, two\r\n\r\n--\nthree\rone two", ["--unit", "line"], ["one two", "three"]),
        ("a\nb\nc", ["--unit", "line", "-k", 2], ["a\\nb", "b\\nc"]),
        ("pаyреr o\ufe0fk", ["--lookalikes", "-k", 1], ["payper", "ok"]),
        ("?!", [], []),
    ],
)
def test_shingles_are_printed_once_in_order(lsh, text, flags, expected):
    assert lsh("shingle", "-", *flags, stdin=text).rows == [("-", shingle) for shingle in expected]


@given(
    st.text("ab c.\n\rÉe\u0301ß中\u200b½", max_size=60),
    st.sampled_from(["word", "char", "line"]),
    st.integers(1, 4),
)
def test_spelling_and_locating_follow_the_kernel(text, name, k):
    unit = kind_for(settings_of({"unit": name, "k": k}))
    hashes, starts, ends = unit.locate(text, "")
    spelled = unit.spell(text, "")
    sets = unit.sets(Ragged.of_bytes([text.encode()]), list, Processes())
    assert list(dict.fromkeys(hashes.tolist())) == sets.data.tolist()
    assert (
        len(set(zip(hashes.tolist(), spelled, strict=True))) == len(set(spelled)) == len(sets.data)
    )
    assert (starts < ends).all()
    assert (starts[1:] >= starts[:-1]).all()


def test_locations_are_in_the_original_text():
    text = "Die Straße, am Cafe\u0301 -- vorbei"
    _, starts, ends = kind_for(settings_of({"k": 2})).locate(text, "")
    assert [text[start:end] for start, end in zip(starts, ends, strict=True)] == [
        "Die Straße",
        "Straße, am",
        "am Cafe\u0301",
        "Cafe\u0301 -- vorbei",
    ]


def test_documents_are_printed_by_id(lsh, tmp_path):
    (tmp_path / "a").write_text("".join(f"w{n}\n" for n in range(1, 12)))
    (tmp_path / "b").write_text("last")
    expected = [*((f"a:{n}", f"w{n}") for n in range(1, 12)), ("b:1", "last")]
    assert lsh("shingle", "b", "a", "--lines").rows == expected
