"""What every job returns. The summary line, --stats and the exit code come from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import field

from lsh_cli.core.account import Account, DocumentCounts, RecordCounts
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.core.wording import counted
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings


class Delivery(NamedTuple):
    """A copy that a job has written."""

    records: RecordCounts | None
    # To be called last, with whether the run ends with exit code 0.
    conclude: Callable[[bool], None] = lambda has_succeeded: None

    def counts(self) -> dict[str, int | None]:
        if self.records is None:
            return {}
        kept, _, unchecked, not_written = self.records
        return {"kept": kept, "kept_unchecked": unchecked, "not_written": not_written or None}

    def phrases(self) -> Iterator[str]:
        if self.records:
            yield f"{counted(self.records.kept, 'record')} kept"
            yield f"{self.records.kept_unchecked:,} kept unchecked"
            if self.records.not_written:
                yield f"{self.records.not_written:,} not written"


_NO_DELIVERY = Delivery(None)


@dataclass(kw_only=True)
class Result:
    """A job with more to tell has a subclass, with what it found and the view of that."""

    read: DocumentCounts = field(default_factory=DocumentCounts)
    search: Settings | None = None  # those of the search, if the job is one
    accepted: int | None = None  # more findings, which the baseline has
    left: int = 0  # files that were to be acted on, and were not
    is_same_on_both_sides: bool = False  # the only document was matched against itself
    delivery: Delivery = _NO_DELIVERY

    @property
    def matched(self) -> bool:
        """Whether anything was found, for --fail-on-match."""
        return False

    @property
    def is_over_limit(self) -> bool:
        """Whether the run has failed by a limit of the job's own."""
        return False

    def own_counts(self) -> Mapping[str, int | None]:
        """By the names that --stats gives them. Those that are None are left out."""
        return {}

    def own_facts(self) -> Mapping[str, object]:
        """What --stats has beside the counts."""
        return {}

    def subject(self) -> str:
        """The start of the summary line."""
        if self.read.documents is None:
            return ""
        empty = f" ({self.read.empty:,} empty)" if self.read.empty else ""
        return counted(self.read.documents, "document") + empty

    def phrases(self) -> Iterable[str]:
        """What the summary line says of the job's own counts."""
        return ()

    def details(self) -> Iterable[str]:
        """Lines to stand above the summary line."""
        return ()

    def counts(self, account: Account) -> dict[str, int]:
        """Every count of the run."""
        counts = {
            **self.read._asdict(),
            **self.own_counts(),
            **self.delivery.counts(),
            "left": self.left or None,
            "candidates": account.candidates if self.search else None,
            "unreadable": account.unreadable or None,
            "tasks": account.tasks or None,
            "resumed": account.resumed or None,
            "embedded": account.embedded or None,
        }
        return {name: count for name, count in counts.items() if count is not None}

    @property
    def compared_nothing(self) -> bool:
        """Whether it is a search that had too few documents to make a pair."""
        if self.search is None or self.matched or self.accepted:
            return False
        own = (self.read.documents or 0) - (self.read.empty or 0)
        return own == 0 or own + (self.read.corpus or 0) < 2 or self.is_same_on_both_sides

    def why_nothing_was_compared(self, account: Account) -> str:
        if not self.compared_nothing:
            return ""
        amount = "only one" if (self.read.documents or 0) > (self.read.empty or 0) else "no"
        message = f"Nothing was compared, since the sources hold {amount} document"
        message += " that is not empty." if self.read.empty else "."
        if account.has_lone_text and self.read.corpus is None:
            message += " To compare its lines, add --lines. If it lists files, use --files-from."
        return message

    def what_to_try(self) -> str:
        """The hint for a search that found nothing."""
        if self.search is None or self.matched or self.accepted or self.compared_nothing:
            return ""
        return kind_for(self.search).what_to_try()
