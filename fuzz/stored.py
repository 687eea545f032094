"""Indexes and signature files."""

import zlib
from contextlib import suppress
from unittest import mock

import lsh_cli
from fuzz.samples import JSONL, TEXT, is_sampled
from lsh_cli.core.runtime import LEAST_MEMORY, Runtime
from lsh_cli.jobs.sign import sign
from lsh_cli.options.table import Options
from lsh_cli.store.index import open_index
from lsh_cli.store.signature_file import SignatureFile


class Stored:
    """A file of an index or of signatures, changed so cleverly that its checksums still hold.

    The first byte picks file and call. Then come changes: two bytes of position, and a value.
    """

    def __init__(self, folder):
        self._folder = folder
        self._texts = {name: TEXT + name for name in "abcdefgh"}
        with self._unchecked():
            for name, options in (("bands", {"hashes": 32}), ("postings", {"preset": "code"})):
                index = lsh_cli.Index(folder / name, **options)
                index.update(self._texts)
                index.remove("c")
            (folder / "in.jsonl").write_bytes(JSONL)
            self._sign()
        files = [p for p in sorted(folder.rglob("*")) if p.is_file() and p.stat().st_size]
        self._files = [(path, path.read_bytes()) for path in files if path.name != "in.jsonl"]
        self.seeds = [bytes([i, 1, 0, 0]) for i in range(4 * len(self._files))]

    def _sign(self):
        with Runtime() as runtime:
            sources = [str(self._folder / "in.jsonl")]
            sign(Options({"hashes": 32}), runtime, sources, str(self._folder / "s.npy"))

    def _unchecked(self):
        return mock.patch.object(zlib, "crc32", lambda *arguments: 0)

    def __call__(self, data):
        call, file = divmod((data or b"\0")[0], len(self._files))
        path, original = self._files[file]
        changed = bytearray(original)
        for at in range(1, len(data) - 2, 3):
            changed[int.from_bytes(data[at : at + 2], "big") % len(changed)] = data[at + 2]
        path.write_bytes(changed)
        source = self._folder / "s.npy" if path.parent == self._folder else path.parent
        try:
            with self._unchecked(), suppress(lsh_cli.LshError):
                (open_index if source.is_dir() else SignatureFile)(str(source))
                if is_sampled(data):
                    self._use(source, call)
        finally:
            path.write_bytes(original)

    def _use(self, source, call):
        small = {"jobs": 1, "memory": LEAST_MEMORY}
        index = lsh_cli.Index(source, **small)
        calls = [
            index.pairs,
            lambda: index.query({"q": TEXT}),
            lambda: lsh_cli.find_groups(source, keep="newest", **small),
            index.info,
        ]
        calls[call % len(calls)]()
