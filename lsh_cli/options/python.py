"""Options as a Python caller gives them, and messages as that caller should read them."""

from __future__ import annotations

import os
import re
from collections.abc import Container, Mapping
from itertools import product

import numpy as np

from lsh_cli.core.errors import UsageError
from lsh_cli.formats.in_memory import plain
from lsh_cli.options.declaration import Choice, Switch
from lsh_cli.options.table import ALL_OPTIONS, Options

# A flag that stands as a word of its own, and perhaps the word after it.
_FLAG = re.compile(r"""(?<![^\s(])(--?[a-z][a-z-]*)(?: ([\w.%]*[\w%]))?(?=[.,:;)]*(?:\s|$))""")
_QUOTED = re.compile(r"(?<!\w)'[^']*'(?!\w)")
_MOST_WORDS_IN_A_PATH = 12  # on either side of what looks like a flag
_NUMBER_OR_PLACEHOLDER = re.compile(r"\d[\d.]*|[A-Z]+")


def from_python(
    keywords: Mapping[str, object],
    own: Mapping[str, object],
    standing: Mapping[str, object] | None = None,
) -> Options:
    """`keywords` are those that every function takes, and `own` those of one function.

    `standing` ones serve many calls, as a settings file does, so they do not count as typed.
    """
    typed, keywords = {*keywords, *own}, {**(standing or {}), **keywords}
    if unknown := [
        name for name in keywords if name not in ALL_OPTIONS or not ALL_OPTIONS[name].in_api
    ]:
        raise UsageError(f"There is no option named {min(unknown)}.")
    values = {}
    for keyword, given in {**keywords, **own}.items():
        if isinstance(given, os.PathLike):
            given = os.fspath(given)
        elif isinstance(given, np.generic):
            given = plain(given)
        if given is not None:
            values[keyword] = ALL_OPTIONS[keyword].value.from_python(given)
    return Options(values, typed)


def with_keywords(message: str, own: Container[str] = ()) -> str:
    """The message with keywords in place of flags: "Add --unit dna" reads "Add `unit='dna'`".

    A flag stays if the caller has no keyword for it. `own` are those of one function.
    """
    known = {
        flag: option
        for option in ALL_OPTIONS.values()
        if option.in_api or option is Options.against or option.keyword in own
        for flag in option.flags
    }

    def spelled(found: re.Match[str]) -> str:
        flag, word = found[1], found[2] or ""
        if flag not in known or _is_in_a_name(message, found.start()):
            return found[0]
        keyword, value = known[flag].keyword, known[flag].value
        if isinstance(value, Switch):
            return f"`{keyword}=True` {word}".rstrip()
        if isinstance(value, Choice) and word in value.choices:
            return f"`{keyword}={word!r}`"
        if _NUMBER_OR_PLACEHOLDER.fullmatch(word):
            return f"`{keyword}={word}`"
        return f"`{keyword}` {word}".rstrip()

    return _FLAG.sub(spelled, message)


def _is_in_a_name(message: str, position: int) -> bool:
    """Whether the word there is in quotes, or in a path such as "scan --raw copy.pdf"."""
    if any(one.start() < position < one.end() for one in _QUOTED.finditer(message)):
        return True
    before, after = message[:position].split(" "), message[position:].split(" ")
    starts = (" ".join(before[-count:]) for count in range(2, _MOST_WORDS_IN_A_PATH))
    ends = (" ".join(after[:count]) for count in range(1, _MOST_WORDS_IN_A_PATH))
    paths = (start + end for start, end in product(starts, ends))
    return any(os.path.lexists(path.lstrip("(").rstrip(".,:;)")) for path in paths)
