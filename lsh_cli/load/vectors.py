"""Makes sure that all the vectors of a run can be compared."""

import numpy as np

from lsh_cli.store.corpus import Corpus


def check_dimensions(*corpora: Corpus) -> None:
    """If these hold vectors, all must have the same dimensions."""
    if not corpora[0].settings.reads_vectors:
        return
    from lsh_cli.formats.vectors.codec import dimensions_of
    from lsh_cli.formats.vectors.pieces import mixed_dimensions

    corpus = sum(corpora[1:], corpora[0])
    dimensions = dimensions_of(corpus.lengths())
    if (differs := dimensions != dimensions[:1]).any():
        other = int(differs.argmax())
        raise mixed_dimensions(
            _where(corpus, 0), int(dimensions[0]), _where(corpus, other), int(dimensions[other])
        )


def check_new(corpus: Corpus) -> None:
    """For vectors that were just read: refuse mixed dimensions, and warn of zero vectors."""
    if not corpus.settings.reads_vectors:
        return
    check_dimensions(corpus)
    if len(zeros := np.flatnonzero(corpus.sizes == 0)):
        more = f" So are {len(zeros) - 1:,} more." if len(zeros) > 1 else ""
        corpus.runtime.account.note(
            f"{_where(corpus, int(zeros[0]))} is a zero vector, which has no cosine: "
            f"it matches nothing, and is counted as empty.{more}"
        )


def _where(corpus: Corpus, document: int) -> str:
    one = np.array([document])
    return f"{corpus.places(one)[0].path}:{corpus.numbers(one)[0]}"
