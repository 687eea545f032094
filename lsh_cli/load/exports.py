"""How course sites name the files and folders of a class that is downloaded from them."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple


class Label(NamedTuple):
    """What the name of a file or folder at the top of an export says."""

    person: str  # the same for all that one student handed in
    name: str  # what a teacher calls them
    attempt: str = ""
    is_receipt: bool = False  # Blackboard's description of an attempt


Labels = dict[str, Label]  # by the name of a file or folder

# Ann Lee_101_assignsubmission_file_/essay.pdf, or without folders ..._file_essay.pdf
# Newer versions put a group's name and id there, and the default group has no id.
_MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<id>\d+))?_assign(?:submission|feedback)_(?P<rest>.+)")
# Older versions repeat a group's files for each member: Team A-Ann Lee_101_assignsubmission_file_
_AFTER_GROUP = re.compile(r"-(?=[^\W\d])")
_GROUP_WITH_MEMBERS = re.compile(r".+ \((?P<members>[^/]+, [^/]+)\)")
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


def with_moodle_groups(labels: Labels, content_of: Callable[[str], Hashable]) -> Labels:
    """The members of a group become one person. `content_of` is given a name in `labels`.

    Names have hyphens too, and "Anne-Marie" may have copied from "Anne-Sophie". So every name in
    the export must start with a group, and all who start with the same one must have equal files.
    """
    matches = list(filter(None, map(_MOODLE.fullmatch, labels)))
    if not all(_AFTER_GROUP.search(one["name"]) for one in matches):
        return labels
    handed_in: dict[Label, set[Hashable]] = defaultdict(set)
    for one in matches:
        handed_in[labels[one[0]]].add((one["rest"], content_of(one[0])))
    joined: dict[Label, Label] = {}
    for group, members in _groups(handed_in).items():
        names = ", ".join(one.name.removeprefix(f"{group}-") for one in members)
        joined |= dict.fromkeys(members, Label(members[0].person, f"{group} ({names})"))
    return {name: joined.get(label, label) for name, label in labels.items()}


def _groups(handed_in: Mapping[Label, set[Hashable]]) -> dict[str, list[Label]]:
    """The longest name of a group wins, so that "Lab-A" and "Lab-B" do not become "Lab"."""
    starting_with = defaultdict(list)
    for person in handed_in:
        for hyphen in _AFTER_GROUP.finditer(person.name):
            starting_with[person.name[: hyphen.start()]].append(person)
    groups: dict[str, list[Label]] = {}
    taken: set[Label] = set()
    for group in sorted(starting_with, key=len, reverse=True):
        members = starting_with[group]
        are_equal = all(handed_in[one] == handed_in[members[0]] for one in members)
        if len(members) > 1 and are_equal and taken.isdisjoint(members):
            groups[group] = members
            taken.update(members)
    return groups


def people_in(name: str) -> list[str]:
    """Those who handed in a submission of this name. A group has several."""
    group = _GROUP_WITH_MEMBERS.fullmatch(name)
    return group["members"].split(", ") if group else name.split(" and ")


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
