"""Runs scripts in parallel on one version of the code."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from benchmarks.sameness import work_folder
from benchmarks.sameness.script import Observation, Script

_HERE = Path(__file__).resolve().parent

# What a script can call. `tree` shows the files at a point before the end.
_FUNCTIONS = r"""
exec 8>&1 9>&2
served() {
    local title="${*:2}"
    printf '\n@@run %s\n' "${title//$'\n'/ }" >&8
    printf '\n@@run %s\n' "${title//$'\n'/ }" >&9
    "$CLIENT_PYTHON" -IS "$CLIENT" "$SERVER" "$@"
    local code=$?
    echo "exit $code" >&9
    return $code
}
lsh-cli() { served cli "$@"; }
api() { served api "$@"; }
tree() { find "$@" -type f ! -name 'lsh-quarantine.jsonl' -exec cksum {} + | sort -k 3; }
"""
_TITLE = re.compile(rb"\n@@run (.*)\n")


class Version(NamedTuple):
    """An interpreter, and the folder with the package if it is not the one installed there."""

    python: Path
    folder: Path | None = None

    def variables(self) -> dict[str, str]:
        return {"PYTHONPATH": str(self.folder)} if self.folder else {}


def observe(version: Version, scripts: Sequence[Script], jobs: int) -> Iterator[Observation]:
    """What each script prints and leaves behind, in their order."""
    idle: SimpleQueue[dict[str, str]] = SimpleQueue()

    def run(script: Script) -> Observation:
        environment = idle.get()
        try:
            return _run(script, environment)
        finally:
            idle.put(environment)

    if any("semantic" in script.text for script in scripts):
        _fetch_model(version)
    with ExitStack() as stack:
        for _ in range(min(jobs, len(scripts))):
            idle.put(stack.enter_context(_server(version)))
        threads = ThreadPoolExecutor(jobs)
        stack.callback(threads.shutdown, cancel_futures=True)
        yield from threads.map(run, scripts)


def count_runs(seen: Observation) -> int:
    return sum(name.startswith("stderr of run") for name in seen)


def _fetch_model(version: Version) -> None:
    """Scripts run offline, so the default model must be in the cache before them."""
    with tempfile.TemporaryDirectory() as folder:
        command = [version.python, "-m", "lsh_cli", "pairs", "-", "--semantic", "-q"]
        subprocess.run(command, input=b"a", cwd=folder, env=os.environ | version.variables())


@contextmanager
def _server(version: Version) -> Iterator[dict[str, str]]:
    """The whole environment for scripts that use it. None of the user's settings are in it."""
    with tempfile.TemporaryDirectory() as home:
        environment = _environment(home) | version.variables()
        with subprocess.Popen(
            [version.python, _HERE / "server.py", environment["SERVER"]],
            cwd=home,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            start_new_session=True,
        ) as server:
            if not (server.stdout and server.stdout.readline()):
                sys.exit(f"{version.python} could not start the server.")
            try:
                yield environment
            finally:
                os.killpg(server.pid, signal.SIGKILL)


def _environment(home: str) -> dict[str, str]:
    caches = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    hugging_face = Path(os.environ.get("HF_HOME", caches / "huggingface"))
    return {
        "CLIENT_PYTHON": sys.executable,
        "CLIENT": str(_HERE / "client.py"),
        "SERVER": f"{home}/socket",
        "PATH": os.environ["PATH"],
        "HOME": home,
        "LC_ALL": "C.UTF-8",
        "TZ": "UTC",
        "TERM": "xterm-256color",
        "COLUMNS": "100",
        "OPENBLAS_NUM_THREADS": "1",
        "HF_HUB_CACHE": os.environ.get("HF_HUB_CACHE", str(hugging_face / "hub")),
        "HF_HUB_OFFLINE": "1",
        "GIT_CONFIG_NOSYSTEM": "1",
        **{
            f"GIT_{role}_{key}": value
            for role in ("AUTHOR", "COMMITTER")
            for key, value in (("NAME", "A"), ("EMAIL", "a@example.org"), ("DATE", "@1 +0000"))
        },
    }


def _run(script: Script, environment: dict[str, str]) -> Observation:
    with work_folder.prepared(script) as folder:
        done = subprocess.run(
            ["bash", "-c", _FUNCTIONS + script.text],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        printed = _by_run("stdout", done.stdout) | _by_run("stderr", done.stderr)
        return printed | work_folder.changes(script, folder)


def _by_run(stream: str, data: bytes) -> Observation:
    before, *parts = _TITLE.split(data)
    seen = {f"{stream} before the first run": before}
    for number, (title, printed) in enumerate(zip(parts[::2], parts[1::2], strict=True), 1):
        seen[f"{stream} of run {number}: {title.decode(errors='replace')}"] = printed
    return seen
