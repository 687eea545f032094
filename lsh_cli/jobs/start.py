"""The first step of a command that reads: from its options and its sources to a run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import fraction
from lsh_cli.kinds.choosing import choices_of, resolve
from lsh_cli.kinds.kind import kind_class, kind_for
from lsh_cli.kinds.registry import UNITS
from lsh_cli.kinds.settings import LIKENESS, Choices, Settings
from lsh_cli.load.machines import tell_documents_apart
from lsh_cli.load.run import Run, Source
from lsh_cli.load.stored import check_stored_sources
from lsh_cli.options.table import BYTES, CLASSROOM, Options
from lsh_cli.sources.addresses import refuse_namesakes
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.our_outputs import is_index, is_signatures
from lsh_cli.store.corpus import Cluster

if TYPE_CHECKING:
    from lsh_cli.store.index import Index
    from lsh_cli.store.signature_file import SignatureFile


def start(
    options: Options,
    runtime: Runtime,
    sources: Sequence[Source],
    target: Index | None = None,
    reads_again: bool = False,
) -> Run:
    """`sources` are those of all sides, and `target` is an index to be updated.

    Stored sources bring their settings with them, so they are opened first. `reads_again` says that
    the job may open the files that they came from.
    """
    choices = _with_known_language(choices_of(options.given))
    _check_options(options)
    refuse_namesakes(one for one in (*sources, *options.base) if isinstance(one, str))
    stored = dict(_open_stored([*sources, *options.base]))
    inherited = {path: opened.settings for path, opened in stored.items()}
    if target is not None:
        inherited[target.path] = target.settings
    if stored and choices.unit in UNITS and kind_class(choices.unit).compares_bytes:
        raise UsageError(
            f"--identical compares bytes, and {min(stored)} does not hold them. Give the files, "
            "or use --binaries for an index of photos."
        )
    settings = resolve(choices, inherited)
    kind = kind_for(settings)
    kind.refuse(
        keyword
        for keyword, value in options.given.items()
        if value is not False and keyword not in LIKENESS
    )
    reading = kind.reading(_reading(options))
    has_signatures = any(not opened.is_index for opened in stored.values())
    _check(options, settings, sources, has_signatures)
    has_new_texts = not all(isinstance(source, str) and source in stored for source in sources)
    if has_new_texts or choices.model or target is not None:
        settings = kind.prepare(runtime, min(inherited, default=""))
    run = Run(options, choices, runtime, settings, reading, stored, None)
    check_stored_sources(run, sources, reads_again)
    tell_documents_apart(run)
    return replace(run, cluster=_cluster(options, runtime, sources))


def start_on_texts(name: str, options: Options, runtime: Runtime, sources: Sequence[Source]) -> Run:
    """For a command that has its own way to compare. Its corpora hold texts, and no shingles.

    Of the choices, only the language is left for it to use.
    """
    choices = choices_of(options.given)
    language = _with_known_language(choices).language
    has_others = choices != choices_of({"language": options.language} if options.language else {})
    if has_others or options.first_flag(Options.binaries, Options.max_share, Options.cluster):
        raise UsageError(f"{name} has no shingles or sketches to set. Leave out those options.")
    run = start(options.without(LIKENESS), runtime, sources)
    if not run.kind.has_text:
        raise UsageError(f"{name} compares texts, and these sources hold vectors.")
    reading = replace(run.reading, code=language != "prose")
    as_they_are = resolve(choices_of({"identical": True}))
    return replace(run, choices=Choices(language=language), settings=as_they_are, reading=reading)


def _check_options(options: Options) -> None:
    if options.max_share is not None and not 0 < fraction(options.max_share) <= 1:
        raise UsageError("--max-share must be above 0 and at most 1. Write it like 0.5.")
    if options.work_dir and not options.cluster:
        raise UsageError("--work-dir goes with --cluster. For one machine, use --tmp-dir.")


def require_against(options: Options, against: Sequence[Source]) -> None:
    if options.only_against and not against:
        raise UsageError("--only-against needs something to match with. Add --against SOURCE.")


def refuse_what_is_not_stored(options: Options) -> None:
    """For the commands that store documents."""
    if flag := options.first_flag(*CLASSROOM.options, *BYTES.options):
        raise UsageError(
            f"{flag} is not stored: an index or signature file holds each "
            "document whole. Leave it out here, and give it when you compare."
        )


def _open_stored(sources: Sequence[Source]) -> Iterator[tuple[str, Index | SignatureFile]]:
    for path in dict.fromkeys(source for source in sources if isinstance(source, str)):
        if is_index(path):
            from lsh_cli.store.index import open_index

            yield path, open_index(path)
        elif is_signatures(path):
            from lsh_cli.store.signature_file import SignatureFile

            yield path, SignatureFile(path)


def _with_known_language(choices: Choices) -> Choices:
    if choices.language is None:
        return choices
    from lsh_cli.kinds.code.choice import language_named

    return replace(choices, language=language_named(choices.language))


def _reading(options: Options) -> ReadOptions:
    is_gate = options.fail_on_match or options.max_repeated is not None
    reading = replace(
        options.fill(ReadOptions), tracked=options.staged is not None, is_gate=is_gate
    )
    if reading.main_text and reading.raw:
        raise UsageError("--main-text takes an article, and --raw its markup. Leave out one.")
    if not options.submissions:
        return reading
    # Nothing in a submission decides what is read, or leads out of it.
    return replace(reading, submissions=True, archives=True, no_ignore=True, no_follow=True)


def _check(
    options: Options, settings: Settings, sources: Sequence[Source], has_signatures: bool
) -> None:
    if options.binaries and options.submissions:
        raise UsageError("--binaries compares single files. Leave out --submissions.")
    if "-" in options.base and "-" in sources:
        raise UsageError("Standard input can be a source or the --base, but not both.")
    flag = options.first_flag(Options.base, Options.max_share)
    if flag and has_signatures and settings.no_verify:
        raise UsageError(f"{flag} needs texts, not signatures. Leave out --no-verify.")
    if not kind_for(settings).has_text and not all(isinstance(source, str) for source in sources):
        raise UsageError("A text cannot be compared with vectors. Give a .npy matrix.")


def _cluster(options: Options, runtime: Runtime, sources: Sequence[Source]) -> Cluster | None:
    if not options.cluster:
        return None
    from lsh_cli.cluster.dask_cluster import DaskCluster

    paths = [source for source in sources if isinstance(source, str)]
    return DaskCluster(options.cluster, options.work_dir, paths, runtime)
