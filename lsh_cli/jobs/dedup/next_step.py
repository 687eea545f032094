"""What to tell a user who has only seen the plan: the actions that can work on its sources."""

import numpy as np

from lsh_cli.jobs.dedup.plan import Plan
from lsh_cli.options.table import Options
from lsh_cli.sources.addresses import is_address
from lsh_cli.sources.our_outputs import is_index, is_signatures


def next_step(plan: Plan, options: Options) -> str:
    sources = [source for source in plan.side.sources if isinstance(source, str)]
    actions = []
    if not any(map(is_address, sources)) and _can_take_files(plan):
        actions.append("--move-to")
        if not plan.corpus.kind.why_matches_are_no_copies:
            actions.append("--delete")
    is_stored = any(is_index(source) or is_signatures(source) for source in sources)
    if not (is_stored or options.folders or options.from_plan) and _can_copy(plan):
        if not actions and len(plan.side.files) == 1:
            return "Nothing was changed: -o FILE writes what is kept, and -o - prints it."
        actions.append("-o")
    if not actions:
        return "Nothing was changed. To act on it, run dedup on the original files, unpacked."
    *others, last = actions
    return f"Nothing was changed: add {', '.join(others)}{' or ' if others else ''}{last}."


def _can_take_files(plan: Plan) -> bool:
    """Some drop must be a file on disk, and no other drop may be in a source that was named."""
    corpus = plan.corpus
    firsts = plan.first_drop_of_each_file()
    files = [place.file for place in corpus.places(firsts)]
    is_on_disk = np.array([not file.is_stream and file.path != "-" for file in files], bool)
    can_go = corpus.are_whole_files(firsts) & is_on_disk
    is_named = np.array([file.is_named for file in files], bool)
    return bool(can_go.any() and not (is_named & ~can_go).any())


def _can_copy(plan: Plan) -> bool:
    """A copy cannot leave out a member of an archive."""
    firsts = plan.first_drop_of_each_file()
    return not any(place.member for place in plan.corpus.places(firsts))
