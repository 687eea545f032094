"""Finds the files of a run. A side is the sources, or what they are matched against."""

import os
from collections.abc import Sequence
from dataclasses import replace

from lsh_cli.core.account import Account
from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.registry import ARCHIVE_SUFFIXES, BY_SUFFIX, SHARD_SUFFIXES
from lsh_cli.load.run import Run, Source
from lsh_cli.load.stored import check_other_side
from lsh_cli.sources import walk as walking
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.decode import HEAD
from lsh_cli.sources.file_lists import question_file_list
from lsh_cli.sources.file_table import FileTable
from lsh_cli.sources.files import File, content_suffix, last_suffix
from lsh_cli.sources.globs import Globs
from lsh_cli.sources.lone_signatures import is_matrix_of_signatures
from lsh_cli.sources.opening import current_stamp, open_stream
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.our_outputs import is_result, is_signature_file
from lsh_cli.store.segment import Segment

_RESULT_SUFFIXES = (".html", ".htm", ".md", ".sarif", ".json", ".jsonl", ".csv", ".tsv")


class Side(NamedTuple):
    sources: Sequence[Source]
    files: Sequence[File]  # of the sources that are files, folders and streams
    account: Account  # of the walk; it joins the run's when the side is loaded
    is_lone_source: bool  # whether the whole run has just one source
    reading: ReadOptions
    has_other_side: bool = False
    segments: Sequence[Segment] | None = None  # of the files, if they are signed already


def walk(run: Run, *sides: Sequence[Source]) -> list[Side]:
    """The sources, and perhaps what they are matched against.

    A file that is on both sides is one document, under whatever names they reach it.
    """
    if len(sides) > 1:
        check_other_side(run, sides[1])
    # A submission is known by the folder that its files lie in, so there they stay where they are.
    may_overlap = sum(map(bool, sides)) > 1 and not run.options.submissions
    locations: dict[object, str] | None = {} if may_overlap else None
    is_lone_source = sum(map(len, sides)) == 1
    found = []
    for sources, reading in zip(sides, (run.reading, _reading_of_other_side(run)), strict=False):
        account = Account()
        files = walking.walk(
            run.paths(sources),
            run.reading,
            account,
            ARCHIVE_SUFFIXES,
            locations,
            SHARD_SUFFIXES,
            run.runtime,
        )
        files = _without_own_files(run, run.paths(sources), files, account)
        found.append(
            Side(sources, files, account, is_lone_source, reading, sum(map(bool, sides)) > 1)
        )
    return _with_fields_only_for_records(found) if not run.options.against_field else found


def _with_fields_only_for_records(sides: list[Side]) -> list[Side]:
    """One --text-field serves both sides, so it is no fault that one has only plain documents."""
    if len(sides) < 2 or not sides[0].reading.text_field:
        return sides
    have_records = list(map(_may_have_records, sides))
    if not any(have_records):
        return sides
    return [
        side if has else side._replace(reading=replace(side.reading, text_field=()))
        for side, has in zip(sides, have_records, strict=True)
    ]


def _may_have_records(side: Side) -> bool:
    """Unless it is nothing but files whose names say that they are plain documents."""
    if side.reading.input_format or not all(isinstance(one, str) for one in side.sources):
        return True
    if not side.files:
        return bool(side.sources)  # an index or a signature file
    return not all(map(_is_plain_document, side.files))


def _is_plain_document(file: File) -> bool:
    suffix = content_suffix(file.path)
    if suffix in BY_SUFFIX:
        return BY_SUFFIX[suffix].is_always_one_document
    return bool(suffix) and not file.is_stream


def _reading_of_other_side(run: Run) -> ReadOptions:
    text_field = run.options.against_field or run.reading.text_field
    return replace(run.reading, text_field=text_field, text_flag="--against-field")


def _without_own_files(
    run: Run, sources: Sequence[str], files: FileTable, account: Account
) -> FileTable:
    """The run's baseline and its old results are no documents. Nothing else may be written over."""
    own = {os.path.realpath(path) for path in run.options.result_files() if os.path.isfile(path)}
    if addresses := set(filter(is_address, run.options.result_files())):
        own |= addresses.intersection(files.reals)
    walked = {files.reals[row]: files.paths[row] for row in files.rows_at(own)}
    for real in own:
        path = walked.get(real) or _passed_over(run, sources, real)
        if path and not is_result(real) and not is_matrix_of_signatures(real):
            raise UsageError(
                f"{path} is one of the inputs, and would be written over. Write to "
                "another file or, if it is an old result, remove it or add --exclude."
            )
    if run.options.baseline:
        own.add(os.path.realpath(run.options.baseline))
    rows = files.rows_at(own)
    for row in rows:
        account.skip(files.paths[row], "report")
    return files.without(rows)


def without_earlier_results(side: Side) -> Side:
    """A report quotes the passages that it is about, and would be taken for more copies of them."""
    files = []
    for file in side.files:
        may_be_ours = file.size and not file.is_named and file.path.endswith(_RESULT_SUFFIXES)
        if may_be_ours and not file.is_remote and is_result(file.real):
            side.account.skip(file.path, "report")
        else:
            files.append(file)
    return side._replace(files=files)


def _passed_over(run: Run, sources: Sequence[str], real: str) -> str | None:
    """The path of a file that lies in a source, and that the user did not exclude."""
    path = path_in(sources, real)
    if path is None or is_signature_file(real) or Globs(run.reading.exclude).match(path):
        return None
    return path


def path_in(sources: Sequence[str], real: str) -> str | None:
    """The path to this location through a source, if it is one or lies in one."""
    for source in sources:
        root = os.path.realpath(source)
        if real == root or real.startswith(os.path.join(root, "")):
            return os.path.normpath(os.path.join(source, os.path.relpath(real, root))).replace(
                os.sep, "/"
            )
    return None


def with_streams_as_files(side: Side, runtime: Runtime) -> Side:
    """For a run that needs its input twice. A stream that gives nothing is left out."""
    if not FileTable.of(side.files).has_streams:
        return side
    files = (_spool(file, side.reading, runtime) if file.is_stream else file for file in side.files)
    return side._replace(files=[file for file in files if file])


def _spool(stream: File, reading: ReadOptions, runtime: Runtime) -> File | None:
    out, location = runtime.temporary_file_with_path()
    try:
        with open_stream(stream) as data:
            if warning := question_file_list(stream, data.peek(HEAD), reading):
                runtime.account.note(warning)
            out.writelines(data.blocks())
        out.flush()
    except OSError as error:
        raise runtime.spill_error(error) from error
    # Under the name "-", the format is told from the content.
    name = stream.path if last_suffix(stream.path) else "-"
    file = File(name, location, location, current_stamp(location))
    return file if file.size else None
