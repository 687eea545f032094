"""How students and their work are shown: as they are, or with the names hidden."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from lsh_cli.evidence.locations import digest
from lsh_cli.evidence.spans import Part
from lsh_cli.jobs.plagiarism.model import Student
from lsh_cli.load.exports import people_in
from lsh_cli.sources.files import last_suffix

_WORD = re.compile(r"[^\W_]+")
_SHORTEST_NAME, _SHORTEST_NUMBER = 2, 5
_MOST_WORDS_IN_A_NAME = 4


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

    def title(self, student: Student, origin: str, remarks: Sequence[str] = ()) -> str:
        """The name, and where they are from. An alias says that by itself."""
        name = self.name(student)
        if name != self.alias(student):
            remarks = [self.message(origin), *remarks]
        return f"{name} ({', '.join(remarks)})" if remarks else name

    def part(self, work: Part) -> Part:
        return work

    def message(self, text: str) -> str:
        """`text` may hold paths of the students' files."""
        return text


class HiddenNames(Names):
    """Files are numbered. In the texts, blocks take the place of names, so offsets still hold."""

    def __init__(
        self,
        of_class: Sequence[Student],
        sources: Sequence[Student],
        named: Collection[Student] = (),
    ) -> None:
        """Those who are `named` keep their names and their paths."""
        super().__init__(of_class, sources)
        self._named = set(named)
        hidden = [one for one in self._everyone if one not in self._named]
        self._parts: dict[Part, Part] = {}
        self._paths: dict[str, str] = {}
        for student in hidden:
            paths = {work.path for work in student.works}
            paths |= {path for path, _ in student.left_out}
            self._paths[student.id] = self.alias(student)
            for number, path in enumerate(sorted(paths), 1):
                suffix = last_suffix(path) if last_suffix(path)[1:].isalnum() else ""
                self._paths[path] = f"{self.alias(student)}/file {number}{suffix}"
        self._whole_names = _whole_names(hidden) - _whole_names(named)
        self._name_words = _name_words(hidden) - _name_words(named)

    def id(self, student: Student) -> str:
        return self._masked(student.id) if student in self._named else self.alias(student)

    def name(self, student: Student) -> str:
        return student.name if student in self._named else self.alias(student)

    def part(self, work: Part) -> Part:
        if work not in self._parts:
            text = self._masked(work.text)
            if work.path in self._paths:
                self._parts[work] = Part(self._paths[work.path], text)
            else:
                path, container = self._masked(work.path), self._masked(work.container)
                self._parts[work] = Part(path, text, container, work.line)
        return self._parts[work]

    def message(self, text: str) -> str:
        if not self._paths:
            return text
        pieces = self._any_path.split(text)  # other text and paths, by turns
        pieces[0::2] = map(self._masked, pieces[0::2])
        pieces[1::2] = map(self._paths.__getitem__, pieces[1::2])
        return "".join(pieces)

    @cached_property
    def _any_path(self) -> re.Pattern[str]:
        longest_first = sorted(self._paths, key=lambda path: -len(path))
        return re.compile(rf"(?<!\w)({'|'.join(map(re.escape, longest_first))})(?!\w)")

    def _masked(self, text: str) -> str:
        characters, words = list(text), list(_WORD.finditer(text))
        hidden = [word for word in words if self._is_name(word[0])]
        # For a text without accents, the two ways give one spelling.
        spellings = {
            tuple(spell(word[0]) for word in words) for spell in (_without_accents, _only_ascii)
        }
        for spelled in spellings:
            hidden += [word for run in self._runs_that_are_names(spelled) for word in words[run]]
        for word in hidden:
            characters[word.start() : word.end()] = "█" * len(word[0])
        return "".join(characters)

    def _is_name(self, word: str) -> bool:
        """In lower case, "will" and "may" are no names."""
        folded = word.casefold()
        if word.isdigit():
            return len(word) >= _SHORTEST_NUMBER and folded in self._name_words
        is_part_of_name = not word.islower() and folded in self._name_words
        return len(word) >= _SHORTEST_NAME and (is_part_of_name or folded in self._whole_names)

    def _runs_that_are_names(self, words: Sequence[str]) -> Iterator[slice]:
        """Canvas writes Isla O'Brien as obrienisla."""
        for first in range(len(words)):
            for end in range(first + 2, min(first + _MOST_WORDS_IN_A_NAME, len(words)) + 1):
                run = words[first:end]
                if all(run) and not self._whole_names.isdisjoint(_rotations(run)):
                    yield slice(first, end)


def _whole_names(students: Collection[Student]) -> set[str]:
    """The words of each person's name, joined."""
    # Namesakes are told apart by their ids, in brackets after the name.
    names = [one.name.removesuffix(f" ({one.id})") for one in students]
    joined = {"".join(_words(person)) for name in names for person in people_in(name)}
    return joined | set(map(_without_accents, joined))


def _name_words(students: Collection[Student]) -> set[str]:
    return {word for one in students for word in _words(one.name)}


def _rotations(words: Sequence[str]) -> Iterator[str]:
    """The words joined, starting from each in turn."""
    return ("".join([*words[start:], *words[:start]]) for start in range(len(words)))


def _without_accents(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _only_ascii(word: str) -> str:
    """Some exports leave out an accented letter altogether."""
    return word.casefold().encode("ascii", "ignore").decode()


def _aliases(students: Sequence[Student], word: str) -> dict[Student, str]:
    """Not in the order of the alphabet, which would give the names away."""
    shuffled = sorted(students, key=lambda student: digest(student.name))
    return {student: f"{word} {number}" for number, student in enumerate(shuffled, 1)}


def _words(name: str) -> list[str]:
    return _WORD.findall(name.casefold())
