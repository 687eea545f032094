"""Runs the parser of a document in a worker, so that no file can take the run down."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

from lsh_cli.core.processes import Processes, WorkerDied
from lsh_cli.formats.documents.shown import Extracted
from lsh_cli.formats.registry import Format
from lsh_cli.sources.faults import Unreadable, cause_of, too_large
from lsh_cli.sources.options import ReadOptions

T = TypeVar("T")


def apart(
    processes: Processes, options: ReadOptions, function: Callable[..., T], *arguments: object
) -> T:
    limit = f"{options.parser_memory:,} bytes of memory"
    try:
        return processes.call_apart(options.parser_memory, function, *arguments)
    except MemoryError:
        raise Unreadable(f"it needs more than {limit}; raise --max-size to read it") from None
    except WorkerDied:
        raise Unreadable(
            f"its parser died, so it is damaged or needs more than {limit}; "
            "raise --max-size to try with more"
        ) from None


def guarded(name: str, parse: Callable[..., T], *arguments: object) -> T:
    """Parsers of damaged files fail in every way there is. Here that becomes `Unreadable`."""
    try:
        return parse(*arguments)
    except (Unreadable, ImportError, MemoryError):
        raise
    except Exception as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        raise Unreadable(f"corrupt {name.upper()} ({cause_of(error)})") from None


def each_guarded(
    name: str, parse: Callable[..., T], items: list[bytes], options: ReadOptions
) -> list[T | Unreadable]:
    results: list[T | Unreadable] = []
    for item in items:
        try:
            results.append(guarded(name, parse, item, options))
        except Unreadable as error:
            results.append(error)
    return results


def extract(format: Format, data: bytes, options: ReadOptions) -> Extracted:
    extracted: Extracted = guarded(format.name, format.load(), data, options)
    if len(extracted.text) > options.max_size:
        raise too_large(options.max_size)
    return extracted


def workbook_records(format: Format, data: bytes, options: ReadOptions) -> Any:
    return guarded(format.name, format.load("records"), data, options)


def unread(format: Format, data: bytes, options: ReadOptions) -> frozenset[Hashable]:
    """Something to know each thing by that a file holds beside its text, such as an image."""
    things = guarded(format.name, lambda: set(format.load("unread")(data, options)))
    found = extract(format, data, replace(options, main_text=False))
    if hidden := found.hidden.split():
        things.add(tuple(hidden))
    if options.main_text and format.name == "html":  # all that is around the article
        import hashlib

        things.add(hashlib.sha256(found.text).digest())
    return frozenset(things)
