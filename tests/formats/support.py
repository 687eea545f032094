"""Reads sources as the pipeline does, and gives the result in a form that is easy to assert on."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from lsh_cli.core.account import Account
from lsh_cli.core.processes import Processes
from lsh_cli.formats.pieces import Numbering, pieces
from lsh_cli.formats.registry import ARCHIVE_SUFFIXES
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.walk import walk

ESSAY = Path(__file__).parent / "essay"


@dataclass
class Result:
    account: Account = field(default_factory=Account)
    documents: list = field(default_factory=list)  # (id, text)
    formats: list = field(default_factory=list)

    @property
    def ids(self):
        return [id for id, _ in self.documents]

    @property
    def texts(self):
        return [text for _, text in self.documents]

    @property
    def problems(self):
        return list(map(str, self.account.problems))


def read(*sources, piece_bytes=2 << 20, jobs=1, **flags):
    options, result, numbering = ReadOptions(**flags), Result(), Numbering()
    files = walk(list(map(str, sources)), options, result.account, ARCHIVE_SUFFIXES)
    processes, size = Processes(jobs), 0
    for piece in list(pieces(files, options, result.account, processes, piece_bytes)):
        batch = numbering.settle(piece.read())
        result.account.add(batch.account)
        size += piece.size
        columns = batch.texts.to_bytes(), batch.ids.to_bytes(), batch.place, batch.numbers
        for text, id, at, number in zip(*columns, strict=True):
            place = batch.places[at]
            fallback = f"{place.path}:{number}" if number else place.path
            result.documents.append(
                (id.decode("utf-8", "surrogatepass") or fallback, text.decode())
            )
            result.formats.append(place.format.name)
    processes.close()
    assert size == sum(file.size for file in files)
    return result


def write(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def words(text):
    return re.findall(r"\w+", text)
