"""The kinds of option that the commands have."""

import os
from typing import Any

import click

from lsh_cli.core.errors import UsageError
from lsh_cli.core.settings import size
from lsh_cli.sources.addresses import is_address, name_address, refuse_address

PYPROJECT = "pyproject.toml"


class Size(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return size(value)
        except UsageError as error:
            self.fail(str(error), param, ctx)


class Location(click.Path):
    """A path, or where that is allowed an address. It checks nothing on disk."""

    def __init__(self, may_be_remote: bool = False) -> None:
        super().__init__(readable=False, allow_dash=True)
        self._may_be_remote = may_be_remote

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not (isinstance(value, str) and is_address(value) and param and ctx):
            return super().convert(value, param, ctx)
        if not self._may_be_remote:
            refuse_address(value, param.get_error_hint(ctx).replace("'", "").split(" (")[0])
        if isinstance(param, Option) and value in os.environ.get(str(param.envvar), ""):
            refuse_address(value, str(param.envvar))
        return name_address(value)


class Option(click.Option):
    """An option under a heading. Its value is None unless it is given.

    `LSH_CLI_NAME` gives it too, unless it is `guarded`: what writes, moves or deletes must be asked
    for on the command line.
    """

    def __init__(self, section: str, *names: str, help: str, guarded: bool = False, **more: Any):
        if not more.keys() & {"type", "metavar"}:
            more |= {"is_flag": True, "default": None}
        super().__init__(names, help=help, **more)
        self.section = section
        self.guarded = guarded
        if not guarded:
            self.envvar = "LSH_CLI_" + max(self.opts, key=len).lstrip("-").replace("-", "_").upper()
