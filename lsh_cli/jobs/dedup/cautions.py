"""What could be lost by a drop, although its score reaches the threshold."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, distinct, renumber, run_starts, slices
from lsh_cli.jobs.dedup.template import PAIR_COST, rests_on_template
from lsh_cli.jobs.dedup.unread import Mailboxes, Unread
from lsh_cli.kinds.kind import Caution
from lsh_cli.load.run import Run
from lsh_cli.store.corpus import Corpus


def _name(caution: Caution) -> str:
    return str(caution.name).lower()


# The names in each combination of flags.
NAMES = [[_name(one) for one in Caution if flags & one] for flags in range(1 << len(Caution))]


def count_cautions(flags: Array) -> dict[str, int]:
    """How many of the documents have each caution, if any has."""
    counts = {_name(one): int(np.count_nonzero(flags & one.value)) for one in Caution}
    return {name: count for name, count in counts.items() if count}


def cautions_of(run: Run, corpus: Corpus, sources: int, dropped: Array, keepers: Array) -> Array:
    """The flags for each dropped document. The first `sources` documents are the run's own."""
    flags = np.zeros(len(dropped), np.uint8)
    if not run.kind.cautions or not len(dropped):
        return flags
    tasks = list(_tasks(corpus, dropped, keepers))
    pairs = (np.stack([dropped[task], keepers[task]]) for task in tasks)
    weigh = partial(_weight, corpus)
    mailboxes = Mailboxes(run, corpus, distinct(np.append(dropped, keepers)))
    results = run.runtime.map(partial(_of_pairs, run, corpus, mailboxes), pairs, weigh)
    for task, found in zip(tasks, results, strict=True):
        flags[task] = found
    if Caution.TEMPLATE in run.kind.cautions:
        flags[rests_on_template(corpus, sources, dropped, keepers)] |= np.uint8(Caution.TEMPLATE)
    return flags


def _tasks(corpus: Corpus, dropped: Array, keepers: Array) -> Iterator[Array]:
    """Positions of pairs. Those of one keeper go together, so that it is read once."""
    order, lengths = np.argsort(keepers, kind="stable"), corpus.lengths()
    of_keepers = np.where(run_starts(keepers[order]), lengths[keepers[order]], 0)
    weights = lengths[dropped[order]] + of_keepers + PAIR_COST
    return (order[task] for task in slices(weights, corpus.runtime.budget.chunk))


def _weight(corpus: Corpus, pairs: Array) -> int:
    """A token takes about 50 bytes while it is compared, and 5 of text."""
    return 10 * int(corpus.lengths(np.unique(pairs)).sum())


def _of_pairs(run: Run, corpus: Corpus, mailboxes: Mailboxes, pairs: Array) -> Array:
    documents, (lost, kept) = renumber(pairs)
    texts, flags = corpus.texts(documents), np.zeros(len(lost), np.uint8)
    hashes = kernel.hash_rows(texts)
    differ = np.flatnonzero(hashes[lost] != hashes[kept])
    if len(differ):
        flags[differ] = run.kind.cautions_of(texts, lost[differ], kept[differ])
    unread = Unread(run, corpus, documents, mailboxes)
    for i in np.flatnonzero(unread.may_have[lost]).tolist():
        if unread.would_be_lost(lost[i], kept[i]):
            flags[i] |= np.uint8(Caution.UNREAD)
    return flags
