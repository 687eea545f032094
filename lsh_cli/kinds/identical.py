"""--identical: a text is one shingle, exactly as it is, and a file goes by its bytes."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.arrays import Ragged, offsets_of
from lsh_cli.core.errors import UsageError
from lsh_cli.core.processes import Processes
from lsh_cli.core.wording import flag_of
from lsh_cli.kinds.kind import Caution, Documents, Kind, Located, Paths
from lsh_cli.kinds.strict import share_of_set


class Identical(Kind):
    defaults: ClassVar = {"k": 1, "hashes": 1, "threshold": Fraction(1), "exact": True}
    refusals: ClassVar = {
        "submissions": "--identical compares single files. Leave out --submissions.",
        "base": "--identical compares whole files. Leave out --base.",
        "max_share": "--identical compares whole files. Leave out --max-share.",
        "archives": "--identical compares whole files. Leave out --archives.",
    }
    has_shingles = False
    compares_bytes = True
    cautions = Caution(0)

    @classmethod
    def check_choices(cls, given: Mapping[str, Any]) -> None:
        if others := {name for name, value in given.items() if value is not False} - {"exact"}:
            raise UsageError(
                f"--identical matches only what is equal. Leave out {flag_of(min(others))}."
            )

    def sets(self, texts: Ragged, names: Paths, processes: Processes) -> Ragged:
        has_text = texts.sizes > 0
        return Ragged(kernel.hash_rows(texts)[has_text], offsets_of(has_text))

    def spell(self, text: str, name: str) -> list[str]:
        return [text] if text else []

    def locate(self, text: str, name: str) -> Located:
        hashes = kernel.hash_rows(Ragged.of_bytes([one.encode() for one in self.spell(text, name)]))
        return Located(hashes, np.zeros(len(hashes), np.int64), np.full(len(hashes), len(text)))

    def second_look(self, corpus: Documents, dropped: int, keeper: int) -> Fraction:
        return share_of_set(corpus.sets(np.array([dropped])), corpus.sets(np.array([keeper])))

    def what_to_try(self) -> str:
        return "No two are identical."
