"""Who handed in what: from the paths under some sources to one submission for each student."""

from __future__ import annotations

import os
import posixpath
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lsh_cli.core.account import Account
from lsh_cli.load import exports
from lsh_cli.load.exports import Label
from lsh_cli.sources.addresses import fixed_part, is_address
from lsh_cli.sources.filters import is_hidden

EMPTY_FOLDER = "empty folder"
# A file or folder that was skipped for one of these reasons is nobody's submission.
_NOT_HANDED_IN = ("excluded", "report", "version control", "index", "signature file")
_RECORD = re.compile(r":\d+$")

# Every path that a run met, with the reason why it gave no document, or with "" if it gave one.
Paths = Mapping[str, str]


@dataclass(frozen=True)
class Entry:
    """A file, a folder or an archive."""

    path: str
    paths: Paths  # itself and all that is in it

    @property
    def name(self) -> str:
        return posixpath.basename(self.path or os.getcwd())

    @property
    def is_container(self) -> bool:
        return any(path != self.path or why == EMPTY_FOLDER for path, why in self.paths.items())

    @property
    def has_document(self) -> bool:
        return not all(self.paths.values())

    def below(self, path: str) -> str:
        """The rest of one of its paths."""
        return path[len(self.path) :].removeprefix("!").removeprefix("/") if self.path else path

    @cached_property
    def children(self) -> list[Entry]:
        """Without litter, and what the user left out."""
        grouped: dict[str, dict[str, str]] = defaultdict(dict)
        for path, reason in self.paths.items():
            if rest := self.below(path):
                name, slash, _ = rest.partition("/")
                child = path[: len(path) - len(rest)] + name
                is_archive = slash and name.endswith("!") and not os.path.isdir(child)
                grouped[child[:-1] if is_archive else child][path] = reason
        entries = (Entry(path, grouped[path]) for path in sorted(grouped))
        return [entry for entry in entries if not entry._is_litter()]

    def _is_litter(self) -> bool:
        if self.has_document:
            return False
        reasons = set(self.paths.values())
        if self.is_container:
            return is_hidden(self.name) or reasons - {EMPTY_FOLDER} == {"excluded"}
        return is_hidden(self.name) or reasons <= set(_NOT_HANDED_IN)


class Submission(NamedTuple):
    name: str
    entries: list[tuple[Entry, Label]]  # in the order of their paths

    @property
    def id(self) -> str:
        first, _ = self.entries[0]
        return first.path


def paths_met(documents: Iterable[str], account: Account) -> Paths:
    """The paths of these documents, and all that gave none."""
    paths = dict.fromkeys(account.folders, EMPTY_FOLDER)
    paths |= {path: why for path, why in account.skipped_names if not _RECORD.search(path)}
    paths |= {problem.path: problem.cause for problem in account.problems}
    return paths | dict.fromkeys(documents, "")


def submissions_in(
    sources: Sequence[str], paths: Paths, is_whole_class: bool, text_of: Callable[[str], str]
) -> list[Submission]:
    """A source that is a folder is a class, and so is an archive that looks like one.

    `is_whole_class` says that the one source is a class whatever it looks like. `text_of` gives the
    text of a document by its path.
    """
    found: list[Submission] = []
    singles = []
    roots = _roots(sources, paths)
    is_part_of_export = exports.labels_of_export([root.name for root in roots])
    for root in roots:
        is_prefix = is_address(root.path) and any(p.startswith(f"{root.path}/") for p in root.paths)
        is_folder = is_prefix or os.path.isdir(root.path or ".")
        is_folder = is_folder and root.name not in is_part_of_export
        if is_folder or (root.is_container and (is_whole_class or _looks_like_class(root))):
            found += _of_class(root, is_whole_class, text_of)
        else:
            singles.append(root)
    return sorted([*found, *_by_person("", singles, text_of)], key=lambda one: one.id)


def warn_of_folders_as_students(sources: Sequence[str], account: Account, subject: str) -> None:
    folders = list(filter(os.path.isdir, sources))
    if exports.labels_of_export([os.path.basename(path.rstrip("/")) for path in folders]):
        return
    if len(folders) > 2 and len({os.path.dirname(os.path.abspath(p)) for p in folders}) == 1:
        account.note(
            f"{subject} takes each of these {len(folders)} folders as a whole class. "
            "If each is one person's work, give the folder that holds them instead."
        )


def _roots(sources: Sequence[str], paths: Paths) -> list[Entry]:
    """Each path goes to the innermost source that it lies in. The working folder is ""."""
    folders = (fixed_part(one) if is_address(one) and "*" in one else one for one in sources)
    shown = (source.replace(os.sep, "/").rstrip("/") for source in folders)
    grouped: dict[str, dict[str, str]] = {"" if path == "." else path: {} for path in shown}
    for path, reason in paths.items():
        separators = [one.start() for one in re.finditer("/|!(?=/)", path)]
        ends = [len(path), *reversed(separators), 0]
        root = next((path[:end] for end in ends if path[:end] in grouped), None)
        if root is not None:
            grouped[root][path] = reason
        elif not reason:  # such as a pipe, under the name of its copy
            grouped[path] = {path: reason}
    return [Entry(path, grouped[path]) for path in sorted(grouped) if grouped[path]]


def _of_class(
    entry: Entry, is_whole_class: bool, text_of: Callable[[str], str]
) -> list[Submission]:
    """The class may lie under wrapping folders, or in several exports, one for each section."""
    if _labels(entry):
        inner = []
    elif wrapped := _wrapped(entry, is_whole_class):
        inner = [wrapped]
    else:
        inner = [child for child in entry.children if _is_export(child)]
    inner_paths = {child.path for child in inner}
    own = [child for child in entry.children if child.path not in inner_paths]
    found = list(_by_person(entry.name, own, text_of))
    for child in inner:
        found += _of_class(child, is_whole_class, text_of)
    return found


def _wrapped(entry: Entry, is_whole_class: bool) -> Entry | None:
    """The one folder or archive in `entry`, if that holds the class and is not a student."""
    containers = [child for child in entry.children if child.is_container]
    if len(containers) != 1:
        return None
    has_loose_documents = any(one.has_document for one in entry.children if not one.is_container)
    is_only_choice = is_whole_class and not has_loose_documents and containers[0].has_document
    return containers[0] if is_only_choice or _looks_like_class(containers[0]) else None


def _labels(entry: Entry) -> exports.Labels:
    return exports.labels_of_export([child.name for child in entry.children])


def _unwrapped(entry: Entry) -> Entry:
    while len(entry.children) == 1 and entry.children[0].is_container and not _labels(entry):
        entry = entry.children[0]
    return entry


def _is_export(entry: Entry) -> bool:
    return len({label.person for label in _labels(_unwrapped(entry)).values()}) > 1


def _looks_like_class(entry: Entry) -> bool:
    """An export does, and so do folders that mostly hold files of the same names."""
    entry = _unwrapped(entry)
    if _labels(entry):
        return True
    files = Counter(
        child.below(path)
        for child in entry.children
        for path, reason in child.paths.items()
        if not reason
    )
    recurring = sum(count for name, count in files.items() if name and count > 1)
    return 2 * recurring > files.total()


def _by_person(
    folder: str, entries: Sequence[Entry], text_of: Callable[[str], str]
) -> Iterator[Submission]:
    names = [entry.name for entry in entries]
    labels = exports.labels_of_export(names) or exports.github_classroom_names(folder, names)
    if labels and exports.GRADESCOPE_METADATA in names:
        metadata = entries[names.index(exports.GRADESCOPE_METADATA)]
        entries = [entry for entry in entries if entry is not metadata]
        if metadata.has_document:
            labels = exports.with_gradescope_names(labels, text_of(metadata.path))
    by_name = {entry.name: entry for entry in entries}
    labels = exports.with_moodle_groups(labels, lambda name: _content(by_name[name], text_of))
    people: dict[str, list[tuple[Entry, Label]]] = defaultdict(list)
    for entry in entries:
        label = labels.get(entry.name) or Label(entry.path, _plain_name(entry))
        people[label.person].append((entry, label))
    for own in people.values():
        receipts = (one.path for one, label in own if label.is_receipt and one.has_document)
        names_on_receipts = (exports.name_on_receipt(text_of(path)) for path in receipts)
        _, first_label = own[0]
        yield Submission(next(filter(None, names_on_receipts), first_label.name), own)


def _content(entry: Entry, text_of: Callable[[str], str]) -> frozenset[tuple[str, str]]:
    """Each path within it, with its text if it has any."""
    return frozenset(
        (entry.below(path), "" if reason else text_of(path)) for path, reason in entry.paths.items()
    )


def _plain_name(entry: Entry) -> str:
    is_folder = any(path.startswith(f"{entry.path}/") for path in entry.paths)
    if is_folder or entry.paths.get(entry.path) == EMPTY_FOLDER:
        return entry.name
    return posixpath.splitext(entry.name)[0].removesuffix(".tar")
