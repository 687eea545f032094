"""What `lsh-cli pairs` and `lsh-cli query` do."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.core.runtime import Runtime
from lsh_cli.jobs.advice import suggest_another_command
from lsh_cli.jobs.pairs.matches import Matches, read_baseline
from lsh_cli.jobs.start import require_against, start
from lsh_cli.load.inputs import Inputs, load_both
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import Side, walk
from lsh_cli.options.table import BYTES, Options
from lsh_cli.search.find import between_files, between_origins, find_across, find_among
from lsh_cli.search.ranking import rank

if TYPE_CHECKING:
    from lsh_cli.search.baseline import Baseline


def pairs(
    options: Options,
    runtime: Runtime,
    sources: Sequence[Source],
    against: Sequence[Source] = (),
) -> Matches:
    """The pairs among `sources`, and between them and `against`.

    With --new, only pairs with a document that the latest update of an index brought.
    """
    return walk_for_pairs(options, runtime, sources, against).pairs()


def walk_for_pairs(
    options: Options, runtime: Runtime, sources: Sequence[Source], against: Sequence[Source]
) -> Question:
    require_against(options, against)
    accepted = read_baseline(options.baseline)
    run = start(options, runtime, [*sources, *against])
    side, other_side = walk(run, sources, against)
    suggest_another_command(run, side, other_side)
    return Question(run, side, other_side, accepted)


def _latest_against_the_rest(run: Run, sources: Sequence[Source], inputs: Inputs) -> Inputs:
    index, corpus = run.lone_index(sources), inputs.corpus
    if index is None:
        raise UsageError("--new needs one index as the source. Without an index, use --against.")
    is_latest = corpus.updates() == index.update
    rest = inputs.reference.without(corpus)
    if not run.options.only_against:
        rest = corpus.select(np.flatnonzero(~is_latest)) + rest
    return inputs._replace(corpus=corpus.select(np.flatnonzero(is_latest)), reference=rest)


def query(
    options: Options,
    runtime: Runtime,
    reference: Sequence[Source],
    sources: Sequence[Source],
) -> Matches:
    """The matches in `reference` of each document of `sources`, and of each --text."""
    question = ask(options, runtime, reference, sources)
    return question.answer(question.load())


class Question(NamedTuple):
    """A search whose files have been found, and not yet read."""

    run: Run
    side: Side
    reference_side: Side
    accepted: Baseline | None

    def load(self) -> Inputs:
        return load_both(self.run, self.side, self.reference_side)  # read, shingle, sign

    def pairs(self) -> Matches:
        run, inputs = self.run, self.load()
        if run.options.new:
            inputs = _latest_against_the_rest(run, self.side.sources, inputs)
        corpus = inputs.corpus + inputs.reference.without(inputs.corpus)
        find = find_across if run.options.only_against else find_among
        found = find(corpus, len(inputs.corpus))  # band, verify
        if run.stored:
            found = between_files(corpus, found)
        return Matches.of(run, inputs, rank(corpus, found), self.accepted)

    def answer(self, inputs: Inputs, in_order_of_input: bool = False) -> Matches:
        run, corpus, asked = self.run, inputs.corpus + inputs.reference, len(inputs.corpus)
        found = between_origins(corpus, find_across(corpus, asked))  # band, verify
        if run.stored:
            found = between_files(corpus, found)
        in_place = asked if in_order_of_input else 0
        ranking = rank(corpus, found, query=True, top=run.options.top, in_place=in_place)
        return Matches.of(run, inputs, ranking, self.accepted)


def ask(
    options: Options, runtime: Runtime, reference: Sequence[Source], sources: Sequence[Source]
) -> Question:
    if options.top is not None and options.top < 1:
        raise UsageError("--top must be at least 1.")
    if "-" in reference and "-" in sources:
        raise UsageError("Standard input can be the corpus or the query, but not both.")
    if flag := options.first_flag(*BYTES.options):
        raise UsageError(f"A query takes no {flag}. Use pairs with --only-against.")
    accepted = read_baseline(options.baseline)
    sources = [*sources, *_typed_texts(options.text)]
    run = start(options, runtime, [*reference, *sources])
    side, reference_side = walk(run, sources, reference)
    return Question(run, side, reference_side, accepted)


def _typed_texts(texts: Sequence[str]) -> list[Source]:
    if not texts:
        return []
    numbered = [f"<text {number}>" for number in range(1, len(texts) + 1)]
    names = numbered if len(texts) > 1 else ["<text>"]
    from lsh_cli.formats.in_memory import InMemoryDocuments

    return [InMemoryDocuments(zip(names, texts, strict=True), f"<text {os.urandom(8).hex()}>")]
