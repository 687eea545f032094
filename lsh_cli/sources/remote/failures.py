"""Tries again what fails for a moment, and says in one line what does not get better."""

import errno
import time
from collections.abc import Callable
from typing import TypeVar

from lsh_cli.core.errors import LshError
from lsh_cli.sources.addresses import without_secrets
from lsh_cli.sources.faults import BrokenStream, cause_of

T = TypeVar("T")

_PAUSES = (0.1, 0.3, 1, 3)  # seconds before each further try
_WORTH_RETRYING = (408, 429)  # of the HTTP statuses below 500


class TransferError(BrokenStream, OSError):
    """To readers it is an input that is cut short, and to all others a failure of the system."""


class Changed(TransferError):
    def __init__(self, *_: object) -> None:
        super().__init__("it changed while it was being read; run the command again")


def retried(attempt: Callable[[], T]) -> T:
    """Raises FileNotFoundError, PermissionError or TransferError."""
    pauses = iter(_PAUSES)
    while True:
        try:
            return attempt()
        except (LshError, Changed):
            raise
        except Exception as error:  # each client has its own
            status, cause = _status(error), without_secrets(cause_of(error))
            if isinstance(error, FileNotFoundError) or status in (404, 410):
                raise FileNotFoundError(errno.ENOENT, "there is no such object") from None
            if isinstance(error, PermissionError) or status in (401, 403):
                raise PermissionError(errno.EACCES, f"access is denied ({cause})") from None
            is_final = 400 <= status < 500 and status not in _WORTH_RETRYING
            if is_final or (pause := next(pauses, None)) is None:
                raise TransferError(f"the transfer failed ({cause})") from None
            time.sleep(pause)


def _status(error: Exception) -> int:
    response = getattr(error, "response", None)
    found = (getattr(error, "status", None), getattr(response, "status_code", None))
    return next((status for status in found if isinstance(status, int)), 0)
