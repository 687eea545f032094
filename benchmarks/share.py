"""What the guide's command does to a share that is built from real files.

    python -m benchmarks.share DOCUMENTS PHOTOS CHECKOUT CHECKOUT

The share has Documents and Photos, a backup of Documents, an old laptop, downloads, links, and the
two git checkouts, of which the laptop has a copy. The figures in the manual are for the test files
of github.com/deanmalmgren/textract without its scripts, the pictures of
github.com/mwaskom/seaborn-data, and checkouts of github.com/vuejs/docs and
github.com/mwilliamson/python-mammoth. `--folders` is compared with `rmlint -D`, which must be
installed. The checks share no code with dedup.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import shutil
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.timing import LSH, table


def files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())


def copy_distinct(source: Path, target: Path) -> None:
    """Each content once."""
    for path in {
        path.read_bytes(): path for path in files_in(source) if path.stat().st_size
    }.values():
        copy(path, target / path.relative_to(source))


def copy(source: Path, target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copy2(source, target))


def build(share: Path, documents: Path, photos: Path, checkouts: list[Path]) -> list[Path]:
    """Returns the plain copies: those outside Documents, Photos and the checkouts."""
    rng, laptop = random.Random(1), share / "Anna's old laptop"
    copy_distinct(documents, share / "Documents")
    copy_distinct(photos, share / "Photos")
    originals = files_in(share)
    shutil.copytree(share / "Documents", share / "Backup 2023/Documents")
    shutil.copytree(share / "Photos", laptop / "Pictures")
    for path in rng.sample(files_in(share / "Documents"), len(originals) // 3):
        copy(path, laptop / "My Documents" / path.relative_to(share / "Documents"))
    for number, path in enumerate(rng.sample(originals, len(originals) // 4)):
        copy(path, share / "Downloads" / f"{path.stem} ({number}){path.suffix}")
    copies = sorted(set(files_in(share)) - set(originals))
    for number, checkout in enumerate(checkouts):
        subprocess.run(
            ["git", "clone", "-q", "--no-hardlinks", checkout, share / f"Code/{number}"], check=True
        )
    shutil.copytree(share / "Code/1", laptop / "code", symlinks=True)
    (laptop / "diary.txt").write_text("Only the laptop has this.")
    for number, path in enumerate(rng.sample(originals, 5)):
        (share / f"link {number}").symlink_to(path.relative_to(share))
    return copies


def rows(share: Path, *arguments: str) -> list[dict[str, str]]:
    command = [*LSH, arguments[0], str(share), *arguments[1:], "--format", "jsonl"]
    return list(
        map(json.loads, subprocess.run(command, stdout=subprocess.PIPE).stdout.splitlines())
    )


def compare_folders(share: Path) -> list[list[object]]:
    """A copy that rmlint finds counts as found if it is listed, or lies in a folder that is."""
    command = ["rmlint", "-D", "-o", "json", str(share)]
    report = subprocess.run(command, capture_output=True, check=True, cwd=share.parent).stdout
    equals = defaultdict(list)
    for entry in json.loads(report):
        if entry.get("type") == "duplicate_dir":
            equals[entry["checksum"]].append(entry["path"] + "/")
    listed = tuple(
        row["id"] for row in rows(share, "groups", "--folders") if row["action"] == "drop"
    )
    found = sum(
        min(len(group) - 1, sum(path.startswith(listed) for path in group))
        for group in equals.values()
    )
    of_rmlint = {path for group in equals.values() for path in group}
    return [
        ["copied folders that rmlint -D finds", sum(len(group) - 1 for group in equals.values())],
        ["of those, found by --folders", found],
        ["other folders that --folders finds", len(set(listed) - of_rmlint)],
    ]


def tidy(share: Path, copies: list[Path]) -> list[list[object]]:
    before = files_in(share)
    drops = rows(
        share, "dedup", "--binaries", "--cautious", "--move-to", str(share.parent / "quarantine")
    )
    figures: list[list[object]] = [["files in the share", len(before)]]
    for name in ("Documents", "Photos"):
        own = [path for path in before if path.is_relative_to(share / name)]
        figures.append([f"left in {name}", f"{sum(map(Path.exists, own))} of {len(own)}"])
        inside = f"{share}/{name}/"
        away = [
            row
            for row in drops
            if row["id"].startswith(inside) and not row["kept"].startswith(inside)
        ]
        figures.append([f"taken from {name} for a keeper elsewhere", len(away)])
    changes = (
        subprocess.run(
            ["git", "-C", git.parent, "status", "--porcelain"], capture_output=True, check=True
        ).stdout
        for git in share.rglob(".git")
    )
    links = [path for path in share.rglob("*") if path.is_symlink()]
    return [
        *figures,
        ["lines of git status", sum(len(lines.splitlines()) for lines in changes)],
        ["dangling links", sum(not os.path.exists(link) for link in links)],
        ["plain copies gone", f"{sum(not path.exists() for path in copies)} of {len(copies)}"],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("documents", type=Path)
    parser.add_argument("photos", type=Path)
    parser.add_argument("checkouts", type=Path, nargs=2)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        share = Path(folder, "share").resolve()
        copies = build(share, given.documents, given.photos, given.checkouts)
        table(["", "count"], compare_folders(share) + tidy(share, copies))


if __name__ == "__main__":
    main()
