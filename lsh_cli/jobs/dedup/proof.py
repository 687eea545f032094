"""Proves that a keeper holds all of a file. Whatever cannot be proved is a caution.

The cheapest proof comes first: equal bytes need no reader.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property

from lsh_cli.formats.batches import Place
from lsh_cli.formats.documents.marks import Marked, digest
from lsh_cli.formats.parsing import Parser
from lsh_cli.formats.readers import DocumentFormat
from lsh_cli.formats.recipe import with_recipe
from lsh_cli.jobs.dedup.access import FileSystem
from lsh_cli.kinds.kind import Caution
from lsh_cli.kinds.sentences import InOrder, Wording
from lsh_cli.load.run import Run
from lsh_cli.sources.compression import decompressed
from lsh_cli.sources.decode import as_displayed, to_utf8
from lsh_cli.sources.opening import current_stamp, open_stream, surely_same_bytes
from lsh_cli.sources.unreadable import Unreadable

# Copying to a FAT disk or into a zip rounds a time to two seconds.
_CLEARLY_NEWER_NS = 2_000_000_000
_NOT_DECODED = "\ufffd".encode()


class Document:
    """One side of a drop. Each thing is found out when it is first needed, and only once."""

    def __init__(self, run: Run, place: Place, recipe: str, number: int, text: bytes) -> None:
        self._run, self._recipe, self.place, self.text = run, recipe, place, text
        self.is_record = bool(number)
        # Whether it can be read again by itself.
        self.is_file = not (self.is_record or place.member or place.file.is_stream)
        self.is_on_disk = self.is_file and not place.file.is_remote

    @cached_property
    def wording(self) -> Wording:
        return Wording(self.text, self.place)

    @cached_property
    def modified(self) -> int:
        """An index knows only the time that a file had when it was read."""
        if self.is_on_disk:
            with suppress(OSError):
                return current_stamp(self.place.file.real).mtime_ns
        return self.place.file.stamp.mtime_ns

    @cached_property
    def unread(self) -> InOrder | None:
        """All that it holds beside the text that was compared. None if that cannot be told."""
        format = self.place.format
        if not self.is_file:
            return InOrder(()) if format.is_verbatim else None
        options = with_recipe(self._run.reading, self._recipe)
        try:
            with open_stream(self.place.file) as stream:
                data = decompressed(stream, self.place.path).whole(
                    options.max_size, options.tmp_dir
                )
            if isinstance(format, DocumentFormat):
                parser = Parser(self._run.runtime.processes, options)
                return InOrder(parser.unread_parts(format, data))
            return InOrder(_beside_plain_text(data, self.text, options.encoding))
        except (Unreadable, OSError):
            return None


def _beside_plain_text(data: bytes, text: bytes, encoding: str | None) -> list[Hashable]:
    """Nothing, if the file is just its text. With a terminal's codes, it is each of its lines."""
    if data == text:
        return []
    decoded = to_utf8(data, encoding)
    if _NOT_DECODED in decoded or text not in (decoded, as_displayed(decoded)):
        return [digest(data)]
    return [] if decoded == text else list(map(digest, re.split(rb"\r\n?|\n", decoded.rstrip())))


def cautions_of_file(
    run: Run, files: FileSystem, lost: Document, kept: Document, suspected: Caution
) -> Caution:
    """`suspected` is what the kind says of the two texts. The proof can clear them of that."""
    found = _of_file_system(files, lost, kept)
    if lost.place.format.is_compared_by_bytes or _have_same_bytes(lost, kept):
        return found
    if not run.kind.has_text:
        is_same = is_held = lost.text == kept.text
    else:
        is_same = lost.text == kept.text or kept.wording.says_the_same(lost.wording)
        is_held = is_same or kept.wording.holds(lost.wording)
    if not is_held:
        found |= Caution.WORDS | suspected
    if not _holds_unread(lost, kept, is_held):
        found |= Caution.UNREAD
        is_same = False
    have_times = lost.is_file and not kept.place.file.is_stream
    if not is_same and have_times and lost.modified > kept.modified + _CLEARLY_NEWER_NS:
        found |= Caution.NEWER
    return found


def _of_file_system(files: FileSystem, lost: Document, kept: Document) -> Caution:
    found = Caution(0)
    if not lost.is_on_disk:
        return found
    path, keeper = lost.place.file.real, kept.place.file
    try:
        notes = files.notes(path)
        if notes and not (kept.is_on_disk and notes <= files.notes(keeper.real)):
            found |= Caution.UNREAD
        is_local = not (keeper.is_stream or keeper.is_remote or kept.place.format.is_in_memory)
        if is_local and files.loses_readers(path, keeper.real):
            found |= Caution.ACCESS
    except (FileNotFoundError, NotADirectoryError):
        pass  # it is gone since it was indexed, which an action finds and reports
    except OSError:
        found |= Caution.ACCESS
    return found


def _have_same_bytes(lost: Document, kept: Document) -> bool:
    one, other = lost.place.file, kept.place.file
    if not (lost.is_file and kept.is_file and one.size == other.size and lost.text == kept.text):
        return False
    return surely_same_bytes(one.real, other.real)


def _holds_unread(lost: Document, kept: Document, holds_words: bool) -> bool:
    if lost.unread is None:
        return False
    if not lost.unread.values:  # then the keeper need not be read
        return True
    if kept.unread is None:
        return False
    if holds_words:
        return kept.unread.holds(lost.unread)
    # The file has a caution for its words. This one is for what differs beside them.
    return _looks(lost.unread) <= _looks(kept.unread)


def _looks(unread: InOrder) -> set[Hashable]:
    return {one.look if isinstance(one, Marked) else one for one in unread.values}
