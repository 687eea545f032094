"""The scripts. Each module yields them as a title and lines for bash.

A script can call `lsh-cli`, `api` (see api_calls.py) and `tree`, but cannot pipe one run into
another. It finds a copy of each folder of samples.py that it names.
"""

from __future__ import annotations

from itertools import chain
from pathlib import Path

from benchmarks.sameness import samples
from benchmarks.sameness.script import Script
from benchmarks.sameness.scripts import (
    api,
    corpora,
    dedup,
    inputs,
    kinds,
    options,
    outputs,
    refusals,
    settings,
    stores,
)


def all_scripts(large_corpora: Path | None) -> list[Script]:
    folders = samples.folders()
    titled = chain(
        corpora.scripts(large_corpora),
        kinds.scripts(),
        inputs.scripts(folders),
        *(
            module.scripts()
            for module in (outputs, dedup, stores, options, settings, refusals, api)
        ),
    )
    return [Script.of(title, text, folders) for title, text in titled]
