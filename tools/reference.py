"""Writes the two files that repeat the table of options: python -m tools.reference

They are the manual's command reference, and the API's keywords for type checkers.
"""

import re
from pathlib import Path

import click

from lsh_cli.cli.main import group
from lsh_cli.options.table import ALL_OPTIONS

ROOT = Path(__file__).parent.parent
WIDTH = 100
# These sections are the same in every command that has them, and are printed once.
SHARED = ("Reading", "Choosing files", "Limits on one input")


def help_of(command, parent=None):
    context = click.Context(command, parent, command.name, **command.context_settings)
    context.terminal_width = WIDTH
    return context, command.get_help(context)


def reference():
    root, overview = help_of(group)
    pages, shared = [], {}
    for name in group.list_commands(root):
        kept, left_out = [], []
        for section in re.split(r"\n\n(?=\S)", help_of(group.get_command(root, name), root)[1]):
            title = section.partition(":")[0]
            same = title in SHARED and shared.setdefault(title, section) == section
            (left_out if same else kept).append(section)
        note = "\n\nIt also takes the [input options](#input-options)." * bool(left_out)
        pages.append(f"## {name}\n\n```text\n" + "\n\n".join(kept) + f"\n```{note}")
    return "\n\n".join(
        [
            "# Commands",
            "`make docs` writes this page from the help. [Output](output.md) has the formats, exit "
            "codes and\nenvironment variables.",
            f"```text\n{overview}\n```",
            *pages,
            "## Input options\n\n```text\n" + "\n\n".join(shared.values()) + "\n```",
        ]
    )


def keywords():
    lines = [
        '"""The keywords of the API, for type checkers. `make docs` writes this file."""',
        "",
        "import os",
        "from collections.abc import Sequence",
        "from fractions import Fraction",
        "from typing import TypedDict",
        "",
        "Path = str | os.PathLike[str]",
        "",
        "",
        "class Keywords(TypedDict, total=False):",
        *(f"    {name}: {row.value.annotation}" for name, row in ALL_OPTIONS.items() if row.in_api),
    ]
    return "\n".join(lines)


WRITTEN = {"docs/commands.md": reference, "lsh_cli/options/keywords.py": keywords}

if __name__ == "__main__":
    for name, content in WRITTEN.items():
        (ROOT / name).write_text(content() + "\n", "utf-8")
