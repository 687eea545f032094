"""How students and their work are shown: as they are, or with the names hidden."""

import re
from collections.abc import Sequence
from functools import cached_property

from lsh_cli.evidence.describe import digest
from lsh_cli.evidence.model import Part
from lsh_cli.plagiarism.model import Student, Work
from lsh_cli.read.suffixes import last_suffix

_WORD = re.compile(r"[^\W_]+")
_SHORTEST_NAME, _SHORTEST_NUMBER = 2, 5


class Names:
    def __init__(self, of_class: Sequence[Student], sources: Sequence[Student]) -> None:
        self._everyone = [*of_class, *sources]
        self._aliases = _aliases(of_class, "Submission") | _aliases(sources, "Source")

    def alias(self, student: Student) -> str:
        """The same in every run on these students, so that a teacher can look it up."""
        return self._aliases[student]

    def id(self, student: Student) -> str:
        return student.id

    def name(self, student: Student) -> str:
        return student.name

    def part(self, work: Work) -> Part:
        return work.part

    def message(self, text: str) -> str:
        """`text` may hold paths of the students' files."""
        return text


class HiddenNames(Names):
    """Files are numbered. In the texts, blocks take the place of names, so offsets still hold."""

    def __init__(self, of_class: Sequence[Student], sources: Sequence[Student]) -> None:
        super().__init__(of_class, sources)
        self._parts: dict[Work, Part] = {}
        self._paths: dict[str, str] = {}
        for student in self._everyone:
            paths = {work.part.path for work in student.works}
            paths |= {path for path, _ in student.left_out}
            self._paths[student.id] = self.alias(student)
            for number, path in enumerate(sorted(paths), 1):
                suffix = last_suffix(path) if last_suffix(path)[1:].isalnum() else ""
                self._paths[path] = f"{self.alias(student)}/file {number}{suffix}"
        self._whole_names = {"".join(_words(student.name)) for student in self._everyone}
        self._name_words = {word for one in self._everyone for word in _words(one.name)}

    def id(self, student: Student) -> str:
        return self.alias(student)

    def name(self, student: Student) -> str:
        return self.alias(student)

    def part(self, work: Work) -> Part:
        if work not in self._parts:
            self._parts[work] = Part(self._paths[work.part.path], self._masked(work.part.text))
        return self._parts[work]

    def message(self, text: str) -> str:
        pieces = self._any_path.split(text)  # other text and paths, by turns
        pieces[0::2] = map(self._masked, pieces[0::2])
        pieces[1::2] = map(self._paths.__getitem__, pieces[1::2])
        return "".join(pieces)

    @cached_property
    def _any_path(self) -> re.Pattern[str]:
        longest_first = sorted(self._paths, key=lambda path: -len(path))
        return re.compile(rf"(?<!\w)({'|'.join(map(re.escape, longest_first))})(?!\w)")

    def _masked(self, text: str) -> str:
        characters, previous = list(text), None
        for word in _WORD.finditer(text):
            if self._is_name(word[0]):
                characters[word.start() : word.end()] = "█" * len(word[0])
            if previous and self._is_whole_name(previous[0], word[0]):
                characters[previous.start() : previous.end()] = "█" * len(previous[0])
                characters[word.start() : word.end()] = "█" * len(word[0])
            previous = word
        return "".join(characters)

    def _is_name(self, word: str) -> bool:
        """In lower case, "will" and "may" are no names."""
        folded = word.casefold()
        if word.isdigit():
            return len(word) >= _SHORTEST_NUMBER and folded in self._name_words
        is_part_of_name = not word.islower() and folded in self._name_words
        return len(word) >= _SHORTEST_NAME and (is_part_of_name or folded in self._whole_names)

    def _is_whole_name(self, one: str, other: str) -> bool:
        """Canvas writes Ann Lee as leeann."""
        return not self._whole_names.isdisjoint(
            [(one + other).casefold(), (other + one).casefold()]
        )


def _aliases(students: Sequence[Student], word: str) -> dict[Student, str]:
    """Not in the order of the alphabet, which would give the names away."""
    shuffled = sorted(students, key=lambda student: digest(student.name))
    return {student: f"{word} {number}" for number, student in enumerate(shuffled, 1)}


def _words(name: str) -> list[str]:
    return _WORD.findall(name.casefold())
