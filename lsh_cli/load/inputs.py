"""Both sides of a search, loaded, and without the shingles that are no evidence."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lsh_cli.core.account import DocumentCounts
from lsh_cli.core.arrays import Hashes, concatenate, distinct, member_of
from lsh_cli.core.quick import NamedTuple
from lsh_cli.core.wording import fraction
from lsh_cli.formats.recipe import with_recipe
from lsh_cli.load import by_bytes
from lsh_cli.load.corpora import is_outdated, load, load_base, require_documents
from lsh_cli.load.machines import warn_of_other_versions
from lsh_cli.load.roles import require_roles
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side, with_streams_as_files
from lsh_cli.load.signing import resign
from lsh_cli.load.stored import filtered
from lsh_cli.sources.file_table import FileTable
from lsh_cli.sources.files import File
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import MTIME, SIZE

if TYPE_CHECKING:
    from lsh_cli.store.index import Index

MOST_EMPTY_NAMED = 1000
OWN_NAME_FOR_EACH_BATCH = "If these are new records, give each batch a file name of its own."


class Inputs(NamedTuple):
    corpus: Corpus  # of the sources
    reference: Corpus  # what they are matched against; it may hold some of them too
    ignored: Hashes  # sorted; these shingles were taken out of every set
    read: DocumentCounts
    side: Side  # the sources, as they were walked
    lone_files: Sequence[File] = ()  # of the sources; compared by their bytes, and like no other

    @property
    def is_same_on_both_sides(self) -> bool:
        """Whether each side is one document, and the very same one."""
        if not self.read.documents == self.read.corpus == len(self.reference) == 1:
            return False
        return not len(self.reference.without(self.corpus))


def load_both(run: Run, side: Side, reference_side: Side) -> Inputs:
    if run.matches_bytes:
        side, reference_side = (
            with_streams_as_files(s, run.runtime) for s in (side, reference_side)
        )
    corpus, files = by_bytes.set_apart(run, side, load(run, by_bytes.to_be_read(run, side)))
    require_documents(run, len(corpus) + len(files), side.sources)
    ignored = base_shingles(run)
    reference, reference_files, reference_size = load_reference(run, reference_side, corpus)
    require_roles(run)
    warn_of_other_versions(run, corpus, reference)
    if run.stored and run.options.against:
        _warn_of_reused_names(corpus, reference)
    if run.options.max_share is not None:
        everyone = corpus + reference.without(corpus)
        ignored = distinct(np.append(ignored, too_common(everyone, run.options.max_share)))
    corpus, reference = subtract(corpus, ignored), subtract(reference, ignored)
    read = count(corpus, files.table)._replace(corpus=reference_size)
    run.account.has_lone_text = not run.stored and _is_one_text_of_lines(corpus)
    question_size_of_documents(run, corpus, reference_side)
    if not files:
        return Inputs(corpus, reference, ignored, read, side)
    own, others = by_bytes.match(run, files, reference_files)
    corpus, reference = corpus + own.corpus, reference + others.corpus
    return Inputs(corpus, reference, ignored, read, side, own.lone_files)


def question_size_of_documents(run: Run, corpus: Corpus, reference_side: Side) -> None:
    """Where they are so long or so short that the search can hardly find anything."""
    index = run.lone_index(reference_side.sources)
    if index and index.recipes and not run.reading.input_format:
        recipes = {recipe for _, recipe in index.recipes}
        has_lines = all(with_recipe(run.reading, recipe).lines for recipe in recipes)
        if has_lines and _is_one_text_of_lines(corpus):
            run.account.note(
                f"{index.path} holds single lines, and is matched with a text of several as one "
                "document. To look up each line, add --lines."
            )
    if run.reading.lines:
        advise_on_short_lines(run, int((corpus.sizes == 1).sum()), len(corpus))


def advise_on_short_lines(run: Run, with_one_shingle: int, documents: int) -> None:
    has_usual_shingles = not (run.stored or run.choices.unit or run.choices.k)
    if run.reading.lines and has_usual_shingles and 2 * with_one_shingle > documents:
        run.account.better_command = (
            f"Most lines have {run.settings.k} words or fewer, and so match only if they are "
            "equal. --preset short also finds the similar ones."
        )


def _is_one_text_of_lines(corpus: Corpus) -> bool:
    if len(corpus) != 1 or corpus.numbers()[0]:
        return False
    only = np.array([0])
    [place] = corpus.places(only)
    return place.format.is_verbatim and b"\n" in corpus.texts(only)[0][:-1].tobytes()


def _warn_of_reused_names(corpus: Corpus, stored: Corpus) -> None:
    """A record is not compared with its earlier version: the one with its path and id."""
    earlier = corpus.find_origins(stored)
    again = np.flatnonzero((earlier >= 0) & (corpus.numbers() > 0))
    for first in corpus.first_of_each_file(again).tolist():
        now, then = corpus.stamps(np.array([first])), stored.stamps(earlier[[first]])
        if (now[:, [SIZE, MTIME]] != then[:, [SIZE, MTIME]]).any():
            [place] = corpus.places(np.array([first]))
            corpus.runtime.account.note(
                f"{place.path} has changed since it was stored. Where a record has the same path "
                "and id as a stored one, it counts as a new version of that, and the two are not "
                f"compared. {OWN_NAME_FOR_EACH_BATCH}"
            )
            return


def count(corpus: Corpus, files: Sequence[File] = ()) -> DocumentCounts:
    """`files` go by their bytes. The empty documents are also named on the account."""
    empty = np.flatnonzero(corpus.sizes == 0)
    table = FileTable.of(files)
    empty_files = table.take(np.flatnonzero(table.sizes == 0)).paths
    names = corpus.ids(empty[:MOST_EMPTY_NAMED]) + empty_files
    named = corpus.runtime.account.empty_names
    named += names[: MOST_EMPTY_NAMED - len(named)]
    return DocumentCounts(documents=len(corpus) + len(files), empty=len(empty) + len(empty_files))


def base_shingles(run: Run) -> Hashes:
    """The sorted shingles of --base."""
    shingles = np.empty(0, np.uint64)
    for base in load_base(run):
        shingles = distinct(np.append(shingles, all_shingles(base)))
    return shingles


def subtract(corpus: Corpus, ignored: Hashes) -> Corpus:
    """The same documents without these sorted shingles, which then count on neither side."""
    if not len(ignored):
        return corpus
    return resign(corpus, lambda sets: sets.keep(~member_of(sets.data, ignored)))


def load_reference(
    run: Run, side: Side, queries: Corpus
) -> tuple[Corpus, by_bytes.Files, int | None]:
    """The side's documents, its files that go by their bytes, and the number of both.

    Of one index, only the documents that could match are taken.
    """
    if not side.sources:
        return run.corpus(), by_bytes.Files(), None
    if (index := index_to_look_up(run, side)) is not None:
        from lsh_cli.search.lookup import narrow

        corpus, files = by_bytes.set_apart(run, side, filtered(run, narrow(index, queries)))
        size = len(index) + sum(not one.is_document for one in files.stored)
        require_documents(run, size, side.sources)
        return corpus, files, size
    corpus, files = by_bytes.set_apart(run, side, load(run, by_bytes.to_be_read(run, side)))
    run.kind.check_comparable([queries, corpus])
    require_documents(run, len(corpus) + len(files), side.sources)
    return corpus, files, len(corpus) + len(files)


def index_to_look_up(run: Run, side: Side) -> Index | None:
    """The side, if it is one index whose stored tables serve this run."""
    index = run.lone_index(side.sources)
    if index is None or run.ignores_shingles or is_outdated(index):
        return None
    return index if index.settings.signs_like(run.settings) else None


def all_shingles(corpus: Corpus) -> Hashes:
    return distinct(concatenate(list(map(distinct, _shingles(corpus))), np.uint64))


def too_common(corpus: Corpus, max_share: str | float) -> Hashes:
    """The sorted shingles that more than this share of the documents have."""
    most = int(fraction(max_share) * len(corpus))
    if most < 2 <= len(corpus):
        corpus.runtime.account.note(
            f"Among {len(corpus):,} documents, --max-share {max_share} ignores all that "
            "two of them share, so nothing can match. Raise it or leave it out."
        )
    return common_shingles(corpus, most)


def common_shingles(corpus: Corpus, most: int) -> Hashes:
    """The sorted shingles that more than `most` documents have.

    Only total / most shingles can be so common. A summary of that many counters is sure to hold
    them all (Misra and Gries, 1982), and a second pass counts those exactly.
    """
    room = int(corpus.sizes.sum()) // (most + 1) + 1
    held, counts = np.empty(0, np.uint64), np.empty(0, np.int64)
    for shingles in _shingles(corpus):
        held, which = np.unique(np.append(held, shingles), return_inverse=True)
        earlier = counts
        counts = np.bincount(which[len(earlier) :], minlength=len(held))
        counts[which[: len(earlier)]] += earlier
        if len(held) > room:  # all are lowered by the largest count that there is no room for
            counts -= np.partition(counts, -room - 1)[-room - 1]
            held, counts = held[counts > 0], counts[counts > 0]
    counts = np.zeros(len(held), np.int64)
    for shingles in _shingles(corpus):
        np.add.at(counts, np.searchsorted(held, shingles[member_of(shingles, held)]), 1)
    return held[counts > most]


def _shingles(corpus: Corpus) -> Iterator[Hashes]:
    runtime = corpus.runtime
    return runtime.map(
        lambda chunk: corpus.sets(chunk).data,
        corpus.chunks(),
        lambda chunk: runtime.budget.chunk_sets,
    )
