"""Notes what could disguise a copy: text that is not shown, and letters of another alphabet."""

import re

from lsh_cli.core.account import Disguise
from lsh_cli.formats.batches import Batch
from lsh_cli.kernel.folding import LOOKALIKES

_FEWEST_WORDS = 3  # fewer are a slip of the keyboard, or a unit such as μm
_EXAMPLE = 60  # characters
_OTHERS = "".join(letter for letter in LOOKALIKES if letter not in "ıµμ")  # Turkish, and micro
_FOREIGN = f"[{_OTHERS}{re.sub('[A-Za-z]', '', _OTHERS.upper())}]"
_INVISIBLE = "[\u200b\u200c\u200d\u2060\ufeff]"
_MIXED = f"[A-Za-z]{{2}}{_FOREIGN}|{_FOREIGN}[A-Za-z]{{2}}|[a-z]{_INVISIBLE}+[a-z]"


def hidden_text(path: str, hidden: str) -> list[Disguise]:
    words = re.findall(r"\w+", hidden)
    if len(words) < _FEWEST_WORDS:
        return []
    return [Disguise(path, "hidden text", len(words), " ".join(words[:_EXAMPLE])[:_EXAMPLE])]


def lookalike_letters(batch: Batch) -> list[Disguise]:
    is_mixed = re.compile(_MIXED).search
    found = []
    for text, path in zip(batch.texts.to_bytes(), batch.paths(), strict=True):
        if not text.isascii():
            words = [word for word in text.decode().split() if is_mixed(word)]
            if len(words) >= _FEWEST_WORDS:
                found.append(Disguise(path, "look-alike letters", len(words), words[0][:_EXAMPLE]))
    return found
