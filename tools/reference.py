"""Prints docs/commands.md from the commands' own help: python -m tools.reference"""

import re

import click

from lsh_cli.cli.main import group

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


if __name__ == "__main__":
    print(reference())
