"""What `lsh-cli uniq` does."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

from lsh_cli.core.account import DocumentCounts
from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import NamedTuple, dataclass
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import counted
from lsh_cli.formats.batches import Batch, BatchBuilder, Place
from lsh_cli.formats.record_files import RecordFile, open_records
from lsh_cli.formats.records.chunks import Chunk
from lsh_cli.formats.rewriting import RecordCopier, can_be_joined
from lsh_cli.jobs.result import Result
from lsh_cli.jobs.start import start
from lsh_cli.jobs.uniq.counts import CountedLines
from lsh_cli.jobs.uniq.memory import Memory
from lsh_cli.kernel.shapes import UNMATCHED, Arrivals
from lsh_cli.kinds.settings import LIKENESS
from lsh_cli.load.sides import walk
from lsh_cli.options.table import Options
from lsh_cli.report.suffixes import misnamed_copy
from lsh_cli.sources.decode import check_encoding
from lsh_cli.sources.opening import open_as_it_arrives
from lsh_cli.sources.unreadable import Unreadable


@dataclass
class Filtered(Result):
    noun: str = "line"
    dropped: int = 0

    @property
    def matched(self) -> bool:
        return self.dropped > 0

    @property
    def compared_nothing(self) -> bool:
        return False  # a filter may well be given one line, or none

    def subject(self) -> str:
        empty = f" ({self.read.empty:,} empty)" if self.read.empty else ""
        return counted(self.read.documents or 0, self.noun) + empty

    def own_counts(self) -> dict[str, int | None]:
        return {"kept": (self.read.documents or 0) - self.dropped, "dropped": self.dropped}

    def phrases(self) -> Iterable[str]:
        return [f"{count:,} {name}" for name, count in self.own_counts().items()]

    def add(self, documents: int, empty: int, dropped: int) -> None:
        self.read = DocumentCounts(
            (self.read.documents or 0) + documents, (self.read.empty or 0) + empty
        )
        self.dropped += dropped


class _SignedChunk(NamedTuple):
    chunk: Chunk
    batch: Batch
    arrivals: Arrivals


class _Begun(NamedTuple):
    """What the first file with any content settles for the rest."""

    first: RecordFile
    memory: Memory


class Uniq:
    """Iterate for the bytes to print. `result` covers what has been read so far."""

    def __init__(self, options: Options, runtime: Runtime, sources: Sequence[str]) -> None:
        run = start(options.without(LIKENESS), runtime, sources)
        if run.stored:
            raise UsageError(f"{min(run.stored)} has no lines to print. Use groups or dedup.")
        check_encoding(run.reading.encoding)
        [side] = walk(run, sources)
        runtime.account.add(side.account)
        self._options, self._runtime = options, runtime
        self._files, self._reading = side.files, run.reading
        self._counted = CountedLines(runtime) if options.count else None
        self._begun: _Begun | None = None
        self._lacks_newline = False  # what was printed last
        self.result = Filtered(read=DocumentCounts(0, 0))

    def __iter__(self) -> Iterator[bytes]:
        for file in self._files:
            try:
                with open_as_it_arrives(file) as raw:
                    if opened := open_records(raw, file, self._reading, self._runtime.account):
                        yield from self._filter(opened)
            except (Unreadable, OSError) as error:
                out = BatchBuilder()
                out.fail(Place(file), error)
                self._runtime.account.add(out.account)
        if self._counted and self._begun:
            yield from map(self._begun.first.text.original, self._counted.printed())

    def _filter(self, opened: RecordFile) -> Iterator[bytes]:
        text, copier = opened.text, RecordCopier()
        if self._begun is None:
            self._begun = self._begin(opened)
            yield text.original(text.mark)
        else:
            _require_alike(self._begun.first, opened)
            if self._lacks_newline:
                yield text.original(text.newline)
        memory = self._begun.memory
        for chunk, batch, arrivals in self._signed(opened, memory):  # read, shingle, sign
            matches = memory.take(arrivals)  # band, verify
            dropped = batch.numbers[matches != UNMATCHED]
            self._runtime.account.add(batch.account)
            self.result.add(len(batch), int((arrivals.sets.sizes == 0).sum()), len(dropped))
            if self._counted:
                self._counted.add(chunk, batch.numbers, matches)
                kept = b""
            elif kept := copier.without(chunk, dropped).data:
                self._lacks_newline = not kept.endswith(text.newline)
            yield text.original(kept)

    def _begin(self, first: RecordFile) -> _Begun:
        are_lines = not first.place.format.has_fields
        memory = Memory(self._options, self._runtime, are_lines)
        self.result.search = memory.settings
        self.result.noun = "line" if are_lines else "record"
        if warning := misnamed_copy(
            self._options.output or "", first.place.format, [first.place.path]
        ):
            self._runtime.account.note(warning)
        return _Begun(first, memory)

    def _signed(self, opened: RecordFile, memory: Memory) -> Iterator[_SignedChunk]:
        """The threads work ahead, but never wait for input while they hold a result."""
        sign = partial(_sign, opened.place, memory)
        # Sifting is the slowest stage, so one chunk for each thread is far enough ahead.
        weight = self._runtime.budget.tasks_under_way // (self._runtime.jobs + 1)
        for first in opened.chunks:
            arrived = chain([first], _until_pause(opened))
            yield from self._runtime.map(sign, arrived, lambda chunk: weight)


def _until_pause(opened: RecordFile) -> Iterator[Chunk]:
    while not opened.text.is_idle and (chunk := next(opened.chunks, None)):
        yield chunk


def _sign(place: Place, memory: Memory, chunk: Chunk) -> _SignedChunk:
    out = BatchBuilder()
    chunk.read(place, out)
    batch = out.batch()
    return _SignedChunk(chunk, batch, memory.prepare(batch.texts, batch.paths))


def _require_alike(first: RecordFile, later: RecordFile) -> None:
    formats = {first.place.format, later.place.format}
    if not can_be_joined(formats) or first.text.wide != later.text.wide:
        raise UsageError(
            f"{later.place.path} cannot be printed after {first.place.path}, since they would not "
            "make one file. Filter each on its own, or both with dedup -o FOLDER."
        )
