"""Cuts files of vectors into pieces, as `read.pieces` does with files of text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.formats.batches import Batch, Place
from lsh_cli.formats.builder import BatchBuilder
from lsh_cli.formats.contents import Task, failure_task, open_content, skip_task
from lsh_cli.formats.format import MATRIX
from lsh_cli.formats.pieces import Piece
from lsh_cli.formats.vectors import matrix, records
from lsh_cli.formats.vectors.codec import dimensions_of
from lsh_cli.sources.faults import Unreadable
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import open_stream
from lsh_cli.sources.options import ReadOptions


def mixed_dimensions(a: str, in_a: int, b: str, in_b: int) -> LshError:
    return LshError(
        f"{a} has {in_a:,} dimensions and {b} has {in_b:,}, so they cannot be compared. "
        "Give vectors that one model made."
    )


@dataclass(frozen=True)
class _Piece:
    task: Task
    size: int

    def read(self) -> Batch:
        out, place = BatchBuilder(holds_text=False), self.task.place
        with out.reading(place):
            self.task.run(out)
        batch = out.batch()
        dimensions = dimensions_of(batch.texts.sizes)
        if (differs := dimensions != dimensions[:1]).any():
            other = int(differs.argmax())
            a, b = (f"{place.path}:{batch.numbers[row]}" for row in (0, other))
            raise mixed_dimensions(a, dimensions[0], b, dimensions[other])
        return batch


def pieces(files: Sequence[File], options: ReadOptions, piece_bytes: int) -> Iterator[Piece]:
    """The vectors of the files, in order. Those of one piece have the same dimensions."""
    cutter = _VectorCutter(replace(options, text_field=(options.vector_field or "",)), piece_bytes)
    for file in files:
        left = file.size
        for task in cutter.tasks(file):
            size = min(task.weight, left)
            yield _Piece(task, size)
            left -= size


@dataclass
class _VectorCutter:
    options: ReadOptions
    piece_bytes: int
    _named: str | None = None  # the matrix that --ids went to

    def tasks(self, file: File) -> Iterator[Task]:
        try:
            yield from self._tasks(file)
        except (Unreadable, OSError) as error:
            yield failure_task(Place(file), error)

    def _tasks(self, file: File) -> Iterator[Task]:
        options = self.options
        with open_stream(file) as raw:
            stream, format = open_content(raw, file.path, options, file.is_stream)
            if not stream.peek(1):
                yield skip_task(Place(file), "no records")
            elif stream.peek(len(matrix.MAGIC)) == matrix.MAGIC:
                self._claim_ids(file)
                yield from matrix.tasks(stream, Place(file, "", MATRIX), options, self.piece_bytes)
            elif format.has_fields:
                if options.ids and file.is_named:
                    raise UsageError(
                        f"--ids names the rows of a matrix, and {file.path} holds records. "
                        "Use --id-field."
                    )
                yield from records.tasks(stream, Place(file, "", format), format, options)
            elif format.is_archive:
                raise records.NoVectors("an archive, which is not opened for vectors; unpack it")
            else:
                raise records.NoVectors(
                    "neither a .npy matrix nor records; save the vectors with numpy.save"
                )

    def _claim_ids(self, file: File) -> None:
        if self.options.ids and self._named:
            raise UsageError(
                f"--ids names the rows of one matrix, and both {self._named} and {file.path} are "
                "given. Add them to an index one at a time, each with its own --ids."
            )
        self._named = file.path
