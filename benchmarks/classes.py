"""How many students of real classes `plagiarism` flags, and how many planted copies it finds.

    python -m benchmarks.classes DATA [PART...]

DATA holds soco-java, conplag and ir-plag, as benchmarks/plagiarism.py describes them, and this:

c-pack: the correct programs of C-Pack-IPAs, by Pedro Orvalho and colleagues, from
    github.com/pmorvalho/C-Pack-IPAs. programs.jsonl.xz has exercise, id and text. An id such as
    year1-stu_002.c gives the year and the student. Nothing is labelled, but students of different
    years have seldom copied from each other.

Copies are planted one to a class at a time.
"""

import argparse
import random
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import Path

import lsh_cli
from benchmarks import disguises
from benchmarks.corpora import read_records
from benchmarks.timing import table

Files = Mapping[str, str]  # the text of each, by its name
Class = Mapping[str, Files]  # by student
Pair = frozenset[str]

_LONG_PROGRAM = 150  # tokens
_COPIED_EXERCISES = 5
_RING = 5
_TRIALS = 100
_COPIER = "copier"


def flagged(students: Class) -> set[Pair]:
    with tempfile.TemporaryDirectory() as folder:
        for student, files in students.items():
            Path(folder, student).mkdir()
            for name, text in files.items():
                Path(folder, student, name).write_bytes(text.encode())
        return {Pair((pair.name_a, pair.name_b)) for pair in lsh_cli.find_plagiarism(folder)}


def _share(outcomes: Iterable[bool]) -> str:
    found = list(outcomes)
    return f"{sum(found):,} of {len(found):,} ({sum(found) / len(found):.1%})"


def _classes(path: Path, column: str, file: str) -> list[Class]:
    """One for each value of the column."""
    classes: dict[object, dict[str, Files]] = defaultdict(dict)
    for record in read_records(path / "programs.jsonl.xz"):
        classes[record.get(column)][Path(record["id"]).stem] = {file: record["text"]}
    return list(classes.values())


def _exercises(data: Path) -> list[Class]:
    return _classes(data / "c-pack", "exercise", "main.c")


def _only_text(files: Files) -> str:
    [text] = files.values()
    return text


def _are_flagged(students: Class) -> list[bool]:
    accused = {student for pair in flagged(students) for student in pair}
    return [student in accused for student in students]


def _are_flagged_across_years(classes: Iterable[Class]) -> Iterator[bool]:
    for students in classes:
        pairs = (pair for pair in flagged(students) if len({one[:5] for one in pair}) > 1)
        accused = {student for pair in pairs for student in pair}
        yield from (student in accused for student in students)


def _is_found(students: Class, source: str, copier: str, files: Files) -> bool:
    return Pair((source, copier)) in flagged({**students, copier: files})


def beginners(data: Path) -> None:
    """The constants were set on the first exercise, the third, and so on."""
    exercises, rows = _exercises(data), []
    halves = {"odd": exercises[0::2], "even": exercises[1::2]}
    for name, classes in halves.items():
        found = (
            _is_found(students, source, _COPIER, {"main.c": copy})
            for students in classes
            for source, files in students.items()
            if disguises.count_tokens(copy := disguises.renamed_and_reformatted(_only_text(files)))
            > _LONG_PROGRAM
        )
        rows.append(
            [f"{name} exercises", _share(_are_flagged_across_years(classes)), _share(found)]
        )
    table(["c-pack", "students flagged across years", "copies over 150 tokens found"], rows)


def courses(data: Path) -> None:
    """Each student hands in all their exercises. A copier takes five of them from one other."""
    students: dict[str, dict[str, str]] = defaultdict(dict)
    for number, exercise in enumerate(_exercises(data)):
        for student, files in exercise.items():
            students[student][f"exercise{number}.c"] = _only_text(files)
    rng, found = random.Random(1), []
    busy = [student for student, files in students.items() if len(files) >= _COPIED_EXERCISES]
    for _ in range(_TRIALS):
        source, copier = rng.sample(busy, 2)
        names = rng.sample(sorted(students[source]), _COPIED_EXERCISES)
        copies = {name: disguises.renamed_and_reformatted(students[source][name]) for name in names}
        found.append(_is_found(students, source, copier, students[copier] | copies))
    rows = [
        ["all exercises together", _share(_are_flagged_across_years([students])), _share(found)]
    ]
    table(["c-pack", "students flagged across years", "copiers of five exercises found"], rows)


def small_classes(data: Path) -> None:
    """Students are drawn at random: from one exercise of c-pack, and from the honest of SOCO."""
    [soco] = _classes(data / "soco-java", "", "Main.java")
    copiers = {Path(name).stem for name in (data / "soco-java/copied.txt").read_text().split()}
    honest = {student: files for student, files in soco.items() if student not in copiers}
    rng, exercises, rows = random.Random(1), _exercises(data), []

    def drawn(classes: Sequence[Class], size: int) -> Iterator[Class]:
        for students in rng.choices(classes, k=_TRIALS):
            yield dict(rng.sample(sorted(students.items()), size))

    for size in (2, 5, 12, 30):
        of_soco = (one for students in drawn([honest], size) for one in _are_flagged(students))
        rows.append(
            [size, _share(_are_flagged_across_years(drawn(exercises, size))), _share(of_soco)]
        )
    table(["students in a class", "c-pack: flagged across years", "SOCO: honest flagged"], rows)


def _ring_is_found(students: Class, source: str) -> bool:
    copy = disguises.renamed_and_reformatted(_only_text(students[source]))
    copiers = {f"{_COPIER}{n}": dict.fromkeys(students[source], copy) for n in range(_RING - 1)}
    return flagged({**students, **copiers}) >= set(map(Pair, combinations([source, *copiers], 2)))


def _padded_copy_is_found(students: Class, rng: random.Random) -> bool:
    source = rng.choice(sorted(students))
    copy = disguises.padded(_only_text(students[source]), rng)
    return _is_found(students, source, _COPIER, {"Main.java": copy})


def _pasted_method_is_found(students: Class, rng: random.Random) -> bool:
    methods = {one: list(disguises.long_methods(_only_text(students[one]))) for one in students}
    source = rng.choice([student for student in sorted(students) if methods[student]])
    copier = rng.choice([student for student in sorted(students) if student != source])
    program = disguises.with_method(_only_text(students[copier]), rng.choice(methods[source]))
    return _is_found(students, source, copier, {"Main.java": program})


def longer_programs(data: Path) -> None:
    sets: dict[str, Sequence[Class]] = {
        "SOCO": _classes(data / "soco-java", "", "Main.java"),
        "ConPlag": _classes(data / "conplag", "problem", "Main.java"),
    }
    rng, rows = random.Random(1), []
    for name, classes in sets.items():
        drawn = rng.choices(classes, list(map(len, classes)), k=_TRIALS)
        padded = [_padded_copy_is_found(students, rng) for students in drawn]
        pasted = [_pasted_method_is_found(students, rng) for students in drawn]
        rings = [_ring_is_found(students, rng.choice(sorted(students))) for students in drawn]
        rows.append([name, _share(padded), _share(pasted), _share(rings)])
    table(["data", "padded copies found", "pasted methods found", "rings of five found"], rows)


def ir_plag(data: Path) -> None:
    """A class is the original, the independent solutions, and one copy or none."""
    honest, found = [], defaultdict(list)
    for task in sorted(data.glob("ir-plag/case-*")):
        programs = {
            path.parent.relative_to(task).parts: {"Main.java": path.read_text(errors="replace")}
            for path in sorted(task.rglob("*.java"))
        }
        students = {"-".join(at): files for at, files in programs.items() if at[0] != "plagiarized"}
        honest += _are_flagged(students)
        for at, files in programs.items():
            if at[0] == "plagiarized":
                found[at[1]].append(_is_found(students, "original", _COPIER, files))
    rows = [[f"copies at level {level}", _share(found[level])] for level in sorted(found)]
    table(["IR-Plag", "flagged"], [["honest students", _share(honest)], *rows])


def main() -> None:
    every_part = (beginners, courses, small_classes, longer_programs, ir_plag)
    parts = {part.__name__: part for part in every_part}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        parts[name](arguments.data)


if __name__ == "__main__":
    main()
