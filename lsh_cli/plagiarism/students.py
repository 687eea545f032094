"""From the documents that were read to students, each with the work that is their own."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from lsh_cli.classroom.exports import text_on_receipt
from lsh_cli.classroom.roster import EMPTY_FOLDER, Submission, paths_met, submissions_in
from lsh_cli.evidence.model import Part
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.plagiarism.model import Student, Work
from lsh_cli.read import generated
from lsh_cli.read.documents import Place
from lsh_cli.read.filters import VENDORED
from lsh_cli.shingle.lexing.choice import language_of
from lsh_cli.store.corpus import Corpus

_BUILD_OUTPUT, _DATA, _MARKED = "build output", "data or settings", "marked as generated"
_IN_BUILD_FOLDER = re.compile(r"(?:^|/)(?:build|dist|target|out|obj|cmake-build-[\w-]+)/")
_IN_VENDOR_FOLDER = re.compile(r"(?:^|/)(?:vendor|third[-_]party|Pods|env/(?:bin|Scripts))/")
_DATA_NAME = re.compile(
    r"(?i)\.(?:csv|tsv|dat|log|jsonl?|parquet|xml|svg|ya?ml|toml|ini|cfg|properties|iml|gradle|sln"
    r"|\w+proj)$|(?:^|/)(?:Makefile|CMakeLists\.txt|requirements\.txt)$"
)
_ATTEMPT = re.compile(r"(?i)(?:attempt|version|draft)[ _-]?\d+")
_NO_WORD = "no text"


class _Document(NamedTuple):
    place: Place
    number: int  # if it is a record
    id: str
    text: str

    def as_work(self, name: str, language: str | None, attempt: str = "") -> Work:
        """`name` may tell the language, unless the text was taken out of a page."""
        name = "" if self.place.format == "html" else name
        language = language or language_of(name, self.text.encode())
        return Work(Part.of(*self), language, attempt)


def works_of(run: Run, corpus: Corpus) -> list[Work]:
    language = run.request.choices.language
    return [document.as_work(document.id, language) for document in _documents(corpus)]


def students_of(run: Run, side: Side, corpus: Corpus) -> list[Student]:
    """Those who have no work too. Each record of a file that is a source is one student."""
    files, language = {file.path for file in side.files}, run.request.choices.language
    students, by_path, not_in_class = [], defaultdict(list), set()
    for document in _documents(corpus):
        place = document.place
        is_record_of_source = document.number and place.file.is_named and not place.member
        if is_record_of_source or place.file.path not in files:
            not_in_class.add(place.path)
            students.append(_of_record(document, language))
        else:
            by_path[place.path].append(document)

    paths = paths_met(by_path, run.account)
    submissions = submissions_in(
        run.paths(side.sources),
        {path: reason for path, reason in paths.items() if path not in not_in_class},
        len(side.sources) == 1,
        lambda path: by_path[path][0].text,
    )
    students += [_of_submission(run, one, by_path) for one in submissions]
    return _with_distinct_names(sorted(students, key=lambda student: student.id))


def _documents(corpus: Corpus) -> Iterator[_Document]:
    for chunk in corpus.chunks():
        texts = map(bytes.decode, corpus.texts(chunk).to_bytes())
        numbers = corpus.column("numbers", chunk).tolist()
        yield from map(_Document, corpus.places(chunk), numbers, corpus.ids(chunk), texts)


def _of_record(document: _Document, language: str | None) -> Student:
    if not _has_word(document.text):
        return Student(document.id, document.id, [], [(document.id, _NO_WORD)])
    return Student(document.id, document.id, [document.as_work(document.id, language)])


def _of_submission(
    run: Run, submission: Submission, documents: dict[str, list[_Document]]
) -> Student:
    """What seems to be no student's own work is left out, but never all of their code."""
    left_out: list[tuple[str, str]] = []
    works: dict[str, tuple[Work, str]] = {}  # by text, with the reason to leave it out
    for entry, label in submission.entries:
        for path, reason in sorted(entry.paths.items()):
            if reason and reason != EMPTY_FOLDER:
                left_out.append((path, reason))
            inner = entry.below(path)
            attempt = " ".join([label.attempt, *_ATTEMPT.findall(inner)])
            for document in documents.get(path, ()):
                if label.is_receipt:
                    document = document._replace(text=text_on_receipt(document.text))
                if not _has_word(document.text):
                    if not label.is_receipt:
                        left_out.append((path, _NO_WORD))
                    continue
                work = document.as_work(path, run.request.choices.language, attempt)
                doubt = (
                    _why_not_own(inner or entry.name, document)
                    if run.reading.skip_installed
                    else ""
                )
                key = f"{attempt if not work.is_prose else ''}\0{doubt}\0{document.text}"
                works.setdefault(key, (work, doubt))
    own, others = _own_and_others(list(works.values()))
    for path, reason in others:
        run.account.skip(path, reason)
    disguises = [
        one
        for one in run.account.disguises
        if any(one.path in entry.paths for entry, _ in submission.entries)
    ]
    return Student(submission.id, submission.name, own, left_out + others, disguises)


def _own_and_others(works: Sequence[tuple[Work, str]]) -> tuple[list[Work], list[tuple[str, str]]]:
    accepted = {""}
    if all(work.is_prose for work, doubt in works if not doubt):
        accepted |= {_BUILD_OUTPUT, _MARKED}
    if not any(doubt in accepted for _, doubt in works):
        accepted.add(_DATA)
    own = [work for work, doubt in works if doubt in accepted]
    return own, [(work.part.path, doubt) for work, doubt in works if doubt not in accepted]


def _why_not_own(path: str, document: _Document) -> str:
    """`path` is within the submission."""
    if _IN_VENDOR_FOLDER.search(path):
        return VENDORED
    if by_name := generated.reason_to_skip(path, b""):
        return by_name
    if _DATA_NAME.search(path):
        return _DATA
    if _IN_BUILD_FOLDER.search(path):
        return _BUILD_OUTPUT
    return _MARKED if generated.reason_to_skip(path, document.text.encode()) else ""


def _has_word(text: str) -> bool:
    return re.search(r"\w", text) is not None


def _with_distinct_names(students: Sequence[Student]) -> list[Student]:
    counts = Counter(student.name for student in students)
    return [
        replace(one, name=f"{one.name} ({one.id})") if counts[one.name] > 1 else one
        for one in students
    ]
