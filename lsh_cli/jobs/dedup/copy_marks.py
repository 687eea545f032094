"""The marks that file managers, browsers and sync clients add to the name of a copy."""

import re

from lsh_cli.sources.filters import is_hidden

_COPY = (
    "copy|kopie|copie|copia|cópia|còpia|kopia|kópia|kopija|koopia|kopi|kopio|kopya|kopyası|másolat"
    "|másolata|копия|копія|копие|αντίγραφο|עותק|نسخة|salinan|bản sao|สำเนา|प्रतिलिपि"
    "|コピー|副本|拷贝|拷貝|複製|复件|複本|복사본|사본"
)
_OF = "of|von|de|di|van|af|av|z"
_CONFLICT = "conflict|konflikt|conflit|конфликт|競合|冲突|衝突|충돌"
# Each is tried on a name without its suffixes.
_SURE = re.compile(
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
            r"-(?:desktop|laptop)-\w{7,8}(?:-\d+)?$",  # OneDrive
        ]
    ),
    re.IGNORECASE,
)
_SYNCTHING = re.compile(r"\.sync-conflict-\d{8}")
_SUFFIXES = re.compile(r"(?:\.[0-9A-Za-z]{1,8}){1,2}$")
# macOS and Safari write "a 2.txt" and "a-1.txt", people "a-copy.txt", editors "a.txt~" and
# "a.txt.bak", and wget "a.txt.1".
_MAYBE = re.compile(r"(?:[ _-]\d{1,2}|-copy)(?=(?:\.\w+)*$)|(?:~|\.bak|\.orig|\.old|\.\d{1,2})$")


def marks_in(path: str) -> int:
    """How many names on the path are those of a copy, or of a recycle bin."""
    names = [name for name in path.split("/") if name not in (".", "..")]
    return sum(map(_is_marked, names))


def _is_marked(name: str) -> bool:
    is_bin = is_hidden(name) and re.search("(?i)recycle|trash", name)
    return bool(is_bin or _SURE.search(_SUFFIXES.sub("", name)) or _SYNCTHING.search(name))


def possible_original(path: str) -> str:
    """The path without what is a mark only if that path exists too, as "chapter 2" is none."""
    folder, slash, name = path.rpartition("/")
    return folder + slash + _MAYBE.sub("", name, count=1)
