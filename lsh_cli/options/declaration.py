"""What a row of the table of options says, and the types of value that an option can have."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Generic, Protocol, TypeVar, overload

from lsh_cli.core.quick import dataclass
from lsh_cli.core.wording import flag_of, size
from lsh_cli.sources.addresses import is_address, name_address

T = TypeVar("T")
ValueT = TypeVar("ValueT", covariant=True)


class Value(Generic[ValueT]):
    """A type of value. `placeholder` stands for it in the help."""

    annotation = "str"  # what a Python caller may give

    def __init__(self, placeholder: str | None = None) -> None:
        self.placeholder = placeholder

    def absent(self) -> Any:
        """What an option of this type is if it was not given."""
        return None

    def from_python(self, given: Any) -> Any:
        return given


class Switch(Value[bool]):
    annotation = "bool"

    def absent(self) -> bool:
        return False


class String(Value[str | None]):
    def from_python(self, given: Any) -> str:
        return str(given)


class Share(Value[str | float | None]):
    """A fraction as it was written, such as 0.8 or "80%", so that messages can repeat it."""

    annotation = "float | str | Fraction"

    def __init__(self) -> None:
        super().__init__("SHARE")


class CommaList(Value[str | None]):
    """With commas between them."""

    annotation = "str | Sequence[str]"

    def from_python(self, given: Any) -> str:
        return given if isinstance(given, str) else ",".join(map(str, given))


class Choice(Value[str | None]):
    def __init__(self, choices: Iterable[str]) -> None:
        super().__init__()
        self.choices = tuple(choices)


class Integer(Value[int | None]):
    annotation = "int"

    def __init__(self, least: int | None = None, most: int | None = None) -> None:
        super().__init__("N")
        self.least, self.most = least, most


class Number(Value[float | None]):
    annotation = "float"

    def __init__(self, placeholder: str, least: float | None = None) -> None:
        super().__init__(placeholder)
        self.least = least


class Size(Value[int | None]):
    """A number of bytes."""

    annotation = "int | str"

    def from_python(self, given: Any) -> Any:
        return given and size(given)


class NameOrFolder(Value[str | None]):
    """A name on a hub, or a folder. A settings file does not make it relative to itself."""

    annotation = "Path"


class LocalPath(Value[str | None]):
    annotation = "Path"


class PathOrAddress(LocalPath):
    def from_python(self, given: Any) -> str:
        return path_of(given)


class Several(Value[tuple[T, ...]]):
    """The option may be repeated."""

    def __init__(self, each: Value[T | None]) -> None:
        super().__init__(each.placeholder)
        self.each = each
        self.annotation = f"{each.annotation} | Sequence[{each.annotation}]"

    def absent(self) -> tuple[T, ...]:
        return ()

    def from_python(self, given: Any) -> tuple[T, ...]:
        if isinstance(given, str):
            given = [given] if given else []
        return tuple(self.each.from_python(one) for one in given)


def path_of(given: str | os.PathLike[str]) -> str:
    """A source that the caller named."""
    path = os.fspath(given)
    return name_address(path) if is_address(path) else path


class OptionGroup:
    """Options that commands take together. Calling it declares one."""

    def __init__(self, heading: str, in_api: bool = False, only_typed: bool = False) -> None:
        """With `in_api`, every function of the Python API takes them as keywords."""
        self.heading, self.in_api, self._only_typed = heading, in_api, only_typed
        self.options: list[Option[Any]] = []

    def __call__(
        self, value: Value[T], *flags: str, help: str, brief: str = "", only_typed: bool = False
    ) -> Option[T]:
        only_typed = only_typed or self._only_typed
        option = Option(value, flags, self.heading, help, brief, only_typed, self.in_api)
        self.options.append(option)
        return option

    def without(self, *left_out: Option[Any]) -> list[Option[Any]]:
        return [option for option in self.options if option not in left_out]


class HasValues(Protocol):
    @property
    def given(self) -> Mapping[str, Any]: ...


@dataclass(eq=False)
class Option(Generic[T]):
    """A row of the table. On the class it is this description, and on an instance its value."""

    value: Value[T]
    flags: tuple[str, ...]  # the last one is its name; by default, the keyword as a flag
    heading: str  # in --help
    help: str
    brief: str  # for -h
    # What writes, moves or deletes must be typed: no variable and no settings file may ask for it.
    only_typed: bool
    in_api: bool
    is_required: bool = False
    keyword: str = ""

    def __set_name__(self, table: type, keyword: str) -> None:
        self.keyword = keyword
        self.flags = self.flags or (flag_of(keyword),)

    @overload
    def __get__(self, options: None, table: type) -> Option[T]: ...

    @overload
    def __get__(self, options: HasValues, table: type) -> T: ...

    def __get__(self, options: HasValues | None, table: type) -> Any:
        return self if options is None else options.given.get(self.keyword, self.value.absent())

    @property
    def flag(self) -> str:
        return self.flags[-1]

    def described(
        self,
        help: str = "",
        brief: str = "",
        under: OptionGroup | None = None,
        value: Value[T] | None = None,
        is_required: bool = False,
    ) -> Option[T]:
        """The same option, as one command presents it."""
        return replace(
            self,
            help=help or self.help,
            brief=brief or self.brief,
            heading=under.heading if under else self.heading,
            value=value or self.value,
            is_required=is_required,
        )
