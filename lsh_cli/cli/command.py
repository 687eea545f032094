"""The shape that all commands share: options in sections, and values from the environment."""

import os
import re
import stat
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import click
from click.core import ParameterSource

from lsh_cli.cli.parameters import PYPROJECT, Location, Option
from lsh_cli.core.errors import UsageError

SETTINGS_FILE = "lsh_cli.settings_file"  # the key in the context's `meta` that names the one used
STAGED = "lsh_cli.staged"  # and the one that holds the files which pre-commit asks about
_OUR_TABLE = rb"""(?m)^\W*tool["' ]*(\.["' ]*lsh-cli|[\]=])"""


def is_on_command_line(name: str) -> bool:
    """Whether an option was typed, and did not come from a variable or a settings file."""
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def staged_files() -> list[str] | None:
    """None, unless the command runs as a hook of pre-commit."""
    return click.get_current_context().meta.get(STAGED)


def _settings_files() -> Iterator[str]:
    """Those in the working folder and above it, nearest first, up to a repository's root."""
    folder, way = os.getcwd(), ""
    while True:
        with suppress(OSError):
            # Above the working folder, one that anybody may write to is not ours.
            if not (way and os.stat(folder).st_mode & stat.S_ISVTX):
                if os.path.isfile(way + "lsh-cli.toml"):
                    yield way + "lsh-cli.toml"
                if os.path.isfile(way + PYPROJECT):
                    with open(way + PYPROJECT, "rb") as file:
                        content = file.read()
                    if b"lsh-cli" in content and re.search(_OUR_TABLE, content):
                        yield way + PYPROJECT
        if os.path.exists(way + ".git") or folder == os.path.dirname(folder):
            return
        folder, way = os.path.dirname(folder), way + "../"


def _configure(ctx: click.Context) -> None:
    chosen, none = ctx.params.pop("config"), ctx.params.pop("no_config")
    if chosen and none:
        source = ctx.get_parameter_source("config")
        if source is ctx.get_parameter_source("no_config"):
            raise UsageError("--config and --no-config contradict each other. Leave one out.")
        none = source is not ParameterSource.COMMANDLINE
    for path in () if none else [chosen] if chosen else _settings_files():
        from lsh_cli.cli import config

        if (settings := config.read(path)) is not None:
            config.apply(ctx, path, settings)
            ctx.meta[SETTINGS_FILE] = path
            return
        if chosen:
            raise UsageError(f"{path} has no [tool.lsh-cli] table. Add one, or leave out --config.")


_CONFIG = [
    Option(
        "Running",
        "--config",
        type=click.Path(readable=False),
        metavar="FILE",
        help="Take settings from FILE. Default: the nearest lsh-cli.toml or pyproject.toml.",
    ),
    Option("Running", "--no-config", help="Take settings from no file."),
]


def _show_short_help(ctx: click.Context, parameter: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from lsh_cli.cli.short_help import short_help

        click.echo(short_help(ctx))
        ctx.exit()


_SHORT_HELP = click.Option(
    ["-h"],
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_short_help,
    help="Show only the common options, and exit.",
)


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            from lsh_cli.cli.missing import answer_to_option

            has_formats = any(parameter.name == "format" for parameter in self.params)
            if answer := answer_to_option(str(self.name), error.option_name, has_formats):
                raise UsageError(f"{self.name} takes no {error.option_name}. {answer}") from None
            raise

    def invoke(self, ctx: click.Context) -> Any:
        if "config" in ctx.params:
            _configure(ctx)
        return super().invoke(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections[getattr(parameter, "section", "Running")].append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=24)


def command(*groups: Iterable[click.Parameter]) -> Callable[[Callable[..., int]], click.Command]:
    """A command with these parameters. Its function returns the exit code.

    One that has settings also takes them from a file.
    """
    params = [p for group in groups for p in group]
    if any(p.name in ("threshold", "preset", "language") for p in params):
        params += _CONFIG
    return click.command(cls=Command, params=[*params, _SHORT_HELP])


def sources(
    name: str = "sources", metavar: str = "SOURCE...", **more: Any
) -> list[click.Parameter]:
    more.setdefault("nargs", -1)
    return [click.Argument([name], metavar=metavar, type=Location(may_be_remote=True), **more)]


def one_path(name: str, metavar: str) -> list[click.Parameter]:
    return sources(name, metavar, nargs=1)
