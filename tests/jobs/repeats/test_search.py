"""The search against brute force, and what it makes of periodic runs."""

import random
import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

import lsh_cli
from lsh_cli import kernel
from lsh_cli.core.runtime import LEAST_MEMORY, Resources, Runtime
from lsh_cli.search import copies
from lsh_cli.search.repeated import Suffixes


def patchwork(rng, vocabulary):
    """Documents of fresh words, of pieces of earlier ones and, with few words, of periodic runs."""
    documents = []
    for _ in range(rng.randint(1, 6)):
        words = []
        for _ in range(rng.randint(0, 8)):
            source = rng.choice([*documents, words])
            start = rng.randint(0, len(source))
            words += source[start : start + rng.randint(1, 30)]
            words += [f"w{rng.randrange(vocabulary)}" for _ in range(rng.randint(0, 12))]
        documents.append(words)
    return {f"d{number}": words for number, words in enumerate(documents)}


def search(documents, width, **options):
    """Each passage's length, and its places as id and first word."""
    texts = {id: " ".join(words) for id, words in documents.items()}
    found = lsh_cli.find_repeats(texts, min_length=width, language="prose", **options)
    for length, places in found:
        assert {len(texts[p.id][p.start : p.end].split()) for p in places if p.id in texts} == {
            length
        }
    return [
        (length, [(p.id, texts[p.id].count(" ", 0, p.start)) for p in places if p.id in texts])
        for length, places in found
    ]


def windows(documents, width):
    found = defaultdict(list)
    for id, words in documents.items():
        for start in range(len(words) - width + 1):
            found[tuple(words[start : start + width])].append((id, start))
    return found


def in_runs(documents, width):
    """The words of each stretch of at least a window that adjoins or overlaps a copy of itself."""
    found = set()
    for id, words in documents.items():
        for period in range(1, len(words)):
            same = "".join("01"[a == b] for a, b in zip(words, words[period:], strict=False))
            for run in re.finditer(f"1{{{max(period, width)},}}", same):
                found |= {(id, at) for at in range(run.start(), run.end() + period)}
    return found


@pytest.mark.parametrize("vocabulary", [2, 4, 1000])
def test_it_covers_what_brute_force_finds(vocabulary):
    rng, checked = random.Random(vocabulary), 0
    for _ in range(150):
        documents, width = patchwork(rng, vocabulary), rng.choice([1, 3, 8, 12])
        found, periodic = search(documents, width), in_runs(documents, width)
        covered = set()
        for length, places in found:
            assert length >= width and len(places) > 1
            assert len({tuple(documents[id][at : at + length]) for id, at in places}) == 1
            for (id, at), (next_id, next_at) in pairwise(places):
                assert id != next_id or at + length <= next_at
            covered |= {(id, at + i) for id, at in places for i in range(length - width + 1)}
            if not periodic:
                for step in (-1, length):
                    beside = [documents[id][at + step : at + step + 1] for id, at in places]
                    assert [] in beside or len(set(map(tuple, beside))) > 1
        assert [length for length, _ in found] == sorted((n for n, _ in found), reverse=True)
        for places in windows(documents, width).values():
            touches_run = any((id, at + i) in periodic for id, at in places for i in range(width))
            if len(places) > 1 and not touches_run:
                assert covered.issuperset(places), (documents, width)
                checked += 1
    assert checked > 800


def test_only_against_covers_what_the_other_side_has():
    rng, checked = random.Random(5), 0
    for _ in range(100):
        documents = patchwork(rng, 1000)
        if len(documents) < 2 or in_runs(documents, 6):
            continue
        other = {"d0": documents.pop("d0")}
        found = search(documents, 6, against={"d0": " ".join(other["d0"])}, only_against=True)
        covered = {
            (id, at + i) for length, places in found for id, at in places for i in range(length - 5)
        }
        known = windows(other, 6)
        wanted = {
            one for key, places in windows(documents, 6).items() if key in known for one in places
        }
        assert covered == wanted
        checked += len(wanted)
    assert checked > 250


def words(name, count):
    return [f"{name}{number}" for number in range(count)]


@pytest.mark.parametrize("row", [1, 7, 49])
def test_a_table_of_like_rows_is_one_finding(row):
    table = [*words("head", 5), *words("cell", row) * 300, *words("foot", 5)]
    [(length, places)] = search({"a": table}, 50)
    assert length in (149 * row, 150 * row) and places == [("a", 5), ("a", 5 + length)]
    shorter = [*table[: 5 + 200 * row], *words("foot", 5)]
    assert len(search({"a": table, "b": shorter}, 50)) == 1
    assert search({"a": table, "b": table}, 50) == [(len(table), [("a", 0), ("b", 0)])]


def test_a_passage_with_500_places_is_one_finding():
    block = words("w", 60)
    apart = {f"d{n}": [f"before{n}", *block, f"after{n}"] for n in range(500)}
    for documents in (apart, {"a": block * 500}, {"a": block * 300, "b": block * 199, "c": block}):
        assert [(length, len(places)) for length, places in search(documents, 50)] == [(60, 500)]


def test_a_block_that_is_pasted_right_after_itself_is_found_whole():
    block = words("w", 60)
    assert search({"a": ["x", *block, *block, "y"]}, 50) == [(60, [("a", 1), ("a", 61)])]
    assert search({"a": [*block, *block, *block[:9]]}, 50) == [(60, [("a", 0), ("a", 60)])]


def test_suffixes_are_in_order():
    rng = random.Random(1)
    for size in [*range(1, 40), 300]:
        symbols = [*(rng.randrange(2) for _ in range(size)), 7]
        expected = sorted(range(size + 1), key=lambda start: symbols[start:])
        assert Suffixes(np.array(symbols)).order.tolist() == expected


def test_copies_do_not_depend_on_the_memory(monkeypatch):
    tokens = np.random.default_rng(1).integers(0, 9, 40_000).astype(np.uint64)
    hashes = kernel.windows(tokens, 5)
    firsts = np.where(hashes != 0, kernel.first_equal(hashes), np.arange(len(hashes)))
    monkeypatch.setattr(copies, "_RUN", 3000)
    with Runtime(Resources(2, LEAST_MEMORY)) as runtime:
        runtime.budget.spool, runtime.budget.windows = 1000, 7000
        found = copies.Copies.joined(list(copies.later_copies(np.array_split(hashes, 3), runtime)))
    sources = np.arange(len(hashes))
    for start, source, count in zip(*found, strict=True):
        sources[start : start + count] = range(source, source + count)
    assert sources.tolist() == firsts.tolist()
