"""What reading hands on: batches of documents, and where each came from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from lsh_cli.core.account import Account
from lsh_cli.core.arrays import Array, Ragged
from lsh_cli.formats.format import TEXT, Format
from lsh_cli.sources.files import File


class Place(NamedTuple):
    """A file, or a member of an archive, that holds one document or many records."""

    file: File
    member: str = ""  # "!/ann/essay.docx" inside an archive
    format: Format = TEXT

    @property
    def path(self) -> str:
        return self.file.path + self.member

    @property
    def real(self) -> str:
        return self.file.real + self.member

    @property
    def numbers_lines(self) -> bool:
        """Whether the number of a record here is its line in the file."""
        return self.format.numbers_lines and not self.member


@dataclass
class Batch:
    """Documents in the order of their files. Each array has one row per document."""

    texts: Ragged  # valid UTF-8
    places: list[Place]
    place: Array  # int32: an index into `places`
    numbers: Array  # int64: the line or record number from 1; 0 for a whole file
    ids: Ragged  # the record's id field, UTF-8 with surrogatepass; blank where there is none
    account: Account = field(default_factory=Account)
    # Set for a byte range of a file, which cannot know how many lines come before it: the number
    # of lines in the range. Until `Numbering` has seen the batch, its numbers count from the range.
    lines: int | None = None
    # Set when every text can be fetched again from `places[0].file`: int64 (start, end) byte
    # positions of the inside of each JSON string.
    spans: Array | None = None

    def __len__(self) -> int:
        return len(self.texts)

    def take(self, rows: Array) -> Batch:
        return replace(
            self,
            texts=self.texts.take(rows),
            place=self.place[rows],
            numbers=self.numbers[rows],
            ids=self.ids.take(rows),
            spans=None if self.spans is None else self.spans[rows],
        )

    def paths(self) -> list[str]:
        """The path of each document's place."""
        return [self.places[i].path for i in self.place.tolist()]
