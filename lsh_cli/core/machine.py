"""How many cores and how much memory this process may use, also inside a container."""

import os
from collections.abc import Iterator
from contextlib import suppress

_MOUNT, _MEMBERSHIP = "/sys/fs/cgroup", "/proc/self/cgroup"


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
