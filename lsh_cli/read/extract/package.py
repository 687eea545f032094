"""A zip of XML parts, which is what DOCX, ODT and EPUB files are."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from lsh_cli.read.archives import zip_parts
from lsh_cli.read.decode import to_utf8
from lsh_cli.read.faults import NoText, Unreadable, too_deep, too_large
from lsh_cli.read.options import ReadOptions
from lsh_cli.read.streams import Stream

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


class Vocabulary(NamedTuple):
    """Where an XML format keeps its text. Elements go by their local names."""

    holders: Collection[str]  # characters count only inside one of these
    breaks: Mapping[str, str]  # what stands at the start and the end of an element
    left_out: Collection[str]
    asides: Collection[str] = ()  # notes and frames, moved out of the sentence that they interrupt


class Package:
    def __init__(self, data: bytes, options: ReadOptions) -> None:
        if data.startswith(_COMPOUND_FILE):
            raise NoText("encrypted, or an old Word file; save it as DOCX without a password")
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._options = options
        self._room = options.max_size
        self.names = set(self._zip.namelist())

    def read(self, name: str) -> bytes:
        """All the parts that are read count towards --max-size."""
        if name not in self.names:
            raise ValueError(f"{name} is missing")
        info = self._zip.getinfo(name)
        self._room -= info.file_size
        if self._room < 0:
            raise too_large(self._options.max_size)
        return Stream(zip_parts(self._zip, info)).whole(self._options.max_size)

    def media(self, pattern: str) -> Iterator[Hashable]:
        """The size and checksum of each part whose name matches."""
        for info in self._zip.infolist():
            if re.search(pattern, info.filename) and info.file_size:
                yield info.file_size, info.CRC

    def markup(self, names: list[str]) -> bytes:
        return b"\n".join(to_utf8(self.read(name)) for name in names)

    def elements(self, name: str) -> list[tuple[str, dict[str, str]]]:
        """The local name and the attributes of each element of a part."""
        collector = _Elements(self._options.max_depth)
        collector.parse(self.read(name))
        return collector.found

    def text(self, names: list[str], vocabulary: Vocabulary) -> bytes:
        if self._options.raw:
            return self.markup(names)
        collector = _Text(self._options.max_depth, vocabulary)
        for name in names:
            collector.parse(self.read(name))
        return "".join(collector.body + collector.asides).encode()


def _refuse_entity(*_: object) -> NoReturn:
    raise Unreadable("its XML declares entities, which are never expanded; save it again")


class _Parser:
    """Expat opens nothing by itself, and entity declarations are refused."""

    def __init__(self, max_depth: int) -> None:
        self._max_depth = max_depth
        self._depth = 0

    def parse(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.EntityDeclHandler = _refuse_entity
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self.characters
        parser.Parse(xml, True)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > self._max_depth:
            raise too_deep(self._max_depth)
        self.start(name.rpartition(":")[2], attributes)

    def _end(self, name: str) -> None:
        self._depth -= 1
        self.end(name.rpartition(":")[2])

    def start(self, name: str, attributes: dict[str, str]) -> None: ...

    def end(self, name: str) -> None: ...

    def characters(self, text: str) -> None: ...


class _Elements(_Parser):
    def __init__(self, max_depth: int) -> None:
        super().__init__(max_depth)
        self.found: list[tuple[str, dict[str, str]]] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.found.append((name, attributes))


class _Text(_Parser):
    def __init__(self, max_depth: int, vocabulary: Vocabulary) -> None:
        super().__init__(max_depth)
        self.body: list[str] = []
        self.asides: list[str] = []
        self._vocabulary = vocabulary
        self._holders = self._left_out = self._asides = 0

    def _count(self, name: str, step: int) -> None:
        if name in self._vocabulary.holders:
            self._holders += step
        if name in self._vocabulary.left_out:
            self._left_out += step
        if name in self._vocabulary.asides:
            self._asides += step

    def _write(self, text: str) -> None:
        if not self._left_out:
            (self.asides if self._asides else self.body).append(text)

    def _break(self, name: str) -> None:
        mark = self._vocabulary.breaks.get(name)
        written = self.asides if self._asides else self.body
        if mark and written and written[-1] != mark:
            self._write(mark)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._count(name, 1)
        self._break(name)

    def end(self, name: str) -> None:
        self._break(name)
        self._count(name, -1)

    def characters(self, text: str) -> None:
        if self._holders:
            self._write(text)
