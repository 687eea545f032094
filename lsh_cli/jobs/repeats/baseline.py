"""A baseline of `repeats`: the tokens of each place of an earlier run, and that run's settings."""

import base64
import json
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Hashes, concatenate
from lsh_cli.core.errors import LshError
from lsh_cli.evidence.spans import Occurrence
from lsh_cli.jobs.repeats.accounting import DocumentTokens, LeftOver, left_over, shortest_run
from lsh_cli.jobs.repeats.passages import FoundRepeat
from lsh_cli.jobs.repeats.stream import TokenStream
from lsh_cli.jobs.repeats.twins import Candidate, ChangedTwin, Edit, changed_twins, edits_of
from lsh_cli.kinds.code.lexers import lexer_for
from lsh_cli.search.baseline import baseline_lines
from lsh_cli.store.names import Names

# The settings that decide what is found, by their keywords.
SETTINGS = ("renamed", "min_length", "max_gap", "skip_tests", "language")
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)
_LEAST_SHARE_OF_NAMES = 0.1  # of the tokens of code; any other byte has far less


class _OldPlace(NamedTuple):
    start: int  # in characters
    end: int
    content: bytes


# Places of one document that overlap, in order. Each reaches further than the one before.
_Stretch = list[_OldPlace]


class Baseline:
    def __init__(self, path: str) -> None:
        self._path = path
        self._settings: list[dict[str, object]] = []  # each that a line has, once
        self._places: dict[str, list[_OldPlace]] = defaultdict(list)
        for number, line in baseline_lines(path):
            try:
                self._add(line)
            except _MALFORMED:
                raise LshError(
                    f"{path}:{number} is not a passage with content and places. "
                    "Write a baseline with: lsh-cli repeats SOURCE -o baseline.jsonl"
                ) from None

    def _add(self, line: str) -> None:
        passage = json.loads(line)
        content = base64.b64decode(passage["content"], validate=True)
        for place in passage["places"]:
            own = base64.b64decode(place.get("content", ""), validate=True)
            old = _OldPlace(int(place["start"]), int(place["end"]), own or content)
            self._places[_key(place["id"])].append(old)
        if "settings" in passage and passage["settings"] not in self._settings:
            self._settings.append(dict(passage["settings"]))

    @property
    def is_from_1_1(self) -> bool:
        """That release wrote no settings, and read less than is read now."""
        return bool(self._places) and not self._settings

    def warnings(self, settings: Mapping[str, object], has_new_places: bool) -> Iterator[str]:
        written = self._settings
        if self.is_from_1_1:
            yield (
                f"The baseline {self._path} is from lsh-cli 1.1, so files are read as they were "
                "then. To check hidden files, code blocks and long strings too, write it again: "
                f"run this command with -o {self._path} in place of --baseline."
            )
            if has_new_places:
                written = [{"renamed": self._has_blank_names(), "max_gap": 0}]
        for theirs in written:
            differences = [
                _as_written(name, theirs[name])
                for name in SETTINGS
                if name in theirs and theirs[name] != settings[name]
            ]
            if differences:
                yield (
                    f"The baseline was written {' and '.join(differences)}, unlike this run, so "
                    "old copies may count as new. "
                    f"Use the same options, or write {self._path} again."
                )

    def _has_blank_names(self) -> bool:
        name = lexer_for("python").place("name").tokens.shapes().astype(np.uint8).tobytes()
        content = b"".join(place.content for places in self._places.values() for place in places)
        return content.count(name) > _LEAST_SHARE_OF_NAMES * len(content)

    def stretches(self) -> dict[str, list[_Stretch]]:
        """By the id of each document."""
        return {key: _stretches_of(places) for key, places in self._places.items()}


def _key(id: str) -> str:
    return id.removeprefix("./")


def _as_written(name: str, value: object) -> str:
    flag = "--" + name.replace("_", "-")
    if not value:
        return f"without {flag}"
    return f"with {flag}" if value is True else f"with {flag} {value}"


def _as_tokens(content: bytes) -> Hashes:
    """No token may be 0, which would be a gap."""
    return np.frombuffer(content, np.uint8).astype(np.uint64) + np.uint64(1)


def _stretches_of(places: Sequence[_OldPlace]) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    for place in sorted(places, key=lambda place: (place.start, -place.end)):
        if not stretches or place.start >= stretches[-1][-1].end:
            stretches.append([place])
        elif place.end > stretches[-1][-1].end:
            stretches[-1].append(place)
    return stretches


def _in_one_row(stretches: Sequence[_Stretch]) -> Hashes:
    """A token that several places have stands once, and a 0 for what lay between stretches."""
    parts = []
    for stretch in stretches:
        parts += [np.zeros(1, np.uint64), _as_tokens(stretch[0].content)]
        for earlier, later in pairwise(stretch):
            share = (earlier.end - later.start) / (later.end - later.start)
            shared = _overlap(earlier.content, later.content, share)
            parts.append(_as_tokens(later.content[shared:]))
    return concatenate(parts[1:], np.uint64)


def _without_intact(
    stretches: Sequence[_Stretch], today: DocumentTokens
) -> tuple[list[_Stretch], DocumentTokens]:
    """The stretches that a document no longer has, and that document with 0 for those it has."""
    content, rest = content_of(today.tokens - np.uint64(1)), today.tokens.copy()
    missing, reached = [], 0
    for stretch in stretches:
        found, start = [], reached
        for place in stretch:
            start = content.find(place.content, start)
            if start < 0:
                missing.append(stretch)
                break
            found.append((start, start + len(place.content)))
        else:
            for start, reached in found:
                rest[start:reached] = 0
    return missing, today._replace(tokens=rest)


def _overlap(earlier: bytes, later: bytes, share: float) -> int:
    """How many tokens end the one and begin the other. That is about this share of the later."""
    counts = sorted(range(1, len(later) + 1), key=lambda count: abs(count - share * len(later)))
    view = memoryview(later)
    return next((count for count in counts if earlier.endswith(view[:count])), 0)


def content_of(tokens: Hashes) -> bytes:
    """One byte of each token's hash, by which a baseline knows it."""
    return tokens.astype(np.uint8).tobytes()


def contents_of_places(
    stream: TokenStream, passages: Sequence[FoundRepeat]
) -> dict[Occurrence, bytes]:
    contents: dict[Occurrence, bytes] = {}
    for document, places in _places_by_document(passages).items():
        today = DocumentTokens.of(stream, document)
        contents |= {place: content_of(today.tokens[today.within(place)]) for place in places}
    return contents


def _places_by_document(passages: Sequence[FoundRepeat]) -> dict[int, list[Occurrence]]:
    places = defaultdict(list)
    for passage in passages:
        for document, place in zip(passage.documents, passage.places, strict=True):
            places[document].append(place)
    return dict(sorted(places.items()))


class BaselineGate:
    """Sets the tokens of today's places against those of the baseline's."""

    def __init__(
        self,
        baseline: Baseline,
        stream: TokenStream,
        passages: Sequence[FoundRepeat],
        width: int,
        renamed: bool,
    ) -> None:
        self._stream, self._width, self._shortest = stream, width, shortest_run(width, renamed)
        self._names, self._stretches = Names(stream.corpus), baseline.stretches()
        self._keys = list(map(_key, self._names.of(np.arange(len(stream.corpus)))))
        self._documents: dict[int, DocumentTokens] = {}
        repeated: dict[Hashable, Hashes] = {}
        keys: dict[int, Hashable] = {}
        for document, places in _places_by_document(passages).items():
            today = self._tokens_of(document)
            row = np.zeros_like(today.tokens)
            for tokens in map(today.within, places):
                row[tokens] = today.tokens[tokens]
            # Records may share an id.
            keys[document] = document if self._keys[document] in repeated else self._keys[document]
            repeated[keys[document]] = row
        old: dict[Hashable, Hashes] = {
            key: _in_one_row(stretches) for key, stretches in self._stretches.items()
        }
        masks = left_over(repeated, old, width, self._shortest)
        self._left = {d: LeftOver(self._documents[d], masks[key]) for d, key in keys.items()}

    def _tokens_of(self, document: int) -> DocumentTokens:
        if document not in self._documents:
            today = DocumentTokens.of(self._stream, document)
            tokens = _as_tokens(content_of(today.tokens))
            tokens[today.tokens == 0] = 0
            self._documents[document] = today._replace(tokens=tokens)
        return self._documents[document]

    def new_lines(self, passage: FoundRepeat) -> list[int | None]:
        """For each place the line to point at, or None if it is not new."""
        return [
            self._left[document].new_line(place, self._width)
            for document, place in zip(passage.documents, passage.places, strict=True)
        ]

    def changed_twins(self) -> list[ChangedTwin]:
        skipped = set(self._stream.skipped)
        known = {
            document: self._tokens_of(document)
            for document, key in enumerate(self._keys)
            if key in self._stretches and document not in skipped
        }
        edits: list[Edit] = []
        for document, today in known.items():
            missing, rest = _without_intact(self._stretches[self._keys[document]], today)
            edits += edits_of(document, rest, _in_one_row(missing), self._width, self._shortest)
        candidates = (Candidate(document, today) for document, today in known.items())
        return changed_twins(edits, known, candidates, self._names, self._width)
