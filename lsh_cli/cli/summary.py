"""The account of a run, as facts and as one line."""

from __future__ import annotations

import math
from typing import Any

from lsh_cli.jobs.job import Job
from lsh_cli.search.banding import banding_for, recall_text

# The counts that the line shows when a command has them, in order, and what it calls one and many.
_COUNTS = {
    "resumed": ("task resumed", "tasks resumed"),
    "corpus": ("in the corpus",) * 2,
    "unreadable": ("unreadable",) * 2,
    "shingles": ("shingle", "shingles"),
    "added": ("added",) * 2,
    "changed": ("changed",) * 2,
    "removed": ("removed",) * 2,
    "indexed": ("in the index",) * 2,
    "candidates": ("candidate", "candidates"),
    "pairs": ("pair", "pairs"),
    "groups": ("group", "groups"),
    "dropped": ("dropped",) * 2,
    "moved": ("moved",) * 2,
    "deleted": ("deleted",) * 2,
    "restored": ("restored",) * 2,
    "left": ("left alone",) * 2,
}


def facts(job: Job, seconds: float) -> dict[str, Any]:
    counts = dict(job.account.counts)
    found: dict[str, Any] = {
        "unreadable": 0,
        **counts,
        "skipped": sum(job.account.skipped.values()),
    }
    found["skipped_by_reason"] = dict(job.account.skipped.most_common())
    if counts.keys() & {"pairs", "groups"}:
        banding = banding_for(job.settings)
        found.setdefault("candidates", 0)
        found |= {
            "bands": banding and banding.bands,
            "rows": banding and banding.rows,
            "recall": banding.recall if banding else 1.0,
            "verified": not job.settings.no_verify,
        }
    return found | {"seconds": round(seconds, 3)}


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def line(facts: dict[str, Any]) -> str:
    parts = []
    if "documents" in facts:
        empty = f" ({facts['empty']:,} empty)" if facts.get("empty") else ""
        reasons = ", ".join(f"{n:,} {why}" for why, n in facts["skipped_by_reason"].items())
        parts.append(_counted(facts["documents"], "document", "documents") + empty)
        parts.append(f"{facts['skipped']:,} skipped" + (f" ({reasons})" if reasons else ""))
    for name, words in _COUNTS.items():
        if name in facts and (facts[name] or name != "unreadable"):
            parts.append(_counted(facts[name], *words))
    sections = [", ".join(parts)]
    if "recall" in facts:
        method = "exact join, recall 1"
        if facts["bands"]:
            bands, rows = (
                _counted(facts["bands"], "band", "bands"),
                _counted(facts["rows"], "row", "rows"),
            )
            method = f"{bands} × {rows}, recall {recall_text(facts['recall'])}"
        sections.append(method + ("" if facts["verified"] else ", scores are unverified estimates"))
    return "; ".join([*filter(None, sections), f"{facts['seconds']:.2f} s"])


def what_to_try(job: Job) -> str:
    """The hint for a search that found nothing."""
    settings = job.settings
    if not job.account.counts["documents"]:
        return ""
    if settings.radius is not None:
        return f"Nothing within {settings.radius:g}: try a larger --radius."
    threshold = float(settings.threshold)
    ideas = [f"-t {math.floor(threshold * 6.5) / 10:g}"] if threshold else []
    if settings.unit == "word" and settings.measure != "containment":
        ideas += ["--preset prose for partial copies", "--preset short for one-liners"]
    elif settings.k > 2:
        ideas.append(f"-k {settings.k // 2 + 1}")
    return f"Nothing reaches {threshold:g}" + (f": try {', or '.join(ideas)}." if ideas else ".")
