"""What a format is. Code outside this package asks these questions, and never for its name."""

from __future__ import annotations

from dataclasses import KW_ONLY
from typing import ClassVar

from lsh_cli.core.quick import dataclass


@dataclass(frozen=True, repr=False)
class Format:
    """Each default is the safe answer, so a format that says nothing of itself loses no data.

    `readers.py` has a subclass for each way to read one, and `registry.py` has the formats.
    """

    name: str  # indexes and signature files store it, so it never changes
    suffixes: str = ""  # with spaces between them
    _: KW_ONLY

    # How a file is recognised. The patterns are regular expressions for its first bytes.
    magic: bytes = b""  # it overrides the suffix
    wrapping: bytes = b""  # if set, the suffix counts only where this matches
    inner_magic: bytes = b""  # it tells one zip or compound file from another, if the name does not
    weak_magic: bytes = b""  # it counts only under `weak_suffixes`
    weak_suffixes: tuple[str, ...] = ("",)
    # Where plain text could match `magic` or `weak_magic`, each byte that a match can start with.
    # Small text files that start otherwise are not looked at.
    first_bytes: bytes = b""

    # What its documents are.
    is_verbatim: bool = False  # the text is the file's own, line for line
    is_compared_by_bytes: bool = False  # there is no text
    is_in_memory: bool = False  # there is no file
    holds_shingles: bool = False  # in place of the texts that they were cut from
    is_markup: bool = False  # it is text already, which --raw leaves as it is
    is_web_page: bool = False
    has_cells: bool = False  # some of code and some of prose, as in a notebook
    export_rank: int = 1  # 0 if it is edited in an office program, 2 if it is only exported
    has_unread_parts: bool = False  # beside its text, such as images or attachments
    # What the end of a line means in the text that was extracted. Otherwise the file's name tells.
    lines_are_paragraphs: bool = False
    has_wrapped_lines: bool = False

    # What its records are.
    has_fields: bool = False
    is_data_set: bool = False  # it is what training data comes in, as a mailbox is not
    may_be_document: bool = False  # though a data set, such a file is often just a document
    is_text_table: bool = False  # each row of its text is a whole record
    numbers_lines: bool = False  # the number of a record is its line in the file

    # How its records are written again.
    can_be_joined: bool = False  # one file after another is again such a file
    suits_any_suffix: bool = False
    shares_suffixes_with: str = ""  # the name of a format; either goes by the suffixes of both
    copying_memory: int = 0  # the bytes that copying a large file takes, if they are many
    has_descriptions: bool = False  # files beside it may describe it, and are then copied too

    # Release 1.0.0 compared it. A job that was written for that release must not begin to fail on
    # any other format, or to delete it.
    in_first_release: bool = False

    is_archive: ClassVar[bool] = False
    is_workbook: ClassVar[bool] = False  # a document, or records if the user names a text field

    def __repr__(self) -> str:
        return f"<format {self.name}>"

    @property
    def is_always_one_document(self) -> bool:
        return not (self.has_fields or self.is_workbook or self.is_archive)

    @property
    def is_always_data_set(self) -> bool:
        """Whether such a file is a shard even if it lacks the text field."""
        return self.is_data_set and not self.may_be_document

    @property
    def can_be_read_as_it_arrives(self) -> bool:
        """Whether each of its records ends with a line."""
        return self.numbers_lines or self.is_text_table

    @property
    def family(self) -> str:
        """Records may be copied to a file whose suffix is of the same family."""
        return self.shares_suffixes_with or self.name

    @property
    def can_be_cut(self) -> bool:
        """Whether its records can be written again with a changed text."""
        return False

    @property
    def records_have_unread_parts(self) -> bool:
        """Other fields do not count as that, and nor does what a workbook has beside its rows."""
        return False

    @property
    def is_wholly_compared(self) -> bool:
        """Otherwise only the text that was extracted from it is."""
        return self.is_verbatim or self.is_compared_by_bytes

    @property
    def is_deleted_only_if_equal(self) -> bool:
        """Whether its keeper must have the same bytes, unless the user allows a loss."""
        return not self.in_first_release

    @property
    def is_skipped_if_damaged(self) -> bool:
        """In a walk or an archive. A damaged file of another format is an error there too."""
        return not self.in_first_release

    @property
    def may_be_stored_as_one_document(self) -> bool:
        """Whether an earlier release may have taken a file of these records for plain text."""
        return not self.in_first_release


TEXT = Format("text", is_verbatim=True, in_first_release=True)
BYTES = Format("bytes", is_compared_by_bytes=True, in_first_release=True)
IN_MEMORY = Format("given", is_in_memory=True, in_first_release=True)
SUBMISSION = Format("submission")  # all the files that one student handed in
# A matrix is read only for its vectors. Among texts it is a binary file, so it claims no suffix.
MATRIX = Format("npy", in_first_release=True)
SHINGLES = Format("shingles", holds_shingles=True)  # the output of `shingle`
