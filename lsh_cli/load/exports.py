"""How course sites name the files and folders of a class that is downloaded from them."""

import os
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple


class Label(NamedTuple):
    """What the name of a file or folder at the top of an export says."""

    person: str  # the same for all that one student handed in
    name: str  # what a teacher calls them
    attempt: str = ""
    is_receipt: bool = False  # Blackboard's description of an attempt


Labels = dict[str, Label]  # by the name of a file or folder

# Ann Lee_101_assignsubmission_file_/essay.pdf, or without folders ..._file_essay.pdf
_MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assign(?:submission|feedback)_.+")
# leeann_LATE_31_701_essay-1.pdf, and leeann_31_text.html for text that was typed in
_CANVAS = re.compile(
    r"(?P<name>.+?)(?:_LATE|_late)?_(?P<id>\d+)_(?:(?P<file_id>\d+)_.+|(?:text|link)\.html)"
)
_CANVAS_ATTEMPT = re.compile(r"-(\d+)\.\w+$")
# Essay 1_alee_attempt_2026-01-31-09-30-00_essay.pdf, and ...-00.txt for the receipt
_BLACKBOARD = re.compile(r"(?P<who>.+_.+?)_attempt_(?P<date>\d[\d-]+\d)(?:_.+|(?P<receipt>\.txt))")
# submission_1234/ for code, and 1234.pdf for a scan
_GRADESCOPE = re.compile(r"submission_\d+|\d+\.pdf")
GRADESCOPE_METADATA = "submission_metadata.yml"

_NAME_ON_RECEIPT = re.compile(r"\s*[^\n:]+: *(.+?) *\(.+\)")
_TEXT_ON_RECEIPT = re.compile(r"^Submission Field:\s*?\n(.*)^Comments:", re.MULTILINE | re.DOTALL)
_NO_TEXT_ON_RECEIPT = "There is no student submission text data"
_YEAR = re.compile(r"20\d\d")


def labels_of_export(names: Sequence[str]) -> Labels:
    """Empty, unless at least half of these names are in the form of one site."""
    for site in _SITES:
        labels = site(names)
        if labels and 2 * len(labels) >= len(names):
            return labels
    return {}


def _moodle(names: Sequence[str]) -> Labels:
    matches = filter(None, map(_MOODLE.fullmatch, names))
    return {one[0]: Label(f"{one['name']}_{one['id']}", one["name"]) for one in matches}


def _blackboard(names: Sequence[str]) -> Labels:
    """The task and the user can both hold "_", so the task is what all names start with."""
    matches = list(filter(None, map(_BLACKBOARD.fullmatch, names)))
    common = os.path.commonprefix([one["who"] for one in matches])  # noqa: RUF071
    task_end = common.rfind("_") + 1
    return {
        one[0]: Label(one["who"], one["who"][task_end:], one["date"], bool(one["receipt"]))
        for one in matches
    }


def _canvas(names: Sequence[str]) -> Labels:
    matches = list(filter(None, map(_CANVAS.fullmatch, names)))
    # One name before all the numbers is more often a task and a date, as in essay_2026_01_ann.txt.
    has_several_names = len({one["name"] for one in matches}) > 1
    has_ids = all(len(one["file_id"] or "") > 2 and not _YEAR.match(one["id"]) for one in matches)
    is_one_person = len({one["id"] for one in matches}) == 1 and has_ids
    if not (has_several_names or is_one_person):
        return {}
    labels = {}
    for one in matches:
        attempt = _CANVAS_ATTEMPT.search(one[0])
        person = f"{one['name']}_{one['id']}"
        labels[one[0]] = Label(person, one["name"], attempt[1] if attempt else "")
    return labels


def _gradescope(names: Sequence[str]) -> Labels:
    if GRADESCOPE_METADATA not in names:
        return {}
    return {name: Label(name, name, name) for name in names if _GRADESCOPE.fullmatch(name)}


_SITES: list[Callable[[Sequence[str]], Labels]] = [_moodle, _blackboard, _canvas, _gradescope]


def with_gradescope_names(labels: Labels, metadata: str) -> Labels:
    """Gradescope numbers its folders, and says in a YAML file who handed each in."""
    import yaml

    try:
        # This loader makes only strings, lists and mappings, whatever the tags ask for.
        listed = yaml.load(metadata, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    except (yaml.YAMLError, RecursionError):
        return labels
    named = dict(labels)
    for entry in labels:
        try:
            people = listed[entry][":submitters"]
            name = " and ".join(person[":name"] for person in people)
        except (LookupError, TypeError):
            continue
        if name:
            named[entry] = Label(repr(people), name, entry)
    return named


def github_classroom_names(folder: str, names: Sequence[str]) -> Labels:
    """`gh classroom clone` puts the repositories TASK-USER in the folder TASK-submissions."""
    task = folder.removesuffix(".zip").removesuffix("submissions")
    if not task.endswith("-"):
        return {}
    return {name: Label(name, name.removeprefix(task)) for name in names if name.startswith(task)}


def name_on_receipt(receipt: str) -> str:
    """The first line is "Name: Ann Lee (alee)", in the site's language."""
    found = _NAME_ON_RECEIPT.match(receipt)
    return found[1] if found else ""


def text_on_receipt(receipt: str) -> str:
    """What the student typed into the site, with blanks for the rest, so that offsets hold."""
    typed = _TEXT_ON_RECEIPT.search(receipt)
    if not typed or _NO_TEXT_ON_RECEIPT in typed[1]:
        return ""
    return re.sub(r"[^\r\n]", " ", receipt[: typed.start(1)]) + typed[1]
