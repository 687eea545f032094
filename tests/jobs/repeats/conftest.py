import os
import subprocess

import pytest


@pytest.fixture(autouse=True)
def in_the_tests_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def git(monkeypatch):
    """Runs git in a new repository, which is the working folder."""
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "test")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "test@example.invalid")

    def run(*arguments, check=True):
        return subprocess.run(["git", *arguments], check=check, capture_output=True, text=True)

    run("init", "-b", "main")
    return run
