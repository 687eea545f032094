"""The text of lines and short records, whose ids alone tell a person nothing."""

import numpy as np

from lsh_cli.core.arrays import Integers
from lsh_cli.store.corpus import Corpus

_SHORT_RECORD = 160  # bytes; a title fits, and a paragraph would flood the table
_MOST_SHOWN = 200  # characters


def excerpts(corpus: Corpus, documents: Integers) -> dict[int, str]:
    """For each of these that is a line or a short record, the start of its text on one line."""
    if not corpus.kind.has_text or corpus.settings.no_verify:
        return {}
    documents = np.unique(documents)
    records = documents[corpus.numbers(documents) > 0]
    formats = (place.format for place in corpus.places(records))
    is_line = np.array([format.numbers_lines and not format.has_fields for format in formats], bool)
    shown = records[is_line | (corpus.lengths(records) <= _SHORT_RECORD)]
    found: dict[int, str] = {}
    for chunk in corpus.chunks(shown):
        texts = map(_excerpt, corpus.texts(chunk).to_bytes())
        found.update(zip(chunk.tolist(), texts, strict=True))
    return found


def _excerpt(text: bytes) -> str:
    line = " ".join(text.decode(errors="replace").split())
    return line if len(line) <= _MOST_SHOWN else line[: _MOST_SHOWN - 1] + "…"
