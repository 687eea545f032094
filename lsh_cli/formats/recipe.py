"""How a file was read, as it is stored with its documents: the readers' edition and the options."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from lsh_cli.formats.format import TEXT
from lsh_cli.formats.registry import stored_format
from lsh_cli.sources.opening import current_stamp
from lsh_cli.sources.options import DEFINING, ReadOptions

# It rises when a reader gives other documents for the same bytes. Release 1.0.0 had edition 1.
EDITION = 3
_WHOLE_CHATS = 3  # the first edition in which --roles takes tool calls and reasoning

_IN_FORMAT_1 = frozenset({
    "lines", "text_field", "id_field", "input_format", "encoding", "raw", "archives", "per_record",
    "vector_field", "ids", "ids_stamp",
})  # fmt: skip


def recipe_of(options: ReadOptions) -> str:
    """The defining options that are set, as JSON; "" if none is."""
    chosen = {name: value for name in DEFINING if (value := getattr(options, name))}
    if options.ids:
        chosen["ids"] = os.path.abspath(options.ids)
        with suppress(OSError):  # other ids make other documents of the same matrix
            stamp = current_stamp(options.ids)
            chosen["ids_stamp"] = stamp.size, stamp.mtime_ns
    return json.dumps(chosen) if chosen else ""


def with_recipe(options: ReadOptions, recipe: str) -> ReadOptions:
    """`options`, with the defining ones as `recipe_of` gave them."""
    values: dict[str, Any] = {name: getattr(ReadOptions, name) for name in DEFINING}
    values |= json.loads(recipe or "{}")
    values.pop("ids_stamp", None)
    values["text_field"] = tuple(values["text_field"])
    return replace(options, **values)


def misread_chats(recipe: str, edition: int) -> bool:
    """Whether documents that were read so may lack much of what their turns say."""
    return edition < _WHOLE_CHATS and "roles" in json.loads(recipe or "{}")


def format_version_for(recipes: Iterable[str]) -> int:
    """The first version of the stored formats whose readers understand all of these."""
    for recipe in map(json.loads, filter(None, set(recipes))):
        format = stored_format(recipe.get("input_format", TEXT.name))
        if recipe.keys() - _IN_FORMAT_1 or not format.in_first_release:
            return 2
    return 1
