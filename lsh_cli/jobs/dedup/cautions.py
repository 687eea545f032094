"""What could be lost by a drop, although its score reaches the threshold."""

from collections.abc import Iterator
from enum import IntFlag
from functools import partial

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Array, Ragged, distinct, renumber, run_starts, slices
from lsh_cli.core.settings import TEXT_UNITS
from lsh_cli.jobs.dedup.negations import count_negations
from lsh_cli.jobs.dedup.template import PAIR_COST, rests_on_template
from lsh_cli.jobs.dedup.unread import Mailboxes, Unread
from lsh_cli.kernel.folding import STRICT
from lsh_cli.kernel.shapes import GOLDEN, NUMBERS_DIFFER, SYMBOLS_DIFFER, StrictTokens, mix
from lsh_cli.load.run import Run
from lsh_cli.store.corpus import Corpus

# A keeper that is so many times longer, and not short, is compared only where the other stands.
_MUCH_LONGER, _SHORT = 8, 4096


class Caution(IntFlag):
    NUMBERS = NUMBERS_DIFFER
    SYMBOLS = SYMBOLS_DIFFER
    UNREAD = 4
    TEMPLATE = 8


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
    if run.settings.reads_vectors or run.settings.is_identical or not len(dropped):
        return flags
    tasks = list(_tasks(corpus, dropped, keepers))
    pairs = (np.stack([dropped[task], keepers[task]]) for task in tasks)
    weigh = partial(_weight, corpus)
    mailboxes = Mailboxes(run, corpus, distinct(np.append(dropped, keepers)))
    results = run.runtime.map(partial(_of_pairs, run, corpus, mailboxes), pairs, weigh)
    for task, found in zip(tasks, results, strict=True):
        flags[task] = found
    if not run.settings.is_semantic:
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
    if len(differ) and run.settings.unit != "dna":
        rows, (lost_rows, kept_rows) = renumber(np.stack([lost[differ], kept[differ]]))
        tokens = kernel.strict_tokens(kernel.fold(texts.take(rows), STRICT))
        tokens, kept_rows = _with_excerpts(tokens, lost_rows, kept_rows)
        flags[differ] = kernel.strict_differences(tokens, lost_rows, kept_rows)
        if run.settings.is_semantic:
            negations = count_negations(texts)
            flags[negations[lost] != negations[kept]] |= np.uint8(Caution.UNREAD)
        elif run.settings.unit not in TEXT_UNITS:  # code is compared without names and comments
            flags[differ] |= np.uint8(Caution.UNREAD)
    unread = Unread(run, corpus, documents, mailboxes)
    for i in np.flatnonzero(unread.may_have[lost]).tolist():
        if unread.would_be_lost(lost[i], kept[i]):
            flags[i] |= np.uint8(Caution.UNREAD)
    return flags


def _with_excerpts(tokens: StrictTokens, lost: Array, kept: Array) -> tuple[StrictTokens, Array]:
    """More rows: of each long keeper, the stretch in which the short document stands.

    A book has every small number somewhere, and reading all of it for each paragraph is slow.
    """
    sizes, starts = tokens.hashes.sizes, tokens.hashes.offsets
    in_long = np.flatnonzero((sizes[kept] > _MUCH_LONGER * sizes[lost]) & (sizes[kept] > _SHORT))
    if not len(in_long):
        return tokens, kept
    runs = _runs_of_three(tokens.hashes.data)
    excerpts: dict[int, slice] = {}
    for keeper in np.unique(kept[in_long]).tolist():
        first, end = starts[keeper], starts[keeper + 1]
        known, places, counts = np.unique(
            runs[first : end - 2], return_index=True, return_counts=True
        )
        for i in in_long[kept[in_long] == keeper].tolist():
            wanted = runs[starts[lost[i]] : starts[lost[i] + 1]]
            found = np.searchsorted(known, wanted) % len(known)
            found = found[known[found] == wanted]
            # The runs that are rarest in the keeper tell best where the document stands.
            fewest = counts[found].min(initial=end)
            rarest = np.sort(places[found[counts[found] == fewest]])
            middle = first + (rarest[len(rarest) // 2] if len(rarest) else 0)
            reach = 2 * len(wanted)
            excerpts[i] = slice(max(first, middle - reach), min(end, middle + reach))
    kept = kept.copy()
    kept[list(excerpts)] = len(sizes) + np.arange(len(excerpts))
    more = Ragged.of_arrays([tokens.hashes.data[excerpt] for excerpt in excerpts.values()])
    kinds = np.concatenate([tokens.kinds, *(tokens.kinds[one] for one in excerpts.values())])
    return StrictTokens(Ragged.join([tokens.hashes, more]), kinds), kept


def _runs_of_three(hashes: Array) -> Array:
    return mix(mix(hashes[:-2] * np.uint64(GOLDEN) + hashes[1:-1]) + hashes[2:])
