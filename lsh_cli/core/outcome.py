"""What a command did, in figures. The summary and the exit code come from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lsh_cli.core.account import Account
from lsh_cli.kinds.settings import Settings


@dataclass(frozen=True)
class Outcome:
    """A count is None for a command that has no such thing."""

    matched: bool = False  # whether anything was found, for --fail-on-match
    over_limit: bool = False  # whether the run has failed by a limit of its own
    search: Settings | None = None  # those of the search, if the command is one

    documents: int | None = None
    empty: int | None = None
    corpus: int | None = None  # the documents that the sources were matched against
    shingles: int | None = None
    pairs: int | None = None
    accepted: int | None = None  # more pairs or passages, which the baseline has
    groups: int | None = None
    # Of repeats.
    passages: int | None = None
    untouched: int | None = None  # more passages, which touch no changed line
    lines: int | None = None
    repeated_lines: int | None = None
    # Of plagiarism.
    submissions: int | None = None  # that were checked
    unchecked: int | None = None
    flagged: int | None = None  # pairs
    # Of decontaminate.
    test_items: int | None = None
    leaked: int | None = None  # of those
    leaked_by_file: Mapping[str, tuple[int, int]] = field(default_factory=dict)  # and of how many
    contaminated: int | None = None  # records
    # Of an index.
    added: int | None = None
    changed: int | None = None
    removed: int | None = None
    indexed: int | None = None
    # Of dedup and restore.
    dropped: int | None = None
    is_plan: bool = False  # whether those only would be dropped
    cautions: Mapping[str, int] = field(default_factory=dict)  # of those, by name
    spared: int | None = None  # by --cautious
    spared_cautions: Mapping[str, int] = field(default_factory=dict)
    cut: int | None = None  # passages, by --cut-repeats
    cut_words: int | None = None
    moved: int | None = None
    deleted: int | None = None
    restored: int | None = None
    restorable: int | None = None  # in a dry run
    left: int | None = None  # files that were to be acted on, and were not

    def counts(self, account: Account) -> dict[str, int]:
        """Every count of the run, by the name that --stats gives it."""
        own = {name: value for name, value in vars(self).items() if type(value) is int}
        work = {"unreadable": account.unreadable, "tasks": account.tasks}
        work |= {"resumed": account.resumed, "embedded": account.embedded}
        if self.search is not None:
            own["candidates"] = account.candidates
        return own | {name: count for name, count in work.items() if count}
