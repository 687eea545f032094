import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import ROOT, Result

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Bytes stay out of ids. Gzip data holds the time, and workers must collect the same ids."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture
def lsh(tmp_path):
    """Runs the real command in the test's folder. Checks its exit code unless `code` is None."""

    def run(*arguments, code=0, stdin=b"", env=None, cwd=tmp_path):
        done = subprocess.run(
            [sys.executable, "-m", "lsh_cli", *map(os.fspath, map(_word, arguments))],
            input=stdin.encode() if isinstance(stdin, str) else stdin,
            capture_output=True,
            cwd=cwd,
            env=os.environ | {"PYTHONPATH": str(ROOT), "LSH_CLI_DEBUG": "1"} | (env or {}),
            timeout=300,
        )
        result = Result(done.returncode, done.stdout, done.stderr.decode(errors="replace"))
        assert "Traceback" not in result.err, result.err
        assert code in (None, result.code), result.err
        return result

    return run


def _word(argument):
    return argument if isinstance(argument, str | bytes | Path) else str(argument)
