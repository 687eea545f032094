"""The ledger of a run that writes a copy: what becomes of every file and of every record.

Nothing is taken to be harmless. A file of a data set is rewritten, copied, left out for one of the
reasons in `_COMPANIONS`, or named as a problem. `Ledger.close` confirms that before the output
appears.
"""

from __future__ import annotations

import posixpath
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lsh_cli.core.account import Problem, RecordCounts, Tally
from lsh_cli.core.arrays import Integers, run_starts
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.wording import counted, listed
from lsh_cli.formats.format import Format
from lsh_cli.formats.identify import UNREAD_DATA_SUFFIXES
from lsh_cli.formats.registry import format_of_name, stored_format
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.sources import data_sets
from lsh_cli.sources.compression import codec_of_name
from lsh_cli.sources.files import File, content_suffix
from lsh_cli.sources.opening import real_location
from lsh_cli.sources.walk import IGNORED
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.stored_numbers import Numbers, all_of

# Why a walk may pass over something in a data set: the user said so, or it is known to be no data.
_COMPANIONS = frozenset({
    "excluded", "not included", "too small", "link", "link loop", "reached twice", "not a file",
    "hidden", "version control", data_sets.DESCRIPTION, data_sets.BOOKKEEPING,
    "report", "index", "signature file", "work folder", "quarantine",
})  # fmt: skip
# Beside the formats of documents, these show that a file in a data set is no shard.
_NO_SHARDS = frozenset({".md", ".markdown", ".rst", ".adoc", ".tex", ".py", ".sh", ".cff", ".bib"})
_NOTES = ("readme", "license", "licence", "notice", "changelog", "citation")
_NO_RECORDS = "no records"
_NONE = np.empty(0, np.int64)
_OR_EXCLUDE = "Or leave the file out with --exclude."


class OutOfBalance(LshError):
    """What was written is not what was read and decided."""


def with_ledger(side: Side) -> Side:
    """The side, to be read so that a `Ledger` can be made of it."""
    for path, reason in side.account.skipped_names:
        if reason in data_sets.TABLES:
            raise data_sets.refusal_of_table(path, reason)
    return side._replace(reading=replace(side.reading, keeps_ledger=True))


class Ledger:
    def __init__(self, run: Run, side: Side, must_check_all: bool = False) -> None:
        """For a side that has been read. With `must_check_all`, no unread data is written."""
        self._run, self._side, self._must_check_all = run, side, must_check_all
        self._tallies: Mapping[str, Tally] = defaultdict(Tally, run.account.tallies)
        self._dropped: dict[str, Numbers] = {}  # documents of the corpus
        self._numbers: dict[str, Numbers] = {}  # those of the dropped records
        self._problems = {problem.real for problem in run.account.problems if not problem.number}
        self.is_data_set = self._is_mostly_data()
        self._refuse_shards_without_text()
        if self.is_data_set:
            self._name_what_was_not_read()

    # What the files are.

    def tally(self, file: File) -> Tally:
        return self._tallies[file.real]

    def has_records(self, file: File) -> bool:
        tally = self.tally(file)
        return bool(tally.records or tally.unread)

    def is_empty_shard(self, file: File) -> bool:
        return self.tally(file).skipped_as == _NO_RECORDS

    def record_formats(self) -> set[Format]:
        return {stored_format(one.format) for one in self._tallies.values() if one.records}

    def is_document(self, file: File) -> bool:
        """Whether it was compared as a whole, or is an archive of such."""
        if self.has_records(file) or self.is_empty_shard(file):
            return False
        return bool(self.tally(file).documents) or self._run.matches_bytes

    def may_be_shard(self, file: File) -> bool:
        """Of a document or a lone record: whether it could be many, and must not go as one."""
        if self.has_records(file):
            return self.tally(file).may_hold_records and not self.tally(file).skipped_as
        if self._must_check_all and self.tally(file).lacks_text_field:
            return True
        if not self.is_data_set:
            return False
        return self.tally(file).may_hold_records or not self._is_named_as_document(file)

    def _is_named_as_document(self, file: File) -> bool:
        name = posixpath.basename(file.path)
        suffix, format = content_suffix(name), format_of_name(name)
        if format.has_fields or codec_of_name(name) or data_sets.split_of(name):
            return False
        if suffix == ".txt":  # one leak among its lines would take all the others along
            return not self._must_check_all or name.lower().startswith(_NOTES)
        if self._run.matches_bytes or not self.tally(file).documents:
            return suffix[1:2].isalpha()
        return suffix in _NO_SHARDS or (format.is_always_one_document and not format.is_verbatim)

    def _is_certainly_data(self, file: File) -> bool:
        tally = self.tally(file)
        if tally.records:
            return stored_format(tally.format).is_data_set
        return (
            stored_format(tally.format).is_always_data_set
            or format_of_name(file.path).is_always_data_set
            or content_suffix(file.path) in UNREAD_DATA_SUFFIXES
        )

    def _is_mostly_data(self) -> bool:
        """By bytes, or by files. A folder of documents with a table in it is no data set."""
        files = self._side.files
        data = {f.real for f in files if self.has_records(f) or self._is_certainly_data(f)}
        documents = [f for f in files if f.real not in data and self.tally(f).documents]
        documents = [file for file in documents if not self.tally(file).lacks_text_field]
        data_bytes = sum(file.size for file in files if self._is_certainly_data(file))
        outweighs = data_bytes > sum(file.size for file in documents)
        return bool(data) and (outweighs or len(data) >= len(documents))

    def _refuse_shards_without_text(self) -> None:
        """Read as one document, a shard would hide its duplicates and its leaks."""
        files = self._side.files
        tables = [f for f in files if self.is_document(f) and format_of_name(f.path).is_data_set]
        are_mostly_tables = 2 * len(tables) > sum(map(self.is_document, files))
        for file in files:
            tally = self.tally(file)
            is_data = self.is_data_set or (
                self._must_check_all and (are_mostly_tables or self._is_certainly_data(file))
            )
            if tally.lacks_text_field and is_data and not tally.is_damaged:
                raise UsageError(f"{tally.lacks_text_field} {_OR_EXCLUDE} Nothing was written.")
        is_read_as_asked = self.is_data_set or self._side.reading.input_format
        if self._must_check_all and are_mostly_tables and not is_read_as_asked:
            raise UsageError(
                f"{tables[0].path} lacks the text field, so its records cannot be checked. Nothing "
                f"was written. Name the field with --text-field. {_OR_EXCLUDE}"
            )

    def _name_what_was_not_read(self) -> None:
        for file in self._side.files:
            if file.real not in self._problems and (cause := self._why_not_read(file)):
                self._name(file.path, file.real, cause)
        walk = self._side.account
        for path, reason in walk.skipped_names:
            if reason not in _COMPANIONS:
                fix = "give --no-ignore" if reason == IGNORED else "mend it"
                cause = f"{reason}, so its records are missing; {fix}, or add --exclude"
                self._name(path, real_location(path), cause)
        shards = [
            path
            for path, reason in walk.skipped_names
            if reason in (data_sets.BOOKKEEPING, "hidden") and format_of_name(path).is_data_set
        ]
        if shards:
            self._run.account.note(
                f"Spark and pyarrow skip {listed(shards, len(shards))}, and so did this run. "
                "--hidden takes such files."
            )

    def _why_not_read(self, file: File) -> str:
        """Empty for a file of a data set that was read, or that is known to hold no records."""
        tally = self.tally(file)
        if tally.skipped_as:
            return tally.skipped_as if tally.may_hold_records else ""
        if self.has_records(file):
            return ""
        if not self.is_document(file):
            return "nothing in it could be compared"
        if self._side.reading.input_format:
            return ""
        if self._is_certainly_data(file):
            return "not in the format that its name says, so its records were not checked"
        name = posixpath.basename(file.path)
        if file.size and data_sets.has_shard_name(name) and format_of_name(name).is_verbatim:
            return "named like a shard, but in no format of records; give --input-format or --lines"
        return ""

    def _name(self, path: str, real: str, cause: str) -> None:
        self._run.account.fail(Problem(path, real, cause))
        self._problems.add(real)

    # What is decided.

    def drop(self, corpus: Corpus, documents: Integers) -> None:
        places, which = corpus.distinct_places(documents)
        by_file = defaultdict(list)
        for first, end in pairwise([*np.flatnonzero(run_starts(which)).tolist(), len(which)]):
            place, _ = places[which[first]]
            if place.member:
                raise UsageError(
                    f"{place.path} cannot be taken out of its archive. Nothing was written. "
                    "Unpack it, or leave it out."
                )
            by_file[place.file.real].append(documents[first:end])
        self._dropped = {real: np.concatenate(some) for real, some in by_file.items()}
        documents_left_out = []
        for file in self._side.files:
            if file.real not in by_file:
                continue
            if self.has_records(file):
                self._numbers[file.real] = corpus.numbers(all_of(self._dropped[file.real]))
                if self.may_be_shard(file):
                    cause = "it was dropped as one record, though it has several within it"
                    self._name(file.path, file.real, f"{cause}; save those as JSON Lines")
            elif self.may_be_shard(file):
                cause = "it was left out whole, though it may hold records; give --input-format"
                self._name(file.path, file.real, f"{cause} or --lines to check each")
            else:
                documents_left_out.append(file.path)
        if documents_left_out and self._must_check_all:  # the summary counts only records
            count = len(documents_left_out)
            self._run.account.note(
                f"{counted(count, 'document holds', 'documents hold')} a test item, so the output "
                f"lacks all of {listed(documents_left_out, count)}."
            )

    def drop_records(self, real: str, documents: Numbers, numbers: Numbers) -> None:
        """As `drop`, for one file whose records hold no others."""
        self._dropped[real], self._numbers[real] = documents, numbers

    def dropped_documents(self, file: File) -> Numbers:
        return self._dropped.get(file.real, _NONE)

    def dropped_numbers(self, file: File) -> Numbers:
        """Those of the file's dropped records, rising."""
        return self._numbers.get(file.real, _NONE)

    def records_to_write(self, file: File) -> int:
        tally = self.tally(file)
        return tally.records + tally.unread - len(self.dropped_numbers(file))

    def is_problem(self, file: File) -> bool:
        return file.real in self._problems

    def files_to_write(self) -> list[File]:
        return list(filter(self._is_to_be_written, self._side.files))

    def _is_to_be_written(self, file: File) -> bool:
        if file.real in self._dropped and not self.has_records(file):
            return False
        if self.is_problem(file):  # in doubt, keep the data; but it may hide a leak
            is_data = self.is_data_set or format_of_name(file.path).is_data_set
            return not (self._must_check_all and (is_data or self.has_records(file)))
        is_table = format_of_name(file.path).has_fields or self.is_empty_shard(file)
        return self.is_data_set or is_table or self.has_records(file) or self.is_document(file)

    def keep_all_of(self, file: File) -> None:
        """Its records cannot be taken out, so it is copied as it is."""
        self._dropped.pop(file.real, None)
        self._numbers.pop(file.real, None)

    def leave_out(self, file: File, cause: str) -> None:
        """It was to be written, and cannot be."""
        if not self.is_problem(file):
            self._name(file.path, file.real, cause)

    # What was done.

    def warn_of_blank_records(self) -> int:
        """Returns how many records have no text. Blank lines under --lines do not count."""
        tallies = {
            r: one for r, one in self._tallies.items() if stored_format(one.format).has_fields
        }
        count = sum(tally.blank for tally in tallies.values())
        paths = [f.path for f in self._side.files if f.real in tallies and tallies[f.real].blank]
        if count:
            where = f", in {listed(paths, len(paths))}" if paths else ""
            self._run.account.note(
                f"{counted(count, 'record has', 'records have')} no text, and could not be checked"
                f"{where}. If the text is in another "
                "field, name that too with --text-field."
            )
        return count

    def close(self, written: Mapping[str, int]) -> RecordCounts | None:
        """Confirm that all adds up. `written` has each file of the output, with its records.

        Returns None if the sources have no records.
        """
        kept = unchecked = dropped = not_written = 0
        for file in self._side.files:
            tally, is_written = self.tally(file), file.real in written
            if is_written:
                confirm_count(file, written[file.real], self.records_to_write(file))
                unchecked += tally.blank + tally.unread
                kept += written[file.real] - tally.blank - tally.unread
            elif self._is_to_be_written(file) and not self._may_be_missing(file):
                raise OutOfBalance(
                    f"{file.path} is missing from the output. Run the command again."
                )
            else:
                not_written += self.records_to_write(file)
            dropped += len(self.dropped_numbers(file))
        if not kept + unchecked + dropped + not_written:
            return None
        return RecordCounts(kept, dropped, unchecked, not_written)

    def _may_be_missing(self, file: File) -> bool:
        """A file that was named, or one that is known to hold no records, such as an image."""
        tally = self.tally(file)
        return (
            self.is_problem(file)
            or not file.size
            or bool(tally.skipped_as and not tally.may_hold_records)
        )


def confirm_count(file: File, written: int, expected: int) -> None:
    if written != expected:
        raise OutOfBalance(
            f"The copy of {file.path} has {counted(written, 'record')}, and {expected:,} were to "
            "be kept. Has the file changed? Run the command again."
        )
