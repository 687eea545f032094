"""The account of a run, as warnings, as facts and as one line."""

from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any

from lsh_cli.cli.messages import say
from lsh_cli.core.account import Account
from lsh_cli.core.wording import counted, tallied
from lsh_cli.jobs.result import Result
from lsh_cli.search.banding import banding_for, recall_text

_MOST_PROBLEMS = 20
# The counts that any job may have. The line shows them before the job's own.
_COMMON_COUNTS = {
    "resumed": ("task resumed", "tasks resumed"),
    "corpus": ("in the corpus", "in the corpus"),
    "unchecked": ("not checked", "not checked"),
    "unreadable": ("unreadable", "unreadable"),
    "embedded": ("embedded", "embedded"),
}


class Warnings:
    """Says what an account has to warn of. What was said early is not said again at the end."""

    def __init__(self, account: Account, verbose: bool) -> None:
        self._account, self._verbose = account, verbose
        self._said: set[str] = set()

    def say_first(self) -> None:
        """What is new, as long as there is little. The rest is left for the end."""
        if len(self._said) < _MOST_PROBLEMS:
            for message in islice(_warnings(self._account, verbose=False), _MOST_PROBLEMS):
                self._say(message)
                self._said.add(message)

    def say_all(self) -> None:
        for message in _warnings(self._account, self._verbose):
            self._say(message)

    def _say(self, message: str) -> None:
        if message not in self._said:
            say(message)


def _warnings(account: Account, verbose: bool) -> Iterator[str]:
    if verbose:
        for path, reason in account.skipped_names:
            yield f"skipped {path}: {reason}"
        for name in account.empty_names:
            yield f"empty: {name}"
    # Every file is named. Only a long run of broken records in one file is cut short.
    shown = 0
    for _, problems in groupby(account.problems, lambda problem: problem.path):
        for problem in problems if verbose else islice(problems, _MOST_PROBLEMS):
            yield f"cannot read {problem}"
            shown += 1
    if more := account.unreadable - shown:
        yield f"cannot read {more:,} more records.{'' if verbose else ' -v names them.'}"
    for path, kind, words, example in account.disguises:
        yield f"warning: {path} has {kind}: {counted(words, 'word')}, such as {example!r}."
    for note in account.notes:
        yield f"warning: {note}"
    for name, reason in account.unchecked:
        yield f"not checked: {name} ({reason})"


def facts(result: Result, account: Account, seconds: float) -> dict[str, Any]:
    """What --stats writes."""
    found: dict[str, Any] = {"unreadable": 0, **result.counts(account)}
    found["skipped"] = sum(account.skipped.values())
    found["skipped_by_reason"] = dict(account.skipped.most_common())
    found |= result.own_facts()
    if result.search is not None:
        banding = banding_for(result.search)
        found |= {
            "bands": banding and banding.bands,
            "rows": banding and banding.rows,
            "recall": banding.recall if banding else 1.0,
            "verified": not result.search.no_verify,
        }
    return found | {"seconds": round(seconds, 3)}


def line(result: Result, facts: dict[str, Any], verbose: bool) -> str:
    parts = []
    if subject := result.subject():
        reasons = tallied(facts["skipped_by_reason"])
        parts += [subject, f"{facts['skipped']:,} skipped" + (reasons and f" ({reasons})")]
    for name, words in _COMMON_COUNTS.items():
        if facts.get(name) or (name == "corpus" and name in facts):
            parts.append(counted(facts[name], *words))
    if verbose and "candidates" in facts:
        parts.append(counted(facts["candidates"], "candidate"))
    parts += [*result.phrases(), *result.delivery.phrases()]
    if result.left:
        parts.append(f"{result.left:,} left alone")
    method = _method(facts, verbose) if result.search else ""
    return "; ".join(filter(None, [", ".join(parts), method, f"{facts['seconds']:.2f} s"]))


def _method(facts: dict[str, Any], verbose: bool) -> str:
    method = "exact join, recall 1"
    if facts["bands"]:
        method = f"recall {recall_text(facts['recall'])}"
        if verbose:
            bands, rows = counted(facts["bands"], "band"), counted(facts["rows"], "row")
            method = f"{bands} × {rows}, {method}"
    if not facts["verified"]:
        method += ", scores are unverified estimates"
    return method
