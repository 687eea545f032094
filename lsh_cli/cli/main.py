"""The group of commands, and the one place where errors become exit codes."""

import os
from collections.abc import Sequence
from functools import cache
from importlib import import_module

import click

from lsh_cli.cli.command import STAGED_FILES, Command
from lsh_cli.cli.messages import NOT_DONE, say
from lsh_cli.core.errors import LshError
from lsh_cli.version import VERSION

# A heading of the help, a module of this package, and the commands that it declares.
COMMANDS = (
    ("Find", "find", ["pairs", "query", "compare", "repeats", "plagiarism"]),
    ("Deduplicate", "deduplicate", ["groups", "dedup", "restore", "decontaminate"]),
    ("Filter a stream", "filtering", ["uniq"]),
    ("Store", "store", ["index", "info", "remove", "sign"]),
    ("Understand", "understand", ["shingle", "tune", "evaluate"]),
)
_MODULES = {name: module for _, module, names in COMMANDS for name in names}
_HOOK = "pre-commit"  # not for people: the hooks in .pre-commit-hooks.yaml call it


@cache
def _load(name: str) -> Command:
    return Command(getattr(import_module(f"lsh_cli.cli.{_MODULES[name]}"), name))


class _Commands(click.Group):
    """Loads a command's module only when it is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name == _HOOK:
            return _pre_commit
        return _load(cmd_name) if cmd_name in _MODULES else None

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, list(args))
        except click.NoSuchOption as error:
            from lsh_cli.cli.missing import answer_to_option_without_command

            answer = answer_to_option_without_command(error.option_name, args)
            raise click.UsageError(f"{error.format_message()} {answer}", ctx) from None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] == "help":
            args = [*args[1:2], "--help"]
            if len(args) == 1:
                click.echo(ctx.get_help())
                ctx.exit()
        if args[0] not in (*self.list_commands(ctx), _HOOK) and not ctx.resilient_parsing:
            from lsh_cli.cli.missing import answer_to_command

            answer = answer_to_command(args, self.list_commands(ctx))
            raise click.UsageError(f"There is no command {args[0]}. {answer}".strip(), ctx)
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, _, names in COMMANDS:
            commands = {name: self.get_command(ctx, name) for name in names}
            with formatter.section(title):
                formatter.write_dl(
                    [(f"{n:13}", c.get_short_help_str(63)) for n, c in commands.items() if c]
                )


class _Unparsed(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or args[0] not in ("query", "repeats"):
            raise click.UsageError("This is for pre-commit's hooks. Use query or repeats.")
        ctx.params.update(hook=args[0], arguments=args[1:])
        return []


@click.command(_HOOK, cls=_Unparsed, hidden=True)
@click.pass_context
def _pre_commit(ctx: click.Context, hook: str, arguments: list[str]) -> int:
    """Check files against all that git tracks. pre-commit puts them after the user's options."""
    command = _load(hook)
    # Nothing separates the two, so what looks like an option and is a file is taken for the file.
    arguments = [f"./{a}" if a.startswith("-") and os.path.isfile(a) else a for a in arguments]
    corpus = ["."] if hook == "query" else []
    arguments = ["--fail-on-match", "--allow-empty", *corpus, *arguments]
    with command.make_context(hook, arguments, parent=ctx.parent) as inner:
        inner.meta[STAGED_FILES] = list(inner.params["sources"])
        if hook == "repeats":
            inner.params["sources"] = (".",)
        return int(command.invoke(inner))


def _show_version(ctx: click.Context, parameter: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from lsh_cli import kernel

        click.echo(f"lsh-cli {VERSION} (kernel: {kernel.PATH})")
        ctx.exit()


@click.group(
    "lsh-cli",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and the active kernel.",
)
def group() -> None:
    """Find near-duplicate documents and copied passages.

    \b
    Examples:
      lsh-cli pairs some/folder
      lsh-cli dedup some/folder --report plan.html
      lsh-cli dedup in.jsonl -o out.jsonl
      lsh-cli plagiarism export.zip --report report.html
      lsh-cli repeats src

    \b
    Exit codes: 0 done; 1 matches found, with --fail-on-match;
    2 not done; 3 done, but some inputs could not be read.
    """


def main(arguments: Sequence[str]) -> int:
    try:
        code = group.main(arguments, "lsh-cli", standalone_mode=False)
    except click.Abort:
        raise KeyboardInterrupt from None
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return NOT_DONE
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "lsh-cli"
        return _fail(f"{error.format_message()} See: {command} --help")
    except LshError as error:
        return _fail(str(error))
    except MemoryError:
        return _fail("Out of memory. Lower --memory or --jobs, or leave out the largest document.")
    except OSError as error:
        return _fail(f"{error.filename or 'The system says'}: {error.strerror or error}.")
    except SystemExit as stop:  # click's shell completion, or a pipe that closed during --help
        return 0 if stop.code == 1 else int(stop.code or 0)
    except Exception as error:  # Python's own exit code would be 1, which means "matches found"
        if os.environ.get("LSH_CLI_DEBUG"):
            import traceback

            traceback.print_exc()
        return _fail(
            f"{type(error).__name__}: {error}. This is a bug in lsh-cli. Please report it with "
            "what LSH_CLI_DEBUG=1 prints."
        )
    return int(code or 0)


def _fail(message: str) -> int:
    say(f"error: {message}")
    return NOT_DONE
