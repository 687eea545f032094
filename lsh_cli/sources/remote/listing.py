"""The walk of a remote source: one object, a prefix, or a glob."""

import posixpath
from collections.abc import Iterator
from functools import partial

from lsh_cli.core.account import Account
from lsh_cli.core.errors import LshError
from lsh_cli.sources import data_sets
from lsh_cli.sources.addresses import fixed_part, is_web
from lsh_cli.sources.faults import cause_of
from lsh_cli.sources.files import File, Stamp
from lsh_cli.sources.filters import Filters
from lsh_cli.sources.opening import real_location
from lsh_cli.sources.remote.clients import service_for
from lsh_cli.sources.remote.failures import retried
from lsh_cli.sources.remote.objects import remember

DONE_MARKER = "_SUCCESS"
_DESCRIPTIONS = {DONE_MARKER, *data_sets.PARQUET_SUMMARIES, data_sets.SPLITS, data_sets.INFO}


def files_at(address: str, filters: Filters, account: Account) -> Iterator[File]:
    """In the order of a walk on disk. A listing that fails is an error, never a shorter one."""
    try:
        found = objects_at(address)
    except OSError as error:
        raise LshError(
            f"{address}: {cause_of(error)}. Check the address and the credentials."
        ) from None
    if not found:
        raise LshError(f"{address}: there is no such object. Check the address.")
    root = real_location(address)
    below = len(fixed_part(address).rstrip("/")) + 1
    for path in sorted(found, key=lambda path: path.split("/")):
        stamp, reason = found[path], ""
        if path != address:
            reason = _reason_by_name(path, below, filters, found) or filters.by_size(stamp.size)
        if reason:
            account.skip(path, reason)
        else:
            remember(path, stamp)
            yield File(path, path, root, stamp)


def objects_at(address: str) -> dict[str, Stamp]:
    """Empty if there is nothing. A name is first taken literally, unless it has a star."""
    service = service_for(address)
    try:
        if "*" not in address and not address.endswith("/"):
            try:
                if stamp := retried(partial(service.stamp, address)):
                    return {address: stamp}
            except FileNotFoundError:
                if is_web(address) or fixed_part(address) == address:
                    raise
        return retried(lambda: dict(service.objects(address)))
    except FileNotFoundError:
        return {}


def _reason_by_name(path: str, below: int, filters: Filters, others: dict[str, Stamp]) -> str:
    folder, name = posixpath.split(path)
    is_state = name == data_sets.STATE and f"{folder}/{data_sets.INFO}" in others
    if name in _DESCRIPTIONS or is_state:
        return data_sets.DESCRIPTION
    by_name = map(filters.by_name, path[below:].split("/"))
    return next(filter(None, by_name), "") or filters.by_path(path, below)
