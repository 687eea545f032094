import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from lsh_cli.cli.main import main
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
def listing_in_python(monkeypatch):
    """So that a test can make `os.scandir` fail. The kernel leaves a failing folder to that."""
    from lsh_cli import kernel
    from lsh_cli.kernel import twin

    monkeypatch.setattr(kernel, "list_folders", twin.list_folders)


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


@pytest.fixture
def cli(tmp_path, monkeypatch, capfdbinary):
    """As `lsh`, without a new process: for volume, and for injecting faults."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", os.fstat)  # no test cuts the power, so none waits for the disk

    def run(*arguments, code=0):
        capfdbinary.readouterr()
        ended = main(list(map(str, arguments)))
        out, err = capfdbinary.readouterr()
        assert code in (None, ended), err.decode(errors="replace")
        return Result(ended, out, err.decode(errors="replace"))

    return run


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    quiet += ["--disable-background-networking", "--disable-component-update"]
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def open_page(browser):
    """Opens a report. Any error, dialog, policy violation or other request fails the test."""
    page, opened, faults = browser.new_page(offline=True), set(), []
    for event in ("pageerror", "dialog", "console"):
        page.on(event, lambda fault: faults.append(fault))
    page.on("request", lambda request: request.url in opened or faults.append(request))

    def open_file(file):
        opened.add(file.as_uri())
        page.goto(file.as_uri())
        return page

    yield open_file
    page.close()
    assert faults == []


def _word(argument):
    return argument if isinstance(argument, str | bytes | Path) else str(argument)
