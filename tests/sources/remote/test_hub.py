"""The real client of the Hugging Face hub, against a mock on loopback."""

import json
import os
import subprocess
import sys

import pytest

from tests.sources.remote.servers import Hub
from tests.support import ROOT, prose

pytest.importorskip("huggingface_hub")

DATA_SET = "hf://datasets/ann/notes"
LARGE = 20 << 20


@pytest.fixture
def hub(monkeypatch, tmp_path):
    """The client reads these variables when it is imported, so each test starts a process."""
    with Hub() as server:
        monkeypatch.setenv("HF_ENDPOINT", server.address)
        monkeypatch.setenv("HF_HOME", str(tmp_path / "home"))
        for name in ("HF_TOKEN", "HF_HUB_OFFLINE"):
            monkeypatch.delenv(name, raising=False)
        yield server


def records(text, size):
    line = json.dumps({"text": text, "padding": "x" * (1 << 16)}).encode() + b"\n"
    return line * (size // len(line))


@pytest.mark.parametrize("ending", ["", "/", "/a.jsonl", "/*.jsonl"])
def test_each_byte_is_fetched_once(lsh, hub, ending):
    hub.files["a.jsonl"] = records("one", LARGE)
    assert "319 documents" in lsh("groups", DATA_SET + ending).err
    assert sum(hub.sent) == len(hub.files["a.jsonl"])


def test_a_file_that_changes_while_it_is_read_is_unreadable(lsh, hub):
    hub.files["a.jsonl"], other = records("one", LARGE), records("two", LARGE)
    hub.before_sending = lambda: hub.sent and hub.files.update({"a.jsonl": other})
    assert "changed while it was being read" in lsh("groups", DATA_SET, code=3).err


@pytest.mark.parametrize("names", [[""], ["/a.txt", "/b.txt"]])
def test_a_second_call_of_the_api_sees_what_changed(hub, names):
    script = "import sys, lsh_cli\nfor _ in sys.stdin: print(len(lsh_cli.find_pairs(sys.argv[1:])))"
    command = [sys.executable, "-u", "-c", script, *(DATA_SET + name for name in names)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, **pipes) as caller:
        for second, pairs in (("short", "0\n"), (prose(1), "1\n")):
            hub.files.update({"a.txt": prose(1).encode(), "b.txt": second.encode()})
            print(file=caller.stdin, flush=True)
            assert caller.stdout.readline() == pairs
