"""--semantic: likeness of meaning."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from lsh_cli.core.arrays import (
    AnyFloats,
    ByteRows,
    Bytes,
    Float32s,
    Hashes,
    Integers,
    Mask,
    Ragged,
    member_of,
    offsets_of,
)
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.processes import Processes
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import flag_of
from lsh_cli.kinds.kind import Caution, Documents, Paths
from lsh_cli.kinds.meaning.embedder import Embedder, embedder_of, has_embedder, warn_of_unreadable
from lsh_cli.kinds.meaning.vocabulary import are_stand_ins, may_be_unreadable
from lsh_cli.kinds.registry import DEFAULT_MODEL, UNITS
from lsh_cli.kinds.settings import Settings
from lsh_cli.kinds.strict import share_of_set, what_differs
from lsh_cli.kinds.vectors import Dense, matrix_of

_SAME_MEANING = Fraction(9, 10)  # docs/benchmarks.md shows what each threshold finds
_OF_OTHER_KINDS = (
    "preset",
    "unit",
    "k",
    "language",
    "lookalikes",
    "symbols",
    *UNITS["vector"].chosen_by,
)
# The words that turn a sentence around. A model hardly notices them.
_NEGATION = (
    r"(?i)n['’]t\b|[不没未無无]|ない|ません|\b(?:"
    r"no|not|never|none|nothing|nobody|neither|nor|cannot|without"
    r"|nicht|kein\w*|nie|niemals|ohne|pas|jamais|aucune?|sans|nunca|sin|non|mai|senza|não|sem"
    r"|niet|geen|nooit|не|нет|никогда|без)\b"
)


class Meaning(Dense):
    """A row holds a text's vector, and is empty for a text without tokens."""

    defaults: ClassVar = {
        "k": 1,
        "measure": "cosine",
        "model": DEFAULT_MODEL,
        "threshold": _SAME_MEANING,
    }
    measures = ("cosine",)
    other_measure = "--semantic compares by the cosine alone."
    own_options = ("model",)
    refusals: ClassVar = {
        **Dense.refusals,
        "cluster": "--semantic does not go with --cluster. Leave one out.",
        "binaries": "--semantic does not go with --binaries. Leave one out.",
        "sign": "A signature file cannot hold the vectors of --semantic. Use an index.",
    }
    stage = "embedding"
    is_slow = True
    stores_sets = True
    least_edition = 3  # before it, a text that the model cannot read got the model's vector
    cautions = Caution.NUMBERS | Caution.SYMBOLS | Caution.UNREAD
    why_matches_are_no_copies = (
        "Texts with like meanings are not copies, and a model can miss a word such as 'not'."
    )

    @classmethod
    def check_choices(cls, given: Mapping[str, Any]) -> None:
        if unfit := [name for name in _OF_OTHER_KINDS if given.get(name)]:
            raise UsageError(f"--semantic has no shingles. Leave out {flag_of(unfit[0])}.")

    def prepare(self, runtime: Runtime, stored_in: str) -> Settings:
        """Gives the run its model, and the settings the model's digest."""
        settings = self.settings
        embedder = Embedder(str(settings.model), runtime)
        if settings.model_digest not in (None, embedder.digest):
            raise UsageError(
                f"{stored_in} was made with another model than {settings.model} is now, and "
                "vectors of two models cannot be compared. Give --model the one that it has, or "
                "build it again."
            )
        runtime.enter_context(embedder.serving(runtime.processes))
        return replace(settings, model_digest=embedder.digest)

    def reuse(self, stored: Documents, runtime: Runtime) -> None:
        """A text that the index has is not embedded again, even in a file that changed."""
        if not has_embedder(runtime.processes):  # every source is an index
            return
        documents = np.flatnonzero(stored.sizes)
        hashes = stored.text_hashes(documents)
        order = np.argsort(hashes)
        documents, hashes = documents[order], hashes[order]

        def vectors_of(wanted: Hashes) -> dict[int, Float32s]:
            known = np.unique(documents[hashes.searchsorted(wanted[member_of(wanted, hashes)])])
            if not len(known):
                return {}
            vectors = stored.sets(known).data.reshape(len(known), -1)
            return dict(zip(stored.text_hashes(known).tolist(), vectors, strict=True))

        embedder_of(runtime.processes).stored = vectors_of

    def check_stored(self, sets: Iterable[Ragged], runtime: Runtime) -> None:
        for some in sets:
            warn_of_unreadable(runtime.account, str(self.settings.model), matrix_of(some))

    def prepare_correction(self, texts: Iterable[ByteRows], runtime: Runtime, index: str) -> bool:
        """An index can be searched without its model, so that is sought only if it is needed."""
        if not any(may_be_unreadable(text) for some in texts for text in some.to_bytes()):
            return False
        try:
            if not has_embedder(runtime.processes):
                self.prepare(runtime, index)
        except LshError as error:
            runtime.account.note(
                f"An earlier version made {index}, so texts that its model cannot read may match "
                f"each other. Only the model can tell which: {error}"
            )
            return False
        return True

    def match_only_equals(self, vectors: AnyFloats) -> Mask:
        return are_stand_ins(vectors)

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        vectors = embedder_of(processes).vectors(texts)
        vectors = np.pad(vectors, ((0, 0), (0, vectors.shape[1] % 2)))  # two are stored as one
        has_tokens = vectors.any(axis=1)
        sizes = np.where(has_tokens, vectors.shape[1], 0)
        return Ragged(vectors[has_tokens].reshape(-1), offsets_of(sizes))

    def to_stored(self, sets: Ragged) -> Ragged:
        return Ragged(sets.data.view(np.uint64), sets.offsets // 2)

    def from_stored(self, stored: Ragged) -> Ragged:
        return Ragged(
            np.ascontiguousarray(stored.data, np.uint64).view(np.float32), stored.offsets * 2
        )

    def cautions_of(self, texts: ByteRows, lost: Integers, kept: Integers) -> Bytes:
        flags = what_differs(texts, lost, kept)
        negations = np.array(
            [len(re.findall(_NEGATION, text.decode())) for text in texts.to_bytes()]
        )
        flags[negations[lost] != negations[kept]] |= np.uint8(Caution.UNREAD)
        return flags

    def second_look(self, corpus: Documents, dropped: int, keeper: int) -> Fraction:
        return share_of_set(corpus.sets(np.array([dropped])), corpus.sets(np.array([keeper])))
