"""A stream of bytes as zstd frames of equal size, so that any part can be read alone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from lsh_cli.core.arrays import ByteRows, Bytes, Integers, Ragged, distinct, gather, ranges
from lsh_cli.core.errors import DamagedError
from lsh_cli.core.runtime import Runtime
from lsh_cli.store.columns import Column, RaggedColumn

FRAME = 1 << 15
_FRAMES_AT_ONCE = 32


def _whole_frames(chunks: Iterable[Bytes]) -> Iterator[Bytes]:
    rest = np.empty(0, np.uint8)
    for chunk in chunks:
        rest = np.concatenate([rest, chunk])
        end = len(rest) - len(rest) % FRAME
        for at in range(0, end, FRAME * _FRAMES_AT_ONCE):
            yield rest[at : min(at + FRAME * _FRAMES_AT_ONCE, end)]
        rest = rest[end:]
    yield rest


def _compress(data: Bytes) -> ByteRows:
    import zstandard

    compress = zstandard.ZstdCompressor(level=1).compress
    return Ragged.of_bytes([compress(data[i : i + FRAME].data) for i in range(0, len(data), FRAME)])


def compress(chunks: Iterable[Bytes], runtime: Runtime) -> Iterator[ByteRows]:
    return runtime.map(_compress, _whole_frames(chunks), len)


class FramedColumn(Column[np.uint8]):
    """The bytes that `compress` was given, read from its frames."""

    def __init__(self, frames: RaggedColumn[np.uint8], size: int, path: str) -> None:
        if -(-size // FRAME) != len(frames.offsets) - 1:
            raise DamagedError(path, "its texts are not as long as it says")
        self._frames = frames
        self._size = size
        self._path = path

    def __len__(self) -> int:
        return self._size

    def gather(self, starts: Integers, ends: Integers) -> Bytes:
        if ((starts < 0) | (ends < starts) | (ends > self._size)).any():
            raise DamagedError(self._path, "it points outside its texts")
        # Each range is cut at frame boundaries, so that only a few frames are open at a time.
        firsts, lasts = starts // FRAME, -(-ends // FRAME)
        frames = ranges(firsts, lasts)
        begins = (np.repeat(starts, lasts - firsts) - frames * FRAME).clip(min=0)
        stops = (np.repeat(ends, lasts - firsts) - frames * FRAME).clip(max=FRAME)
        group = np.cumsum(np.diff(frames, prepend=-1) != 0) // _FRAMES_AT_ONCE
        cuts = np.flatnonzero(np.diff(group, prepend=-1, append=-1)).tolist()
        out = np.empty(int((ends - starts).sum()), np.uint8)
        at = 0
        for first, end in pairwise(cuts):
            part = slice(first, end)
            needed = distinct(frames[part])
            base = np.searchsorted(needed, frames[part]) * FRAME
            data = gather(self._decompress(needed), base + begins[part], base + stops[part])
            out[at : at + len(data)] = data
            at += len(data)
        return out

    def _decompress(self, numbers: Integers) -> Bytes:
        import zstandard

        decompress = zstandard.ZstdDecompressor().decompress
        frames = self._frames.take(numbers)
        out = np.empty((len(numbers), FRAME), np.uint8)
        try:
            for i, number in enumerate(numbers.tolist()):
                size = min(FRAME, self._size - number * FRAME)
                if zstandard.frame_content_size(frames[i].data) != size:
                    raise zstandard.ZstdError
                out[i, :size] = np.frombuffer(decompress(frames[i].data), np.uint8)
        except zstandard.ZstdError:
            raise DamagedError(self._path, "its texts do not decompress") from None
        return out.reshape(-1)
