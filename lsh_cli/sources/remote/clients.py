"""Chooses the client for each kind of address, and keeps it for the process."""

import logging
import os
import threading
from typing import Any

from lsh_cli.core.errors import LshError
from lsh_cli.sources.addresses import is_web
from lsh_cli.sources.remote.services import Service

_VARIABLES = ("AWS_", "FSSPEC_", "GOOGLE_", "HF_", "STORAGE_EMULATOR_HOST")

_services: dict[object, Service] = {}
_lock = threading.Lock()


def service_for(address: str) -> Service:
    """A client reads its variables once, so other values get another client."""
    scheme = "https" if is_web(address) else address.partition("://")[0]
    variables = frozenset(
        (name, value) for name, value in os.environ.items() if name.startswith(_VARIABLES)
    )
    key = (scheme, os.getpid(), variables)
    with _lock:
        if key not in _services:
            try:
                _services[key] = _connect(scheme)
            except ImportError:
                raise LshError(
                    f"{address} needs the remote extra. Install it: pip install 'lsh-cli[remote]'"
                ) from None
        return _services[key]


def _connect(scheme: str) -> Service:
    import fsspec

    for name in ("s3fs", "gcsfs"):  # what goes wrong reaches the user as our own message
        logging.getLogger(name).addHandler(logging.NullHandler())
    options: dict[str, Any] = {"skip_instance_cache": True, "use_listings_cache": False}
    if scheme == "https":
        from lsh_cli.sources.remote.web import WebService

        return WebService(options)
    if scheme == "s3":
        import botocore.session

        options["anon"] = botocore.session.get_session().get_credentials() is None
    if scheme == "gs" and os.environ.get("STORAGE_EMULATOR_HOST"):
        options["token"] = "anon"
    return Service(fsspec.filesystem(scheme, **options))
