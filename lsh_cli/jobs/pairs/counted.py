"""The result of a search whose pairs are written as they come, and only counted."""

from dataclasses import dataclass

from lsh_cli.core.wording import counted
from lsh_cli.jobs.result import Result


@dataclass(kw_only=True)
class CountedPairs(Result):
    pairs: int = 0

    @property
    def matched(self) -> bool:
        return self.pairs > 0

    def own_counts(self) -> dict[str, int | None]:
        return {"pairs": self.pairs, "accepted": self.accepted}

    def phrases(self) -> list[str]:
        return [counted(self.pairs, "pair")]
