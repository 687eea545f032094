"""`dataclass`, `NamedTuple` and `re.compile` for the modules that every run loads.

The standard ones compile code when a module is imported, and that took half as long as loading
NumPy. These compile less, or later. Type checkers are shown the standard ones.
"""

from __future__ import annotations

import dataclasses
import re
from collections import namedtuple
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

__all__ = ["NamedTuple", "dataclass", "regex"]


def _dataclass(
    cls: Any = None, /, *, frozen: bool = False, eq: bool = True, repr: bool = True, **layout: bool
) -> Any:
    """The standard library collects the fields, so `fields` and `replace` work as usual.

    The methods are ordinary functions. Making an instance takes about a microsecond longer, so a
    class that is made in an inner loop is better left to the standard decorator.
    """
    if cls is None:
        return lambda cls: _dataclass(cls, frozen=frozen, eq=eq, repr=repr, **layout)
    cls.__doc__ = cls.__doc__ or cls.__name__  # or else one is worked out from the signature
    cls = dataclasses.dataclass(cls, init=False, repr=False, eq=False, **layout)
    methods: dict[str, Any] = {"__init__": _initializer(cls)}
    if repr:
        methods["__repr__"] = _describe
    if eq:
        methods |= _comparisons(cls, is_hashable=frozen)
    if frozen:
        methods |= {"__setattr__": _refuse_change, "__delattr__": _refuse_change}
    for name, method in methods.items():
        if vars(cls).get(name) is None:
            setattr(cls, name, method)
    return cls


def _initializer(cls: Any) -> Callable[..., None]:
    fields = dataclasses.fields(cls)
    positional = [one.name for one in fields if one.init and not one.kw_only]
    finish = getattr(cls, "__post_init__", None)
    assign = object.__setattr__

    def initialize(self: Any, /, *values: Any, **named: Any) -> None:
        given = dict(zip(positional, values, strict=False), **named)
        if len(given) < len(values) + len(named):
            raise TypeError(f"{cls.__name__} got too many values")
        for field in fields:
            if field.init and field.name in given:
                assign(self, field.name, given.pop(field.name))
            elif field.default is not dataclasses.MISSING:
                assign(self, field.name, field.default)
            elif field.default_factory is not dataclasses.MISSING:
                assign(self, field.name, field.default_factory())
            elif field.init:
                raise TypeError(f"{cls.__name__} needs {field.name}")
        if given:
            raise TypeError(f"{cls.__name__} takes no {', '.join(given)}")
        if finish:
            finish(self)

    return initialize


def _comparisons(cls: Any, is_hashable: bool) -> dict[str, Any]:
    names = [one.name for one in dataclasses.fields(cls) if one.compare]

    def values(instance: Any) -> tuple[Any, ...]:
        return tuple([getattr(instance, name) for name in names])

    def equals(self: Any, other: Any) -> Any:
        return values(self) == values(other) if type(other) is type(self) else NotImplemented

    def hashed(self: Any) -> int:
        return hash(values(self))

    return {"__eq__": equals, "__hash__": hashed if is_hashable else None}


def _describe(self: Any) -> str:
    names = [one.name for one in dataclasses.fields(self) if one.repr]
    shown = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
    return f"{type(self).__qualname__}({shown})"


def _refuse_change(self: Any, name: str, value: object = None) -> None:
    raise dataclasses.FrozenInstanceError(f"cannot change the field {name!r}")


class _NamedTupleType(type):
    """Turns a class statement into a `namedtuple`, without compiling the types of its fields."""

    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
        if not bases:  # NamedTuple itself
            return super().__new__(cls, name, bases, body)
        # From Python 3.14 on, it can take a class to work the annotations out.
        fields = body.get("__annotations__") or type(name, (), body).__annotations__
        defaults = {field: body[field] for field in fields if field in body}
        if list(defaults) != list(fields)[len(fields) - len(defaults) :]:
            raise TypeError(f"in {name}, a field without a default follows one that has one")
        made = namedtuple(name, fields, defaults=defaults.values())  # type: ignore[misc]
        for key, value in body.items():
            if key not in fields:
                setattr(made, key, value)
        return made


class _Pattern:
    """A regular expression that is compiled when it is first used."""

    def __init__(self, pattern: str | bytes, flags: int = 0) -> None:
        self.pattern, self._flags = pattern, flags

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # as when pickle looks for its hooks
            raise AttributeError(name)
        found = getattr(re.compile(self.pattern, self._flags), name)
        setattr(self, name, found)
        return found


if TYPE_CHECKING:
    from dataclasses import dataclass
    from re import compile as regex
    from typing import NamedTuple
else:
    dataclass, regex = _dataclass, _Pattern

    class NamedTuple(metaclass=_NamedTupleType):
        pass
