"""The members of zip and tar files. Nothing is extracted to disk."""

from __future__ import annotations

import io
import stat
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from lsh_cli.formats.zips import member_name, member_parts
from lsh_cli.sources import our_outputs
from lsh_cli.sources.data_sets import DESCRIPTION, PARQUET_SUMMARIES
from lsh_cli.sources.filters import Filters
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import Stream, blocks_from
from lsh_cli.sources.unreadable import TooManyMembers, Unreadable, cause_of

_LONGEST_TAR_HEADER = 1 << 24
# By a member's own name, the reason to skip it.
_NO_DOCUMENTS = {
    our_outputs.INDEX_MANIFEST: "index",
    our_outputs.QUARANTINE_JOURNAL: "quarantine",
    **dict.fromkeys(PARQUET_SUMMARIES, DESCRIPTION),
}


class Member(NamedTuple):
    """Its stream is valid until the next member is asked for."""

    name: str
    size: int
    is_file: bool
    stream: Stream
    is_folder: bool = False  # these are listed only among submissions

    def reason_to_skip(self, filters: Filters) -> str:
        if not self.is_file:
            return "not a file"
        parts = [part for part in self.name.split("/") if part not in ("", ".", "..")]
        if "__MACOSX" in parts:
            return "hidden"
        if parts and parts[-1] in _NO_DOCUMENTS:
            return _NO_DOCUMENTS[parts[-1]]
        return (
            next(filter(None, map(filters.by_name, parts)), "")
            or filters.by_path(self.name, 0)
            or filters.by_size(self.size)
        )


def _folder(name: str) -> Member:
    return Member(name.rstrip("/"), 0, False, Stream(()), is_folder=True)


def _guarded(kind: str, parts: Iterator[Any]) -> Iterator[Any]:
    try:
        yield from parts
    except Unreadable:
        raise
    except Exception as error:  # the archive's own, or that of any codec within it
        raise Unreadable(f"corrupt or truncated {kind} ({cause_of(error)})") from error


def zip_members(stream: Stream, options: ReadOptions) -> Iterator[Member]:
    def members() -> Iterator[Member]:
        # The list of members is at the end of the file.
        file = stream.file or io.BytesIO(stream.whole(options.max_size, options.tmp_dir))
        with zipfile.ZipFile(file) as archive:
            infos = [info for info in archive.infolist() if not info.filename.endswith(("/", "\\"))]
            if len(infos) > options.max_members:
                raise TooManyMembers(options.max_members)
            if sum(info.compress_size for info in infos) > file.seek(0, io.SEEK_END):
                raise zipfile.BadZipFile("members overlap")  # as they do in a zip bomb
            if options.submissions:
                folders = filter(zipfile.ZipInfo.is_dir, archive.infolist())
                yield from (_folder(member_name(info)) for info in folders)
            for info in infos:
                content = Stream(_guarded("zip", member_parts(archive, info)), size=info.file_size)
                unix_mode = info.external_attr >> 16
                is_file = not stat.S_ISLNK(unix_mode)
                yield Member(member_name(info), info.file_size, is_file, content)

    return _guarded("zip", members())


class _StrictHeader(tarfile.TarInfo):
    """After the first member, tarfile takes a damaged or missing header for the end."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Any:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise tarfile.ReadError(str(error)) from error

    def _proc_member(self, archive: tarfile.TarFile) -> Any:
        # Long names and other metadata are read into memory whole.
        if self.type in b"LKxgX" and self.size > _LONGEST_TAR_HEADER:
            raise tarfile.ReadError("oversized header")
        return super()._proc_member(archive)  # type: ignore[misc]


def tar_members(stream: Stream, options: ReadOptions) -> Iterator[Member]:
    def members() -> Iterator[Member]:
        source: Any = stream
        with tarfile.open(
            fileobj=source, mode="r|", tarinfo=_StrictHeader, encoding="utf-8"
        ) as archive:
            for info in archive:
                if info.isdir():
                    if options.submissions and info.name != ".":
                        yield _folder(info.name.removeprefix("./"))
                    continue
                file = archive.extractfile(info) if info.isfile() else None
                content = Stream(
                    _guarded("tar", blocks_from(file.read)) if file else (), size=info.size
                )
                yield Member(info.name.removeprefix("./"), info.size, info.isfile(), content)
        while stream.read(1 << 20):  # to the end, where a compressed file has its checksum
            pass

    return _guarded("tar", members())


ArchiveReader = Callable[[Stream, ReadOptions], Iterator[Member]]
ZIP_READER: ArchiveReader = zip_members
TAR_READER: ArchiveReader = tar_members
