"""Counts the findings that --skip-tests would leave out."""

import sys
from collections.abc import Sequence

import numpy as np

from lsh_cli.core.arrays import distinct
from lsh_cli.evidence.spans import Occurrence
from lsh_cli.jobs.repeats.passages import FoundRepeat
from lsh_cli.jobs.repeats.stream import TokenStream
from lsh_cli.jobs.repeats.testing import is_test_file, rust_tests
from lsh_cli.kinds.code.lexers import lexer_for


def count_in_tests(stream: TokenStream, found: Sequence[FoundRepeat]) -> int:
    """How many passages would be no repeat without their places in test code."""
    if stream.skips_tests:
        return 0
    documents = distinct(np.array([d for one in found for d in one.documents], np.int64))
    tests: dict[int, list[tuple[int, int]]] = {}
    for document, place in zip(documents.tolist(), stream.corpus.places(documents), strict=True):
        if is_test_file(place):
            tests[document] = [(0, sys.maxsize)]
        elif stream.languages[document] == "rust":
            text = stream.corpus.text(document)
            tests[document] = rust_tests(text, lexer_for("rust").place(text))

    def is_in_tests(document: int, place: Occurrence) -> bool:
        return any(start < place.end <= end for start, end in tests.get(document, ()))

    return sum(
        len(one.places) - sum(map(is_in_tests, one.documents, one.places)) < 2 for one in found
    )
