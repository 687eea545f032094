"""The kinds of option that the commands have."""

from typing import Any

import click

from lsh_cli.errors import UsageError
from lsh_cli.settings import size

PYPROJECT = "pyproject.toml"


class Size(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return size(value)
        except UsageError as error:
            self.fail(str(error), param, ctx)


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
