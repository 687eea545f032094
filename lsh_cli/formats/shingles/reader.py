"""Decides whether an input is read as shingles, and reads it. A document's text is their list."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

from lsh_cli.core.arrays import ByteRows, HashRows, Ragged, offsets_of
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.quick import NamedTuple
from lsh_cli.formats.batches import BatchBuilder, Place
from lsh_cli.formats.shingles.proof import Sample, is_table_for_people
from lsh_cli.formats.shingles.rows import BadRow, Listed, documents_in, is_csv, names_its_columns
from lsh_cli.kernel.spellings import Spelling
from lsh_cli.sources.decode import HEAD
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.streams import BLOCK, Stream

_SEPARATOR = "\t"  # no shingle that can be signed has one
_AS_TEXT = "To read it as one document, add --input-format text."
_SAME_OPTIONS = "Give shingle and sign the same options."


class Verdict(NamedTuple):
    spelling: Spelling | None = None  # it is set if the input is to be read as shingles
    warning: str = ""
    is_told: bool = False  # then the rows may have been sorted or filtered


def recognise(stream: Stream, place: Place, options: ReadOptions) -> Verdict:
    """Raises if these are shingles that the run cannot use. Nothing is taken from the stream."""
    name, head, is_told = _name(place), stream.peek(HEAD), bool(options.input_format)
    expected, sample = options.spelling, Sample.of(stream, HEAD)
    if options.takes_shingles and (sample.documents or b"\n" not in head):
        sample = Sample.of(stream, BLOCK)
    proven = sample.proven_spelling(expected)
    is_code, is_table = not proven and sample.is_of_code(), is_table_for_people(head)
    is_labelled = bool(sample.documents) and names_its_columns(head)
    if not (is_told or proven or is_labelled or is_code or is_table):
        return _without_proof(sample, name, options)

    if not options.takes_shingles:
        complaint = (
            f"{name} is the output of shingle, which only sign reads. Give this command the "
            "documents themselves."
        )
        if is_told or place.file.is_stream or place.path == "-":
            raise UsageError(f"{complaint} {_AS_TEXT}")
        return Verdict(warning=complaint)  # it may be one of many files that a glob named
    if is_code or not expected:
        raise UsageError(
            f"{name} is the output of shingle, and these signatures cannot be made from that. "
            "It lacks the tokens of code, and the counts that --measure cosine needs. "
            "Give sign the documents themselves."
        )
    if is_table or (expected.rules.symbols and is_csv(head)):
        raise UsageError(
            f"{name} has shingles in a format that does not keep every character. "
            "Give shingle --format tsv."
        )
    if proven and proven != expected:
        lookalikes = " --lookalikes" if expected.rules.lookalikes else ""
        raise UsageError(
            f"{name} has shingles of {proven.flags()}, and this run signs those of "
            f"{expected.flags()}{lookalikes}. {_SAME_OPTIONS}"
        )
    return Verdict(expected, _doubt_about_symbols(sample, expected, name), is_told)


def _without_proof(sample: Sample, name: str, options: ReadOptions) -> Verdict:
    """Single units, and documents of one shingle each, look like any table of plain words."""
    if not options.takes_shingles or _starts_with_header(sample, options):
        return Verdict()
    if options.spelling and sample.has_repeated_id() and sample.may_be(options.spelling):
        raise UsageError(
            f"{name} could be the output of shingle, or any other table. If it is shingles, "
            "add --input-format shingles. If not, add --input-format text."
        )
    if not sample.has_their_form():
        return Verdict()
    return Verdict(
        warning=f"{name} was not read as shingles, since nothing shows that it has any. If it is "
        "the output of shingle, add --input-format shingles and the options that made it."
    )


def _starts_with_header(sample: Sample, options: ReadOptions) -> bool:
    first_row = [cell for one in sample.documents[:1] for cell in (one.id, one.shingles[0])]
    return not {name.lower() for name in options.text_field or ["text"]}.isdisjoint(first_row)


def _doubt_about_symbols(sample: Sample, spelling: Spelling, name: str) -> str:
    """Shingles that were made without --symbols are also those of a text that has none."""
    plain = type(spelling)(spelling.k)
    fit_without = all(plain.are_well_spelled(one.shingles) for one in sample.documents)
    if spelling.rules.symbols and sample.documents and fit_without:
        return f"{name} begins with shingles that have no symbol. Give shingle --symbols too."
    return ""


def read_shingles(
    stream: Stream, place: Place, verdict: Verdict, options: ReadOptions
) -> Iterator[tuple[Callable[[BatchBuilder], None], int]]:
    """Work that adds the documents to a batch, each with the bytes that it holds."""
    held: list[tuple[bytes, int, bytes]] = []
    size = 0
    documents = documents_in(stream, options.max_size, tmp_dir=options.tmp_dir)
    for id, shingles, line in _checked(documents, _name(place), verdict):
        text = _SEPARATOR.join(shingles).encode()
        held.append((text, line, id.encode("utf-8", "surrogatepass")))
        size += len(text)
        if size >= BLOCK:
            yield partial(_add, place, held), size
            held, size = [], 0
    yield partial(_add, place, held), size


def _add(place: Place, documents: Sequence[tuple[bytes, int, bytes]], out: BatchBuilder) -> None:
    for text, line, id in documents:
        out.add(place, text, line, id)


def _checked(documents: Iterator[Listed], name: str, verdict: Verdict) -> Iterator[Listed]:
    """A fault ends the run: a document that lacks a row would get a wrong signature."""
    spelling, seen = verdict.spelling, set()
    assert spelling is not None
    try:
        for id, listed, line in documents:
            shingles = list(dict.fromkeys(listed))
            if not id or not spelling.fit(shingles):
                raise LshError(
                    f"{name}, from line {line:,}: not all rows of {id} are whole shingles of "
                    f"{spelling.flags()}. {_SAME_OPTIONS}"
                )
            if id in seen:
                raise LshError(
                    f"{name}, line {line:,}: the id {id} comes again after other ids. Sort the "
                    "rows if it is one document. If it is two, sign each input by itself."
                )
            if not verdict.is_told and spelling.overlap(shingles) is None:
                raise LshError(
                    f"{name}, from line {line:,}: the shingles of {id} are not those of one text. "
                    "To sign them as one document all the same, add --input-format shingles."
                )
            seen.add(id)
            yield Listed(id, shingles, line)
    except BadRow as bad:
        raise LshError(
            f"{name}, line {bad.line:,}: this is not an id and a shingle. Give sign the output "
            "of shingle as it is, in TSV, CSV or JSON Lines."
        ) from None


def sets_of_listed(texts: ByteRows, spelling: Spelling) -> HashRows:
    """The sets of documents that `read_shingles` gave."""
    lists = [text.decode().split(_SEPARATOR) for text in texts.to_bytes()]
    hashes = spelling.hashes(list(chain.from_iterable(lists)))
    return Ragged(hashes, offsets_of(list(map(len, lists))))


def _name(place: Place) -> str:
    return "Standard input" if place.path == "-" else place.path
