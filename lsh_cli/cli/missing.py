"""Answers to the commands and options that people try, and that do not exist."""

import os
from collections.abc import Sequence
from difflib import get_close_matches

_OTHER_NAMES = {
    "undo": "restore",
    "diff": "compare",
    "find": "pairs",
    "scan": "pairs",
    "search": "query",
    "clean": "dedup",
    "delete": "dedup",
}
_STORED_WHOLE = "An index or signature file holds each document whole, so give it when you compare."
_IN_ONE_COMMAND = {
    **{
        (name, flag): _STORED_WHOLE
        for name in ("sign", "index")
        for flag in ("--base", "--max-share", "--submissions")
    },
    **{
        (name, "--dry-run"): "It changes only the index. To try it out, use a copy of that folder."
        for name in ("index", "remove")
    },
    ("shingle", "--base"): "This shows every shingle. To see what is left, use compare.",
    ("compare", "--max-share"): "It needs a class. Use pairs with --passages or --format html.",
    ("dedup", "--submissions"): "Only files and records are dropped. Use groups to see the rest.",
    ("plagiarism", "--submissions"): "It finds each student's files by itself. Leave it out.",
    ("repeats", "--threshold"): "A passage repeats or it does not. Set its size with --min-length.",
    ("plagiarism", "--threshold"): "It flags what is unusual in the class. --all shows more pairs.",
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


def answer_to_option(command: str, flag: str, has_formats: bool) -> str:
    """Why the command lacks the flag, or what to use instead. Empty if there is nothing to say."""
    flag = _LONG_FORMS.get(flag, flag)
    if flag in _FORMATS and has_formats:
        return f"Use --format {_FORMATS[flag]}."
    if flag in _FORMATS:
        return "It prints no results. --stats FILE writes its summary as JSON."
    return _IN_ONE_COMMAND.get((command, flag)) or _IN_ANY_COMMAND.get(flag, "")
