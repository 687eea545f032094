"""`dedup --from-plan`: the rows of a plan take the place of the search, and of nothing else.

The sources are walked, the files of the rows are read and scored, and `group` and the guards judge
them as they judge what a search finds. So a plan can only choose among drops that are allowed.
"""

import os
import stat
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import numpy as np

from lsh_cli.core.account import Account
from lsh_cli.core.arrays import Integers
from lsh_cli.core.errors import UsageError
from lsh_cli.jobs.dedup.folders.search import as_groups, choose_folders
from lsh_cli.jobs.dedup.groups import Groups, group
from lsh_cli.jobs.dedup.plan_file import PlanFile, Request
from lsh_cli.load.inputs import Inputs, load_both
from lsh_cli.load.run import Run
from lsh_cli.load.sides import Side, walk
from lsh_cli.options.table import Options
from lsh_cli.report.rows import format_score
from lsh_cli.search.grouping import Grouping, Prefer
from lsh_cli.search.verify import verify
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.files import is_within
from lsh_cli.store.corpus import Corpus

_FOR_A_SEARCH = (
    Options.copy_to,
    Options.against,
    Options.only_against,
    Options.against_field,
    Options.keep,
    Options.keep_by,
    Options.max_share,
)
_GIVE_OPTIONS = "Give the sources and options that the plan was made with"


def options_for_plan(options: Options, plan: PlanFile) -> Options:
    """What chooses keepers or needs all documents is an error if typed, and otherwise left out."""
    if typed := [option.flag for option in _FOR_A_SEARCH if option.keyword in options.typed]:
        raise UsageError(f"--from-plan compares only the files in its rows. Leave out {typed[0]}.")
    options = options.without({option.keyword for option in _FOR_A_SEARCH})
    has_only_folders = plan.requests and all(one.id.endswith("/") for one in plan.requests)
    return options.changed(Options.folders, True) if has_only_folders else options


def planned_groups(run: Run, plan: PlanFile, sources: Sequence[str], will_act: bool) -> Groups:
    """`sources` are those on the command line. If there are any, the plan is held to them."""
    for source in sources:
        if source in run.stored or not (os.path.isdir(source) or os.path.isfile(source)):
            raise UsageError(f"--from-plan needs files and folders, and {source} is neither.")
    run = replace(run, options=run.options.changed(Options.allow_empty, True))
    if run.options.folders:
        return _planned_folders(run, plan, sources, will_act)
    # Equal bytes are the strictest of matches, so they need no flag.
    run = replace(run, options=run.options.changed(Options.binaries, True))
    requests = [request for request in plan.requests if _names_two_files(plan, request)]
    sources = sources or _outermost(folder for one in requests for folder in _sources_of(one))
    side, no_side = walk(run, sources, [])
    named = {_absolute(path) for one in requests for path in (one.id, one.kept)}
    files = [file for file in side.files if _absolute(file.path) in named]
    inputs = load_both(run, side._replace(files=files, account=Account()), no_side)
    pairs = _pairs(plan, requests, side, inputs)
    chosen = partial(PlannedGrouping, plan, pairs)
    groups = group(run, sources, [], inputs._replace(side=side), will_act, True, chosen)
    groups.result = replace(groups.result, search=None, left=plan.refused)
    return groups


def _planned_folders(run: Run, plan: PlanFile, sources: Sequence[str], will_act: bool) -> Groups:
    staying = set(map(os.path.realpath, [*plan.staying, *(one.kept for one in plan.requests)]))
    asked: dict[tuple[str, str], Request] = {}
    for request in plan.requests:
        folder = os.path.realpath(request.id)
        if not (os.path.isdir(request.id) and os.path.isdir(request.kept)):
            plan.refuse(request, "it or its keeper is no folder here")
        elif folder in staying:
            plan.refuse(request, "another row keeps it")
        else:
            asked[folder, os.path.realpath(request.kept)] = request
    sources = sources or _outermost(folder for one in asked.values() for folder in _sources_of(one))
    choice = choose_folders(
        run, sources, [], will_act, True, lambda tree, keeper: (tree.real, keeper.real) in asked
    )
    decided = choice.left_by_rule() | {tree.real for tree in choice.dropped}
    for (folder, _), request in asked.items():
        if folder not in decided:
            plan.refuse(request, f"{request.kept} does not hold it whole, or cannot be its keeper")
    groups = as_groups(run, sources, choice)
    groups.result = replace(groups.result, left=plan.refused)
    return groups


def _names_two_files(plan: PlanFile, request: Request) -> bool:
    statuses = []
    for path, called in ((request.id, "it"), (request.kept, f"the kept {request.kept}")):
        try:
            statuses.append(os.stat(path))
        except OSError as error:
            cause = f"{called} cannot be reached ({error.strerror})"
            if is_address(path) or isinstance(error, FileNotFoundError):
                cause = f"{called} is no file here. A plan works on files, from where it was made"
            plan.refuse(request, cause)
            return False
        if not stat.S_ISREG(statuses[-1].st_mode):
            is_folder = stat.S_ISDIR(statuses[-1].st_mode)
            what = (
                "a folder, and those need a plan of their own" if is_folder else "no regular file"
            )
            plan.refuse(request, f"{called} is {what}")
            return False
    if statuses[0].st_ino and os.path.samestat(*statuses):
        plan.refuse(request, f"it is the same file as the kept {request.kept}")
        return False
    return True


# Which folders count as the sources, if none is named.


def _absolute(path: str) -> str:
    """Links stay in it, except before a "..", which climbs from where they lead."""
    if ".." not in path:
        return os.path.abspath(path)
    parts = PurePath(path).parts
    climbed = max((at + 1 for at, part in enumerate(parts) if part == ".."), default=0)
    return os.path.join(os.path.realpath(PurePath(*parts[:climbed])), *parts[climbed:])


def _sources_of(request: Request) -> list[str]:
    """The deepest folder that holds the file, its keeper and the source that the row records.

    To name a project or a hidden folder as a source is to waive its protection, which a plan may
    not do. So its source counts only where it is the wider one.
    """
    file, keeper = _absolute(request.id), _absolute(request.kept)
    held = [os.path.dirname(file), keeper if is_within(file, {keeper}) else os.path.dirname(keeper)]
    if request.source and is_within(file, {source := _absolute(request.source)}):
        held.append(source)
    # The folders at the top stand in for the root, which would take too long to walk.
    folders = sorted({str(PurePath(*PurePath(path).parts[:2])) for path in (file, keeper)})
    if len(folders) == 1 and PurePath(common := os.path.commonpath(held)).name:
        folders = [common]
    return folders if os.path.isabs(request.id) else list(map(os.path.relpath, folders))


def _outermost(folders: Iterable[str]) -> list[str]:
    by_location = {_absolute(folder): folder for folder in sorted(set(folders))}
    return [
        os.path.join(".", folder) if folder == "-" else folder
        for location, folder in by_location.items()
        if not is_within(os.path.dirname(location), by_location)
    ]


# From requests to scored pairs.


def _pairs(
    plan: PlanFile, requests: Sequence[Request], side: Side, inputs: Inputs
) -> dict[tuple[int, int], Request]:
    """Each request that can be scored, by its document and its keeper.

    A file that any row keeps does not go. That ends chains and cycles, whatever the order of rows.
    """
    documents, why_not = _documents(side, inputs)
    staying = {os.path.realpath(path) for path in plan.staying}
    staying |= {os.path.realpath(request.kept) for request in plan.requests}
    pairs, lines = {}, dict[int, int]()
    for request in requests:
        file, keeper = _absolute(request.id), _absolute(request.kept)
        if os.path.realpath(file) in staying:
            plan.refuse(request, "another row keeps it")
        elif file not in documents:
            plan.refuse(request, f"it {_reason(file, why_not)}")
        elif keeper not in documents:
            plan.refuse(request, f"the kept {request.kept} {_reason(keeper, why_not)}")
        elif (first := lines.setdefault(documents[file], request.line)) != request.line:
            plan.refuse(request, f"only its first row counts, in line {first}")
        else:
            pairs[documents[file], documents[keeper]] = request
    return pairs


def _documents(side: Side, inputs: Inputs) -> tuple[dict[str, int], dict[str, str]]:
    """By absolute path: the files that are one document each, and what is wrong with others."""
    corpus = inputs.corpus
    why_not = {_absolute(file.path): "has no text that can be read" for file in side.files}
    for path, reason in side.account.skipped_names:
        why_not.setdefault(_absolute(path), f"is skipped ({reason}). {_GIVE_OPTIONS}")
    for problem in side.account.problems:
        why_not[_absolute(problem.path)] = f"cannot be read ({problem.cause})"
    for file in inputs.lone_files:
        why_not[_absolute(file.path)] = "has no text, and the two files differ or are empty"
    documents = {}
    firsts = corpus.first_of_each_file(np.arange(len(corpus)))
    described = zip(firsts.tolist(), corpus.places(firsts), corpus.numbers(firsts), strict=True)
    for document, place, number in described:
        if place.member or number:
            why_not[_absolute(place.file.path)] = (
                "holds records or members, and a plan takes whole files. "
                "For whole copies, add --identical --input-format text"
            )
        else:
            documents[_absolute(place.file.path)] = document
    return documents, why_not


def _reason(path: str, why_not: dict[str, str]) -> str:
    """That of the file, or of the nearest folder around it that has one."""
    around = (str(one) for one in (path, *PurePath(path).parents))
    return next((why_not[one] for one in around if one in why_not), "is not in the sources")


class PlannedGrouping(Grouping):
    """It scores the pairs of a plan, and looks for no others."""

    searches = False

    def __init__(
        self, plan: PlanFile, pairs: dict[tuple[int, int], Request], corpus: Corpus, prefer: Prefer
    ) -> None:
        super().__init__(corpus, prefer)
        self._plan, self._pairs = plan, pairs

    def settle(self, documents: Integers, *safe: Integers) -> None:
        may_go = set(documents.tolist())
        self._follow_plan(may_go, may_go, set(np.concatenate(safe).tolist()))

    def claim(self, kept: Integers, documents: Integers) -> Integers:
        self._follow_plan(set(documents.tolist()), set(kept.tolist()), set())
        return self._still_kept(documents)

    def _follow_plan(self, may_go: set[int], may_keep: set[int], are_safe: set[int]) -> None:
        corpus = self._corpus
        pairs = {pair: request for pair, request in self._pairs.items() if pair[0] in may_go}
        matches = self._scores(pairs, keep_all=False)
        misses = self._scores(pairs.keys() - matches.keys(), keep_all=True)
        is_containment = corpus.settings.measure == "containment"
        for (document, keeper), request in pairs.items():
            is_larger = corpus.sizes[document] > corpus.sizes[keeper]
            if keeper not in may_keep and keeper not in are_safe:
                self._plan.refuse(request, f"{request.kept} cannot be a keeper where it lies")
            elif (document, keeper) in misses:
                score = format_score(misses[document, keeper])
                self._plan.refuse(
                    request,
                    f"it scores {score} against {request.kept}, which is no match at "
                    f"{corpus.settings.limit:g}. If neither has changed, give the options that "
                    "the plan was made with",
                )
            elif is_containment and is_larger and keeper not in are_safe:
                self._plan.refuse(request, f"it holds more than the kept {request.kept}")
            else:
                self.keepers[document], self.scores[document] = keeper, matches[document, keeper]

    def _scores(
        self, pairs: Iterable[tuple[int, int]], keep_all: bool
    ) -> dict[tuple[int, int], float]:
        candidates = np.array(list(pairs), np.int64).reshape(-1, 2)
        return {
            (document, keeper): score
            for scored in verify(self._corpus, [candidates], keep_all)
            for document, keeper, _, score in scored.tolist()
        }
