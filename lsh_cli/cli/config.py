"""Settings files: lsh-cli.toml, or the [tool.lsh-cli] table of pyproject.toml."""

import os
import sys
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

import click
from click.core import ParameterSource

from lsh_cli.cli.parameters import ClickOption
from lsh_cli.core.errors import UsageError
from lsh_cli.kinds.registry import PRESETS
from lsh_cli.sources.addresses import is_address

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib
from lsh_cli.kinds.registry import UNITS

_NOT_SETTINGS = ("config", "no-config")
# Outside a command's own table, these keys mean what they mean to `pairs`.
_OF_LIKENESS = ("threshold", "preset", "measure", "unit", "k")


def read(path: str) -> dict[str, Any] | None:
    """The file's settings; None for a pyproject.toml that has none."""
    try:
        with open(path, encoding="utf-8-sig") as file:
            content = tomllib.loads(file.read())
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not TOML: {error}. Fix it, or give --no-config.") from error
    tools = content.get("tool")
    if isinstance(tools, dict) and "lsh-cli" in tools:
        if not isinstance(tools["lsh-cli"], dict):
            raise UsageError(f"{path}: tool.lsh-cli must be a table. Write [tool.lsh-cli].")
        return dict(tools["lsh-cli"])
    return None if os.path.basename(path) == "pyproject.toml" else dict(content)


def apply(ctx: click.Context, path: str, settings: dict[str, Any], has_own_likeness: bool) -> None:
    """Give the command each value that no flag and no variable has given.

    One file serves all commands, so a value that suits only another command is passed over. A table
    with a command's name is for that one alone, and beats the rest of the file.
    """
    tables = {
        name: table
        for name, table in settings.items()
        if isinstance(table, dict) and name in _command_names(ctx)
    }
    shared = {key: value for key, value in settings.items() if key not in tables}
    own = tables.get(str(ctx.command.name), {})
    # A threshold that was written for shingles does not suit a kind with a scale of its own.
    switches = [key for unit in UNITS.values() if unit.has_own_scale for key in unit.chosen_by]
    switched_on = [
        key
        for key in switches
        if key in ctx.params and (ctx.params[key] or own.get(key, shared.get(key)))
    ]
    if switched_on and not any(map(own.get, switched_on)):
        own = {key: value for key, value in own.items() if key not in _OF_LIKENESS}
    if switched_on or has_own_likeness:
        shared = {key: value for key, value in shared.items() if key not in _OF_LIKENESS}
    _apply(ctx, path, shared)
    for key in own:
        if key.replace("_", "-") not in _options(ctx.command):
            raise UsageError(f"{path}: {ctx.command.name} has no setting {key}. Remove it there.")
    _apply(ctx, path, own)


def _command_names(ctx: click.Context) -> list[str]:
    group = ctx.find_root().command
    return group.list_commands(ctx) if isinstance(group, click.Group) else []


def _apply(ctx: click.Context, path: str, settings: dict[str, Any]) -> None:
    own, overridden = _options(ctx.command), {}
    if ctx.get_parameter_source("preset") is not ParameterSource.DEFAULT:
        overridden = PRESETS.get(ctx.params.get("preset") or "", {})
    for spelled, value in settings.items():
        key, fault = spelled.replace("_", "-"), ""
        for option in _options_named(ctx, key):
            if option.row.only_typed or key in _NOT_SETTINGS:
                raise UsageError(
                    f"{path}: a settings file may not set {spelled}. "
                    f"Remove it, and give --{key} on the command line."
                )
            try:
                converted = _convert(ctx, option, value, os.path.dirname(path))
            except click.BadParameter as error:
                fault = fault or f"{spelled}: {error.message}"
                continue
            name = str(option.name)
            unset = ctx.get_parameter_source(name) is ParameterSource.DEFAULT
            if option is own.get(key) and unset and name not in overridden:
                ctx.params[name] = converted
            break
        else:
            raise UsageError(f"{path}: {fault or _unknown(ctx, spelled)}")


def _options(command: click.Command) -> dict[str, ClickOption]:
    return {flag.key: flag for flag in command.params if isinstance(flag, ClickOption)}


def _commands(ctx: click.Context) -> Iterator[click.Command]:
    """This command, and then all of them, each loaded only if it is asked for."""
    yield ctx.command
    group = ctx.find_root().command
    if isinstance(group, click.Group):
        yield from filter(None, (group.get_command(ctx, name) for name in group.list_commands(ctx)))


def _options_named(ctx: click.Context, key: str) -> Iterator[ClickOption]:
    return filter(None, (_options(command).get(key) for command in _commands(ctx)))


def _unknown(ctx: click.Context, key: str) -> str:
    known = {
        name
        for command in _commands(ctx)
        for name, option in _options(command).items()
        if not option.row.only_typed
    }
    close = get_close_matches(key, sorted(known), 1)
    fix = f"Did you mean {close[0]}?" if close else "Keys are the long flags, without --."
    return f"there is no setting {key}. {fix}"


def _convert(ctx: click.Context, option: ClickOption, value: object, folder: str) -> Any:
    if option.is_flag:
        if not isinstance(value, bool):
            raise click.BadParameter("write true or false.")
        return value
    values = value if option.multiple and isinstance(value, list) else [value]
    if any(type(one) not in (str, int, float) for one in values):
        many = ", or a list of them" if option.multiple else ""
        raise click.BadParameter(f"write a string or a number{many}.")
    words = [str(one) for one in values]
    if any("\0" in word for word in words):
        raise click.BadParameter("remove the NUL character.")
    if isinstance(option.type, click.Path):
        if any(map(is_address, words)):
            raise click.BadParameter("a settings file may not name an address. Give it as a flag.")
        words = [os.path.join(folder, word) for word in words]
    return option.type_cast_value(ctx, words if option.multiple else words[0])
