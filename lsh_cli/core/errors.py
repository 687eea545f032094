"""The errors that end a run. Each message names the file, the cause and the fix."""


class LshError(Exception):
    """The job could not be done."""


class UsageError(LshError):
    """The settings contradict each other or the stored data."""


class MissingPathError(LshError):
    """A source names nothing that exists."""

    def __init__(self, path: str, cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}. Check the path."


class DamagedError(LshError):
    """A stored file fails its checks."""

    def __init__(self, path: str, cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path} is damaged: {self.cause}. Restore it from a backup or build it again."
