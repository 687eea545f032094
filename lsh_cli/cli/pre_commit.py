"""lsh-cli pre-commit, which the hooks in .pre-commit-hooks.yaml call."""

import os

import click

from lsh_cli.cli.command import STAGED
from lsh_cli.cli.query import query
from lsh_cli.cli.repeats import repeats

_HOOKS = {"query": query, "repeats": repeats}


class _Unparsed(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or args[0] not in _HOOKS:
            raise click.UsageError("This is for pre-commit's hooks. Use query or repeats.")
        ctx.params.update(hook=args[0], arguments=args[1:])
        return []


@click.command("pre-commit", cls=_Unparsed, hidden=True)
@click.pass_context
def pre_commit(ctx: click.Context, hook: str, arguments: list[str]) -> int:
    """Check files against all that git tracks. pre-commit puts them after the user's options."""
    command = _HOOKS[hook]
    # Nothing separates the two, so what looks like an option and is a file is taken for the file.
    arguments = [f"./{a}" if a.startswith("-") and os.path.isfile(a) else a for a in arguments]
    corpus = ["."] if command is query else []
    arguments = ["--fail-on-match", "--allow-empty", *corpus, *arguments]
    with command.make_context(hook, arguments, parent=ctx.parent) as inner:
        inner.meta[STAGED] = list(inner.params["sources"])
        if command is repeats:
            inner.params["sources"] = (".",)
        return int(command.invoke(inner))
