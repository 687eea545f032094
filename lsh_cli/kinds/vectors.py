"""Vectors. They have no shingles, so a row of a "set" holds the numbers themselves."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar, NoReturn

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.account import Account
from lsh_cli.core.arrays import AnyFloats, Hashes, Ragged, offsets_of
from lsh_cli.core.errors import UsageError
from lsh_cli.core.processes import Processes
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.pieces import Piece
from lsh_cli.formats.vectors.codec import decode, dimensions_of, encode
from lsh_cli.formats.vectors.pieces import mixed_dimensions
from lsh_cli.kernel.shapes import mix
from lsh_cli.kinds.kind import NO_SYMBOLS, NO_WORDS_TO_CUT, Caution, Documents, Kind, Paths
from lsh_cli.sources.files import File
from lsh_cli.sources.options import ReadOptions


class Dense(Kind):
    """A kind whose documents become vectors. A row's size is its dimensions."""

    refusals: ClassVar[Mapping[str, str]] = {
        "lookalikes": "Vectors have no letters. Leave out --lookalikes.",
        "symbols": NO_SYMBOLS,
        "base": "--base needs shingles, and vectors have none. Leave it out.",
        "max_share": "--max-share needs shingles, and vectors have none. Leave it out.",
        "submissions": "--submissions needs shingles, and vectors have none. Leave it out.",
        "shingle": "Vectors have no shingles. Use sign to see their signatures.",
    }
    has_shingles = False
    makes_sets = False

    def digests(self, sets: Ragged) -> Hashes:
        """128 bits per row, from a hash of each half of its bytes."""
        texts = encode(matrix_of(sets))
        cuts = np.stack([texts.offsets[:-1], texts.offsets[:-1] + texts.sizes // 2], axis=1)
        halves = kernel.hash_rows(Ragged(texts.data, np.append(cuts, len(texts.data)))).reshape(
            -1, 2
        )
        halves[:, 0] += mix(halves[:, 1])
        found = np.zeros((len(sets), 2), np.uint64)
        found[sets.sizes > 0] = halves
        return found

    def spell(self, text: str, name: str) -> NoReturn:
        raise UsageError("Vectors have no shingles. Use pairs or query to compare them.")

    locate = spell


class Vectors(Dense):
    """--vectors. A zero vector has no direction, so no cosine, and size 0."""

    defaults: ClassVar = {"k": 1, "measure": "cosine"}
    measures = ("cosine", "euclidean")
    other_measure = "Vectors are compared with --measure cosine or euclidean."
    refusals: ClassVar = {
        **Dense.refusals,
        "binaries": "--binaries compares single files. Leave out --vectors.",
        "cut_repeats": NO_WORDS_TO_CUT,
    }
    has_text = False
    format_version = 1
    cautions = Caution(0)

    @classmethod
    def check_choices(cls, given: Mapping[str, Any]) -> None:
        if given.keys() & {"unit", "k", "preset"}:
            raise UsageError("Vectors have no shingles. Leave out --unit, -k and --preset.")

    def pieces(
        self,
        files: Sequence[File],
        options: ReadOptions,
        runtime: Runtime,
        account: Account,
        check_fields: bool = False,
    ) -> Iterator[Piece]:
        from lsh_cli.formats.vectors.pieces import pieces

        return pieces(files, options, self.piece_size(runtime))

    def check_new(self, corpus: Documents, account: Account) -> None:
        self.check_comparable([corpus])
        if len(zeros := np.flatnonzero(corpus.sizes == 0)):
            more = f" So are {len(zeros) - 1:,} more." if len(zeros) > 1 else ""
            account.note(
                f"{_where(corpus, int(zeros[0]))} is a zero vector, which has no cosine: "
                f"it matches nothing, and is counted as empty.{more}"
            )

    def check_comparable(self, corpora: Iterable[Documents]) -> None:
        first: tuple[str, int] | None = None  # where the first vector is, and its dimensions
        for corpus in corpora:
            dimensions = dimensions_of(corpus.lengths())
            if not len(dimensions):
                continue
            first = first or (_where(corpus, 0), int(dimensions[0]))
            if (differs := dimensions != first[1]).any():
                other = int(differs.argmax())
                raise mixed_dimensions(*first, _where(corpus, other), int(dimensions[other]))

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        matrix = decode(texts)
        sizes = np.full(len(matrix), matrix.shape[1])
        if self.settings.measure == "cosine" and not (directed := matrix.any(axis=1)).all():
            matrix, sizes = matrix[directed], np.where(directed, sizes, 0)
        return Ragged(matrix.reshape(-1), offsets_of(sizes))

    def second_look(self, corpus: Documents, dropped: int, keeper: int) -> Fraction:
        """A vector is a record, and no action on files takes one."""
        return Fraction(0)


def matrix_of(rows: Ragged) -> AnyFloats:
    """The rows that are not empty, which all have the same size."""
    return rows.data.reshape(-1, int(rows.sizes.max(initial=1)))


def _where(corpus: Documents, document: int) -> str:
    one = np.array([document])
    return f"{corpus.places(one)[0].path}:{corpus.numbers(one)[0]}"
