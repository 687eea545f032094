"""What every kind of likeness says of itself. Nothing outside this package asks which one it is."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import IntFlag
from fractions import Fraction
from functools import lru_cache
from importlib import import_module
from itertools import filterfalse
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.account import Account
from lsh_cli.core.arrays import AnyFloats, ByteRows, Bytes, Hashes, HashRows, Integers, Mask, Ragged
from lsh_cli.core.errors import UsageError
from lsh_cli.core.processes import Processes
from lsh_cli.core.quick import NamedTuple
from lsh_cli.core.runtime import Runtime
from lsh_cli.formats.batches import Place
from lsh_cli.formats.pieces import Piece, pieces
from lsh_cli.formats.registry import is_matrix_name
from lsh_cli.kernel.folding import Rules
from lsh_cli.kernel.shapes import NUMBERS_DIFFER, SYMBOLS_DIFFER, mix
from lsh_cli.kinds.registry import UNITS
from lsh_cli.kinds.settings import Settings
from lsh_cli.sources.files import File
from lsh_cli.sources.lone_signatures import holds_signatures
from lsh_cli.sources.options import ReadOptions

if TYPE_CHECKING:
    from lsh_cli.kernel.spellings import Spelling

# Gives each document's path, for the few kinds that ask.
Paths = Callable[[], list[str]]

_SLOW_PIECE = 1 << 16  # bytes

NO_WORDS_TO_CUT = "--cut-repeats cuts words, and these sources have none. Leave it out."
NO_SYMBOLS = "--symbols is for text. Leave it out."

# A kind that has not named one of these among its `own_options` refuses it.
_FOR_ONE_KIND = {
    "model": "--model goes with --semantic. Add that.",
    "language": "--language goes with --unit token.",
    "any_number": "--any-number goes with --unit word, char or line.",
    "per_record": "--per-record splits FASTA and FASTQ files. Add --unit dna.",
}


class Caution(IntFlag):
    """What could be lost by a drop, although its score reaches the threshold."""

    NUMBERS = NUMBERS_DIFFER
    SYMBOLS = SYMBOLS_DIFFER
    UNREAD = 4
    TEMPLATE = 8
    # These are for files, whatever the kind. Records do not have them.
    WORDS = 16
    NEWER = 32
    ACCESS = 64


class Located(NamedTuple):
    """Shingles in text order, repeats included. The document's set is the distinct hashes.

    Shingle i covers `text[starts[i]:ends[i]]`, and `starts` never falls.
    """

    hashes: Hashes  # well mixed, never 0
    starts: Integers  # in characters
    ends: Integers  # in characters


class Documents(Protocol):
    """What a kind may ask of a corpus. `documents` are numbers in rising order."""

    @property
    def sizes(self) -> Integers: ...

    def lengths(self, documents: Integers | None = None) -> Integers: ...

    def numbers(self, documents: Integers | None = None) -> Integers: ...

    def text_hashes(self, documents: Integers | None = None) -> Hashes: ...

    def places(self, documents: Integers) -> list[Place]: ...

    def texts(self, documents: Integers) -> ByteRows: ...

    def sets(self, documents: Integers) -> Ragged: ...


class Kind(ABC):
    """The defaults suit a kind that cuts text into shingles. In doubt, they keep a file."""

    # What can be asked of it.
    defaults: ClassVar[Mapping[str, object]] = {}  # where they are not those of `Settings`
    measures: ClassVar[tuple[str, ...]] = ("jaccard", "containment")
    other_measure = "This unit has no --measure {measure}. Leave that out."
    own_options: ClassVar[tuple[str, ...]] = ()
    refusals: ClassVar[Mapping[str, str]] = {}  # why not, by an option's keyword or a job's name

    # What its documents are.
    has_text = True  # or else they are bytes that only this kind understands
    has_shingles = True  # whether they are compared by parts that a person can be shown
    makes_sets = True  # or else each becomes a vector
    compares_bytes = False  # whether files are compared as they lie on disk, without a reader

    # How they are read and kept.
    stage = "reading"  # what the progress bar calls it
    is_slow = False  # then a little text is worth several tasks
    stores_sets = False  # whether sets take so long to make that they are stored
    least_edition = 1  # the sets in an index of an earlier edition are made again
    format_version = 2  # the oldest stored format that knows it

    # What a drop can lose.
    cautions = Caution.NUMBERS | Caution.SYMBOLS | Caution.UNREAD | Caution.TEMPLATE
    why_matches_are_no_copies = ""  # if this is said, nothing is deleted without --allow-loss

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.rules = Rules(settings.lookalikes, settings.symbols)
        # Whether a shingle's count matters, and not only its presence.
        self.counts_shingles = self.makes_sets and settings.scheme == "hyperplane"

    @classmethod
    def check_choices(cls, given: Mapping[str, Any]) -> None:
        """For a kind that has an option of its own: refuse the options that contradict that."""
        if given.keys() & {"unit", "preset"}:
            raise UsageError("Two kinds of likeness are asked for. Leave out --unit and --preset.")

    def refuse(self, asked: Iterable[str]) -> None:
        """Raise if it cannot do one of these options or jobs."""
        names = set(asked) - set(self.own_options)
        for name, why_not in {**_FOR_ONE_KIND, **self.refusals}.items():
            if name in names:
                raise UsageError(why_not)

    def prepare(self, runtime: Runtime, stored_in: str) -> Settings:
        """Get ready to make sets. `stored_in` is an index that gave the settings, or ""."""
        return self.settings

    def reading(self, options: ReadOptions) -> ReadOptions:
        return options

    def pieces(
        self,
        files: Sequence[File],
        options: ReadOptions,
        runtime: Runtime,
        account: Account,
        check_fields: bool = False,
    ) -> Iterator[Piece]:
        """Its reader. With `check_fields`, a --text-field that no file has is an error."""
        matrices = (file for file in files if is_matrix_name(file.path))
        if matrix := next(filterfalse(holds_signatures, matrices), None):
            account.note(f"{matrix.path} is a NumPy file. To compare its rows, add --vectors.")
        size = self.piece_size(runtime)
        return pieces(files, options, account, runtime.processes, size, check_fields=check_fields)

    def piece_size(self, runtime: Runtime) -> int:
        return _SLOW_PIECE if self.is_slow else runtime.budget.piece

    def check_new(self, corpus: Documents, account: Account) -> None:
        """Refuse or warn of what was just read."""

    def check_comparable(self, corpora: Iterable[Documents]) -> None:
        """Refuse documents that cannot be compared with each other."""

    def check_stored(self, sets: Iterable[Ragged], runtime: Runtime) -> None:
        """Warn of what an index holds. Its sets are read only if they are asked for."""

    def prepare_correction(self, texts: Iterable[ByteRows], runtime: Runtime, index: str) -> bool:
        """Whether the sets of these texts are to be made again. See `least_edition`."""
        return True

    def match_only_equals(self, vectors: AnyFloats) -> Mask:
        """A mask of the vectors that say nothing of a document but which one it is."""
        return np.zeros(len(vectors), bool)

    def reuse(self, stored: Documents, runtime: Runtime) -> None:
        """These documents of an index may come again, and their sets are known."""

    @abstractmethod
    def sets(self, texts: ByteRows, names: Paths, processes: Processes) -> Ragged:
        """The distinct shingle hashes of each text, sorted."""

    def digests(self, sets: Ragged) -> Hashes:
        """Two hashes for each set, which are equal for equal sets."""
        if sets.counts is not None:
            sets = Ragged(mix(sets.data + sets.counts), sets.offsets)
        return kernel.digests(sets)

    def to_stored(self, sets: Ragged) -> HashRows:
        return sets

    def from_stored(self, stored: HashRows) -> Ragged:
        return stored

    @abstractmethod
    def spell(self, text: str, name: str) -> list[str]:
        """Each shingle as text, in order, repeats included."""

    def spelling(self) -> Spelling | None:
        """The way back from what `spell` gives to the hashes, if there is one."""
        return None

    @abstractmethod
    def locate(self, text: str, name: str) -> Located:
        """Each shingle's hash, and where it stands in the text. Evidence is made from these."""

    def cautions_of(self, texts: ByteRows, lost: Integers, kept: Integers) -> Bytes:
        """The `Caution` flags for dropping each row in `lost` for its unequal in `kept`."""
        from lsh_cli.kinds.strict import what_differs

        return what_differs(texts, lost, kept) | np.uint8(Caution.UNREAD)

    @abstractmethod
    def second_look(self, corpus: Documents, dropped: int, keeper: int) -> Fraction:
        """The share of the dropped document that the keeper really holds.

        A file is deleted only if this reaches the threshold. So there is no default.
        """

    def what_to_try(self) -> str:
        """The hint for a search that found nothing."""
        if self.settings.radius is not None:
            return f"Nothing within {self.settings.radius:g}: try a larger --radius."
        ideas = ", or ".join([*self._lower_threshold(), *self._looser_shingles()])
        return f"Nothing reaches {self.settings.limit:g}" + (f": try {ideas}." if ideas else ".")

    def _lower_threshold(self) -> list[str]:
        threshold = self.settings.limit
        return [f"-t {math.floor(threshold * 6.5) / 10:g}"] if threshold else []

    def _looser_shingles(self) -> list[str]:
        return [f"-k {self.settings.k // 2 + 1}"] if self.settings.k > 2 else []


class CountingKind(Kind):
    """Its sets have a count for each shingle if `counts_shingles`, so it has a cosine too."""

    measures = (*Kind.measures, "cosine")
    other_measure = "--measure {measure} compares vectors. Add --vectors."


def kind_class(unit: str) -> type[Kind]:
    module, name = UNITS[unit].kind.rsplit(".", 1)
    found: type[Kind] = getattr(import_module(f"{__package__}.{module}"), name)
    return found


@lru_cache(maxsize=32)
def kind_for(settings: Settings) -> Kind:
    return kind_class(settings.unit)(settings)
