"""Finds the files whose bytes are equal, and reads as little of them as it can."""

from collections.abc import Callable, Container, Sequence
from functools import partial

import numpy as np

from lsh_cli import kernel
from lsh_cli.core.account import Problem
from lsh_cli.core.arrays import Hashes, Integers, Ragged, concatenate, run_starts, slices
from lsh_cli.core.runtime import Runtime
from lsh_cli.kernel.shapes import mix
from lsh_cli.sources.file_table import FileTable
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_bytes, read_starts
from lsh_cli.sources.unreadable import cause_of

_START, _BLOCK = 1 << 12, 1 << 20
_OPENING_COST = 1 << 12  # as so many bytes
FAILED = 0  # the key of a file that could not be read; all other keys are odd

# Gives a key for each file, from no more than so many of its first bytes.
Keys = Callable[[FileTable, Integers], tuple[Hashes, list[Problem]]]


def identical_files(files: Sequence[File], runtime: Runtime) -> tuple[Integers, Hashes]:
    """The positions of the files that are not empty and have an equal, and a key that equals share.

    Each round looks only at the files that the rounds before it could not tell apart: by size, by
    their first block, by their first megabyte, and by all of their bytes.
    """
    table = FileTable.of(files)
    sizes = table.sizes
    keys = mix(sizes.astype(np.uint64))
    suspects = _with_an_equal(np.flatnonzero(sizes), keys)
    rounds: list[tuple[Keys, int, int]] = [
        (_quick_keys, 0, _START),
        (_sure_keys, 0, _BLOCK),
        (_sure_keys, _BLOCK, np.iinfo(np.int64).max),
    ]
    for keys_of, larger_than, most in rounds:
        is_chosen = sizes[suspects] > larger_than
        chosen = suspects[is_chosen]
        found = _read(keys_of, table, chosen, sizes[chosen].clip(max=most), runtime)
        keys[chosen] = mix(keys[chosen] + found)
        failed = np.flatnonzero(is_chosen)[found == FAILED]
        suspects = _with_an_equal(np.delete(suspects, failed), keys)
    return suspects, keys[suspects]


def whole_keys(
    files: Sequence[File], runtime: Runtime, already_reported: Container[str] = ()
) -> Hashes:
    """A key of all the bytes of each file, or `FAILED`. It depends on nothing else, so it lasts."""
    table = FileTable.of(files)
    return _read(_sure_keys, table, np.arange(len(table)), table.sizes, runtime, already_reported)


def _with_an_equal(positions: Integers, keys: Hashes) -> Integers:
    order = positions[np.argsort(keys[positions])]
    repeated = ~run_starts(keys[order])
    repeated[:-1] |= repeated[1:]
    return np.sort(order[repeated])


def _read(
    keys_of: Keys,
    files: FileTable,
    chosen: Integers,
    sizes: Integers,
    runtime: Runtime,
    already_reported: Container[str] = (),
) -> Hashes:
    tasks = list(slices(sizes + _OPENING_COST, runtime.budget.piece))
    results = runtime.map(lambda task: keys_of(files.take(chosen[task]), sizes[task]), tasks)
    found = []
    with runtime.progress("comparing bytes", int(sizes.sum()), "B") as advance:
        for task, (keys, problems) in zip(tasks, results, strict=True):
            found.append(keys)
            for problem in problems:
                if problem.real not in already_reported:
                    runtime.account.fail(problem)
            advance(int(sizes[task].sum()))
    return concatenate(found, np.uint64)


def _quick_keys(files: FileTable, sizes: Integers) -> tuple[Hashes, list[Problem]]:
    starts, done = read_starts(files.reals, sizes)
    keys = _hashes(starts)
    rest = np.flatnonzero(~done)
    keys[rest], problems = _each(_quick_key, files.take(rest), sizes[rest])
    return keys, problems


def _hashes(starts: Ragged) -> Hashes:
    return kernel.hash_rows(starts) | np.uint64(1)


def _quick_key(file: File, size: int) -> int:
    with open_bytes(file.real) as opened:
        return int(_hashes(Ragged.of_bytes([opened.read(size)]))[0])


def _sure_key(file: File, size: int) -> int:
    import hashlib

    digest = hashlib.sha256()
    with open_bytes(file.real) as opened:
        while block := opened.read(min(_BLOCK, size - opened.tell())):
            digest.update(block)
    return int.from_bytes(digest.digest()[:8], "little") | 1


def _each(
    key_of: Callable[[File, int], int], files: Sequence[File], sizes: Integers
) -> tuple[Hashes, list[Problem]]:
    keys, problems = np.full(len(files), FAILED, np.uint64), []
    for i, (file, size) in enumerate(zip(files, sizes.tolist(), strict=True)):
        try:
            keys[i] = key_of(file, size)
        except OSError as error:
            problems.append(Problem(file.path, file.real, cause_of(error)))
    return keys, problems


_sure_keys = partial(_each, _sure_key)
