"""What has changed according to git, and the old versions of those files as a corpus."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from tempfile import TemporaryDirectory

from lsh_cli.core.account import Account
from lsh_cli.core.errors import UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.load.corpora import load
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import Side, path_in
from lsh_cli.sources import git
from lsh_cli.sources.files import File
from lsh_cli.sources.globs import Globs
from lsh_cli.sources.opening import current_stamp
from lsh_cli.store.corpus import Corpus


@dataclass
class Changes:
    """Files go by their real locations. One that git does not know is new."""

    unchanged: set[str] = field(default_factory=set)
    by_repository: dict[str, list[git.Change]] = field(default_factory=dict)
    asked: set[str] | None = None  # if only these files are to be judged

    @classmethod
    def of(cls, run: Run, sources: Sequence[Source]) -> "Changes | None":
        options = run.options
        if options.changed_since is None:
            return None if options.staged is None else cls._staged(options.staged)
        paths = run.paths(sources)
        if len(paths) < len(sources) or "-" in paths:
            raise UsageError("--changed-since needs files and folders as the sources.")
        return cls._since(options.changed_since, paths)

    @classmethod
    def _since(cls, revision: str, sources: Iterable[str]) -> "Changes":
        changes = cls()
        for top in _work_trees(sources):
            try:
                commit = git.fork_point(top, revision)
            except git.GitError:
                raise UsageError(
                    f"--changed-since {revision} is no revision of the repository at {top}. Check "
                    "the name. In CI, fetch the history first, as with fetch-depth: 0."
                ) from None
            changes._add(top, git.changes(top, commit))
        return changes

    @classmethod
    def _staged(cls, files: Sequence[str]) -> "Changes":
        """What a commit of these files brings. One with no change was asked for, so all counts."""
        top, changed = git.work_tree("."), []
        with suppress(git.GitError):  # there may be no commit yet
            changed = git.changes(top, git.fork_point(top, "HEAD"))
        asked = set(map(os.path.realpath, files))
        changes = cls(asked=asked)
        changes._add(top, changed)
        changes.unchanged -= asked
        return changes

    def _add(self, top: str, changed: list[git.Change]) -> None:
        tracked = {os.path.normpath(os.path.join(top, name)) for name in git.tracked_files(top)}
        self.unchanged |= tracked - {change.path for change in changed}
        self.by_repository[top] = changed

    def old_versions(
        self, run: Run, side: Side, shown: dict[str, str]
    ) -> tuple[Corpus, dict[str, str]]:
        """Of the files in `shown`, which has their paths, and of those that left the sources.

        They are read as the sources are. The second value says whose old version each file is.
        """
        runtime, owners = run.runtime, {}
        files: list[File] = []
        named = {file.real for file in side.files if file.is_named}  # these are never skipped
        try:
            folder = runtime.enter_context(TemporaryDirectory("", "lsh-cli-", runtime.tmp_dir))
            for top, changed in self.by_repository.items():
                paths = {
                    change: shown.get(change.path) or _path_if_gone(run, side, change.path)
                    for change in changed
                }
                wanted = [change for change in changed if change.old_blob and paths[change]]
                blobs = git.contents(top, [change.old_blob for change in wanted])
                for change, data in zip(wanted, blobs, strict=True):
                    copy = os.path.join(folder, str(len(files)))
                    with open(copy, "wb") as out:
                        out.write(data)
                    root = copy if change.path in named else folder
                    files.append(File(paths[change], copy, root, current_stamp(copy)))
                    owners[copy] = change.path
        except OSError as error:
            raise runtime.spill_error(error) from error
        with off_the_account(runtime):
            old_side = Side([], files, Account(), False, side.reading)
            return load(run, old_side, check_fields=False), owners


@contextmanager
def off_the_account(runtime: Runtime) -> Iterator[None]:
    """Old versions are no inputs, so they are neither counted nor warned of."""
    account, runtime.account = runtime.account, Account()
    try:
        yield
    finally:
        runtime.account = account


def _path_if_gone(run: Run, side: Side, real: str) -> str:
    """The path that a file had in the sources, if it was deleted or emptied."""
    if os.path.isfile(real) and os.path.getsize(real):
        return ""
    # The hook names the files that are there, and stands for the whole repository.
    sources = run.paths(side.sources) if run.options.staged is None else ["."]
    path = path_in(sources, real)
    return "" if path is None or Globs(run.reading.exclude).match(path) else path


def _work_trees(sources: Iterable[str]) -> list[str]:
    tops: list[str] = []
    for source in sources:
        real = os.path.realpath(source)
        if not any(real.startswith(os.path.join(top, "")) for top in tops):
            try:
                tops.append(git.work_tree(real if os.path.isdir(real) else os.path.dirname(real)))
            except git.GitError as error:
                raise UsageError(
                    f"--changed-since needs sources in a git repository, and of {source} git "
                    f"says: {error}."
                ) from None
    return tops
