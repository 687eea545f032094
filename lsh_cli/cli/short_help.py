"""What -h shows: the options that most people need, on one screen of 80 by 24."""

import click

_IN_BRIEF = {
    "--against": "Also match against these, such as older data.",
    "--against-field": "The text field of --against, if it differs.",
    "--all": "Also show the pairs that are not flagged.",
    "--anonymous": "Hide the students' names.",
    "--base": "Leave out this starter code or question text.",
    "--baseline": "Accept what this earlier .jsonl output has.",
    "--binaries": "Also match photos and the like, by equal bytes.",
    "--cautious": "Keep a copy whose numbers or signs differ.",
    "--changed-since": "Only what touches a line changed since then in git.",
    "--check": "Verify every checksum.",
    "--count-quotes": "Count quotations and reference lists too.",
    "--delete": "Delete the copies.",
    "--diff": "Show what differs.",
    "--documents": "Estimate the sizes for this many documents.",
    "--dry-run": "Show what would be done, and do none of it.",
    "--exclude": "Skip the files and folders that match.",
    "--fail-on-match": "Exit with 1 if anything is found.",
    "--format": "table, tsv, csv, jsonl and more; see --help.",
    "--identical": "Match only equal bytes, in files of any type.",
    "--include": "Take only the files that match.",
    "--keep": "longest (default), shortest, newest, oldest, first.",
    "--lines": "Each line is a document.",
    "--max-repeated": "Exit with 1 if more of the lines is repeated.",
    "--min-length": "The shortest passage, in tokens. Default: 50.",
    "--move-to": "Move the copies to DIR. restore undoes that.",
    "--only-against": "Match with --against alone.",
    "--output": "Write to this path.",
    "--passages": "Show the passages that each pair shares.",
    "--preset": "prose, code, short (for one-liners) or dna.",
    "--protect": "Never drop what is at this path.",
    "--prune": "Drop the documents that are gone from the sources.",
    "--quiet": "No summary and no progress.",
    "--renamed": "Names and literals may differ.",
    "--report": "Also write a report, such as report.html.",
    "--sample": "How many documents to compare with all others.",
    "--semantic": "Compare meaning, and not wording.",
    "--text": "Look for this text.",
    "--text-field": "The field that holds a record's text. Default: text.",
    "--threshold": "The least score of a match, like 0.8 or 80%.",
    "--top": "Show only the best N matches of each document.",
    "--unit": "What a shingle is made of: word, char, line, token.",
    "--wait": "Wait this long for another writer.",
    "-k": "How many words in a row make a shingle.",
}
_IN_ONE_COMMAND = {
    ("decontaminate", "--against"): "The test items. This is required.",
    ("decontaminate", "--output"): "Write the clean records to a file or folder.",
    ("decontaminate", "--threshold"): "The least share of an item. Default: 0.5.",
    ("decontaminate", "-k"): "How many words in a row must match. Default: 8.",
    ("dedup", "--output"): "Write what is kept to a file or a new folder.",
    ("index", "--output"): "The index, which is a folder. This is required.",
}
_MOST_NEEDED = {
    "pairs": "-t --preset --semantic --identical --against --lines --text-field --exclude "
    "--passages --format -o --report --fail-on-match",
    "query": "--text --top -t --preset --semantic --lines --text-field --passages --format -o "
    "--report --fail-on-match",
    "compare": "--diff --preset --base --format -o",
    "repeats": "--min-length --renamed --exclude --against --changed-since --baseline "
    "--max-repeated --fail-on-match --format --report",
    "plagiarism": "--base --against --only-against --count-quotes --semantic --include --all "
    "--anonymous --format --report",
    "groups": "-t --preset --identical --binaries --cautious --keep --protect --text-field "
    "--exclude --format --report",
    "dedup": "--move-to --delete -o --dry-run --cautious --keep --protect -t --binaries "
    "--text-field --exclude --report",
    "restore": "--dry-run --wait -q",
    "decontaminate": "--against --against-field --text-field -o --dry-run -t -k --passages "
    "--format --fail-on-match",
    "index": "-o --prune -t --preset --semantic --lines --text-field --exclude --wait -q",
    "info": "--check --format",
    "remove": "--wait -q",
    "sign": "-o --preset --lines --text-field --exclude",
    "shingle": "--unit -k --preset --lines --text-field --format",
    "tune": "-t --documents --format -o",
    "evaluate": "-t --sample --preset --lines --text-field --format",
}
_WIDTH = 80


def short_help(ctx: click.Context) -> str:
    command, page = ctx.command, click.HelpFormatter(width=_WIDTH)
    command.format_usage(ctx, page)
    page.write_paragraph()
    page.write_text(command.get_short_help_str(_WIDTH))
    options = {flag: option for option in command.params for flag in option.opts}
    rows = [_row(ctx, options[flag]) for flag in _MOST_NEEDED[str(command.name)].split()]
    with page.section("Common options"):
        page.write_dl(rows)
    examples = [line.strip() for line in str(command.help).splitlines() if "  lsh-cli " in line]
    with page.section("Example"):
        page.write_text(examples[0])
    page.write_paragraph()
    page.write_text(f"For more examples and all options: {ctx.command_path} --help")
    return page.getvalue().rstrip()


def _row(ctx: click.Context, option: click.Parameter) -> tuple[str, str]:
    flags = ", ".join(option.opts)
    if isinstance(option.type, click.Choice):
        flags += " NAME"
    elif not getattr(option, "is_flag", False):
        flags += f" {option.make_metavar(ctx)}"
    name = max(option.opts, key=len)
    return flags, _IN_ONE_COMMAND.get((str(ctx.command.name), name), _IN_BRIEF[name])
