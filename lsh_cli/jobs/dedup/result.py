"""What `groups` and `dedup` tell of their plan, and of what was done about it."""

from collections.abc import Iterator, Mapping
from dataclasses import field

from lsh_cli.core.account import Account
from lsh_cli.core.quick import dataclass
from lsh_cli.core.wording import counted, tallied
from lsh_cli.jobs.result import Result
from lsh_cli.options.table import Options


@dataclass(kw_only=True)
class PlanResult(Result):
    groups: int
    # One of these three counts the documents that go.
    dropped: int | None
    moved: int | None = None
    deleted: int | None = None
    is_done: bool = False  # otherwise they only would be dropped
    cautions: Mapping[str, int]  # of those, by name
    spared: int | None  # by --cautious
    spared_cautions: Mapping[str, int]
    kept_restored: int | None = None  # since they were restored by name
    needed: Mapping[str, int] = field(default_factory=dict)  # files that stay, by the reason
    emptied: int = 0  # folders
    cut: int | None = None  # passages, by --cut-repeats
    cut_words: int | None = None

    @property
    def matched(self) -> bool:
        return bool(self.groups or self.cut)

    @property
    def compared_nothing(self) -> bool:
        return super().compared_nothing and self.cut is None  # one text can repeat itself

    def own_counts(self) -> dict[str, int | None]:
        names = ("groups", "dropped", "spared", "cut", "cut_words", "moved", "deleted")
        counts = {name: getattr(self, name) for name in (*names, "kept_restored")}
        return counts | {
            "needed": sum(self.needed.values()) or None,
            "emptied": self.emptied or None,
        }

    def own_facts(self) -> dict[str, object]:
        facts: dict[str, object] = {"cautions": dict(self.cautions)}
        if self.spared is not None:
            facts["spared_cautions"] = dict(self.spared_cautions)
        if self.needed:
            facts["needed_by_reason"] = dict(self.needed)
        return facts

    def phrases(self) -> Iterator[str]:
        yield counted(self.groups, "group")
        if self.moved is not None:
            gone = f"{self.moved:,} moved"
        elif self.deleted is not None:
            gone = f"{self.deleted:,} deleted"
        else:
            gone = f"{self.dropped:,} dropped" if self.is_done else f"would drop {self.dropped:,}"
        yield gone + (f" (cautions: {tallied(self.cautions)})" if self.cautions else "")
        if self.cut is not None:
            yield f"{counted(self.cut, 'passage')} cut ({counted(self.cut_words or 0, 'word')})"
        if self.kept_restored:
            yield f"{self.kept_restored:,} kept as restored by name"
        if self.spared is not None:
            reasons = f" ({tallied(self.spared_cautions)})" if self.spared else ""
            yield f"{self.spared:,} kept by --cautious{reasons}"
        if self.needed:
            yield f"{sum(self.needed.values()):,} left in place ({tallied(self.needed)})"
        if self.emptied:
            yield f"{counted(self.emptied, 'folder')} left empty"

    def hints(self, options: Options, account: Account) -> Iterator[str]:
        if self.cautions and self.dropped and not self.is_done:
            page = "" if options.report else ", and --report plan.html shows what differs"
            yield f"--cautious keeps those with a caution{page}."
        if self.matched and options.preset == "short" and options.threshold is None:
            yield "--preset short also matches one-liners that only look alike. -t 0.9 is safer."
        if "template" in {**self.cautions, **self.spared_cautions}:
            yield "Most documents share a template: --max-share 0.5 compares them without it."
        yield account.binaries_hint()
