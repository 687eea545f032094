"""A script, the samples that it starts with, and what is seen of it."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

Files = dict[str, bytes]  # by path
Observation = dict[str, bytes]  # by a name for the stream or the file

# Every sample was modified within a day after this.
FIRST_SECOND = 1_600_000_000


def is_sample_time(nanoseconds: int) -> bool:
    return 0 <= nanoseconds // 10**9 - FIRST_SECOND < 86_400


@dataclass(frozen=True)
class Script:
    """Lines for bash. They start in a folder with a copy of each sample folder that they name."""

    group: str
    text: str
    samples: Files

    @classmethod
    def of(cls, group: str, text: str, folders: Mapping[str, Files]) -> Script:
        named = sorted(folders.keys() & re.findall(r"[\w-]+", text))
        samples = {f"{one}/{path}": data for one in named for path, data in folders[one].items()}
        return cls(group, text, samples)

    @cached_property
    def key(self) -> str:
        digest = hashlib.sha256(self.text.encode())
        for path, data in sorted(self.samples.items()):
            digest.update(b"\0%s\0%d\0%s" % (path.encode(), len(data), data))
        return digest.hexdigest()[:16]
