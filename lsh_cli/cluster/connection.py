"""Reaches a cluster, or starts one, and makes sure that its workers are fit for the job."""

from __future__ import annotations

import logging
import multiprocessing
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from lsh_cli.core.errors import LshError
from lsh_cli.version import VERSION

LOCAL = "local"
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
# A local scheduler runs in our process and has no dashboard, so it need not watch itself.
_LOCAL_CONFIG = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.cycle": "60s",
    "distributed.admin.system-monitor.interval": "60s",
    "distributed.client.scheduler-info-interval": "60s",
    "distributed.scheduler.active-memory-manager.start": False,
}


def connect(address: str, workers: int, stack: ExitStack) -> Any:
    """A Dask client that closes with `stack`. `workers` is the size of a local cluster."""
    try:
        import dask.config
        import distributed
    except ImportError:
        raise LshError("--cluster needs Dask. Install it: pip install 'lsh-cli[cluster]'") from None

    log = logging.getLogger("distributed")
    stack.callback(log.setLevel, log.level)
    log.setLevel(logging.CRITICAL)  # what goes wrong reaches the caller as an error
    warnings.filterwarnings("ignore", category=distributed.versions.VersionMismatchWarning)
    target: Any = address
    if address == LOCAL:
        stack.enter_context(dask.config.set(_LOCAL_CONFIG))
        target = stack.enter_context(
            distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=not multiprocessing.current_process().daemon,  # one may have no children
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
        )
    try:
        client = distributed.Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LshError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, or start one "
            "with: dask scheduler"
        ) from error
    stack.callback(client.close)
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except (TimeoutError, distributed.TimeoutError) as error:
        raise LshError(
            f"The scheduler at {address} has had no worker for {_WORKER_SECONDS} s. "
            f"Start some with: dask worker {address}"
        ) from error
    return client


def check_versions(client: Any, needs_remote: bool) -> None:
    """The scheduler unpacks our tasks too. Dask answers this itself, without code of ours."""
    found = client.get_versions(packages=["lsh_cli", "aiohttp"])
    hosts = {"The scheduler": found["scheduler"]}
    hosts |= {f"The worker {name}": facts for name, facts in sorted(found["workers"].items())}
    ours = "{}.{}".format(*sys.version_info)
    for host, facts in hosts.items():
        packages = facts["packages"]
        theirs = ".".join(packages["python"].split(".")[:2])
        if theirs != ours:
            raise LshError(
                f"{host} has Python {theirs}, and this run has {ours}. Use one version everywhere."
            )
        if packages["lsh_cli"] != VERSION:
            raise wrong_version(host, packages["lsh_cli"] or "", VERSION)
        if needs_remote and host != "The scheduler" and not packages["aiohttp"]:
            raise LshError(f"{host} cannot read addresses. Install 'lsh-cli[remote]' on it.")


def check_workers(client: Any, token: str, work_dir: str, sources: Sequence[str]) -> None:
    """Every worker must see the file `token` and the sources."""
    answers = client.run(_missing, [token, *sources], on_error="return")
    for worker, unseen in sorted(answers.items()):
        if isinstance(unseen, Exception):
            raise LshError(f"The worker {worker} has no lsh-cli that runs ({unseen}). Install it.")
        if unseen:
            what = f"--work-dir {work_dir}" if unseen[0] == token else unseen[0]
            raise LshError(
                f"The worker {worker} cannot see {what}. Put it on storage that every worker has "
                "under the same path."
            )


def _missing(paths: list[str]) -> list[str]:
    return [path for path in paths if not os.path.exists(path)]


def wrong_version(worker: str, found: str, wanted: str) -> LshError:
    has = f"lsh-cli {found}" if found else "no lsh-cli"
    return LshError(f"{worker} has {has}, and this run has {wanted}. Install {wanted} on it.")
