"""What the two units of source code have in common."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import ClassVar

import numpy as np

from lsh_cli.kinds.kind import CountingKind, Documents
from lsh_cli.kinds.strict import share_of_set
from lsh_cli.sources.options import ReadOptions


class Code(CountingKind):
    """Names and comments are not compared, so texts that differ always have a caution."""

    defaults: ClassVar = {"k": 7}
    stores_sets = True

    def reading(self, options: ReadOptions) -> ReadOptions:
        return replace(options, code=self.settings.language != "prose")

    def second_look(self, corpus: Documents, dropped: int, keeper: int) -> Fraction:
        return share_of_set(corpus.sets(np.array([dropped])), corpus.sets(np.array([keeper])))
