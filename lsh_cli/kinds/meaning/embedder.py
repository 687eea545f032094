"""The model of one run, which embeds each text only once."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.account import Account
from lsh_cli.core.arrays import AnyFloats, Float32s, Hashes, Ragged
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.processes import Processes
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import counted
from lsh_cli.kinds.meaning.files import find_model
from lsh_cli.kinds.meaning.model import Model
from lsh_cli.kinds.meaning.vocabulary import are_stand_ins, stand_in

_MOST_REMEMBERED = 100_000  # vectors
_MULTILINGUAL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
_LIBRARIES = ("huggingface_hub", "onnxruntime", "tokenizers")

# From the hashes of texts to the vectors that are stored for some of them.
Stored = Callable[[Hashes], dict[int, Float32s]]

_of_runs: dict[Processes, Embedder] = {}


class Embedder:
    def __init__(self, name: str, runtime: Runtime) -> None:
        if not all(map(find_spec, _LIBRARIES)):
            raise LshError(
                "--semantic needs a model runner. Install it: pip install 'lsh-cli[semantic]'"
            )
        self._files, self._jobs = find_model(name, runtime.tell), runtime.jobs
        self._account = runtime.account
        self._model: Model | None = None
        self._remembered: dict[int, Float32s] = {}
        self._lock = threading.Lock()
        self.stored: Stored = lambda hashes: {}

    @property
    def digest(self) -> str:
        return self._files.digest

    @contextmanager
    def serving(self, processes: Processes) -> Iterator[None]:
        """Be the embedder of the run that has these workers."""
        _of_runs[processes] = self
        try:
            yield
        finally:
            _of_runs.pop(processes, None)

    def vectors(self, texts: Ragged) -> Float32s:
        """One row for each text. The model has all cores, so callers take turns."""
        hashes = kernel.hash_rows(texts).tolist()
        with self._lock:
            self._model = self._model or Model(self._files, self._jobs)
            known = {one: self._remembered[one] for one in hashes if one in self._remembered}
            unseen = {
                one: texts[row].tobytes().decode()
                for row, one in enumerate(hashes)
                if one not in known
            }
            for one, text in unseen.items():  # an earlier release stored other vectors for these
                if not self._model.vocabulary.can_read(text):
                    known[one] = stand_in(text, self._model.dimensions)
            known |= self.stored(np.array([one for one in unseen if one not in known], np.uint64))
            new = {one: text for one, text in unseen.items() if one not in known}
            vectors = self._model.embed(list(new.values()))
            known.update(zip(new, vectors, strict=True))
            self._account.embedded += len(new)
            if len(self._remembered) < _MOST_REMEMBERED:
                self._remembered |= known
            dimensions = self._model.dimensions
        rows = [known[one][:dimensions] for one in hashes]  # a stored one may be padded
        vectors = np.array(rows, np.float32).reshape(-1, dimensions)
        with self._lock:
            warn_of_unreadable(self._account, self._files.name, vectors)
        return vectors


def warn_of_unreadable(account: Account, model: str, vectors: AnyFloats) -> None:
    """A run has one warning, whose count grows."""

    def warning() -> str:
        return (
            f"The model {model} cannot read {counted(account.beyond_model, 'text')}, and such a "
            "text matches only its equals. Give --model one that knows the language, such as "
            f"{_MULTILINGUAL}: see the manual's page on --semantic."
        )

    if count := int(are_stand_ins(vectors).sum()):
        account.notes.pop(warning(), None)
        account.beyond_model += count
        account.note(warning())


def has_embedder(processes: Processes) -> bool:
    return processes in _of_runs


def embedder_of(processes: Processes) -> Embedder:
    if processes not in _of_runs:
        raise UsageError("This command cannot compare meaning. Use pairs, query, groups or dedup.")
    return _of_runs[processes]
