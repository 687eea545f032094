"""Notices when a run looks like the job of another command."""

import os
from collections.abc import Sequence

from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.sources.files import File

_SAMPLE = 200  # files
_CODE = (
    ".c", ".h", ".cc", ".cpp", ".hpp", ".cs", ".go", ".java", ".js", ".jsx", ".kt", ".m", ".php",
    ".py", ".r", ".rb", ".rs", ".scala", ".sh", ".sql", ".swift", ".ts", ".tsx",
)  # fmt: skip
_RECORDS = (".jsonl", ".ndjson", ".json", ".csv", ".tsv", ".parquet", ".arrow")


def suggest_another_command(run: Run, side: Side, other_side: Side) -> None:
    if run.settings.is_identical or run.settings.is_dense:
        return
    if run.options.submissions or _is_export(side):
        advice = "This looks like a class: lsh-cli plagiarism judges who copied."
    elif _looks_for_leaks(run, side, other_side):
        advice = "To find test items in training data, use lsh-cli decontaminate."
    elif _mostly([file.path.lower().endswith(_CODE) for file in _sample(side)]):
        advice = "This is source code: lsh-cli repeats also finds blocks pasted within files."
    else:
        return
    run.account.better_command = advice


def _sample(side: Side) -> list[File]:
    return side.files[:: len(side.files) // _SAMPLE + 1]


def _mostly(votes: Sequence[bool]) -> bool:
    return 2 * sum(votes) > len(votes)


def _holds_records(side: Side) -> bool:
    names = (os.path.basename(file.path).lower() for file in _sample(side))
    return _mostly([any(suffix in name for suffix in _RECORDS) for name in names])


def _looks_for_leaks(run: Run, side: Side, other_side: Side) -> bool:
    is_partial = run.settings.measure == "containment" or bool(run.options.against_field)
    return is_partial and _holds_records(side) and _holds_records(other_side)


def _is_export(side: Side) -> bool:
    """Whether a course site gave the names at the top of the sources."""
    entries = {
        file.real.removeprefix(file.root).lstrip("/").split("/")[0] for file in _sample(side)
    }
    if not any("_" in entry for entry in entries):
        return False
    from lsh_cli.load.exports import labels_of_export

    return len({label.person for label in labels_of_export(sorted(entries)).values()}) > 1
