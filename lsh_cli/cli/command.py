"""The shape that all commands share: their two helps, and how their options are gathered."""

from __future__ import annotations

import os
import re
import stat
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import click
from click.core import ParameterSource

from lsh_cli.cli.parameters import ClickOption
from lsh_cli.core.errors import LshError, MissingPathError, UsageError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.options.declaration import Option, OptionGroup
from lsh_cli.options.table import SETTINGS_FILE, Options

SETTINGS_FILE_USED = "lsh_cli.settings_file"  # keys in the context's `meta`
STAGED_FILES = "lsh_cli.staged"
MORE_ARGUMENTS = "..."  # a key of `lacks`

_SHORT_HELP_WIDTH = 80
_OUR_TABLE = rb"""(?m)^\W*tool["' ]*(\.["' ]*lsh-cli|[\]=])"""


class Declaration(NamedTuple):
    """A command. Building its parameters takes time, so that waits until it is used."""

    function: Callable[..., int]
    arguments: Sequence[click.Argument]
    takes: Sequence[OptionGroup | Option[Any]]
    common: str
    lacks: Mapping[str, str]
    has_own_likeness: bool


def command(
    arguments: Sequence[click.Argument],
    takes: Sequence[OptionGroup | Option[Any]],
    common: str = "",
    lacks: Mapping[str, str] | None = None,
    has_own_likeness: bool = False,
) -> Callable[[Callable[..., int]], Declaration]:
    """Declares a command. Its function gets `Options` and the arguments, and gives the exit code.

    `common` are the flags that -h shows, on one screen; by default, all that have a brief help.
    --files-from is always among them, since a list of files in a pipe is so often given without it.
    `lacks` has an answer for each flag that people try in vain. With `has_own_likeness`, the
    threshold and its like mean something else than they do to `pairs`.
    """
    return lambda function: Declaration(
        function, arguments, takes, common, lacks or {}, has_own_likeness
    )


class Command(click.Command):
    def __init__(self, declared: Declaration) -> None:
        rows = [
            row
            for one in declared.takes
            for row in (one.options if isinstance(one, OptionGroup) else [one])
        ]
        if {row.keyword for row in rows} & {"threshold", "preset", "language"}:
            rows += SETTINGS_FILE.options
        self.declared, self.flags = declared, list(map(ClickOption, rows))
        short_help = click.Option(
            ["-h"],
            is_flag=True,
            is_eager=True,
            expose_value=False,
            callback=self._show_short_help,
            help="Show only the common options, and exit.",
        )
        function = declared.function
        params = [*declared.arguments, *self.flags, short_help]
        super().__init__(function.__name__, params=params, help=function.__doc__)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.allow_extra_args = True  # they are refused below, with an answer
        try:
            extra = super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            from lsh_cli.cli.missing import answer_to_option

            flag, lacks = error.option_name, self.declared.lacks
            if answer := answer_to_option(flag, lacks, _flags_of(self), _flags_by_command(ctx)):
                raise UsageError(f"{self.name} takes no {flag}. {answer}") from None
            raise
        if extra and not ctx.resilient_parsing:
            answer = self.declared.lacks.get(MORE_ARGUMENTS, "")
            message = f"{self.name} takes no further argument, such as {extra[0]}. {answer}"
            raise click.UsageError(message.strip(), ctx)
        return extra

    def invoke(self, ctx: click.Context) -> int:
        if "config" in ctx.params:
            ctx.meta[SETTINGS_FILE_USED] = _take_settings(ctx, self.declared.has_own_likeness)
        values = {flag.row.keyword: ctx.params[flag.row.keyword] for flag in self.flags}
        typed = {
            name for name in values if ctx.get_parameter_source(name) is ParameterSource.COMMANDLINE
        }
        options = Options(values, typed, ctx.meta.get(STAGED_FILES))
        arguments = [ctx.params[str(argument.name)] for argument in self.declared.arguments]
        try:
            return int(ctx.invoke(self.declared.function, options, *arguments))
        except MissingPathError as error:
            from lsh_cli.cli.missing import answer_to_missing_path

            answer = answer_to_missing_path(error.path, _flags_of(self))
            raise LshError(f"{error} {answer}".strip()) from error

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                heading = parameter.row.heading if isinstance(parameter, ClickOption) else "Running"
                sections[heading].append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=24)

    def _show_short_help(self, ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
        if wanted and not ctx.resilient_parsing:
            click.echo(self._short_help_page(ctx))
            ctx.exit()

    def _short_help_page(self, ctx: click.Context) -> str:
        page = click.HelpFormatter(width=_SHORT_HELP_WIDTH)
        self.format_usage(ctx, page)
        page.write_paragraph()
        page.write_text(self.get_short_help_str(_SHORT_HELP_WIDTH))
        by_name = {name: flag for flag in self.flags for name in flag.opts}
        shown = [by_name[name] for name in self.declared.common.split()]
        shown = shown or [flag for flag in self.flags if flag.row.brief]
        if self.declared.common and Options.files_from.flag in by_name:
            shown.append(by_name[Options.files_from.flag])
        with page.section("Common options"):
            page.write_dl(
                [(_with_value(flag, ctx), flag.row.brief or flag.row.help) for flag in shown]
            )
        if examples := [line for line in str(self.help).splitlines() if "  lsh-cli " in line]:
            with page.section("Example"):
                page.write_text(examples[0].strip())
        page.write_text(f"For more examples and all options: {ctx.command_path} --help")
        return page.getvalue().rstrip()


def _flags_of(command: click.Command) -> set[str]:
    return {flag for parameter in command.params for flag in parameter.opts}


def _flags_by_command(ctx: click.Context) -> dict[str, set[str]]:
    group = ctx.find_root().command
    assert isinstance(group, click.Group)
    commands = {name: group.get_command(ctx, name) for name in group.list_commands(ctx)}
    return {name: _flags_of(command) for name, command in commands.items() if command}


def _with_value(flag: ClickOption, ctx: click.Context) -> str:
    names = ", ".join(flag.opts)
    if flag.is_flag:
        return names
    return f"{names} {'NAME' if isinstance(flag.type, click.Choice) else flag.make_metavar(ctx)}"


def _take_settings(ctx: click.Context, has_own_likeness: bool) -> str | None:
    """Add the values of a settings file to the parameters. Returns its path, if there is one."""
    chosen, none = ctx.params["config"], ctx.params["no_config"]
    if chosen and none:
        source = ctx.get_parameter_source("config")
        if source is ctx.get_parameter_source("no_config"):
            raise UsageError("--config and --no-config contradict each other. Leave one out.")
        none = source is not ParameterSource.COMMANDLINE
    if none:
        return None
    for path in [chosen] if chosen else _settings_files():
        from lsh_cli.cli import config

        if (settings := config.read(path)) is not None:
            config.apply(ctx, path, settings, has_own_likeness)
            return path
        if chosen:
            raise UsageError(f"{path} has no [tool.lsh-cli] table. Add one, or leave out --config.")
    return None


def _settings_files() -> Iterator[str]:
    """Those in the working folder and above it, nearest first, up to a repository's root."""
    folder, way = os.getcwd(), ""
    while True:
        with suppress(OSError):
            # Above the working folder, one that anybody may write to is not ours.
            if not (way and os.stat(folder).st_mode & stat.S_ISVTX):
                if os.path.isfile(way + "lsh-cli.toml"):
                    yield way + "lsh-cli.toml"
                if os.path.isfile(way + "pyproject.toml"):
                    with open(way + "pyproject.toml", "rb") as file:
                        content = file.read()
                    if b"lsh-cli" in content and re.search(_OUR_TABLE, content):
                        yield way + "pyproject.toml"
        if os.path.exists(way + ".git") or folder == os.path.dirname(folder):
            return
        folder, way = os.path.dirname(folder), way + "../"
