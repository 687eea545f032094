"""A folder of output while it is written. After a failure, the same job goes on with it.

A manifest is written first. For each file it has a key, which stands for all that the content
depends on. A file gets its name only when it is whole. So a file that exists, and whose key is
still the one wanted, is finished.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress

from lsh_cli.core.errors import LshError
from lsh_cli.sources.data_sets import DONE_MARKER
from lsh_cli.sources.opening import real_location
from lsh_cli.store import durable

NEVER_FINISHED = ""  # the key of a file that each run must write again


class UnfinishedFolder(ABC):
    """A context manager, to be left only after `conclude`. Names have "/" between their parts."""

    root: str  # where the files are written

    def __init__(self, target: str, sources: Sequence[str]) -> None:
        self.target = target
        self._job = hashlib.sha256(json.dumps(sorted(sources)).encode()).hexdigest()

    def __enter__(self) -> UnfinishedFolder:
        return self

    def __exit__(self, *error: object) -> None:
        pass

    @abstractmethod
    def is_free(self) -> bool:
        """Whether the target holds nothing but what an unfinished run on these sources wrote."""

    def begin(self, keys: Mapping[str, str]) -> set[str]:
        """Say which files are wanted, by name. Returns those that are finished."""
        earlier, written = self._earlier_keys(), self._written_files()
        is_wanted = {name for name, key in keys.items() if key and earlier.get(name) == key}
        for name in written - is_wanted:
            self._remove(name)
        self.rewrite_keys(keys)
        return written & is_wanted

    def rewrite_keys(self, keys: Mapping[str, str]) -> None:
        self._write_manifest(json.dumps({"job": self._job, "keys": keys}).encode())

    def missing(self, names: Iterable[str]) -> set[str]:
        return set(names) - self._written_files()

    def temporary_path(self, number: int) -> str:
        """Where to write a file until it is whole, or "" if it can go straight to its place."""
        return ""

    @abstractmethod
    def publish(self) -> None:
        """All files are written. Let them appear."""

    @abstractmethod
    def conclude(self, has_succeeded: bool, marked_folders: Iterable[str]) -> None:
        """The run is over. If all went well, these folders get the marker that says so."""

    def _earlier_keys(self) -> dict[str, str]:
        with suppress(ValueError, LookupError, TypeError):
            manifest = json.loads(self._read_manifest())
            if manifest["job"] == self._job:
                return dict(manifest["keys"])
        return {}

    @abstractmethod
    def _written_files(self) -> set[str]: ...

    @abstractmethod
    def _remove(self, name: str) -> None: ...

    @abstractmethod
    def _read_manifest(self) -> bytes:
        """Empty if there is none."""

    @abstractmethod
    def _write_manifest(self, data: bytes) -> None: ...


class FolderOnDisk(UnfinishedFolder):
    """The files wait in a hidden folder, which then becomes the target.

    An empty target that exists already stays, since it may be a mount point. The hidden folder is
    then inside it.
    """

    def __init__(self, target: str, sources: Sequence[str]) -> None:
        super().__init__(target, sources)
        self._real = real_location(target)
        parent, name = os.path.split(self._real)
        digest = hashlib.sha256(os.fsencode(name)).hexdigest()[:8]
        hidden = f".{name[:50]}.unfinished-{digest}{durable.TEMPORARY}"
        self._hidden = os.path.join(parent, hidden)
        if os.path.isdir(self._real) and not os.path.isdir(self._hidden):
            self._hidden = os.path.join(self._real, hidden)
        self.root = os.path.join(self._hidden, "files")
        self._manifest = os.path.join(self._hidden, "manifest.json")
        self._lock = ExitStack()
        self._is_published = False

    def is_free(self) -> bool:
        """A run can be killed after its files have appeared, and before it has listed the drops."""
        if not self._entries_of_target():
            return True
        published = {name for name in _files_in(self._real) if durable.TEMPORARY not in name}
        return bool(published) and published <= self._earlier_keys().keys()

    def __enter__(self) -> UnfinishedFolder:
        with durable.writing(self.target):
            for folder in (self._hidden, self.root):
                with suppress(FileExistsError):
                    os.mkdir(folder)
            lock = os.path.join(self._hidden, "lock")
            self._lock.enter_context(durable.locked(lock, self.target, 0, "Wait for it to end."))
            if not self.is_free():
                self.__exit__()
                raise self._no_longer_empty()
            for name in self._entries_of_target():
                os.rename(os.path.join(self._real, name), os.path.join(self.root, name))
        return self

    def __exit__(self, *error: object) -> None:
        """A failure leaves the hidden folder only if there is work in it."""
        self._lock.close()
        if not (self._is_published or self._written_files()):
            shutil.rmtree(self._hidden, ignore_errors=True)

    def temporary_path(self, number: int) -> str:
        return os.path.join(self._hidden, str(number))

    def publish(self) -> None:
        with durable.writing(self.target):
            for folder, inner, files in os.walk(self.root, topdown=False):
                if folder == self.root or files or (inner and os.listdir(folder)):
                    durable.sync_folder(folder)
                else:
                    os.rmdir(folder)  # an earlier run wanted files in it
            if not os.path.isdir(self._real):
                os.rename(self.root, self._real)
            elif self._entries_of_target():
                raise self._no_longer_empty()
            else:
                for name in os.listdir(self.root):
                    os.rename(os.path.join(self.root, name), os.path.join(self._real, name))
                durable.sync_folder(self._real)
            self._is_published = True
            durable.sync_folder(os.path.dirname(self._hidden))

    def conclude(self, has_succeeded: bool, marked_folders: Iterable[str]) -> None:
        for folder in marked_folders if has_succeeded else ():
            with durable.create(os.path.join(self._real, folder, DONE_MARKER)):
                pass
        self._lock.close()  # Windows removes no file that is open
        shutil.rmtree(self._hidden, ignore_errors=True)

    def _entries_of_target(self) -> list[str]:
        names = os.listdir(self._real) if os.path.isdir(self._real) else []
        return [name for name in names if not name.endswith(durable.TEMPORARY)]

    def _no_longer_empty(self) -> LshError:
        return LshError(f"Cannot write {self.target}: it is no longer empty. Give a new folder.")

    def _written_files(self) -> set[str]:
        return _files_in(self.root)

    def _remove(self, name: str) -> None:
        with durable.writing(self.target):
            os.remove(os.path.join(self.root, name))

    def _read_manifest(self) -> bytes:
        with suppress(OSError), open(self._manifest, "rb") as file:
            return file.read()
        return b""

    def _write_manifest(self, data: bytes) -> None:
        temporary = self._manifest + durable.TEMPORARY
        with durable.create(temporary, self.target) as file:
            file.write(data)
        durable.rename(temporary, self._manifest)


def _files_in(top: str) -> set[str]:
    return {
        os.path.join(folder[len(top) + 1 :], name).replace(os.sep, "/")
        for folder, _, names in os.walk(top)
        for name in names
    }
