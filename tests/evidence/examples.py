"""Findings made from plain word shingles, for the tests of evidence and of reports."""

import io
import re

import mmh3
import numpy as np

from lsh_cli.evidence.findings import About, Finding
from lsh_cli.evidence.passages import PlacedDocument, shared_passages
from lsh_cli.evidence.spans import Part
from lsh_cli.jobs.pairs.reports import PairReports
from lsh_cli.kinds.kind import Located
from lsh_cli.report.registry import REPORTS

HOSTILE = "</script><img src=x onerror=alert(1)>[a](b)|`{0}`\x1b[2J\u202e\udcff\n&amp;"


def located(text, k=3):
    words = list(re.finditer(r"\w+", text))
    runs = [words[i : i + k] for i in range(len(words) - k + 1)]
    hashes = [mmh3.hash64(" ".join(word[0] for word in run), signed=False)[0] for run in runs]
    return Located(
        np.array(hashes, np.uint64),
        np.array([run[0].start() for run in runs], np.int64),
        np.array([run[-1].end() for run in runs], np.int64),
    )


def finding(a, b, names=None):
    """A pair of two parts, or of two lists of parts with their names."""
    parts = [[side] if isinstance(side, Part) else side for side in (a, b)]
    found = [[located(part.text) for part in side] for side in parts]
    sets = [{value for one in side for value in one.hashes.tolist()} for side in found]
    shared, sizes = len(sets[0] & sets[1]), [len(one) for one in sets]
    passages = shared_passages(*map(PlacedDocument, parts, found))
    names = names or (a.path, b.path)
    return Finding(*names, shared / min(sizes), shared, *sizes, passages, *parts)


def essays(a="a.txt", b="b.txt"):
    """Lines 2-3 of the first are lines 3-4 of the second."""
    copied = "the tide comes in\ntwice a day"
    return finding(Part(a, f"My title\n{copied}\nend"), Part(b, f"x\ny\nso {copied} here\n"))


def about(pairs=1, **changes):
    settings = {"measure": "containment", "threshold": 0.5, "unit": "word", "k": 3, "documents": 9}
    return About(**(settings | changes), pairs=pairs)


def written(report, findings, **changes):
    out = io.StringIO()
    run = about(**({"pairs": len(findings)} | changes))
    REPORTS[report].write(out, PairReports(lambda most: findings[:most], run))
    return out.getvalue().encode().decode()  # every report must be valid UTF-8
