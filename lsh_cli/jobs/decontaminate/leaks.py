"""Finds the records that hold a test item. Only the test items are in memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsh_cli.core.arrays import Integers, distinct
from lsh_cli.formats.batches import Batch
from lsh_cli.formats.records.chats import with_escapes_spelled_out
from lsh_cli.jobs.decontaminate.scoring import TestItems
from lsh_cli.search.measure import ScoredPairs
from lsh_cli.store.corpus import Corpus


@dataclass(frozen=True)
class Sieve:
    """Lets clean records pass as soon as they are read, so that nothing is kept for them."""

    items: TestItems

    def __call__(self, batch: Batch) -> Batch:
        batch = with_escapes_spelled_out(batch)
        rows = distinct(self.items.leaks(batch.texts)["a"]).astype(np.int64)
        batch.account.passed += len(batch) - len(rows)
        return batch.take(rows)


def leaks_among(suspects: Corpus, items: TestItems) -> Iterator[ScoredPairs]:
    """The items are numbered after the suspects."""

    def of_chunk(chunk: Integers) -> ScoredPairs:
        pairs = items.leaks(suspects.texts(chunk))
        pairs["a"], pairs["b"] = chunk[pairs["a"]], pairs["b"] + len(suspects)
        return pairs

    return suspects.runtime.map(of_chunk, suspects.chunks())
