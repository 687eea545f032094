"""What a file's name says about its content."""

from __future__ import annotations

COMPRESSED = {
    ".gz": "gzip",
    ".bgz": "gzip",
    ".tgz": "gzip",
    ".bz2": "bzip2",
    ".tbz": "bzip2",
    ".tbz2": "bzip2",
    ".xz": "xz",
    ".txz": "xz",
    ".zst": "zstd",
    ".zstd": "zstd",
    ".tzst": "zstd",
}
_SHORT_FOR_TAR = (".tgz", ".tbz", ".tbz2", ".txz", ".tzst")


def last_suffix(path: str) -> str:
    """In lower case, with its dot; "" if there is none."""
    suffix = path[path.rfind(".") :]
    return suffix.lower() if suffix.startswith(".") and "/" not in suffix else ""


def content_suffix(path: str) -> str:
    """The suffix under that of any compression: ".jsonl" for "a.jsonl.gz"."""
    suffix = last_suffix(path)
    if suffix in _SHORT_FOR_TAR:
        return ".tar"
    if suffix in COMPRESSED:
        return content_suffix(path[: -len(suffix)])
    return suffix
