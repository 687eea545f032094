"""The files that `repeats` meets in a walk and does not compare."""

import os
import re

from lsh_cli.formats.batches import Place
from lsh_cli.sources.files import File, content_suffix
from lsh_cli.sources.filters import is_hidden

PICTURE, LOG = "picture", "log"  # the reasons to skip one

# Those that are stored as text. Other pictures never become documents.
_PICTURES = frozenset(
    {".svg", ".svgz", ".eps", ".xpm", ".xbm", ".pbm", ".pgm", ".ppm", ".drawio", ".excalidraw"}
)
_ROTATED_LOG = re.compile(r"\.log[.-][\d.-]+(?:\.(?:gz|bz2|xz|zst))?$")


def picture_or_log(place: Place) -> str:
    """`PICTURE` or `LOG`, or "" for any other file."""
    path = place.path
    suffix = content_suffix(path)
    if suffix in _PICTURES:
        return PICTURE
    return LOG if suffix == ".log" or _ROTATED_LOG.search(path) else ""


def is_hidden_in_source(file: File) -> bool:
    """Whether the walk passed a hidden name on its way from the source to the file."""
    if file.is_named:
        return False
    is_below = file.real.startswith(os.path.join(file.root, ""))
    way = file.real[len(file.root) :] if is_below else os.path.basename(file.path)
    return any(map(is_hidden, way.split(os.sep)))
