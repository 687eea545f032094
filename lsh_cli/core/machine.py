"""How many cores and how much memory this process may use, and how the memory is divided."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import suppress

_MOUNT, _MEMBERSHIP = "/sys/fs/cgroup", "/proc/self/cgroup"
_MIB = 1 << 20


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for folder in _control_groups("cpu"):
        numbers = _numbers(folder, "cpu.max") or _numbers(
            folder, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if len(numbers) == 2 and min(numbers) > 0:  # version 1 writes -1 for no quota
            quota, period = numbers
            limits.append((quota + period - 1) // period)
    return min(limits)


def usable_memory() -> int | None:
    limits = []
    for folder in _control_groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers(folder, name)
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(limits, default=None)


def give_back_free_memory() -> None:
    """glibc keeps the holes in its heap, so a process that runs for long would slowly grow."""
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError):  # musl has no such function, and no need of it
            ctypes.CDLL(None).malloc_trim(0)


def _control_groups(controller: str) -> Iterator[str]:
    """The folder of each group that this process is in, and of all above it, since each can limit.

    Version 2 has one tree, and version 1 has one for each controller. A container may see its own
    group as the root, so some of these folders do not exist.
    """
    try:
        with open(_MEMBERSHIP, errors="surrogateescape") as file:
            memberships = [line.split(":", 2) for line in file.read().splitlines()]
    except OSError:
        return
    for _, controllers, group in memberships:
        if not controllers or controller in controllers.split(","):
            tree = os.path.join(_MOUNT, controller) if controllers else _MOUNT
            names = [name for name in group.split("/") if name not in ("", "..")]
            for depth in range(len(names) + 1):
                yield os.path.join(tree, *names[:depth])


def _numbers(folder: str, *names: str) -> list[int]:
    """Those in these files, or none if a file is missing or says "max"."""
    numbers = []
    try:
        for name in names:
            with open(os.path.join(folder, name), "rb") as file:
                numbers += [int(word) for word in file.read().split()]
    except (OSError, ValueError):
        return []
    return numbers


class Budget:
    """Each buffer that could grow with the input takes its size, in bytes, from here.

    The sizes add up to more than the memory, since the stages take turns.
    """

    def __init__(self, memory: int, threads: int) -> None:
        per_thread = memory // threads
        self.tasks_under_way = memory // 8  # the inputs and results that the threads hold
        # Reading and signing.
        self.piece = min(per_thread // 64, 2 * _MIB)  # the input that one task reads
        self.chunk = min(per_thread // 64, _MIB)  # the stored text that one task shingles
        self.chunk_sets = memory // 64  # what the sets of one chunk are taken to weigh
        self.signing = per_thread // 4  # the hash values that one thread computes at once
        # Columns that grow, before they move to a temporary file.
        self.column = memory // 64
        self.signatures = memory // 8
        self.texts = min(memory // 32, 16 * _MIB)
        self.short_texts = memory // 8
        self.spool = memory // 32  # buckets, pairs, and texts that were read again
        # The search.
        self.band_keys = memory // 6
        self.bucket_members = per_thread // 8  # the signatures that one thread tests at once
        self.candidates = memory // 8  # that are put in order at once
        self.verified_block = per_thread // 32  # the documents that are verified together
        self.sorted_run = memory // 16
        # The exact join.
        self.kept_sets = memory // 6
        self.shingle_counters = memory // 16
        self.marks = memory // 16
        self.postings = memory // 4
        self.vector_tile = per_thread // 16  # the products that one thread computes at once
        self.vector_panel = memory // 8
        # The search for repeats.
        self.windows = per_thread // 4  # the windows that one thread matches at once
        # Reports and copies.
        self.copies = memory // 2  # the files that are written at once
        self.evidence = memory // 4  # the documents that are kept for their next passages
