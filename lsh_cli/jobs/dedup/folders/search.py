"""From the sources to groups of folders. In their corpus, each folder is one document."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lsh_cli.core.account import Account, DocumentCounts
from lsh_cli.core.errors import UsageError
from lsh_cli.jobs.dedup.folders.choice import FolderChoice
from lsh_cli.jobs.dedup.folders.places import FolderPlaces
from lsh_cli.jobs.dedup.folders.trees import Forest, Leaf, Tree
from lsh_cli.jobs.dedup.groups import Groups
from lsh_cli.jobs.dedup.preference import protected_files
from lsh_cli.kinds.settings import KEEP
from lsh_cli.load import by_bytes
from lsh_cli.load.corpora import require_documents
from lsh_cli.load.inputs import Inputs
from lsh_cli.load.run import Run, Source, name_of
from lsh_cli.load.sides import Side
from lsh_cli.options.table import (
    BANDS,
    CLASSROOM,
    CLUSTER,
    LIMITS,
    MATCHING,
    READING,
    READING_NO_TEXT,
    SEMANTIC,
    SHINGLES,
    SKETCH,
    Options,
)
from lsh_cli.search.grouping import Grouping
from lsh_cli.sources.files import is_within
from lsh_cli.sources.our_outputs import is_index
from lsh_cli.store.names import Names

_FOR_DOCUMENTS = (
    *(
        option
        for group in (MATCHING, SEMANTIC, SHINGLES, CLASSROOM, SKETCH, BANDS)
        for option in group.options
    ),
    *(option for group in (READING, READING_NO_TEXT, LIMITS, CLUSTER) for option in group.options),
    Options.include,
    Options.keep,
    Options.keep_by,
    Options.connected,
    Options.against_field,
    Options.copy_to,
)


def options_for_folders(options: Options, sources: Sequence[Source]) -> Options:
    """An option for documents is an error if it is typed, and otherwise left out."""
    for source in sources:
        if not (isinstance(source, str) and os.path.isdir(source)) or is_index(source):
            raise UsageError(
                f"--folders needs folders on this machine, and {name_of(source)} is none."
            )
    if options.keep == KEEP[0]:  # the larger folder is kept anyway
        options = options.without({Options.keep.keyword})
    typed = [option for option in _FOR_DOCUMENTS if option.keyword in options.typed]
    if flag := options.first_flag(*typed):
        raise UsageError(f"--folders compares every file by its bytes. Leave out {flag}.")
    rest = options.without({option.keyword for option in (*_FOR_DOCUMENTS, Options.binaries)})
    return rest.changed(Options.identical, True)


def folder_groups(
    run: Run,
    sources: Sequence[Source],
    against: Sequence[Source],
    will_act: bool = False,
    takes_files: bool = False,
) -> Groups:
    """As `group` is for documents."""
    choice = choose_folders(run, sources, against, will_act, takes_files, lambda tree, keeper: True)
    return as_groups(run, sources, choice)


def choose_folders(
    run: Run,
    sources: Sequence[Source],
    against: Sequence[Source],
    will_act: bool,
    takes_files: bool,
    is_asked: Callable[[Tree, Tree], bool],
) -> FolderChoice:
    """A folder goes for a keeper only if that `is_asked`."""
    options, own, others = run.options, run.paths(sources), run.paths(against)
    forest = Forest([*own, *others], options.exclude, run.runtime)
    own_roots = set(map(os.path.realpath, own))
    leaves = _leaves_of(forest, own)
    require_documents(run, len(leaves), sources)
    files = [leaf.file for leaf in leaves]
    is_protected = protected_files(files, own, options.protect, will_act, run.account)
    unprotected = {leaf for leaf, covered in zip(leaves, is_protected, strict=True) if not covered}
    places = FolderPlaces(
        forest,
        [*own, *others],
        set(forest.leaves) - unprotected,
        takes_files,
        is_waived=Options.allow_loss.keyword in options.typed,
    )

    def may_go_for(tree: Tree, keeper: Tree) -> bool:
        return is_asked(tree, keeper) and not (
            options.only_against and is_within(keeper.real, own_roots)
        )

    choice = FolderChoice(forest, places, options.cautious, may_go_for)
    choice.consider(tree for tree in forest.trees if tree.size >= run.reading.min_size)
    return choice


def _leaves_of(forest: Forest, folders: Sequence[str]) -> list[Leaf]:
    roots = set(map(os.path.realpath, folders))
    inside = {tree for tree in forest.trees if is_within(tree.real, roots)}
    return [leaf for leaf in forest.leaves if leaf.tree in inside]


def as_groups(run: Run, sources: Sequence[Source], choice: FolderChoice) -> Groups:
    files = [leaf.file for leaf in _leaves_of(choice.forest, run.paths(sources))]
    side = Side(sources, files, Account(), len(sources) == 1, run.reading)
    holdings = [*choice.dropped.values(), *choice.spared.values()]
    trees = list(dict.fromkeys(tree for one in holdings for tree in (one.tree, one.keeper)))
    document_of = {tree: document for document, tree in enumerate(trees)}
    keys = np.arange(len(trees), dtype=np.uint64)
    corpus = run.corpus(by_bytes.as_documents(run, [tree.as_file() for tree in trees], keys))
    grouping, cautions = (
        Grouping(corpus, lambda documents: documents),
        np.zeros(len(trees), np.uint8),
    )
    for one in holdings:
        cautions[document_of[one.tree]] = one.cautions
    for one in choice.dropped.values():
        grouping.keepers[document_of[one.tree]] = document_of[one.keeper]
    inputs = Inputs(corpus, run.corpus(), keys[:0], DocumentCounts(documents=len(side.files)), side)
    spared = len(choice.spared) if run.options.cautious else None
    groups = Groups(
        corpus, inputs, grouping, Names(corpus), cautions, spared, np.zeros(len(trees), bool)
    )
    groups.holdings = {document_of[tree]: one for tree, one in choice.dropped.items()}
    needed = Counter(need.value for need in choice.needed.values())
    groups.result = replace(groups.result, search=None, needed=needed)
    return groups
