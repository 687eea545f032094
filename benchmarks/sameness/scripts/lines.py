"""Helps to write scripts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

Scripts = Iterator[tuple[str, str]]  # each is a title and lines for bash


def runs(start: str, endings: Iterable[str]) -> str:
    """A line for each ending."""
    return "".join(f"lsh-cli {start} {ending}\n" for ending in endings)


def each_run(start: str, endings: str) -> str:
    """The same, with the endings between bars."""
    return runs(start, (ending.strip() for ending in endings.split("|")))


def every_command(folder: str, a: str, b: str, flags: str = "") -> str:
    """Each command that reads sources, on a folder, and on the files `a` and `b` by name."""
    return f"""
        lsh-cli pairs {a} {b} {flags} --format jsonl --stats pairs.json
        lsh-cli pairs {folder} {flags} -v
        lsh-cli query {folder} {a} {flags}
        lsh-cli compare {a} {b} {flags}
        lsh-cli repeats {folder} {flags}
        lsh-cli plagiarism {folder} {flags} --all
        lsh-cli groups {folder} {flags} --format jsonl
        lsh-cli decontaminate {a} --against {b} {flags} -o clean/
        lsh-cli index {folder} {flags} -o i
        lsh-cli sign {a} {flags} -o s.npy
        lsh-cli shingle {a} {flags}
        lsh-cli evaluate {a} {b} {flags}
        lsh-cli dedup {folder} {flags} -o kept/ --removed removed.csv
        lsh-cli dedup {folder} {flags} --move-to q && tree q && lsh-cli restore q
        lsh-cli dedup {folder} {flags} --delete
    """
