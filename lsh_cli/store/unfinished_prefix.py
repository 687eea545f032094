"""A folder of output in a bucket, while it is written."""

import posixpath
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial

from lsh_cli.sources.data_sets import DONE_MARKER
from lsh_cli.sources.remote.objects import objects_at, service_for
from lsh_cli.sources.remote.services import retried
from lsh_cli.store.unfinished import UnfinishedFolder
from lsh_cli.store.uploads import uploaded, writing_to_bucket

_MANIFEST = ".lsh-unfinished.json"


class UnfinishedPrefix(UnfinishedFolder):
    """A bucket cannot rename, so each object goes straight to its place. It appears only whole."""

    def __init__(self, target: str, sources: Sequence[str]) -> None:
        super().__init__(target, sources)
        self.root = target.rstrip("/")
        self._manifest = f"{self.root}/{_MANIFEST}"

    def is_free(self) -> bool:
        names = self._written_files()
        return not names or names <= self._earlier_keys().keys()

    def publish(self) -> None:
        """All is in its place already."""

    def conclude(self, has_succeeded: bool, marked_folders: Iterable[str]) -> None:
        if has_succeeded:
            for folder in sorted(marked_folders, reverse=True):
                with uploaded(posixpath.join(self.root, folder, DONE_MARKER)):
                    pass
        with suppress(OSError):  # the credentials may not allow it, and readers skip it
            retried(partial(service_for(self.root).remove, self._manifest))

    def _written_files(self) -> set[str]:
        with writing_to_bucket(self.target):
            addresses = objects_at(f"{self.root}/").keys() - {self._manifest}
        folder = f"{self.root}/"
        return {one.removeprefix(folder) for one in addresses if one.startswith(folder)}

    def _remove(self, name: str) -> None:
        with writing_to_bucket(self.target):
            retried(partial(service_for(self.root).remove, f"{self.root}/{name}"))

    def _read_manifest(self) -> bytes:
        service = service_for(self.root)
        with writing_to_bucket(self.target), suppress(FileNotFoundError, PermissionError):
            if stamp := retried(partial(service.stamp, self._manifest)):
                return retried(partial(service.read, self._manifest, 0, stamp.size))
        return b""

    def _write_manifest(self, data: bytes) -> None:
        with uploaded(self._manifest) as out:
            out.write(data)
