"""The account of a run, as warnings, as facts and as one line."""

from collections.abc import Iterator, Mapping
from itertools import groupby, islice
from typing import Any

from lsh_cli.cli.messages import say
from lsh_cli.core.account import BINARIES_HINT, Account
from lsh_cli.core.outcome import Outcome
from lsh_cli.core.wording import counted, repeated_lines_text
from lsh_cli.kinds.kind import kind_for
from lsh_cli.options.table import Options
from lsh_cli.search.banding import banding_for, recall_text

DRY_RUN_HINT = "Nothing was changed, because of --dry-run."

_MOST_PROBLEMS = 20
# The counts that the line shows when a command has them, in order, and what it calls one and many.
_COUNTS = {
    "resumed": ("task resumed", "tasks resumed"),
    "corpus": ("in the corpus", "in the corpus"),
    "unchecked": ("not checked", "not checked"),
    "unreadable": ("unreadable", "unreadable"),
    "embedded": ("embedded", "embedded"),
    "shingles": ("shingle", "shingles"),
    "added": ("added", "added"),
    "changed": ("changed", "changed"),
    "removed": ("removed", "removed"),
    "indexed": ("in the index", "in the index"),
    "candidates": ("candidate", "candidates"),
    "pairs": ("pair", "pairs"),
    "flagged": ("pair flagged", "pairs flagged"),
    "passages": ("repeated passage", "repeated passages"),
    "test_items": ("test item", "test items"),
    "leaked": ("leaked", "leaked"),
    "contaminated": ("record holds one", "records hold one"),
    "groups": ("group", "groups"),
    "dropped": ("dropped", "dropped"),
    "cut": ("passage cut", "passages cut"),
    "moved": ("moved", "moved"),
    "deleted": ("deleted", "deleted"),
    "spared": ("kept by --cautious", "kept by --cautious"),
    "restorable": ("would be restored", "would be restored"),
    "restored": ("restored", "restored"),
    "left": ("left alone", "left alone"),
}


def warn(account: Account, verbose: bool) -> None:
    if verbose:
        for path, reason in account.skipped_names:
            say(f"skipped {path}: {reason}")
        for name in account.empty_names:
            say(f"empty: {name}")
    # Every file is named. Only a long run of broken records in one file is cut short.
    shown = 0
    for _, problems in groupby(account.problems, lambda problem: problem.path):
        for problem in problems if verbose else islice(problems, _MOST_PROBLEMS):
            say(f"cannot read {problem}")
            shown += 1
    if more := account.unreadable - shown:
        say(f"cannot read {more:,} more records.{'' if verbose else ' -v names them.'}")
    for path, kind, words, example in account.disguises:
        say(f"warning: {path} has {kind}: {counted(words, 'word')}, such as {example!r}.")
    for note in account.notes:
        say(f"warning: {note}")
    for name, reason in account.unchecked:
        say(f"not checked: {name} ({reason})")


def facts(outcome: Outcome, account: Account, seconds: float) -> dict[str, Any]:
    """What --stats writes."""
    found: dict[str, Any] = {"unreadable": 0, **outcome.counts(account)}
    found["skipped"] = sum(account.skipped.values())
    found["skipped_by_reason"] = dict(account.skipped.most_common())
    if outcome.groups is not None:
        found["cautions"] = dict(outcome.cautions)
    if outcome.spared is not None:
        found["spared_cautions"] = dict(outcome.spared_cautions)
    if outcome.leaked is not None:
        found["leaked_by_file"] = {
            path: {"leaked": leaked, "items": items}
            for path, (leaked, items) in outcome.leaked_by_file.items()
        }
    if outcome.repeated_lines is not None:
        found["repeated_share"] = outcome.repeated_lines / (outcome.lines or 1)
    if outcome.search is not None:
        banding = banding_for(outcome.search)
        found |= {
            "bands": banding and banding.bands,
            "rows": banding and banding.rows,
            "recall": banding.recall if banding else 1.0,
            "verified": not outcome.search.no_verify,
        }
    return found | {"seconds": round(seconds, 3)}


def _listing(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def line(facts: dict[str, Any], is_plan: bool, verbose: bool) -> str:
    parts = []
    if "documents" in facts:
        empty = f" ({facts['empty']:,} empty)" if facts.get("empty") else ""
        parts.append(counted(facts["documents"], "document") + empty)
    elif "submissions" in facts:
        parts.append(counted(facts["submissions"], "submission") + " checked")
    if parts:
        reasons = _listing(facts["skipped_by_reason"])
        parts.append(f"{facts['skipped']:,} skipped" + (f" ({reasons})" if reasons else ""))
    for name, words in _COUNTS.items():
        if name not in facts or (name in ("unreadable", "unchecked") and not facts[name]):
            continue
        if name == "candidates" and not verbose:
            continue
        is_only_planned = name == "dropped" and is_plan
        said = f"would drop {facts[name]:,}" if is_only_planned else counted(facts[name], *words)
        if name in ("dropped", "moved", "deleted") and facts.get("cautions"):
            said += f" (cautions: {_listing(facts['cautions'])})"
        if name == "spared" and facts[name]:
            said += f" ({_listing(facts['spared_cautions'])})"
        if name == "cut":
            said += f" ({counted(facts['cut_words'], 'word')})"
        parts.append(said)
    sections = [", ".join(parts)]
    if "repeated_share" in facts:
        sections.append(repeated_lines_text(facts["repeated_lines"], facts["lines"]))
    if "recall" in facts:
        sections.append(_method(facts, verbose))
    return "; ".join([*filter(None, sections), f"{facts['seconds']:.2f} s"])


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


def leak_lines(outcome: Outcome) -> Iterator[str]:
    """Of very many test files, only those that leaked."""
    for path, (leaked, items) in outcome.leaked_by_file.items():
        if leaked or len(outcome.leaked_by_file) <= _MOST_PROBLEMS:
            yield f"{path}: {leaked:,} of {counted(items, 'item')} leaked"


def plan_hints(outcome: Outcome, account: Account, options: Options) -> Iterator[str]:
    if outcome.cautions and outcome.is_plan and outcome.dropped:
        page = "" if options.report else ", and --report plan.html shows what differs"
        yield f"--cautious keeps those with a caution{page}."
    if outcome.matched and options.preset == "short" and options.threshold is None:
        yield "--preset short also matches one-liners that only look alike. -t 0.9 is safer."
    if "template" in {**outcome.cautions, **outcome.spared_cautions}:
        yield "Most documents share a template: --max-share 0.5 compares them without it."
    yield binaries_hint(account)


def baseline_hint(outcome: Outcome) -> str:
    return f"Not shown: {outcome.accepted:,} that the baseline accepts." if outcome.accepted else ""


def binaries_hint(account: Account) -> str:
    return BINARIES_HINT if account.may_have_identical_binaries() else ""


def what_to_try(outcome: Outcome) -> str:
    """The hint for a search that found nothing."""
    settings = outcome.search
    if settings is None or outcome.matched or outcome.accepted or not outcome.documents:
        return ""
    return kind_for(settings).what_to_try()
