import os
from fractions import Fraction
from pathlib import Path

import pytest

from lsh_cli.formats.in_memory import InMemoryDocuments
from lsh_cli.jobs.dedup.job import groups
from lsh_cli.search import grouping
from tests.support import edited, families, opened, prose, score, shingles, write_files


def grouped(texts, against=None, keep=None, protect=(), connected=False, **options):
    """Each dropped id with its keeper and score, and the run's counts."""
    keeping = {"keep": keep, "protect": protect, "connected": connected}
    with opened(options | keeping) as (asked, runtime):
        others = [InMemoryDocuments(against.items(), "<against>")] if against else []
        found = groups(asked, runtime, [InMemoryDocuments(texts.items())], others)
        members = [member for batch in found.batches() for member in batch]
    kept = {member.group: member.id for member in members if member.kept}
    return {m.id: (kept[m.group], m.score) for m in members if not m.kept}, found.result.counts(
        runtime.account
    )


def ordered(sets, keep="longest", measure="jaccard"):
    names = list(sets) if keep == "first" else sorted(sets)
    if keep != "first":
        names.sort(key=lambda name: len(sets[name]), reverse=keep == "longest")
    if measure == "containment":
        names.sort(key=lambda name: -len(sets[name]))
    return names


def greedy(texts, threshold, keep="longest", measure="jaccard", protect=(), against=None):
    sets = {name: shingles(text) for name, text in (texts | (against or {})).items()}
    order, dropped = ordered(sets, keep, measure), {}
    kept = [name for safe in (protect, against or ()) for name in order if name in safe]
    for name in [name for name in order if name not in kept]:
        scores = ((other, score(sets[name], sets[other], measure)) for other in kept)
        if match := next(((o, float(s)) for o, s in scores if s >= Fraction(threshold)), None):
            dropped[name] = match
        else:
            kept.append(name)
    return dropped


def drifting(count, seed):
    """Each text is like the one before, and ever less like the first."""
    texts = [prose(seed, 80)]
    for i in range(count):
        texts.append(edited(texts[-1], i % 3 > 0, f"{seed} {i}"))
    return {f"d{i * 7 % len(texts)}": text for i, text in enumerate(texts)}


@pytest.fixture(params=["listed", "recursive"])
def limit(request, monkeypatch):
    if request.param == "recursive":
        monkeypatch.setattr(grouping, "_FEW_PAIRS", 0)
        monkeypatch.setattr(grouping, "_PAIRS_PER_DOCUMENT", 1)


@pytest.mark.parametrize("measure", ["jaccard", "containment"])
@pytest.mark.parametrize("keep", ["longest", "shortest", "first"])
def test_groups_are_those_of_a_plain_greedy_pass(limit, keep, measure):
    texts = families(15, len(keep)) | drifting(60, keep)
    found, _ = grouped(texts, keep=keep, measure=measure, threshold="0.4", exact=True)
    assert found == greedy(texts, "0.4", keep, measure)


@pytest.mark.parametrize("exact", [True, None])
def test_protected_and_outside_documents_stay_and_claim_first(limit, exact):
    texts = families(15) | drifting(60, 1)
    against = {f"old-{name}": texts[name] for name in sorted(texts)[::9]}
    protect = [name for name in texts if name.endswith("1")]
    found, _ = grouped(texts, against, protect=["*1"], threshold="0.4", exact=exact)
    assert found == greedy(texts, "0.4", protect=protect, against=against)
    assert {keeper for keeper, _ in found.values()} & against.keys()


@pytest.mark.parametrize("seed", range(3))
def test_connected_components(limit, seed):
    texts = families(10, seed) | drifting(60, seed)
    sets = {name: shingles(text) for name, text in texts.items()}
    left, wanted = ordered(sets), {}
    while left:
        component = [left.pop(0)]
        for member in component:
            near = [name for name in left if score(sets[name], sets[member]) >= Fraction("0.6")]
            left = [name for name in left if name not in near]
            component += near
        head, *rest = component
        wanted |= {name: (head, float(score(sets[name], sets[head]))) for name in rest}
    assert min(score for _, score in wanted.values()) < 0.6
    assert grouped(texts, connected=True, threshold="0.6", exact=True)[0] == wanted


def test_likeness_does_not_chain():
    words = prose(0, 140).split()
    texts = {name: " ".join(words[i * 10 : i * 10 + 100]) for i, name in enumerate("abc")}
    assert grouped(texts)[0] == {"b": ("a", 86 / 106)}


def test_the_order_of_the_input_does_not_matter():
    texts = families(30)
    assert grouped(texts)[0] == grouped(dict(reversed(texts.items())))[0] != {}


@pytest.mark.parametrize("keep, kept", [("newest", "b"), ("oldest", "c"), ("longest", "a")])
def test_keeping_by_time(lsh, tmp_path, keep, kept):
    for name, time in zip("abc", (2000, 3000, 1000), strict=True):
        os.utime(write_files(tmp_path, {name: prose(0)}) / Path(name), (time, time))
    assert lsh("groups", ".", "--keep", keep).rows[0] == ("1", "keep", "1.000000", kept)


@pytest.mark.parametrize("changes", [0, 1])
@pytest.mark.parametrize("connected", [False, True])
def test_a_big_group_is_not_listed_as_pairs(changes, connected):
    template = prose(0, 40)
    texts = {str(i): template + f" x{i}" * changes for i in range(20_000)}
    found, counts = grouped(texts, connected=connected)
    assert len(found) == len(texts) - 1
    assert counts["candidates"] < len(texts) ** 2 / 40
