"""The Hugging Face hub. Its client keeps listings whatever it is told, and reads 5 MiB ahead."""

from __future__ import annotations

from collections.abc import Iterator

from lsh_cli.sources.addresses import with_secrets
from lsh_cli.sources.files import Stamp
from lsh_cli.sources.remote.services import Service


class HubService(Service):
    def stamp(self, address: str) -> Stamp | None:
        path = with_secrets(address)
        if getattr(self.client.resolve_path(path), "path_in_repo", None) == "":
            return None
        # Without `expand_info`, a fresh answer lacks the hash of the content.
        info = self.client.info(path, refresh=True, expand_info=True)
        return self._stamp(info) if info["type"] == "file" else None

    def objects(self, address: str) -> Iterator[tuple[str, Stamp]]:
        self.client.invalidate_cache()
        return super().objects(address)

    def read(self, address: str, start: int, end: int) -> bytes:
        # Unless it is given a size, the client takes that of an earlier listing.
        with self.client.open(with_secrets(address), cache_type="none", size=end) as file:
            file.seek(start)
            data: bytes = file.read(end - start)
        return data
