"""The documents of a pipe, loaded as they arrive, each time with what they are matched against."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from lsh_cli.formats.pieces import Pause, Piece
from lsh_cli.formats.recipe import recipe_of
from lsh_cli.load.corpora import require_documents
from lsh_cli.load.inputs import (
    Inputs,
    base_shingles,
    count,
    index_to_look_up,
    load_reference,
    question_size_of_documents,
    subtract,
)
from lsh_cli.load.roles import require_roles
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.load.signing import sign_pieces
from lsh_cli.sources.pipes import may_pause
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import number_repeated_ids


def can_load_as_it_arrives(run: Run, side: Side) -> bool:
    """Whether the side is one pipe, and what is done with a document depends on no later one."""
    is_one_pipe = len(side.sources) == len(side.files) == 1 and may_pause(side.files[0])
    return is_one_pipe and run.options.max_share is None and not run.options.submissions


class ArrivingInputs:
    """Iterate for what has arrived by each pause of the pipe, and by its end."""

    def __init__(self, run: Run, side: Side, reference_side: Side) -> None:
        self._run, self._side, self._reference_side = run, side, reference_side
        self._ignored = base_shingles(run)
        # Of an index, each query takes only its own buckets. Anything else is loaded once.
        self._is_looked_up = index_to_look_up(run, reference_side) is not None
        reference, _, self._reference_size = load_reference(run, reference_side, run.corpus())
        self._reference = subtract(reference, self._ignored)
        self.has_paused = self._has_ended = False

    def __iter__(self) -> Iterator[Inputs]:
        run, side = self._run, self._side
        run.account.add(side.account)
        reading = replace(side.reading, is_prompt=True)
        work = run.kind.pieces(side.files, reading, run.runtime, run.account, check_fields=True)
        documents = 0
        while not self._has_ended:
            arrived = self._until_pause(work)
            segment = sign_pieces(arrived, run.settings, run.runtime, recipe_of(reading))
            corpus = run.corpus(*number_repeated_ids([segment]))
            documents += len(corpus)
            if self._has_ended:
                require_documents(run, documents, side.sources)
                require_roles(run)
                question_size_of_documents(run, corpus, self._reference_side)
            yield self._with_reference(corpus)

    def _until_pause(self, work: Iterator[Piece]) -> Iterator[Piece]:
        for piece in work:
            if isinstance(piece, Pause):
                self.has_paused = True
                return
            yield piece
        self._has_ended = True

    def _with_reference(self, corpus: Corpus) -> Inputs:
        run, reference = self._run, self._reference
        run.kind.check_new(corpus, run.account)
        if self._is_looked_up:
            reference, _, _ = load_reference(run, self._reference_side, corpus)
        run.kind.check_comparable([corpus, reference])
        corpus = subtract(corpus, self._ignored)
        read = count(corpus)._replace(corpus=self._reference_size)
        return Inputs(corpus, reference, self._ignored, read, self._side)
