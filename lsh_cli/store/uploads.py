"""Writing to a bucket, whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import BinaryIO, cast

from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.sources.backlog import spill_file
from lsh_cli.sources.remote.objects import service_for
from lsh_cli.sources.remote.services import retried
from lsh_cli.sources.unreadable import cause_of


@contextmanager
def writing_to_bucket(address: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise LshError(
            f"Cannot write {address}: {cause_of(error)}. Check the bucket and the credentials."
        ) from error


def check_bucket(address: str) -> None:
    """Refuse, before any work, an output that has nowhere to go."""
    if not address.startswith(("s3://", "gs://")):
        raise UsageError(f"Cannot write {address}: only s3:// and gs:// take an output.")
    # Credentials that may write, and not list, are no fault.
    with writing_to_bucket(address), suppress(PermissionError):
        retried(partial(service_for(address).require_bucket, address))


@contextmanager
def uploaded(address: str, tmp_dir: str | None = None) -> Iterator[BinaryIO]:
    """It is written to a temporary file first, so that a transfer which breaks can start again."""
    if address.endswith("/"):
        raise UsageError(f"Cannot write {address}: it is a folder. Give the name of an object.")
    with writing_to_bucket(address), spill_file(tmp_dir) as file:
        yield cast(BinaryIO, file)
        retried(partial(service_for(address).upload, file, address))
