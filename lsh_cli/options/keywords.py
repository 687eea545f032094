"""The keywords of the API, for type checkers. `make docs` writes this file."""

import os
from collections.abc import Sequence
from fractions import Fraction
from typing import TypedDict

Path = str | os.PathLike[str]


class Keywords(TypedDict, total=False):
    threshold: float | str | Fraction
    measure: str
    min_shared: int
    radius: float
    recall: float | str | Fraction
    semantic: bool
    model: Path
    identical: bool
    binaries: bool
    exact: bool
    no_verify: bool
    against_field: str | Sequence[str]
    base: Path | Sequence[Path]
    max_share: float | str | Fraction
    submissions: bool
    preset: str
    unit: str
    language: str
    k: int
    lookalikes: bool
    symbols: bool
    scheme: str
    densify: str
    bits: int
    hashes: int
    seed: int
    bands: int
    rows: int
    lines: bool
    text_field: str | Sequence[str]
    roles: str | Sequence[str]
    id_field: str
    input_format: str
    encoding: str
    raw: bool
    main_text: bool
    archives: bool
    per_record: bool
    vectors: bool
    vector_field: str
    ids: Path
    include: str | Sequence[str]
    exclude: str | Sequence[str]
    min_size: int | str
    hidden: bool
    vcs: bool
    no_ignore: bool
    no_follow: bool
    allow_empty: bool
    max_size: int | str
    max_members: int
    max_nesting: int
    max_depth: int
    max_elements: int
    jobs: int
    memory: int | str
    tmp_dir: Path
    cluster: str
    work_dir: Path
