"""A copy of this checkout's package to run, which later edits do not disturb."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def copy_package(target: Path, kernels: Path) -> None:
    """The C kernel is built from the checkout's sources, since a new worktree has none."""
    package = target / "lsh_cli"
    shutil.copytree(ROOT / "lsh_cli", package, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    sources = next(package.rglob("module.c")).parent
    shutil.copy(_kernel(sources, kernels), sources.parent / "_native.abi3.so")


def _kernel(sources: Path, kernels: Path) -> Path:
    code = b"".join(path.read_bytes() for path in sorted(sources.glob("*.[ch]")))
    built = kernels / f"{hashlib.sha256(code).hexdigest()[:16]}.so"
    if not built.exists():
        kernels.mkdir(parents=True, exist_ok=True)
        unfinished = built.with_suffix(f".{os.getpid()}")
        compiler = sysconfig.get_config_var("LDSHARED").split()
        flags = ["-O3", "-fPIC", "-fwrapv", "-fvisibility=hidden", "-DPy_LIMITED_API=0x030A0000"]
        flags += ["-I", sysconfig.get_path("include"), "-o", str(unfinished)]
        subprocess.run([*compiler, *flags, *sorted(sources.glob("*.c"))], check=True)
        unfinished.replace(built)
    return built
