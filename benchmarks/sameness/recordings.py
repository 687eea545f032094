"""What a commit gave for each script, unmasked, with one file for each."""

from __future__ import annotations

import gzip
import json
import os
from pathlib import Path

from benchmarks.sameness.script import Observation, Script


class Recordings:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def __contains__(self, script: Script) -> bool:
        return self._path(script).exists()

    def load(self, script: Script) -> Observation:
        stored = json.loads(gzip.decompress(self._path(script).read_bytes()))
        return {name: text.encode("latin-1") for name, text in stored.items()}

    def save(self, script: Script, seen: Observation) -> None:
        """Whole or not at all, since other checkouts may be reading."""
        self._folder.mkdir(parents=True, exist_ok=True)
        stored = json.dumps({name: data.decode("latin-1") for name, data in seen.items()})
        unfinished = self._path(script).with_suffix(f".{os.getpid()}")
        unfinished.write_bytes(gzip.compress(stored.encode(), 1))
        unfinished.replace(self._path(script))

    def _path(self, script: Script) -> Path:
        return self._folder / f"{script.key}.json.gz"
