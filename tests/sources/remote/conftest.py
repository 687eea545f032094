"""An S3 server and a web server on loopback, with made-up credentials."""

import os
import socket
import subprocess
import sys
import time
import uuid

import pytest

from tests.sources.remote.servers import SECRET, Bucket, FlakyLink, WebServer

pytest.importorskip("s3fs")
pytest.importorskip("moto")


@pytest.fixture(scope="session")
def s3_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        while server.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield port
        server.terminate()


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    for name in list(os.environ):
        if name.startswith("AWS_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    made_up = {
        "ACCESS_KEY_ID": "made-up",
        "SECRET_ACCESS_KEY": SECRET,
        "DEFAULT_REGION": "us-east-1",
        "EC2_METADATA_DISABLED": "true",
        "CONFIG_FILE": os.devnull,
        "SHARED_CREDENTIALS_FILE": os.devnull,
    }
    for name, value in made_up.items():
        monkeypatch.setenv(f"AWS_{name}", value)


@pytest.fixture
def link(s3_port, monkeypatch):
    """All that the command sends to S3 passes through it."""
    with FlakyLink(s3_port) as opened:
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{opened.port}")
        yield opened


@pytest.fixture
def bucket(s3_port, link):
    return Bucket(s3_port, f"test-{uuid.uuid4().hex}")


@pytest.fixture
def web():
    with WebServer() as server:
        yield server
