"""The account of a run: what was compared, what was not, and why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import field

from lsh_cli.core.quick import NamedTuple, dataclass

# Beyond this many, inputs are counted but not named, so that memory stays bounded.
MOST_NAMED = 100_000
BINARIES_HINT = (
    "Some files without text have the same size: --binaries or --identical finds the equal ones."
)


class Problem(NamedTuple):
    """An input that could not be read. The run goes on and ends with exit code 3."""

    path: str  # as shown
    real: str  # the real location of the file or folder on disk
    cause: str  # with the fix, where there is one
    number: int = 0  # the line or record; 0 for the whole file

    def __str__(self) -> str:
        return f"{self.path}{f':{self.number}' if self.number else ''}: {self.cause}"


class Textless(NamedTuple):
    """A whole file that gave no text, and that --binaries would compare by its bytes."""

    path: str
    size: int
    reason: str  # under which it was skipped; "" if it was reported as a problem


class Disguise(NamedTuple):
    """Something in a document that a person does not see, and that could hide a copy."""

    path: str
    kind: str  # "hidden text" or "look-alike letters"
    words: int
    example: str


class DocumentCounts(NamedTuple):
    """What a job read. A count is None where it has no such thing."""

    documents: int | None = None
    empty: int | None = None  # of those
    corpus: int | None = None  # the documents that those were matched against


class RecordCounts(NamedTuple):
    """What became of the records that a run read. Each is counted once."""

    kept: int
    dropped: int
    kept_unchecked: int  # they have no text, or could not be read
    not_written: int  # their file was named as a problem, and left out


@dataclass(slots=True)
class Tally:
    """What reading made of one file."""

    documents: int = 0  # the file as a whole, or members of an archive and their records
    records: int = 0
    format: str = ""  # of the records; of a file without the text field, what it would be
    blank: int = 0  # of the records, those with no text
    unread: int = 0  # more records, which were reported or skipped
    lacks_text_field: str = ""  # the complaint, if the file was read as one document for that
    skipped_as: str = ""  # why it, or the rest of it, was skipped
    may_hold_records: bool = False  # though none were read
    is_damaged: bool = False  # it was reported as a problem, and not read to its end

    def add(self, other: Tally) -> None:
        for name in self.__slots__:
            mine, theirs = getattr(self, name), getattr(other, name)
            setattr(self, name, mine + theirs if type(mine) is int else mine or theirs)


@dataclass
class Account:
    """Counts and messages. The library fills it; the caller decides what to show."""

    unreadable: int = 0
    candidates: int = 0
    passed: int = 0  # documents that were looked at as they were read, and not kept
    embedded: int = 0  # texts that went through a model
    beyond_model: int = 0  # texts that it cannot read
    tasks: int = 0  # on a cluster
    resumed: int = 0  # those of the tasks that an earlier run had done
    skipped: Counter[str] = field(default_factory=Counter)  # by reason
    skipped_names: list[tuple[str, str]] = field(default_factory=list)  # (path, reason)
    empty_names: list[str] = field(default_factory=list)  # of documents with no shingle
    problems: list[Problem] = field(default_factory=list)
    textless: list[Textless] = field(default_factory=list)
    disguises: list[Disguise] = field(default_factory=list)
    folders: list[str] = field(default_factory=list)  # empty ones, and those that a zip lists
    unchecked: list[tuple[str, str]] = field(default_factory=list)  # students: (name, reason)
    # Under --roles: the roles that turns have, and by the real location of each file of chats,
    # whether a chosen turn in it holds something that was not compared.
    roles: dict[str, None] = field(default_factory=dict)
    chat_files: dict[str, bool] = field(default_factory=dict)
    has_read_text: bool = False  # and not only taken it from an index or a signature file
    tallies: dict[str, Tally] = field(default_factory=dict)  # by real location, for a ledger
    # If this is set, an unreadable file is a problem only if its real location is among these.
    concerned: Container[str] | None = None
    notes: dict[str, None] = field(default_factory=dict)  # an ordered set of warnings
    # Remarks on settings that are meant for other runs. They are no warnings.
    passed_over: dict[str, None] = field(default_factory=dict)
    has_lone_text: bool = False  # the only document of the sources is a text of several lines
    better_command: str = ""  # advice, where the run looks like the job of another command

    def skip(self, path: str, reason: str, cause: str = "") -> None:
        self.skipped[reason] += 1
        if len(self.skipped_names) < MOST_NAMED:
            self.skipped_names.append((path, f"{reason} ({cause})" if cause else reason))

    def fail(self, problem: Problem) -> None:
        self.unreadable += 1
        self._name(problem)

    def note(self, message: str) -> None:
        self.notes[message] = None

    def add_chats(self, roles: Iterable[str], files: Mapping[str, bool]) -> None:
        self.roles.update(dict.fromkeys(roles))
        for real, has_unread in files.items():
            self.chat_files[real] = has_unread or self.chat_files.get(real, False)

    def add(self, other: Account) -> None:
        """Take in the account of a walk, or of a piece that was read."""
        self.unreadable += other.unreadable
        self.passed += other.passed
        self.skipped.update(other.skipped)
        self.skipped_names += other.skipped_names[: MOST_NAMED - len(self.skipped_names)]
        for problem in other.problems:
            if self.concerned is None or problem.real in self.concerned:
                self._name(problem)
            else:
                self.unreadable -= 1
                self.skip(problem.path, "unreadable", problem.cause)
        self.textless += other.textless
        self.disguises += other.disguises
        self.folders += other.folders
        self.notes.update(other.notes)
        self.add_chats(other.roles, other.chat_files)
        self.has_read_text |= other.has_read_text
        for real, tally in other.tallies.items():
            if self.tallies.setdefault(real, tally) is not tally:
                self.tallies[real].add(tally)

    def take_back(self, paths: Container[str]) -> None:
        """These files are compared by their bytes after all, so having no text is no fault."""
        taken = [file for file in self.textless if file.path in paths]
        self.textless = [file for file in self.textless if file.path not in paths]
        self.skipped -= Counter(file.reason for file in taken)
        skipped = {file.path for file in taken if file.reason}
        self.skipped_names = [skip for skip in self.skipped_names if skip[0] not in skipped]
        reported = {file.path for file in taken if not file.reason}
        self.problems = [problem for problem in self.problems if problem.path not in reported]
        self.unreadable -= len(reported)

    def reword(self, shown: Callable[[str], str]) -> None:
        """Pass all that could name a person through `shown`."""
        self.skipped_names = [(shown(path), reason) for path, reason in self.skipped_names]
        self.problems = [one._replace(path=shown(one.path)) for one in self.problems]
        self.disguises = [
            one._replace(path=shown(one.path), example=shown(one.example)) for one in self.disguises
        ]
        self.notes = dict.fromkeys(map(shown, self.notes))

    def may_have_identical_binaries(self) -> bool:
        sizes = [file.size for file in self.textless if file.size]
        return len(set(sizes)) < len(sizes)

    def binaries_hint(self) -> str:
        return BINARIES_HINT if self.may_have_identical_binaries() else ""

    def _name(self, problem: Problem) -> None:
        # Every file is named at least once, because pruning must know which ones failed.
        if len(self.problems) < MOST_NAMED or problem.real != self.problems[-1].real:
            self.problems.append(problem)
