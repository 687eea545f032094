"""From the documents that were read to students, each with the work that is their own."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lsh_cli.jobs.plagiarism.model import Student, Work
from lsh_cli.jobs.plagiarism.writing import Writing, cells_apart, comments_in
from lsh_cli.kinds.code.choice import language_of
from lsh_cli.load.exports import text_on_receipt
from lsh_cli.load.roster import EMPTY_FOLDER, Submission, paths_met, submissions_in
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side
from lsh_cli.load.submissions import Described, described
from lsh_cli.sources import generated
from lsh_cli.sources.filters import VENDORED
from lsh_cli.store.corpus import Corpus

_BUILD_OUTPUT, _DATA, _MARKED = "build output", "data or settings", "marked as generated"
_IN_BUILD_FOLDER = re.compile(r"(?:^|/)(?:build|dist|target|out|obj|cmake-build-[\w-]+)/")
_IN_VENDOR_FOLDER = re.compile(r"(?:^|/)(?:vendor|third[-_]party|Pods|env/(?:bin|Scripts))/")
_DATA_NAME = re.compile(
    r"(?i)\.(?:csv|tsv|dat|log|jsonl?|parquet|xml|svg|ya?ml|toml|ini|cfg|properties|iml|gradle|sln"
    r"|\w+proj)$|(?:^|/)(?:Makefile|CMakeLists\.txt|requirements\.txt)$"
)
_BANNER = re.compile(r"\s*(?:@charset [^;]*;\s*)?/\*.{0,600}?\*/", re.DOTALL)
_VERSION = re.compile(r"(?<!GPL )(?<!icense )\bv\d+\.\d+")
_LICENCE = re.compile(r"(?i)licen[cs]e")
_RESET_STYLES = re.compile(r"(?i)(?:^|/)_?(?:normali[sz]e|reset)\.s?css$")
_DIGIT, _LETTER = re.compile(r"\d"), re.compile(r"[^\W\d_]")
_SAMPLE, _DIGITS_PER_LETTER = 4000, 2
_ATTEMPT = re.compile(r"(?i)(?:attempt|version|draft)[ _-]?\d+")
_PLAIN_WORDS = re.compile(r"\b(?:[\w'’-]+[,.]? ){10,}")
_BLANKS = re.compile(" +")
_NO_WORD = "no text"
_WRAPPED = "the code within its comments or strings"


def _as_works(
    document: Described, name: str, language: str | None, attempt: str = ""
) -> list[Work]:
    """`name` may tell the language. If it does not, an essay with code in it is both."""
    work = replace(Work.of(*document), attempt=attempt)
    if document.place.format.has_cells and language != "prose":
        code, writing = cells_apart(work)
        language = language or language_of(name, _BLANKS.sub(" ", code.text).encode())
        return [replace(code, language=language), writing] if _has_word(code.text) else [writing]
    if language:
        return [replace(work, language=language)]
    if document.place.format.is_web_page:  # its markup is gone, so its suffix says nothing
        name = ""
    work = replace(work, language=language_of(name, document.text.encode()))
    is_guess = language_of(name, b"") == "prose"
    if is_guess and not work.is_prose and _has_much_prose(document.text):
        return [work, replace(work, language="prose")]
    if work.is_prose and (by_content := language_of("", document.text.encode())) != "prose":
        return [replace(work, language=by_content), work]  # a program under the name of an essay
    return [work]


def works_of(run: Run, corpus: Corpus) -> list[Work]:
    language = run.choices.language
    return [work for one in _documents(corpus) for work in _as_works(one, one.id, language)]


def students_of(run: Run, side: Side, corpus: Corpus) -> list[Student]:
    """Those who have no work too. Each record of a file that is a source is one student."""
    language = run.choices.language
    files = {file.path for file in side.files}
    students = []
    by_path = defaultdict(list)
    not_in_class = set()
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


def _documents(corpus: Corpus) -> Iterator[Described]:
    for chunk in corpus.chunks():
        yield from described(corpus, chunk)


def _of_record(document: Described, language: str | None) -> Student:
    if not _has_word(document.text):
        return Student(document.id, document.id, [], [(document.id, _NO_WORD)])
    works, wrapping = _with_comments(_as_works(document, document.id, language))
    return Student(document.id, document.id, works, wrapping)


def _with_comments(works: Sequence[Work]) -> tuple[list[Work], list[tuple[str, str]]]:
    """The works and their comments, and the files of which neither check sees all the code."""
    essays = {work.text for work in works if work.is_prose and not isinstance(work, Writing)}
    programs = (work for work in works if not work.is_prose and work.text not in essays)
    comments = list(map(comments_in, programs))
    writing = [work for work in [*works, *comments] if isinstance(work, Writing)]
    wrapping = {(work.path, _WRAPPED) for work in writing if work.wraps_code}
    return [*works, *(one for one in comments if one.prose)], sorted(wrapping)


def _of_submission(
    run: Run, submission: Submission, documents: dict[str, list[Described]]
) -> Student:
    left_out = []
    works: dict[tuple[str, ...], tuple[Work, str]] = {}  # each text once, and why to leave it out
    for entry, label in submission.entries:
        for path, reason in sorted(entry.paths.items()):
            own = documents.get(path, [])
            if label.is_receipt:
                own = [one._replace(text=text_on_receipt(one.text)) for one in own]
            own = [one for one in own if _has_word(one.text)]
            if not own and reason != EMPTY_FOLDER and not label.is_receipt:
                left_out.append((path, reason or _NO_WORD))
            inner = entry.below(path) or entry.name
            attempt = " ".join([label.attempt, *_ATTEMPT.findall(inner)])
            for document in own:
                doubt = _why_not_own(inner, document) if run.reading.skip_installed else ""
                for work in _as_works(document, path, run.choices.language, attempt):
                    key = (work.text, work.language, doubt, "" if work.is_prose else attempt)
                    works.setdefault(key, (work, doubt))
    kept, others = _own_and_others(list(works.values()))
    kept, wrapping = _with_comments(kept)
    for path, reason in dict.fromkeys(others):
        run.account.skip(path, reason)
    left_out += [*dict.fromkeys(others), *wrapping]
    disguises = [
        one
        for one in run.account.disguises
        if any(one.path in entry.paths for entry, _ in submission.entries)
    ]
    return Student(submission.id, submission.name, kept, left_out, disguises)


def _own_and_others(works: Sequence[tuple[Work, str]]) -> tuple[list[Work], list[tuple[str, str]]]:
    """What seems to be nobody's own work is left out, but never all of a student's code."""
    accepted = {""}
    if all(work.is_prose for work, doubt in works if not doubt):
        accepted |= {_BUILD_OUTPUT, _MARKED}
    if not any(doubt in accepted for _, doubt in works):
        accepted.add(_DATA)
    own = [work for work, doubt in works if doubt in accepted]
    return own, [(work.path, doubt) for work, doubt in works if doubt not in accepted]


def _why_not_own(path: str, document: Described) -> str:
    """`path` is within the submission."""
    if _IN_VENDOR_FOLDER.search(path):
        return VENDORED
    if by_name := generated.reason_to_skip(path, b""):
        return by_name
    if _is_library_of_the_web(path, document.text):
        return VENDORED
    if _DATA_NAME.search(path) or _is_table_of_numbers(path, document.text):
        return _DATA
    if _IN_BUILD_FOLDER.search(path):
        return _BUILD_OUTPUT
    return _MARKED if generated.reason_to_skip(path, document.text.encode()) else ""


def _is_library_of_the_web(path: str, text: str) -> bool:
    """Those are copied in, and each starts with a banner that has its version and licence."""
    banner = _BANNER.match(text) if path.lower().endswith((".js", ".css")) else None
    is_released = banner and _VERSION.search(banner[0]) and _LICENCE.search(banner[0])
    return bool(is_released or _RESET_STYLES.search(path))


def _is_table_of_numbers(path: str, text: str) -> bool:
    digits, letters = (len(kind.findall(text, 0, _SAMPLE)) for kind in (_DIGIT, _LETTER))
    return digits > _DIGITS_PER_LETTER * letters and language_of(path, b"") == "prose"


def _has_much_prose(text: str) -> bool:
    """Whether more than a quarter of it is long runs of plain words."""
    return 4 * sum(map(len, _PLAIN_WORDS.findall(text))) > len(text)


def _has_word(text: str) -> bool:
    return re.search(r"\w", text) is not None


def _with_distinct_names(students: Sequence[Student]) -> list[Student]:
    counts = Counter(student.name for student in students)
    return [
        replace(one, name=f"{one.name} ({one.id})") if counts[one.name] > 1 else one
        for one in students
    ]
