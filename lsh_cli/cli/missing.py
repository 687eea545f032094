"""Answers to the commands and options that people try, and that do not exist."""

import os
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from lsh_cli.cli.pipes import STANDARD_INPUT, is_redirected

_OTHER_NAMES = {
    "undo": "restore",
    "diff": "compare",
    "find": "pairs",
    "scan": "pairs",
    "search": "query",
    "clean": "dedup",
    "delete": "dedup",
}
_LONG_FORMS = {"-r": "--recursive", "-R": "--recursive", "-n": "--dry-run", "-t": "--threshold"}
_IN_ANY_COMMAND = {
    "--recursive": "A folder is always searched with all its subfolders. Leave it out.",
    "--dry-run": "It never changes or removes a source. Leave it out.",
    "--column": "Use --text-field.",
    "--field": "Use --text-field.",
    "--delete": "Use lsh-cli dedup --delete.",
    "--move-to": "Use lsh-cli dedup --move-to.",
}
_FORMATS = {"--json": "jsonl", "--jsonl": "jsonl", "--csv": "csv", "--tsv": "tsv"}


def answer_to_command(word: str, commands: Sequence[str]) -> str:
    close = [_OTHER_NAMES[word]] if word in _OTHER_NAMES else get_close_matches(word, commands, 1)
    if close:
        return f"Did you mean {close[0]}?"
    return f"To compare its documents, run lsh-cli pairs {word}." if os.path.exists(word) else ""


def answer_to_option(flag: str, own_answers: Mapping[str, str], has_formats: bool) -> str:
    """Why the command lacks the flag, or what to use instead. Empty if there is nothing to say."""
    flag = _LONG_FORMS.get(flag, flag)
    if flag in _FORMATS and has_formats:
        return f"Use --format {_FORMATS[flag]}."
    if flag in _FORMATS:
        return "It prints no results. --stats FILE writes its summary as JSON."
    return own_answers.get(flag) or _IN_ANY_COMMAND.get(flag, "")


def answer_to_no_source() -> str:
    if is_redirected(STANDARD_INPUT):
        return (
            "Give a SOURCE. To read standard input, add -, or --lines - if each line is a "
            "document, or --files-from - if it lists files."
        )
    return "Give a SOURCE: a file, a folder, an index, or - for standard input."
