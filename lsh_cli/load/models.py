"""Gives a run its sentence model."""

from dataclasses import replace

import numpy as np

from lsh_cli.core.arrays import Array, member_of
from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.settings import Settings
from lsh_cli.kinds.meaning.embedder import Embedder, embedder_of
from lsh_cli.store.corpus import Corpus


def with_model(settings: Settings, runtime: Runtime, stored_in: str) -> Settings:
    """The settings with the model's digest. `stored_in` is an index that has one already."""
    embedder = Embedder(str(settings.model), runtime)
    if settings.model_digest not in (None, embedder.digest):
        raise UsageError(
            f"{stored_in} was made with another model than {settings.model} is now, and vectors of "
            "two models cannot be compared. Give --model the one that it has, or build it again."
        )
    runtime.enter_context(embedder.serving(runtime.processes))
    return replace(settings, model_digest=embedder.digest)


def reuse_vectors(corpus: Corpus) -> None:
    """A text that this stored corpus has is not embedded again, even in a file that changed."""
    documents = np.flatnonzero(corpus.sizes)
    contents = corpus.text_hashes(documents)
    order = np.argsort(contents)
    documents, contents = documents[order], contents[order]

    def stored(hashes: Array) -> dict[int, Array]:
        known = np.unique(documents[contents.searchsorted(hashes[member_of(hashes, contents)])])
        if not len(known):
            return {}
        vectors = corpus.sets(known).data.reshape(len(known), -1)
        return dict(zip(corpus.text_hashes(known).tolist(), vectors, strict=True))

    embedder_of(corpus.runtime.processes).stored = stored
