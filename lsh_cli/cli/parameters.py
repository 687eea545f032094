"""From the rows of the table of options to click's parameters."""

from __future__ import annotations

import os
from functools import cache
from typing import Any

import click

from lsh_cli.core.errors import UsageError
from lsh_cli.core.wording import size
from lsh_cli.options import declaration
from lsh_cli.options.declaration import Option, Value
from lsh_cli.sources.addresses import is_address, name_address, refuse_address


class ClickOption(click.Option):
    """None if it is not given. `LSH_CLI_NAME` gives it too, unless it must be typed."""

    def __init__(self, row: Option[Any]) -> None:
        value = row.value
        is_repeated = isinstance(value, declaration.Several)
        if isinstance(value, declaration.Switch):
            details: dict[str, Any] = {"is_flag": True, "default": None}
        else:
            details = {"type": _click_type(value), "metavar": value.placeholder}
        super().__init__(
            [*row.flags, row.keyword],
            help=row.help,
            multiple=is_repeated,
            required=row.is_required,
            **details,
        )
        self.row = row
        self.key = row.flag.lstrip("-")  # in a settings file
        if not row.only_typed:
            self.envvar = "LSH_CLI_" + self.key.replace("-", "_").upper()


def _click_type(value: Value[Any]) -> Any:
    match value:
        case declaration.Several(each=each):
            return _click_type(each)
        case declaration.Choice(choices=choices):
            return click.Choice(choices)
        case declaration.Integer(least=least, most=most):
            return int if least is None else click.IntRange(least, most)
        case declaration.Number(least=least):
            return float if least is None else click.FloatRange(least)
        case declaration.Size():
            return _Size()
        case declaration.LocalPath():
            return _location(may_be_remote=isinstance(value, declaration.PathOrAddress))
    return str


class _Size(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return size(value)
        except UsageError as error:
            self.fail(str(error), param, ctx)


class _Location(click.Path):
    """A path, or where that is allowed an address. It checks nothing on disk."""

    def __init__(self, may_be_remote: bool) -> None:
        super().__init__(readable=False, allow_dash=True)
        self._may_be_remote = may_be_remote

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not (isinstance(value, str) and is_address(value) and param and ctx):
            return super().convert(value, param, ctx)
        if not self._may_be_remote:
            refuse_address(value, param.get_error_hint(ctx).replace("'", "").split(" (")[0])
        if isinstance(param, ClickOption) and value in os.environ.get(str(param.envvar), ""):
            refuse_address(value, str(param.envvar))
        return name_address(value)


@cache
def _location(may_be_remote: bool) -> _Location:
    """Options share these, since click searches the disk for a translation as it makes one."""
    return _Location(may_be_remote)


def sources(
    name: str = "sources", metavar: str = "SOURCE...", required: bool = False
) -> click.Argument:
    return click.Argument(
        [name], required, metavar=metavar, type=_location(may_be_remote=True), nargs=-1
    )


def one_path(name: str, metavar: str) -> click.Argument:
    return click.Argument([name], metavar=metavar, type=_location(may_be_remote=True))
