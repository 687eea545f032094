"""How sources are walked and read."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING

from lsh_cli.core.quick import dataclass

if TYPE_CHECKING:
    from lsh_cli.kernel.spellings import Spelling

_LEAST_PARSER_MEMORY = 1 << 28
_USUAL_PARSER_MEMORY = 1 << 30  # only a larger --max-size gives more


@dataclass(frozen=True)
class Recipe:
    """The options that decide what the documents in a file are. They are stored with each one."""

    lines: bool = False
    text_field: tuple[str, ...] = ()  # none given means "text", and no error if it is absent
    id_field: str | None = None  # none given means "id"
    input_format: str | None = None
    encoding: str | None = None
    raw: bool = False
    archives: bool = False
    per_record: bool = False
    unread_as_id: bool = False  # in place of its id, a chat gives what was not compared of it
    vector_field: str | None = None
    ids: str | None = None
    main_text: bool = False
    roles: str | None = None  # with commas between them
    fields_apart: bool = False  # a record's text is packed, as `formats.records.apart` says


DEFINING = tuple(field.name for field in fields(Recipe))


@dataclass(frozen=True)
class ReadOptions(Recipe):
    """A field that has the keyword of an option is filled from it."""

    # What the kind or the job needs.
    sequences: bool = False  # FASTA and FASTQ are parsed
    code: bool = False  # notebooks give their code, and markup is read raw
    text_flag: str = "--text-field"  # what messages call `text_field`
    needs_text_field: bool = False  # a file of records without it is an error
    expects_records: bool = True  # so a file in a folder that lacks the text field is pointed out
    keeps_ledger: bool = False  # each file gets a `Tally`, and any name may hide a shard
    is_gate: bool = False  # the exit code says whether anything was found
    is_prompt: bool = False  # the lines and records of a pipe are handed on as they arrive
    pages_as_text: bool = False  # even with `code`, a web page gives its text
    marks_prose: bool = False  # even with `code` or `raw`, a notebook gives all cells, told apart
    takes_shingles: bool = False  # the output of `shingle` may stand for its documents
    spelling: Spelling | None = None  # of this run's shingles, if they can be signed from that
    # Students' work: disguises and empty folders are noted, and no file marks its folder as ours.
    submissions: bool = False

    # Which files a walk takes.
    hidden: bool = False
    tracked_hidden: bool = False  # of the hidden files, those that git tracks
    vcs: bool = False
    no_ignore: bool = False
    no_follow: bool = False
    skip_installed: bool = False  # folders of packages, such as node_modules
    tracked: bool = False  # folders give what git tracks, and globs apply to named files too
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    min_size: int = 0

    # Limits.
    max_size: int = 1 << 30
    max_members: int = 100_000
    max_nesting: int = 3
    max_depth: int = 200
    max_elements: int = 10_000_000

    tmp_dir: str | None = None

    @property
    def parser_memory(self) -> int:
        """What a worker may take to parse one document. It does not follow --memory, because
        that must never change a result.
        """
        usual = min(max(16 * self.max_size, _LEAST_PARSER_MEMORY), _USUAL_PARSER_MEMORY)
        return max(usual, self.max_size)
