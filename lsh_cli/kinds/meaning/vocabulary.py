"""Tells the texts that a model cannot read, and gives them vectors that match only their equals.

To a model, all unknown words are one word, so two unrelated sentences can score 1. It does little
better in a script of which it knows only the letters.
"""

import hashlib
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from lsh_cli.core.arrays import AnyFloats, Float32s, Mask

_UNREADABLE_FROM = 0.5  # share of a text's characters; docs/benchmarks.md has the measurements
_LEAST_TOKENS_OF_SCRIPT = 600  # the default model has at most 488 beyond Latin
_SAME_SCRIPT = {"HIRAGANA": "KANA", "KATAKANA": "KANA", "KATAKANA-HIRAGANA": "KANA"}
_LONGEST_WORD = 100
_WORD = re.compile(r"\S{1,200}")


class Vocabulary:
    def __init__(self, described: dict[str, Any], tokens: Callable[[str], list[int]]) -> None:
        """`described` is the content of a tokenizer.json, and `tokens` applies it."""
        model = described["model"]
        self._tokens, self._entries = tokens, model["vocab"]
        self._unknown: int | None
        if isinstance(self._entries, dict):
            self._unknown = self._entries.get(model.get("unk_token"))
        else:
            self._unknown = model.get("unk_id")
        self._is_of_bytes = "ByteLevel" in json.dumps(described.get("pre_tokenizer"))
        self._unknown_characters = lru_cache(maxsize=1 << 16)(self._count_unknown)

    def can_read(self, text: str) -> bool:
        return self.unknown_share(text) < _UNREADABLE_FROM

    def unknown_share(self, text: str) -> float:
        """Of its characters, since one unknown token may be an emoji or a whole Thai sentence."""
        unknown, total = 0.0, 0
        for word in _WORD.finditer(text):
            unknown += self._unknown_characters(word[0])
            total += len(word[0])
        return unknown / max(total, 1)

    def _count_unknown(self, word: str) -> float:
        if not (tokens := self._tokens(word)):
            return 0
        share = sum(token == self._unknown for token in tokens) / len(tokens)
        if not (word.isascii() or self._is_of_bytes):
            scripts = list(map(_script, unicodedata.normalize("NFKC", word)))
            foreign = sum(bool(script) and script not in self._scripts for script in scripts)
            share = max(share, foreign / len(scripts))
        return share * len(word)

    @cached_property
    def _scripts(self) -> set[str]:
        """Those in which the model knows words."""
        entries = (entry if isinstance(entry, str) else entry[0] for entry in self._entries)
        counts = Counter(_script(entry[-1]) for entry in entries if entry)
        return {script for script, count in counts.items() if count >= _LEAST_TOKENS_OF_SCRIPT}


@lru_cache(maxsize=1 << 16)
def _script(character: str) -> str:
    """Such as "THAI". It is empty for Latin letters, and for what is no part of a word."""
    script = unicodedata.name(character, "").partition(" ")[0]
    if unicodedata.category(character)[0] not in "LM" or script in ("LATIN", "COMBINING"):
        return ""
    return _SAME_SCRIPT.get(script, script)


def may_be_unreadable(text: bytes) -> bool:
    """Without a model at hand. Any reads ASCII, but WordPiece gives up on a very long word."""
    return not text.isascii() or max(map(len, text.split()), default=0) > _LONGEST_WORD


def stand_in(text: str, dimensions: int) -> Float32s:
    """A vector of length 1 whose signs are a hash of the text, apart from its spacing."""
    digest = hashlib.shake_256(" ".join(text.split()).encode()).digest(dimensions)
    signs = np.where(np.frombuffer(digest, np.uint8) & 1, 1.0, -1.0)
    return np.asarray(signs / np.sqrt(dimensions), np.float32)


def are_stand_ins(vectors: AnyFloats) -> Mask:
    """No model gives a vector whose numbers are all of one size. A last 0 is padding."""
    sizes = np.abs(vectors)
    are_equal = sizes == sizes[:, :1]
    are_equal[:, -1] |= sizes[:, -1] == 0
    return np.asarray(are_equal.all(axis=1) & (sizes[:, 0] > 0))
