"""An update tells of an unreadable file once. It is tried every time, and told again if the file
or the cause has changed.
"""

import os
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress

from lsh_cli.core.account import Account, Problem
from lsh_cli.sources.files import File, Stamp, is_within
from lsh_cli.sources.opening import current_stamp
from lsh_cli.store.index import Told
from lsh_cli.store.segment import keys_of


def unreadable_now(account: Account, files: Sequence[File]) -> dict[str, Told]:
    """By real location. A stream is another one each time, so it is left out."""
    by_file: dict[str, list[Problem]] = defaultdict(list)
    for problem in account.problems:
        by_file[problem.real].append(problem)
    walked = {file.real: file for file in files if file.real in by_file} if by_file else {}
    found = {}
    for real, problems in by_file.items():
        if real in walked and walked[real].is_stream:
            continue
        stamp = walked[real].stamp if real in walked else _stamp_of_folder(real)
        causes = [(problem.number, problem.cause) for problem in problems]
        # A disk that is mounted again may give other inodes, which is no change.
        [state] = keys_of([f"{stamp.size} {stamp.mtime_ns} {causes}"])
        found[real] = Told(str(problems[0]), f"{state:016x}")
    return found


def _stamp_of_folder(real: str) -> Stamp:
    with suppress(OSError):
        return current_stamp(real)
    return Stamp()


def keep_quiet_about(account: Account, known: Container[str]) -> int:
    """Take these files' problems off the account, except for -v. Returns how many they were."""
    silenced = [problem for problem in account.problems if problem.real in known]
    account.problems = [problem for problem in account.problems if problem.real not in known]
    account.skipped_names += [(one.path, f"still unreadable ({one.cause})") for one in silenced]
    count = len(silenced) if account.problems else account.unreadable  # not all may be named
    account.unreadable -= count
    return count


def of_other_sources(
    told: Mapping[str, Told], roots: Container[str], files: Sequence[File]
) -> dict[str, Told]:
    """What this update did not look at, and so cannot know to be mended."""
    walked = {file.real for file in files} if told else set()
    return {
        real: one
        for real, one in told.items()
        if real not in walked
        and not is_within(real, roots)
        and (os.path.lexists(real) or not os.path.isabs(real))
    }
