"""Each stand-in is held to the standard tool that it stands for."""

import dataclasses
import inspect
import pickle
import re
import typing
from dataclasses import KW_ONLY, FrozenInstanceError, asdict, field, replace

import pytest

from lsh_cli.core import quick
from lsh_cli.core.account import Problem, Tally
from lsh_cli.sources.options import ReadOptions


def shelf_class(decorator, **flags):
    @decorator(**flags)
    class Board:
        width: int
        wood: str = "oak"

    @decorator(**flags)
    class Shelf(Board):
        books: tuple = field(default_factory=tuple)
        _: KW_ONLY
        note: str = field(default="", compare=False, repr=False)
        area: int = field(init=False)

        def __post_init__(self):
            object.__setattr__(self, "area", self.width * 2)

    return Shelf


def outcome(use, made):
    try:
        return repr(use(made))
    except (TypeError, ValueError, FrozenInstanceError) as error:
        return type(error)


USES_OF_A_DATACLASS = [
    lambda Shelf: Shelf(1),
    lambda Shelf: Shelf(1, "ash", ("a",)),
    lambda Shelf: asdict(Shelf(note="n", wood="ash", width=2)),
    lambda Shelf: replace(Shelf(1, "ash"), width=3),
    lambda Shelf: Shelf(),
    lambda Shelf: Shelf(1, width=1),
    lambda Shelf: Shelf(1, "ash", (), "n"),
    lambda Shelf: Shelf(1, colour="red"),
    lambda Shelf: Shelf(1, area=5),
    lambda Shelf: (Shelf(1) == Shelf(1, note="n"), Shelf(1) == Shelf(2), Shelf(1) == 1),
    lambda Shelf: len({Shelf(1), Shelf(1), Shelf(2)}),
    lambda Shelf: setattr(Shelf(1), "width", 2),
    lambda Shelf: delattr(Shelf(1), "width"),
    lambda Shelf: list(getattr(Shelf(wood="ash", width=1), "__dict__", ())),
    lambda Shelf: Shelf.__match_args__,
]


@pytest.mark.parametrize("flag", ["frozen", "kw_only", "slots", "eq"])
@pytest.mark.parametrize("is_set", [True, False])
def test_a_dataclass_does_what_a_standard_one_does(flag, is_set):
    ours = shelf_class(quick.dataclass, **{flag: is_set})
    standard = shelf_class(dataclasses.dataclass, **{flag: is_set})
    for use in USES_OF_A_DATACLASS:
        assert outcome(use, ours) == outcome(use, standard), inspect.getsource(use)


def test_a_named_tuple_does_what_a_standard_one_does():
    def facts(base):
        class Span(base):
            """Some characters."""

            start: int
            end: int = 9

            @property
            def length(self):
                return self.end - self.start

        names = (Span.__module__, Span.__doc__, Span.__bases__)
        return names, typing.get_type_hints(Span), repr(Span(2)), Span(2)._replace(end=5).length

    assert facts(quick.NamedTuple) == facts(typing.NamedTuple)


def test_a_default_never_slides_to_a_later_field():
    with pytest.raises(TypeError, match="without a default"):

        class Span(quick.NamedTuple):
            start: int = 0
            end: int


def test_a_regex_is_compiled_when_it_is_first_used():
    assert quick.regex("a+", re.IGNORECASE).findall("Aa b a") == ["Aa", "a"]
    unclosed = quick.regex("(")
    with pytest.raises(re.error):
        unclosed.match("")


def test_all_of_them_can_be_sent_to_a_worker():
    values = [ReadOptions(), Tally(), Problem("a.txt", 0, "it is gone")]
    assert pickle.loads(pickle.dumps(values)) == values
    assert pickle.loads(pickle.dumps(quick.regex("a"))).match("a")
