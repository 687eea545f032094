"""One side of a run as a corpus: its files, its documents in memory, and what is stored."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, groupby
from typing import TYPE_CHECKING

import numpy as np

from lsh_cli.core.account import BINARIES_HINT
from lsh_cli.core.arrays import Ragged
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.wording import counted
from lsh_cli.formats.pieces import Narrowing, prepared
from lsh_cli.formats.recipe import misread_chats, recipe_of, with_recipe
from lsh_cli.formats.records.fields import NO_FILE
from lsh_cli.kinds.kind import kind_for
from lsh_cli.kinds.settings import Settings
from lsh_cli.load.machines import warn_of_other_versions
from lsh_cli.load.roles import require_roles
from lsh_cli.load.run import Run, Source, name_of
from lsh_cli.load.sides import Side, walk
from lsh_cli.load.signing import resign, sign_pieces
from lsh_cli.load.stored import filtered, is_emptied_by_settings
from lsh_cli.sources.addresses import has_secrets
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import current_stamp
from lsh_cli.store.columns import MemoryColumn
from lsh_cli.store.corpus import Corpus, Selection
from lsh_cli.store.segment import Segment, number_repeated_ids

if TYPE_CHECKING:
    from lsh_cli.store.index import Index

_LACKS_TOOL_CALLS = "has chats that an earlier version read without their tool calls and reasoning."


def load(
    run: Run,
    side: Side,
    for_storage: bool = False,
    check_fields: bool = True,
    whole: bool = False,
    narrowed: Narrowing | None = None,
) -> Corpus:
    """The documents of a side, each once. What was read just now wins over what is stored.

    With `check_fields`, a --text-field that no file has is an error. With `whole`, files are not
    bundled into submissions. `narrowed` takes documents out of each batch as soon as it is read.
    """
    segments = side.segments
    if segments is None:
        segments = sign_side(run, side, for_storage, check_fields, narrowed)
    run = replace(run, reading=side.reading)
    corpus = run.corpus(*number_repeated_ids(segments))
    run.kind.check_new(corpus, run.account)
    if run.options.submissions and not whole:
        corpus = _as_submissions(run, side, corpus)
    for other in _other_corpora(run, side.sources, for_storage, narrowed):
        warn_of_other_versions(run, corpus, other)
        corpus = corpus + other.without(corpus) if len(corpus) else other
    indexes = (opened for opened in run.stored.values() if opened.is_index)
    run.kind.check_comparable(chain((index.corpus(run.runtime) for index in indexes), [corpus]))
    return corpus


def sign_side(
    run: Run,
    side: Side,
    for_storage: bool = False,
    check_fields: bool = True,
    narrowed: Narrowing | None = None,
) -> list[Segment]:
    """The first step of `load`: the side's files, read and signed."""
    run.account.add(side.account)
    run = replace(run, reading=side.reading)
    try:
        return list(_sign_files(run, side.files, for_storage, check_fields, narrowed))
    except UsageError as error:
        if not (side.has_other_side and str(error).startswith(NO_FILE)):
            raise
        raise UsageError(
            f"{NO_FILE} in {_listed(side.sources)}{str(error).removeprefix(NO_FILE)} "
            "--text-field is for the sources, and --against-field for the other side."
        ) from None


def load_sources(run: Run, sources: Sequence[Source], for_storage: bool = False) -> Corpus:
    """For a run with one side: walk it, load it, and require a document."""
    [side] = walk(run, sources)
    corpus = load(run, side, for_storage)
    require_documents(run, len(corpus), sources)
    require_roles(run)
    return corpus


def load_base(run: Run) -> Iterator[Corpus]:
    """Each source of --base."""
    for source in run.options.base:
        [side] = walk(run, [source])
        base = load(run, side, check_fields=False, whole=True)
        if not len(base):
            name = name_of(side.sources[0])
            raise LshError(f"There is no document in --base {name}. Check the path.")
        yield base


def require_documents(run: Run, count: int, sources: Sequence[Source]) -> None:
    """Having no document is an error, unless that is allowed."""
    account = run.account
    if count or (run.options.allow_empty and not account.problems):
        return
    if is_emptied_by_settings(run, sources):
        return
    where = _listed(sources)
    hint = f" {BINARIES_HINT}" if account.may_have_identical_binaries() else ""
    if account.problems:
        raise LshError(f"There is no document in {where} that can be read.{hint}")
    skipped = ", ".join(f"{count:,} {why}" for why, count in account.skipped.most_common())
    raise LshError(
        f"There is no document in {where}{f' (skipped: {skipped})' if skipped else ''}. "
        f"Check the path and the filters, or accept that with --allow-empty.{hint}"
    )


def _listed(sources: Sequence[Source]) -> str:
    names = [source for source in sources if isinstance(source, str)]
    return ", ".join(names[:3]) + (", ..." if len(names) > 3 else "") or "the input"


def _sign_files(
    run: Run,
    files: Sequence[File],
    for_storage: bool,
    check_fields: bool,
    narrowed: Narrowing | None = None,
) -> Iterator[Segment]:
    def for_cluster(file: File) -> bool:
        """Only this process can read a pipe or its copy, and only it knows a password."""
        is_ours_alone = file.is_stream or file.path == "-" or has_secrets(file.root)
        return run.cluster is not None and not is_ours_alone

    for on_cluster, group in groupby(files, for_cluster):
        some = list(group)
        check = check_fields and len(some) == len(files)
        if on_cluster and run.cluster:
            yield from run.cluster.sign(some, run.reading, run.settings, check, narrowed)
            continue
        work = run.kind.pieces(some, run.reading, run.runtime, run.account, check)
        total = 0 if any(file.is_stream for file in some) else sum(file.size for file in some)
        recipe = recipe_of(run.reading)
        yield sign_pieces(
            prepared(work, run.reading, narrowed),
            run.settings,
            run.runtime,
            recipe,
            for_storage,
            total,
        )


def _as_submissions(run: Run, side: Side, corpus: Corpus) -> Corpus:
    from lsh_cli.load import submissions

    for path in run.stored:
        if path in side.sources:
            run.account.note(f"--submissions leaves the documents in {path} as they are.")
    sources = run.paths(side.sources)
    bundled = submissions.of_class(corpus, sources, side.is_lone_source)
    if side.is_lone_source and len(bundled) == 1:
        run.account.note(f"{sources[0]} holds only one submission, so nothing was compared.")
    return bundled


def _other_corpora(
    run: Run, sources: Sequence[Source], for_storage: bool, narrowed: Narrowing | None
) -> Iterator[Corpus]:
    for source in sources:
        if not isinstance(source, str):
            work = source.pieces(run.kind.piece_size(run.runtime), run.reading)
            pieces = prepared(work, run.reading, narrowed)
            segment = sign_pieces(pieces, run.settings, run.runtime, for_storage=for_storage)
            yield run.corpus(*number_repeated_ids([segment]))
    for path in sorted(run.stored):
        if path in sources:
            yield filtered(run, _stored_corpus(run, path, for_storage))


def _stored_corpus(run: Run, path: str, for_storage: bool) -> Corpus:
    opened = run.stored[path]
    if opened.is_index:
        corpus = run.corpus().with_selections(opened.corpus(run.runtime).selections)
        corpus = _under_own_settings(run, corpus, opened.settings)
        if is_outdated(opened):
            return _corrected(run, opened, corpus)
        run.kind.check_stored(_sets_of(corpus), run.runtime)
        return corpus
    from lsh_cli.load.originals import Originals, way_without_texts

    originals = Originals(
        opened, run.reading, run.runtime, way_without_texts(run, opened, for_storage)
    )
    if not run.settings.no_verify:
        originals.check()
    elif any(misread_chats(recipe, opened.edition) for _, recipe in opened.places):
        run.account.note(f"{path} {_LACKS_TOOL_CALLS} Sign the sources again.")
    corpus = _under_own_settings(run, run.corpus(opened.segment(originals)), opened.settings)
    rows, outdated = originals.outdated()
    if not outdated:
        return corpus
    run.account.note(
        f"{counted(sum(map(len, outdated.values())), 'file')} in {path} had to be signed anew, "
        "since this version reads them better. Sign the sources again to save that time."
    )
    corpus = corpus.select(np.delete(np.arange(len(corpus)), rows))
    for recipe, files in outdated.items():
        as_then = replace(run, reading=with_recipe(run.reading, recipe))
        corpus += run.corpus(
            *number_repeated_ids(list(_sign_files(as_then, files, for_storage, False)))
        )
    return corpus


def is_outdated(index: Index) -> bool:
    """Whether what an earlier release stored in it could give wrong scores."""
    has_chats = any(misread_chats(recipe, index.edition) for _, recipe in index.recipes)
    return has_chats or index.edition < kind_for(index.settings).least_edition


def _sets_of(corpus: Corpus) -> Iterator[Ragged]:
    yield from map(corpus.sets, corpus.chunks())


def _corrected(run: Run, index: Index, corpus: Corpus) -> Corpus:
    """The documents of an outdated index, as an update would make them."""
    advice = (
        f"An earlier version made {index.path}, so each run has to correct it. "
        "Update it with lsh-cli index to save that time."
    )
    kind, texts = run.kind, map(corpus.texts, corpus.chunks())
    if index.edition < kind.least_edition and kind.prepare_correction(
        texts, run.runtime, index.path
    ):
        run.account.note(advice)
        kind.reuse(corpus, run.runtime)
        corpus = resign(_without_sets(corpus), lambda sets: sets)  # so the new sets are kept
    by_recipe = defaultdict(list)
    firsts = corpus.first_of_each_file(np.flatnonzero(corpus.numbers()))
    for place, recipe in corpus.places_and_recipes(firsts):
        if not misread_chats(recipe, index.edition):
            continue
        if file := _unchanged(place.file):
            by_recipe[recipe].append(file)
        else:
            run.account.note(
                f"{index.path} {_LACKS_TOOL_CALLS} Some of its files cannot be read again as they "
                "were, so their scores may be wrong."
            )
    for recipe, files in by_recipe.items():
        run.account.note(advice)
        as_then = replace(run, reading=with_recipe(run.reading, recipe))
        for segment in number_repeated_ids(list(_sign_files(as_then, files, True, False))):
            corpus = _with_new_texts(corpus, segment)
    return corpus


def _unchanged(file: File) -> File | None:
    with suppress(OSError):
        if not (file.is_stream or file.is_remote):
            stamp = current_stamp(file.real)
            return file._replace(stamp=stamp) if stamp.same_size_and_time(file.stamp) else None
    return None


def _with_new_texts(stored: Corpus, fresh: Segment) -> Corpus:
    """A document that was removed from the index stays out, and each keeps its update."""
    earlier = stored.with_selections([Selection(fresh)]).find_origins(stored)
    added = MemoryColumn(stored.updates()[earlier])
    fresh = replace(fresh, columns=fresh.columns | {"added": added})
    known = np.flatnonzero(earlier >= 0)
    others = stored.select(np.delete(np.arange(len(stored)), earlier[known]))
    return others + stored.with_selections([Selection(fresh, known)])


def _under_own_settings(run: Run, corpus: Corpus, stored: Settings) -> Corpus:
    if run.settings.signs_like(stored):
        return corpus
    # Stored sets have counts only if the stored measure needed them, so they are made again.
    if not run.kind.makes_sets:  # only the sketch differs
        return resign(corpus)
    return resign(_without_sets(corpus))


def _without_sets(corpus: Corpus) -> Corpus:
    bare = [Selection(replace(segment, sets=None), rows) for segment, rows in corpus.selections]
    return corpus.with_selections(bare)
