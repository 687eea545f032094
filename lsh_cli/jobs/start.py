"""The first step of a command that reads: from a request and its sources to a run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.settings import CODE_UNITS, WHOLE, Choices, Settings, resolve
from lsh_cli.load.request import Request, Source
from lsh_cli.load.run import Run
from lsh_cli.sources.addresses import refuse_namesakes
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.own import is_index
from lsh_cli.store.corpus import Cluster
from lsh_cli.store.index import Index, open_index
from lsh_cli.store.signature_file import SignatureFile, is_signatures

_ONLY_TEXTS = Settings(unit=WHOLE, k=1, hashes=1, exact=True)


def start(
    request: Request, runtime: Runtime, sources: Sequence[Source], target: Index | None = None
) -> Run:
    """`sources` are those of all sides, and `target` is an index to be updated.

    Stored sources bring their settings with them, so they are opened first.
    """
    refuse_namesakes(one for one in (*sources, *request.base) if isinstance(one, str))
    stored = dict(_open_stored([*sources, *request.base]))
    inherited = {path: opened.settings for path, opened in stored.items()}
    if target is not None:
        inherited[target.path] = target.settings
    if request.choices.unit == WHOLE and stored:
        raise UsageError(
            f"--identical compares bytes, and {min(stored)} does not hold them. Give the files."
        )
    settings = resolve(_with_known_language(request.choices), inherited)
    reading = _reading(request, settings)
    has_signatures = any(isinstance(opened, SignatureFile) for opened in stored.values())
    _check(request, settings, sources, has_signatures)
    has_new_texts = not all(isinstance(source, str) and source in stored for source in sources)
    if settings.is_semantic and (has_new_texts or request.choices.model or target is not None):
        from lsh_cli.load.models import with_model

        settings = with_model(settings, runtime, min(inherited, default=""))
    return Run(request, runtime, settings, reading, stored, _cluster(request, runtime, sources))


def start_on_texts(name: str, request: Request, runtime: Runtime, sources: Sequence[Source]) -> Run:
    """For a command that has its own way to compare. Its corpora hold texts, and no shingles.

    Of the choices, only the language is left for it to use.
    """
    language = _with_known_language(request.choices).language
    plain = Choices.of({"language": request.choices.language})
    if request.choices != plain or request.binaries or request.max_share or request.cluster:
        raise UsageError(f"{name} has no shingles or sketches to set. Leave out those options.")
    run = start(replace(request, choices=Choices()), runtime, sources)
    if run.settings.reads_vectors:
        raise UsageError(f"{name} compares texts, and these sources hold vectors.")
    reading = replace(run.reading, code=language != "prose")
    request = replace(request, choices=Choices(language=language))
    return replace(run, request=request, settings=_ONLY_TEXTS, reading=reading)


def require_against(only_against: bool, against: Sequence[Source]) -> None:
    if only_against and not against:
        raise UsageError("--only-against needs something to match with. Add --against SOURCE.")


def refuse_what_is_not_stored(request: Request) -> None:
    """For the commands that store documents."""
    if flag := request.classroom_flag or request.bytes_flag:
        raise UsageError(
            f"{flag} is not stored: an index or signature file holds each "
            "document whole. Leave it out here, and give it when you compare."
        )


def _open_stored(sources: Sequence[Source]) -> Iterator[tuple[str, Index | SignatureFile]]:
    for path in dict.fromkeys(source for source in sources if isinstance(source, str)):
        if is_index(path):
            yield path, open_index(path)
        elif is_signatures(path):
            yield path, SignatureFile(path)


def _with_known_language(choices: Choices) -> Choices:
    if choices.language is None:
        return choices
    from lsh_cli.kinds.code.choice import language_named

    return replace(choices, language=language_named(choices.language))


def _reading(request: Request, settings: Settings) -> ReadOptions:
    reading = replace(
        request.reading,
        sequences=settings.unit == "dna",
        code=settings.unit in CODE_UNITS and settings.language != "prose",
    )
    if reading.per_record and not reading.sequences:
        raise UsageError("--per-record splits FASTA and FASTQ files. Add --unit dna.")
    if reading.main_text and reading.raw:
        raise UsageError("--main-text takes an article, and --raw its markup. Leave out one.")
    if not request.submissions:
        return reading
    # Nothing in a submission decides what is read, or leads out of it.
    return replace(reading, submissions=True, archives=True, no_ignore=True, no_follow=True)


def _check(
    request: Request, settings: Settings, sources: Sequence[Source], has_signatures: bool
) -> None:
    flag = request.classroom_flag
    if flag and settings.is_dense:
        raise UsageError(f"{flag} needs shingles, and vectors have none. Leave it out.")
    if settings.is_semantic and (request.cluster or request.binaries):
        other = "--cluster" if request.cluster else "--binaries"
        raise UsageError(f"--semantic does not go with {other}. Leave one out.")
    if request.bytes_flag and (request.submissions or settings.reads_vectors):
        other = "--submissions" if request.submissions else "--vectors"
        raise UsageError(f"{request.bytes_flag} compares single files. Leave out {other}.")
    if settings.is_identical and (flag or request.reading.archives):
        raise UsageError(f"--identical compares whole files. Leave out {flag or '--archives'}.")
    if "-" in request.base and "-" in sources:
        raise UsageError("Standard input can be a source or the --base, but not both.")
    if request.ignores_shingles and has_signatures and settings.no_verify:
        raise UsageError(f"{flag} needs texts, not signatures. Leave out --no-verify.")
    if settings.reads_vectors and not all(isinstance(source, str) for source in sources):
        raise UsageError("A text cannot be compared with vectors. Give a .npy matrix.")


def _cluster(request: Request, runtime: Runtime, sources: Sequence[Source]) -> Cluster | None:
    if not request.cluster:
        return None
    from lsh_cli.cluster.dask_cluster import DaskCluster

    paths = [source for source in sources if isinstance(source, str)]
    return DaskCluster(request.cluster, request.work_dir, paths, runtime)
