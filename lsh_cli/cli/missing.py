"""Answers to the commands, options and arguments that people try, and that do not exist.

Most guesses come from another tool: sort, uniq, grep, diff, comm, fdupes, jq or xargs.
"""

import os
import shlex
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from typing import TypeVar

from lsh_cli.cli.pipes import STANDARD_INPUT, is_redirected

T = TypeVar("T")


def _by_word(table: Mapping[str, T]) -> dict[str, T]:
    return {word: answer for words, answer in table.items() for word in words.split()}


_OTHER_NAMES = _by_word(
    {
        "find scan check similar dups dupes duplicates fdupes jdupes rdfind": "pairs",
        "search grep lookup match nearest neighbors neighbours": "query",
        "diff cmp similarity score distance jaccard": "compare",
        "cluster clusters": "groups",
        "clean delete dedupe deduplicate prune": "dedup",
        "unique distinct filter sort count stream tail watch": "uniq",
        "undo": "restore",
        "add build create init insert update": "index",
        "stat stats status show inspect ls list": "info",
        "rm del": "remove",
        "hash minhash simhash sketch fingerprint signature signatures": "sign",
        "ngrams tokens tokenize cat": "shingle",
        "clones cpd jscpd": "repeats",
    }
)
_NO_COMMANDS = _by_word(
    {
        "version": "Use lsh-cli --version.",
        "man usage": "Use lsh-cli help COMMAND.",
        "comm join intersect": "To match two sets, use lsh-cli pairs A --against B --only-against.",
        "merge": "lsh-cli index SOURCE... -o INDEX joins indexes and signature files.",
        "config": "Settings are read from lsh-cli.toml or pyproject.toml.",
    }
)
_COMPLETION = {
    "bash": ("~/.bashrc", 'eval "$(_LSH_CLI_COMPLETE=bash_source lsh-cli)"'),
    "zsh": ("~/.zshrc, after compinit", 'eval "$(_LSH_CLI_COMPLETE=zsh_source lsh-cli)"'),
    "fish": ("~/.config/fish/config.fish", "_LSH_CLI_COMPLETE=fish_source lsh-cli | source"),
}

# Other tools' names for our options. A letter means different things to different tools.
_OUR_FLAGS = _by_word(
    {
        "-n": ["--dry-run", "--top"],
        "-t --similarity --min-similarity --min-score --score --cutoff": ["--threshold"],
        "-c --counts": ["--count"],
        "-m --max-count --limit --best --nearest": ["--top"],
        "-e --regexp --pattern --query --string": ["--text"],
        "-f --column --field --fields --key --skip-fields": ["--text-field"],
        "-T --from-file --files0-from --file-list --files --file": ["--files-from"],
        "--ignore --exclude-dir --exclude-from": ["--exclude"],
        "-g --glob --name --type --ext": ["--include"],
        "-P --parallel --threads --workers --max-procs": ["--jobs"],
        "-S --buffer-size": ["--memory"],
        "--temporary-directory": ["--tmp-dir"],
        "--out --outfile --output-file": ["--output"],
        "--silent --no-messages --no-progress": ["--quiet"],
        "--exit-code --exit-status --check": ["--fail-on-match"],
        "--summarize --summary": ["--stats"],
        "--line --line-regexp --raw-input": ["--lines"],
        "--ngram --ngrams --shingle-size": ["-k"],
        "--num-perm --permutations": ["--hashes"],
        "--unified --word-diff": ["--diff"],
        "-y -A -B -C --side-by-side --context --only-matching --show-text": ["--passages"],
        "--remove --rm": ["--delete"],
        "--trash --quarantine --move": ["--move-to"],
        "--ignore-numbers --ignore-digits": ["--any-number"],
        "--window": ["--last"],
    }
)
_IN_ANY_COMMAND = _by_word(
    {
        "-r -R --recursive --recurse": "A folder is always searched with all its subfolders. "
        "Leave it out.",
        "-i --ignore-case": "Letter case is always ignored. Leave it out.",
        "-w -b --ignore-all-space --ignore-space-change --ignore-blank-lines": "Spacing is always "
        "ignored. Leave it out.",
        "-0 -z --null --null-data --zero-terminated": "--files-from - reads names that end in "
        "NUL, and dedup -0 prints them.",
        "-d -D --repeated --all-repeated --duplicates": "lsh-cli groups prints only what repeats; "
        "add --lines for lines. dedup --delete removes copies.",
        "-u --unique": "lsh-cli uniq prints one of each kind of line, and compare --diff shows "
        "what differs between two documents.",
        "--invert-match -1 -2 -3": "dedup A --against B --only-against -o - prints the records "
        "that match nothing in B, and pairs shows those that do. Add --lines for lines.",
        "-l --files-with-matches --names-only": "Pipe the rows to cut, or use dedup -0 for the "
        "names of the copies.",
        "-N --noprompt --yes --interactive": "It never asks. To look first, use dedup --dry-run.",
        "--in-place --inplace": "It never rewrites a source. Write a copy with -o.",
        "--link --hardlink --linkhard --symlink": "It makes no links. dedup --move-to DIR sets "
        "copies aside.",
        "--sort --reverse --numeric-sort": "The order is fixed. Pipe the rows to sort.",
        "--stdin --input": "Give the file as an argument, or - for standard input.",
        "--follow --stream --line-buffered --unbuffered": "lsh-cli uniq and lsh-cli query INDEX - "
        "answer each line as it arrives.",
        "--color --colour --no-color": "Only a terminal gets colour, and NO_COLOR=1 turns it off.",
        "--header --no-header": "--format csv has a header, and --format tsv has none.",
        "--delimiter --field-separator": "The delimiter of a table is found by itself. For a "
        "pipe, give --input-format csv and --text-field NAME.",
        "-V --version": "Use lsh-cli --version.",
    }
)
_FORMATS = {
    "--json": "jsonl",
    "--ndjson": "jsonl",
    **{f"--{name}": name for name in ("jsonl", "csv", "tsv", "table", "html", "sarif", "markdown")},
}


def answer_to_command(words: Sequence[str], commands: Sequence[str]) -> str:
    """`words` are the unknown command and what follows it."""
    word = words[0]
    if "complet" in word:
        return _how_to_complete(words)
    if word in _NO_COMMANDS:
        return _NO_COMMANDS[word]
    if word in _OTHER_NAMES:
        return f"Did you mean {_OTHER_NAMES[word]}?"
    if word == "-" or os.path.exists(word):
        return f"To compare its documents, run lsh-cli pairs {shlex.join(words)}."
    close = get_close_matches(word, commands, 1)
    return f"Did you mean {close[0]}?" if close else ""


def answer_to_option_without_command(flag: str, words: Sequence[str]) -> str:
    if "complet" in flag:
        return _how_to_complete(words)
    if flag in ("-v", "-V"):
        return "Use lsh-cli --version. Other options go after the command."
    return "The command comes first, as in lsh-cli pairs some/folder -t 0.5."


def _how_to_complete(words: Sequence[str]) -> str:
    candidates = [*words, os.path.basename(os.environ.get("SHELL", "")), "bash"]
    shell = next(name for name in candidates if name in _COMPLETION)
    file, line = _COMPLETION[shell]
    return f"For completion in {shell}, add the line `{line}` to {file}."


def answer_to_option(
    flag: str,
    own_answers: Mapping[str, str],
    own_flags: Collection[str],
    flags_by_command: Mapping[str, Collection[str]],
) -> str:
    """Why the command lacks the flag, or what to use instead. Empty if there is nothing to say."""
    meant = [flag, *_OUR_FLAGS.get(flag, ())]
    for one in meant:
        if one in own_flags:
            return f"Use {one}."
        if one in own_answers:
            return own_answers[one]
    if flag in _FORMATS:
        if "--format" in own_flags:
            return f"Use --format {_FORMATS[flag]}."
        if "--stats" in own_flags:
            return "It has no choice of format. --stats FILE writes its summary as JSON."
    if flag in _IN_ANY_COMMAND:
        return _IN_ANY_COMMAND[flag]
    if "--dry-run" in meant:
        return "It never changes or removes a source. Leave it out."
    for one in meant:
        names = [name for name, flags in flags_by_command.items() if one in flags]
        if names and one.startswith("--"):
            return f"Use {' or '.join(f'lsh-cli {name} {one}' for name in names[:2])}."
    return ""


def answer_to_no_source() -> str:
    if is_redirected(STANDARD_INPUT):
        return (
            "Give a SOURCE. To read standard input, add -, or --lines - if each line is a "
            "document, or --files-from - if it lists files."
        )
    return "Give a SOURCE: a file, a folder, an index, or - for standard input."


def answer_to_missing_path(path: str, own_flags: Collection[str]) -> str:
    """What else the argument may have been meant as, or ""."""
    if "*" in path and "--include" in own_flags:
        return f"For a pattern, give its folder and --include {shlex.quote(path)}."
    if "\n" in path and "--files-from" in own_flags:
        return "For a list of files, pipe it to --files-from -."
    if path.replace(".", "", 1).rstrip("%").isdigit() and "--threshold" in own_flags:
        return f"For a threshold, use -t {path}."
    if "/" in path or os.path.splitext(path)[1][1:].isalnum():
        return ""
    if "--text" in own_flags:
        return "To look for a text, use lsh-cli query CORPUS --text STRING."
    if " " in path:
        return "To give a text in place of a file, pipe it to -, or use <(echo TEXT)."
    return ""
