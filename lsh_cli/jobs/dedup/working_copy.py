"""Of files with equal content, which is the one that a person works with."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from functools import cached_property, lru_cache

import numpy as np

from lsh_cli.core.arrays import Hashes, Integers, Mask, member_of
from lsh_cli.core.quick import NamedTuple, regex
from lsh_cli.formats.batches import Place
from lsh_cli.jobs.dedup.surroundings import Surroundings, has_other_names
from lsh_cli.load.run import Source
from lsh_cli.sources.filters import is_hidden
from lsh_cli.store.corpus import Corpus
from lsh_cli.store.segment import keys_of

_COPY = (
    "copy|kopie|copie|copia|cópia|còpia|kopia|kópia|kopija|koopia|kopi|kopio|kopya|kopyası|másolat"
    "|másolata|копия|копія|копие|αντίγραφο|עותק|نسخة|salinan|bản sao|สำเนา|प्रतिलिपि"
    "|コピー|副本|拷贝|拷貝|複製|复件|複本|복사본|사본"
)
_OF = "of|von|de|di|van|af|av|z"
_CONFLICT = "conflict|konflikt|conflit|конфликт|競合|冲突|衝突|충돌"
# Each is tried on a name without its suffixes.
_SURE = regex(
    "|".join(
        [
            rf"\s[-–—]\s(?:{_COPY})\b",  # Windows: "a - Copy", "a - Copy (2)"
            rf"\S[ _-]?\((?:\w+ )?(?:{_COPY})(?: \d+)?\)",  # GNOME: "a (copy)", "a (3rd copy)"
            rf"\S[ _](?:{_COPY})(?: ?\d{{1,3}})?$",  # macOS: "a copy", "a copy 2"
            r"(?:のコピー|的?副本|拷贝|拷貝)(?: ?\d{1,3})?$",  # the same, with no space
            rf"^(?:{_COPY})(?: \(\d+\))? (?:{_OF}) ",  # Windows XP, Google Drive: "Copy of a"
            r"^(?:копия|копія|kopia|コピー|复件|複製|사본) ",  # the same, with no "of"
            r"\(\d{1,3}\)$",  # browsers: "a (1)", "a(1)"
            rf"\([^()]*(?:{_CONFLICT})[^()]*(?:\d{{4}}|{_COPY})[^()]*\)$",  # Dropbox, Nextcloud
            r"_conflict-\d{8}|_conflict$",  # Synology
            r"-(?:desktop|laptop)-\w{5,8}(?:-\d+)?$",  # OneDrive
        ]
    ),
    re.IGNORECASE,
)
_SYNCTHING = regex(r"\.sync-conflict-\d{8}")
_SUFFIXES = regex(r"(?:\.[0-9A-Za-z]{1,8}){1,2}$")
# macOS and Safari write "a 2.txt" and "a-1.txt", people "a-copy.txt", editors "a.txt~" and
# "a.txt.bak", and wget "a.txt.1".
_MAYBE = regex(r"(?:[ _-]\d{1,2}|-copy)(?=(?:\.\w+)*$)|(?:~|\.bak|\.orig|\.old|\.\d{1,2})$")
# The words by which a name says that it is not the working copy.
_SURE_WORDS = (
    r"back-?\s?ups?|bak|bkp|downloads?|tmp|temporary|snapshots?|duplicates|obsolete|superseded"
    r"|(?:auto ?)?recover(?:ed|y)|auto ?saved?|file ?history|found\.\d{3}|to[ _-]delete"
    r"|old[ _-](?:laptop|pc|computer|mac\w*|desktop|i?phone|disk|drive|server|versions?|files)"
    r"|\w*sicherung(?:en)?|sauvegardes?|respaldos?|téléchargements|descargas|scaricati|загрузки"
)
_SURE_SIGNS = "备份|備份|下载|下載|バックアップ|ダウンロード|백업|다운로드"
# These also stand in "Old Mill Road", "Temp staff" and "Copy Shop", so they are sure only alone.
_LIKELY_WORDS = f"{_COPY}|copies|old|older|temp"
_LETTER = r"[^\W\d_]"
_SURELY_ASIDE = regex(
    rf"(?<!{_LETTER})(?:{_SURE_WORDS})(?!{_LETTER})|{_SURE_SIGNS}"
    rf"|^[\W\d_]*(?:{_LIKELY_WORDS})[\W\d_]*$",
    re.IGNORECASE,
)
_LIKELY_ASIDE = regex(
    rf"(?<!{_LETTER})(?:{_LIKELY_WORDS}|archive[sd]?)(?!{_LETTER})", re.IGNORECASE
)
# As a copy mark in the name of a file.
_SAVED_ASIDE = regex(
    rf"(?<!{_LETTER})(?:backup|bak|old|(?:auto)?recover(?:ed|y)|autosaved?)(?!{_LETTER})",
    re.IGNORECASE,
)
_CAMEL_CASE = regex(r"(?<=[a-z])(?=[A-Z])")


class Standing(NamedTuple):
    """The lesser one is preferred. The fields count in this order.

    From `sidelines` to `folder`, all files of a folder have the same values. So two folders with
    the same files are decided alike, and neither is left with holes.
    """

    is_unfit_keeper: bool = False
    is_unattached: bool = False  # it has no sidecar, and no link leads to it
    export_rank: int = 0
    sidelines: int = 0
    is_among_marked: bool = False  # most of what its folder shares with others has a copy mark
    source: int = 0
    folder: tuple[str, ...] = ()
    has_one_name: bool = False
    copy_marks: int = 0

    def stays_beside(
        self, keeper: Standing, folders_of_keepers: Container[tuple[str, ...]]
    ) -> bool:
        """Whether it is closer to work. A keeper's sidecar or link outweighs that, unless it
        would make a hole in a folder that is kept.
        """
        is_outweighed = self.is_unattached and not keeper.is_unattached
        if (
            is_outweighed
            and self.export_rank >= keeper.export_rank
            and self.folder not in folders_of_keepers
        ):
            return False
        return (self.export_rank, self.sidelines) < (keeper.export_rank, keeper.sidelines)


class Standings:
    """Those of the documents of a corpus that are whole files."""

    def __init__(
        self,
        corpus: Corpus,
        surroundings: Callable[[], Surroundings],
        sources: Sequence[Source],
        stored: Container[str],
    ) -> None:
        """The files of the `stored` sources count as named where the first of those is."""
        self._corpus, self._surroundings = corpus, surroundings
        named = [source for source in sources if isinstance(source, str)]
        self._positions = {
            os.path.realpath(one): at for at, one in reversed(list(enumerate(named)))
        }
        self._other_position = next(
            (at for at, one in enumerate(named) if one in stored), len(named)
        )
        self._known: dict[int, Standing] = {}

    def files_among(self, documents: Integers) -> Integers:
        is_file: Mask = self._corpus.numbers(documents) == 0
        return documents[is_file]

    def of(self, documents: Integers) -> list[Standing]:
        """`documents` are rising."""
        new = np.array([one for one in documents.tolist() if one not in self._known], np.int64)
        marks = self._copy_marks(new)
        for document, place, own in zip(new.tolist(), self._corpus.places(new), marks, strict=True):
            is_among_marked = self._among_marked.get(document, own > 0)
            self._known[document] = self._standing(place, own, is_among_marked)
        return [self._known[document] for document in documents.tolist()]

    def _standing(self, place: Place, marks: int, is_among_marked: bool) -> Standing:
        file = place.file
        standing = Standing(
            is_unattached=True,
            export_rank=place.format.export_rank,
            sidelines=sidelines_in(_folder_of(place.real)),
            is_among_marked=is_among_marked,
            source=self._positions.get(file.root, self._other_position),
            folder=tuple(_folder_of(place.path).split("/")),
            copy_marks=marks,
        )
        if not is_on_disk(place):
            return standing
        around = self._surroundings()
        return standing._replace(
            is_unfit_keeper=bool(around.why_it_keeps_no_other(file.real)),
            is_unattached=not around.attachment_of(file.real),
            has_one_name=not has_other_names(file.real),
        )

    def _copy_marks(self, documents: Integers) -> list[int]:
        """A name such as "a 2.txt" has one only if it lies beside its original."""
        paths = self._corpus.ids(documents)
        originals = list(map(possible_original, paths))
        exist = member_of(keys_of(originals), self._id_hashes).tolist()
        names = [path.rpartition("/")[2] for path in paths]
        return [
            is_marked(name) + bool(_SAVED_ASIDE.search(name)) + (exists and original != path)
            for name, path, original, exists in zip(names, paths, originals, exist, strict=True)
        ]

    @cached_property
    def _id_hashes(self) -> Hashes:
        return np.sort(self._corpus.id_hashes())

    @cached_property
    def _among_marked(self) -> dict[int, bool]:
        """For each file that has an equal in another folder."""
        corpus = self._corpus
        files = np.flatnonzero((corpus.numbers() == 0) & (corpus.sizes > 0))
        _, contents, counts = np.unique(
            corpus.digests(files)[:, 0], return_inverse=True, return_counts=True
        )
        files, contents = files[counts[contents] > 1], contents[counts[contents] > 1]
        # For each content and folder, the files that have it, and whether each has a mark.
        holders: dict[int, dict[str, dict[int, bool]]] = defaultdict(lambda: defaultdict(dict))
        described = zip(
            files.tolist(),
            contents.tolist(),
            corpus.ids(files),
            self._copy_marks(files),
            strict=True,
        )
        for document, content, path, marks in described:
            holders[content][_folder_of(path)][document] = marks > 0
        votes: dict[str, list[bool]] = defaultdict(list)
        members: dict[str, list[int]] = defaultdict(list)
        for by_folder in holders.values():
            for folder, are_marked in by_folder.items() if len(by_folder) > 1 else ():
                votes[folder].append(all(are_marked.values()))
                members[folder] += are_marked
        is_marked_folder = {folder: 2 * sum(some) > len(some) for folder, some in votes.items()}
        return {one: is_marked_folder[folder] for folder, some in members.items() for one in some}


def is_on_disk(place: Place) -> bool:
    file = place.file
    return not (place.member or place.format.is_in_memory or file.is_stream or file.is_remote)


def _folder_of(path: str) -> str:
    return path.replace(os.sep, "/").rpartition("/")[0]


@lru_cache(maxsize=1 << 12)
def sidelines_in(folder: str) -> int:
    """How strongly the names on the path say that what lies there is not the working copy."""
    weight = 0
    for name in folder.replace(os.sep, "/").split("/"):
        words = _CAMEL_CASE.sub(" ", name)
        if _SURELY_ASIDE.search(words):
            weight += 2
        elif is_marked(name) or _LIKELY_ASIDE.search(words):
            weight += 1
    return weight


def is_marked(name: str) -> bool:
    """Whether it has a mark that file managers, browsers and sync clients add to a copy."""
    is_bin = is_hidden(name) and re.search("(?i)recycle|trash", name)
    return bool(is_bin or _SURE.search(_SUFFIXES.sub("", name)) or _SYNCTHING.search(name))


def possible_original(path: str) -> str:
    """The path without what is a mark only if that path exists too, as "chapter 2" is none."""
    folder, slash, name = path.rpartition("/")
    return folder + slash + _MAYBE.sub("", name, count=1)
