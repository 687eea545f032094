"""Notices when a run looks like the job of another command, or like a known trap."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate

from lsh_cli.formats.registry import format_of_name
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.sources.data_sets import has_shard_name, split_of
from lsh_cli.sources.file_table import FileTable
from lsh_cli.sources.files import File, last_suffix

_SAMPLE = 200  # files


def suggest_another_command(run: Run, side: Side, other_side: Side) -> None:
    if not run.kind.has_shingles:
        return
    if run.options.submissions or _is_export(side):
        advice = "This looks like a class: lsh-cli plagiarism judges who copied."
    elif _looks_for_leaks(run, side, other_side):
        advice = "To find test items in training data, use lsh-cli decontaminate."
    elif not _holds_records(side) and _holds_programs(side):
        advice = "This is source code: lsh-cli repeats also finds blocks pasted within files."
    else:
        return
    run.account.better_command = advice


def _sample(side: Side) -> Sequence[File]:
    return side.files[:: len(side.files) // _SAMPLE + 1]


def _mostly(votes: Sequence[bool]) -> bool:
    return 2 * sum(votes) > len(votes)


def _holds_records(side: Side) -> bool:
    names = (os.path.basename(file.path).lower() for file in _sample(side))
    return _mostly(list(map(_suggests_data_set, names)))


def _suggests_data_set(name: str) -> bool:
    """Any of its suffixes counts, as in "train.jsonl.007"."""
    return any(format_of_name(suffix).is_data_set for suffix in re.findall(r"\.[a-z]+", name))


def _holds_programs(side: Side) -> bool:
    from lsh_cli.kinds.code.languages import LANGUAGES

    suffixes = {
        suffix for one in LANGUAGES.values() if one.is_for_programs for suffix in one.files.split()
    }
    return _mostly([last_suffix(file.path) in suffixes for file in _sample(side)])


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


def warn_of_mixed_splits(run: Run, side: Side) -> None:
    """For `groups` and `dedup`, which would drop a test item as soon as its copy in training."""
    if run.options.protect or not _has_training_shard(FileTable.of(side.files)):
        return
    shards = filter(_seems_to_be_shard, side.files)
    by_split = {split_of(_path_in_source(file)): file.path for file in shards}
    if {"train", "test"} <= by_split.keys():
        import shlex

        run.account.note(
            f"The sources mix splits, such as {by_split['train']} and {by_split['test']}, so a "
            "test record can be dropped for a training record. To keep the test files whole, "
            f"add --protect {shlex.quote(by_split['test'])}."
        )


def _has_training_shard(files: FileTable) -> bool:
    """Only the few files whose names allow it are looked at, since a tree may be large."""
    rows = {*_rows_with("train", files.paths)}
    if files.reals != files.paths:
        rows.update(_rows_with("train", files.reals))
    shards = filter(_seems_to_be_shard, files.take(rows))
    return any(split_of(_path_in_source(file)) == "train" for file in shards)


def _rows_with(word: str, names: list[str]) -> Iterator[int]:
    """The positions of the names that hold the word, in any case. They may come twice."""
    *before_each, _ = "\0".join(names).lower().split(word)
    return accumulate(part.count("\0") for part in before_each)


def _seems_to_be_shard(file: File) -> bool:
    return format_of_name(file.path).is_data_set or has_shard_name(os.path.basename(file.path))


def _path_in_source(file: File) -> str:
    return file.path if file.is_named else file.real.removeprefix(file.root)
