import hashlib
import json
import re
import socket
import socketserver
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qs, unquote, urlsplit

SECRET = "not-a-real-secret"
_DENIED = b"HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"


class Bucket:
    def __init__(self, port, name):
        import boto3

        self.client = boto3.client("s3", endpoint_url=f"http://127.0.0.1:{port}")
        self.name, self.address = name, f"s3://{name}"
        self.client.create_bucket(Bucket=name)

    def put(self, objects, prefix=""):
        def put_one(key):
            self.client.put_object(Bucket=self.name, Key=prefix + key, Body=objects[key])

        with ThreadPoolExecutor(4) as threads:
            list(threads.map(put_one, objects))

    def get(self, prefix):
        pages = self.client.get_paginator("list_objects_v2").paginate(
            Bucket=self.name, Prefix=prefix
        )
        return {
            key.removeprefix(prefix): self.client.get_object(Bucket=self.name, Key=key)[
                "Body"
            ].read()
            for page in pages
            for key in (one["Key"] for one in page.get("Contents", ()))
        }


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads, request_queue_size = True, 128

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.port = self.server_address[1]
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """A client may hang up."""


class FlakyLink(_Server):
    """Passes bytes on, and hangs up in the middle of the answers that `breaks` chooses."""

    def __init__(self, target):
        self.target, self.requests, self.received, self.broken = target, [], 0, 0
        self.breaks = self.denies = lambda request: False
        super().__init__(_Relay)


class _Relay(socketserver.BaseRequestHandler):
    is_doomed = False

    def handle(self):
        link = self.server
        with socket.create_connection(("127.0.0.1", link.target)) as target:
            threading.Thread(target=self._send, args=(target,), daemon=True).start()
            while data := target.recv(1 << 16):
                link.received += len(data)
                if (
                    self.is_doomed
                    and b"100 Continue" not in data[:30]
                    and not data.endswith(b"\r\n\r\n")
                ):
                    link.broken += 1
                    self.request.sendall(data[: len(data) // 2])
                    break
                self.request.sendall(data)
            self.request.shutdown(socket.SHUT_RDWR)

    def _send(self, target):
        with suppress(OSError):
            while data := self.request.recv(1 << 16):
                if line := re.match(rb"[A-Z]+ /\S*", data):
                    self.server.requests.append(line[0].decode())
                    if self.server.denies(line[0].decode()):
                        self.request.sendall(_DENIED)
                        break
                    self.is_doomed = self.server.breaks(line[0].decode())
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)


class WebServer(_Server):
    def __init__(self):
        self.files, self.requests, self.faults = {}, [], []
        self.style = "ranges"  # or "whole", or "chunked"
        super().__init__(_Pages)
        self.address = f"http://127.0.0.1:{self.port}"


class _Pages(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *arguments):
        pass

    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers.get("Authorization")))
        data, fault = server.files.get(self.path), server.faults.pop(0) if server.faults else None
        if data is None or isinstance(fault, int):
            self.send_error(fault or 404)
            return
        wanted = re.match(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if wanted and server.style == "ranges":
            start, end = int(wanted[1]), min(int(wanted[2]) + 1, len(data))
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {start}-{end - 1}/{len(data)}")
            data = data[start:end]
        else:
            self.send_response(200)
        if server.style == "chunked":
            self.send_header("Transfer-Encoding", "chunked")
            data = b"%x\r\n%s\r\n0\r\n\r\n" % (len(data), data)
        else:
            self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.close_connection = fault == "cut"
        self.wfile.write(data[: len(data) // 2] if fault == "cut" else data)


class Hub(_Server):
    """What the Hugging Face client asks of a hub, for one data set with no folders."""

    def __init__(self):
        self.files, self.sent = {}, []  # the size of each answer; threads would race on a sum
        self.before_sending = lambda: None
        super().__init__(_HubPages)
        self.address = f"http://127.0.0.1:{self.port}"

    def described(self, names):
        files = {name: self.files[name] for name in names if name in self.files}
        return [
            {"type": "file", "path": name, "size": len(data), "oid": hashlib.sha1(data).hexdigest()}
            for name, data in files.items()
        ]


class _HubPages(_Pages):
    def do_GET(self):
        hub, path = self.server, unquote(urlsplit(self.path).path)
        if name := path.partition("/resolve/main/")[2]:
            hub.before_sending()
            first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
            data = hub.files[name][first : last + 1]
            hub.sent.append(len(data))
            self._answer(data, 206)
        elif path.endswith("/tree/main"):
            self._answer(json.dumps(hub.described(hub.files)).encode())
        elif re.fullmatch("/api/datasets/ann/notes(/revision/main)?", path):
            self._answer(b'{"id": "ann/notes"}')
        else:
            self._answer(b"", 404)

    def do_POST(self):
        asked = self.rfile.read(int(self.headers["Content-Length"])).decode()
        names = (json.loads if asked.startswith("{") else parse_qs)(asked)["paths"]
        found = self.server.described([names] if isinstance(names, str) else names)
        self._answer(json.dumps(found).encode())

    def _answer(self, data, status=200):
        self.send_response(status)
        self.send_header("Content-Length", str(len(data)))
        if status == 404:
            self.send_header("X-Error-Code", "EntryNotFound")
        self.end_headers()
        self.wfile.write(data)
