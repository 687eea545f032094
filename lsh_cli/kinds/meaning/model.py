"""Runs a sentence model on all cores."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

from lsh_cli.core.arrays import Float32s, Floats
from lsh_cli.core.errors import LshError
from lsh_cli.kinds.meaning.files import TOKENIZER, ModelFiles, has_more_layers, usage_of
from lsh_cli.kinds.meaning.vocabulary import Vocabulary
from lsh_cli.sources.unreadable import cause_of

_TOKENS_AT_ONCE = 1024
_CHARACTERS_AT_ONCE = 1 << 16  # of one text, for the tokenizer
_LOG_ONLY_FATAL = 4
_POOLED = "sentence_embedding"
_POOLINGS: dict[str, Callable[[Floats], Floats]] = {
    "mean": lambda states: states.mean(axis=1),
    "max": lambda states: states.max(axis=1),
    "cls": lambda states: states[:, 0],
    "lasttoken": lambda states: states[:, -1],
    "weightedmean": lambda states: np.average(states, 1, np.arange(states.shape[1]) + 1),
}


class Model:
    def __init__(self, files: ModelFiles, jobs: int) -> None:
        import onnxruntime

        self._name, self._jobs, self._usage = files.name, jobs, usage_of(files)
        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        # One thread for each batch is faster than all on one, and adds up in a fixed order.
        options.intra_op_num_threads = 1
        options.log_severity_level = _LOG_ONLY_FATAL
        try:
            described = json.loads((files.folder / TOKENIZER).read_bytes())
            self._tokenizer = _tokenizer(described)
            self.vocabulary = Vocabulary(described, self._tokens_of_word)
            self._session = onnxruntime.InferenceSession(
                files.graph, options, ["CPUExecutionProvider"]
            )
        except Exception as error:  # neither library has a common base for its own
            raise self._failure(cause_of(error)) from None
        outputs = [output.name for output in self._session.get_outputs()]
        self._output = _POOLED if _POOLED in outputs else outputs[0]
        if self._output != _POOLED and (
            has_more_layers(files) or self._usage.pooling not in _POOLINGS
        ):
            raise self._failure("its model.onnx leaves out layers that it needs")
        self._opening, self._closing = self._frame()
        self.dimensions: int = self._run([[*self._opening, *self._closing]]).shape[1]

    def _frame(self) -> tuple[list[int], list[int]]:
        """The tokens that stand before and after each part of a text."""
        whole, word = list(self._tokenizer.encode("a").ids), self._tokens("a")
        start = next(at for at in range(len(whole)) if whole[at : at + len(word)] == word)
        return whole[:start] + self._tokens(self._usage.prefix.strip()), whole[start + len(word) :]

    def embed(self, texts: Sequence[str]) -> Float32s:
        """A vector of length 1 for each text, or zeros if it has no token.

        A long text is the mean of its parts. Only parts of one length run together, so none is
        padded, and a vector does not depend on the other texts.
        """
        parts, owners = [], []
        for row, text in enumerate(texts):
            for part in self._parts(text):
                parts.append(part)
                owners.append(row)
        batches = list(_batches(parts))

        def run(batch: list[int]) -> Floats:
            return self._run([self._opening + parts[n] + self._closing for n in batch])

        of_parts = np.zeros((len(parts), self.dimensions))
        with ThreadPoolExecutor(self._jobs) as threads:
            for batch, vectors in zip(batches, threads.map(run, batches), strict=True):
                of_parts[batch] = _unit_length(vectors) * len(parts[batch[0]])
        sums = np.zeros((len(texts), self.dimensions))
        np.add.at(sums, np.array(owners, int), of_parts)
        return _unit_length(sums).astype(np.float32)

    def _parts(self, text: str) -> Iterator[list[int]]:
        """Of equal length, so that no last part is a scrap."""
        text = text.strip().lower() if self._usage.folds_case else text.strip()
        room = self._usage.length - len(self._opening) - len(self._closing)
        for start in range(0, len(text), _CHARACTERS_AT_ONCE):
            tokens = self._tokens(text[start : start + _CHARACTERS_AT_ONCE])
            if count := math.ceil(len(tokens) / room):
                cuts = [len(tokens) * part // count for part in range(count + 1)]
                yield from (tokens[first:end] for first, end in pairwise(cuts))

    def _tokens_of_word(self, word: str) -> list[int]:
        return self._tokens(word.lower() if self._usage.folds_case else word)

    def _tokens(self, text: str) -> list[int]:
        return list(self._tokenizer.encode(text, add_special_tokens=False).ids)

    def _run(self, rows: list[list[int]]) -> Floats:
        ids = np.array(rows, np.int64)
        known = {
            "input_ids": ids,
            "attention_mask": np.ones_like(ids),
            "token_type_ids": np.zeros_like(ids),
            "position_ids": np.tile(np.arange(ids.shape[1]), (len(ids), 1)),
        }
        try:
            feed = {one.name: known[one.name] for one in self._session.get_inputs()}
            states: Floats = self._session.run([self._output], feed)[0].astype(float)
        except Exception as error:
            raise self._failure(cause_of(error)) from None
        if states.ndim == 2:
            return states
        if not self._usage.pools_prefix and self._usage.pooling != "cls":
            states = states[:, len(self._opening) :]
        return _POOLINGS[self._usage.pooling](states)

    def _failure(self, cause: str) -> LshError:
        return LshError(f"The model {self._name} cannot be run: {cause}. Give another --model.")


def _batches(parts: list[list[int]]) -> Iterator[list[int]]:
    """The numbers of the parts that run together. They have one length; the longest come first."""
    by_length = defaultdict(list)
    for number, part in enumerate(parts):
        by_length[len(part)].append(number)
    for length, numbers in sorted(by_length.items(), reverse=True):
        step = max(1, _TOKENS_AT_ONCE // length)
        for at in range(0, len(numbers), step):
            yield numbers[at : at + step]


def _tokenizer(described: dict[str, Any]) -> Any:
    """One that neither cuts nor pads. From version 1 of the library, it must be compiled."""
    from tokenizers import Tokenizer

    tokenizer: Any = Tokenizer.from_str(
        json.dumps(described | {"truncation": None, "padding": None})
    )
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer


def _unit_length(vectors: Floats) -> Floats:
    lengths = np.sqrt((vectors * vectors).sum(axis=1, keepdims=True))
    unit: Floats = vectors / np.where(lengths, lengths, 1)
    return unit
