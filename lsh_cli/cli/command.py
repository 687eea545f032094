"""The shape that all commands share: options in sections, and values from the environment."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import click

_SIZE = re.compile(r"(\d+(?:\.\d*)?|\.\d+) *([kmgt]?)(?:i?b)?", re.IGNORECASE)


class Size(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        match = _SIZE.fullmatch(str(value).strip())
        if not match or len(match[1]) > 18:
            self.fail(f"{value} is not a size. Write it like 400M or 2G.", param, ctx)
        return int(float(match[1]) * (1 << 10 * " kmgt".index(match[2].lower() or " ")))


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


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections[getattr(parameter, "section", "Running")].append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=24)


def command(*groups: Iterable[click.Parameter]) -> Callable[[Callable[..., int]], click.Command]:
    """A command with these parameters. Its function returns the exit code."""
    return click.command(cls=Command, params=[p for group in groups for p in group])


def sources(
    name: str = "sources", metavar: str = "SOURCE...", **more: Any
) -> list[click.Parameter]:
    path = click.Path(readable=False, allow_dash=True)  # for shell completion; it checks nothing
    more.setdefault("nargs", -1)
    return [click.Argument([name], metavar=metavar, type=path, **more)]


def one_path(name: str, metavar: str) -> list[click.Parameter]:
    return sources(name, metavar, nargs=1)
