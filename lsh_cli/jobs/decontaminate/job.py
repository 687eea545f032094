"""What `lsh-cli decontaminate` does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from lsh_cli.core.account import DocumentCounts
from lsh_cli.core.arrays import Integers
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import counted
from lsh_cli.formats.records.chats import has_escaped_json
from lsh_cli.jobs.decontaminate.baseline import not_accepted
from lsh_cli.jobs.decontaminate.benchmarks import Benchmarks
from lsh_cli.jobs.decontaminate.items import FEWEST_WORDS, Field, load_items
from lsh_cli.jobs.decontaminate.leaks import Sieve, leaks_among
from lsh_cli.jobs.decontaminate.scoring import TestItems
from lsh_cli.jobs.dedup import kept
from lsh_cli.jobs.dedup.ledger import Ledger, with_ledger
from lsh_cli.jobs.dedup.plan import WriteKept
from lsh_cli.jobs.pairs.matches import Matches, read_baseline
from lsh_cli.jobs.result import Result
from lsh_cli.jobs.start import start
from lsh_cli.kinds.choosing import checked, choices_of
from lsh_cli.kinds.settings import LIKENESS, Choices, Settings
from lsh_cli.load.corpora import load, require_documents
from lsh_cli.load.inputs import Inputs
from lsh_cli.load.roles import roles_of_sources
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import Side, walk, with_streams_as_files
from lsh_cli.options.table import CLASSROOM, Options
from lsh_cli.search.ranking import Ranking, rank

# PaLM (Chowdhery and others, 2022) counts an item's runs of 8 words. Tülu 3 (Lambert and others,
# 2024) takes such runs too, and half of the item as the threshold.
DEFAULT_K, DEFAULT_THRESHOLD = 8, Fraction(1, 2)


@dataclass
class Leaks(Result):
    pairs: Matches  # each record with each item that it holds
    contaminated: int  # records
    benchmarks: Benchmarks

    @property
    def matched(self) -> bool:
        return self.contaminated > 0

    @property
    def leaked(self) -> int:
        return sum(tally.leaked for tally in self.benchmarks.totals.values())

    @property
    def test_items(self) -> int:
        return sum(tally.items for tally in self.benchmarks.totals.values())

    def own_counts(self) -> dict[str, int | None]:
        return {
            "accepted": self.accepted,
            "test_items": self.test_items,
            "leaked": self.leaked,
            "contaminated": self.contaminated,
            "dropped": self.delivery.records and self.delivery.records.dropped,
        }

    def own_facts(self) -> dict[str, object]:
        return self.benchmarks.facts()

    def phrases(self) -> Iterator[str]:
        yield counted(self.test_items, "test item")
        yield f"{self.leaked:,} leaked"
        yield counted(self.contaminated, "record holds one", "records hold one")
        if self.delivery.records:
            yield f"{self.delivery.records.dropped:,} dropped"

    def details(self) -> Iterator[str]:
        return self.benchmarks.lines()


def decontaminate(
    options: Options,
    runtime: Runtime,
    sources: Sequence[Source],
    tests: Sequence[Source],
    output: WriteKept | None = None,
) -> Leaks:
    """Each record with each item of `tests` that it holds. `output` gets the other records."""
    accepted = read_baseline(options.baseline)
    run = _start(options, runtime, sources, tests)
    side, test_side = walk(run, sources, tests)
    if output:
        kept.check_target(run, side, test_side, output.target)
        side = with_streams_as_files(side, runtime)
    side = with_ledger(side)
    items, fields = load_items(run, test_side)
    sieve = Sieve(_test_items(run, fields, len(items)))
    if all(file.is_named for file in side.files):
        side = _needing_text_field(side)
    with roles_of_sources(run):
        suspects = load(run, side, narrowed=sieve)  # read, shingle, look up
    ledger = Ledger(run, side, must_check_all=True)
    documents = run.account.passed + len(suspects)
    require_documents(run, documents, sources)

    corpus = suspects + items
    ranking = rank(corpus, leaks_among(suspects, sieve.items), query=True)
    ranking = replace(ranking, scores_part_of_b=True)
    read = DocumentCounts(documents, ledger.warn_of_blank_records() or None)
    inputs = Inputs(suspects, items, np.empty(0, np.uint64), read, side)
    matches = Matches.of(run, inputs, ranking, None)
    if accepted:
        new = not_accepted(accepted, ranking)
        matches = replace(matches, ranking=new, accepted=len(ranking) - len(new))
    records = _records(matches.ranking)
    benchmarks = Benchmarks.of(items, sieve.items.is_looked_for, matches.ranking, len(tests))
    found = Leaks(matches, len(records), benchmarks, read=read, accepted=matches.accepted)
    if output:
        ledger.drop(corpus, records)
        found.delivery = kept.Copier(run, side, output, ledger, relied_on=side.files).write()
    return found


def _start(
    options: Options, runtime: Runtime, sources: Sequence[Source], tests: Sequence[Source]
) -> Run:
    if not tests:
        raise UsageError("decontaminate needs the test items. Add --against TESTS.")
    chosen = choices_of(options.given)
    others = replace(chosen, k=None, threshold=None, lookalikes=None, symbols=None)
    if others != Choices() or options.first_flag(*CLASSROOM.options, Options.binaries):
        raise UsageError(
            "Of the matching options, decontaminate takes -t, -k, --lookalikes, --symbols."
        )
    run = start(options.without(LIKENESS), runtime, [*sources, *tests])
    if not run.kind.has_text:
        raise UsageError("decontaminate compares texts, and these sources hold vectors.")
    settings = Settings(
        k=DEFAULT_K if chosen.k is None else chosen.k,
        threshold=DEFAULT_THRESHOLD if chosen.threshold is None else chosen.threshold,
        lookalikes=bool(chosen.lookalikes),
        symbols=bool(chosen.symbols),
        measure="containment",
        hashes=1,
        exact=True,
    )
    return replace(run, settings=checked(settings))


def _needing_text_field(side: Side) -> Side:
    """Read as one document, a file of records would hide every leak."""
    return side._replace(reading=replace(side.reading, needs_text_field=True), has_other_side=True)


def _test_items(run: Run, fields: Sequence[Field], count: int) -> TestItems:
    items = TestItems(fields, count, run.settings)
    if not run.reading.roles and any(has_escaped_json(s) for one in fields for s in one.strings):
        run.account.note(
            "Some test items hold JSON whose escapes are looked for as they are written. "
            "If they are chats, add --roles to look for what they say."
        )
    too_plain = int(np.count_nonzero(~items.is_looked_for))
    why = f"fewer than {FEWEST_WORDS} words, or only a stock phrase or plain choices"
    if too_plain == count > 0:
        raise LshError(
            f"Every test item has {why}, so none can be looked for. Check --against-field."
        )
    if too_plain:
        run.account.note(
            f"{counted(too_plain, 'test item has', 'test items have')} {why}, and cannot be "
            "looked for. Another --against-field may help."
        )
    return items


def _records(ranking: Ranking) -> Integers:
    """Those that are in a pair."""
    is_record = np.zeros(len(ranking.corpus), bool)
    for pairs in ranking.arrays():
        is_record[ranking.documents[pairs["a"]]] = True
    return np.flatnonzero(is_record)
