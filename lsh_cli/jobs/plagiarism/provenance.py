"""What someone needs to repeat a check: the options, and a checksum of each file."""

import hashlib
import re
import shlex
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, NamedTuple

from lsh_cli.jobs.plagiarism.model import Student
from lsh_cli.jobs.plagiarism.names import Names
from lsh_cli.load.run import Source, name_of
from lsh_cli.options.table import ALL_OPTIONS, MESSAGES, OUTPUT, RESOURCES, SETTINGS_FILE, Options
from lsh_cli.sources.files import File
from lsh_cli.sources.opening import current_stamp, open_bytes

_BLOCK = 1 << 20
_DO_NOT_DECIDE = {
    *(row for group in (OUTPUT, MESSAGES, RESOURCES, SETTINGS_FILE) for row in group.options),
    Options.against,  # the API gives these beside the options
} - {Options.baseline, Options.anonymous}
_BY_SUFFIX = re.compile(r"\*\.\w+")


class Checksum(NamedTuple):
    path: str  # as shown
    sha256: str
    is_of_text: bool  # and not of the file's bytes, which were not at hand


class Provenance(NamedTuple):
    options: Options
    sources: Sequence[Source]
    against: Sequence[Source]
    files: Mapping[str, File]  # by path

    def command(self, names: Names, case: Student) -> str:
        """With all that decides the result, also from a settings file or a variable."""
        words = ["lsh-cli", "plagiarism", *(names.message(name_of(one)) for one in self.sources)]
        for source in self.against:
            words += [Options.against.flag, names.message(name_of(source))]
        for keyword, given in sorted(self.options.given.items()):
            option = ALL_OPTIONS[keyword]
            if given is False or option in _DO_NOT_DECIDE:
                continue
            for value in given if isinstance(given, tuple | list) else [given]:
                # A pattern may name a student who was never read, and so cannot be blacked out.
                is_pattern = option is Options.include or option is Options.exclude
                is_withheld = is_pattern and not _BY_SUFFIX.fullmatch(value)
                shown = "(withheld)" if is_withheld else names.message(str(value))
                words += [option.flag] if value is True else [option.flag, shown]
        return shlex.join([*words, Options.case.flag, names.name(case)])

    def checksums(self, student: Student, names: Names) -> Iterator[Checksum]:
        """Of each file that was compared."""
        works_by_path = defaultdict(list)
        for work in student.works:
            works_by_path[work.path].append(work)
        for path, (work, *_) in works_by_path.items():
            of_bytes = self._of_bytes(path, work.container or path)
            of_text = hashlib.sha256(work.text.encode()).hexdigest()
            yield Checksum(names.part(work).path, of_bytes or of_text, not of_bytes)

    def _of_bytes(self, path: str, container: str) -> str:
        """Of a file, or a member of a zip file, that is still as it was read. Otherwise ""."""
        file = self.files.get(container)
        if file is None or file.is_stream:
            return ""
        try:
            if not current_stamp(file.real).same_size_and_time(file.stamp):
                return ""
            with open_bytes(file.real) as opened:
                if path == container:
                    return _sha256(opened)
                member = path.removeprefix(f"{container}!/")
                with zipfile.ZipFile(opened) as archive, archive.open(member) as inner:
                    return _sha256(inner)
        except (OSError, KeyError, RuntimeError, zipfile.BadZipFile):
            return ""


def _sha256(file: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := file.read(_BLOCK):
        digest.update(block)
    return digest.hexdigest()
