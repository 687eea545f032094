"""Lists of files, as `find`, `ls` and git print them: how to read one, and how to know one."""

from __future__ import annotations

import codecs
import os
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE

from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import regex
from lsh_cli.sources.decode import HEAD
from lsh_cli.sources.files import File
from lsh_cli.sources.options import ReadOptions

# Git writes a name that is not plain ASCII as a string of C.
_QUOTED_BY_GIT = regex(rb'"((?:[^"\\]|\\[abtnvfr"\\]|\\[0-3][0-7]{2})+)"')
# One word with a folder or a suffix. A list may name files that have been deleted.
_SHAPED_LIKE_A_PATH = regex(r"[\w.@+-]*(/[\w.@+-]+)+|[\w.@+-]*\.[A-Za-z]\w*")


def as_utf8(listed: bytes) -> bytes:
    if listed.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):  # as PowerShell writes it
        listed = listed.decode("utf-16", "replace").encode()
    return listed.removeprefix(BOM_UTF8)


def paths_in(listed: bytes) -> list[str]:
    """They are one a line, or separated by NUL."""
    names = listed.split(b"\0") if b"\0" in listed else map(_unquoted, listed.splitlines())
    return [os.fsdecode(name) for name in names if name]


def _unquoted(name: bytes) -> bytes:
    quoted = _QUOTED_BY_GIT.fullmatch(name)
    if quoted is None or os.path.lexists(name):
        return name
    return codecs.decode(quoted[1], "unicode_escape").encode("latin-1")


def _first_paths(head: bytes) -> list[str]:
    paths = paths_in(as_utf8(head))
    return paths[:-1] if len(head) >= HEAD else paths  # the last may lack its end


def is_file_list(head: bytes) -> bool:
    """Whether some of the first entries exist, and most of them do or are shaped like paths."""
    paths = _first_paths(head)
    absent = [path for path in paths if not os.path.lexists(path)]
    other_text = [path for path in absent if not _SHAPED_LIKE_A_PATH.fullmatch(path)]
    return len(absent) < len(paths) and 2 * len(other_text) < len(paths)


def _may_list_another_folder(head: bytes) -> bool:
    paths = _first_paths(head)
    shaped = [path for path in paths if _SHAPED_LIKE_A_PATH.fullmatch(path)]
    return len(shaped) > 1 and 2 * len(shaped) > len(paths)


def question_file_list(file: File, head: bytes, options: ReadOptions) -> str:
    """The warning for a pipe that brings the names of files in place of a document, or "".

    A gate would pass without having seen any of the files, so there it is an error.
    """
    is_meant_as_text = options.lines or options.input_format
    if not file.is_stream or is_meant_as_text:
        return ""
    if file.path == "-":
        name, fix = "Standard input", "give --files-from - in place of -"
    else:
        name, fix = file.path, "put --files-from before it, or pipe it to --files-from -"
    if not is_file_list(head):
        if not _may_list_another_folder(head):
            return ""
        return (
            f"{name} looks like the names of files in another folder, and was read as one "
            f"document. To read the files, run the command in that folder, and {fix}."
        )
    message = f"{name} is a list of file names, and those files were not read. To read them, {fix}."
    if b"\0" not in as_utf8(head):
        message += " If you mean the list itself, add --lines or --input-format text."
    if options.is_gate:
        raise UsageError(message)
    return message
