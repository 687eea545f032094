"""Collects the text of a document in one order, whatever its format."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lsh_cli.core.quick import NamedTuple
from lsh_cli.sources.decode import utf8
from lsh_cli.sources.options import ReadOptions

LARGEST_UNREADABLE = 1.0  # in points; letters of this size are dust on a page


class Extracted(NamedTuple):
    text: bytes  # UTF-8
    hidden: str = ""  # the text that is there and not shown
    warning: str = ""  # a sentence that goes on from the file's name


# Reads a file of any format that lies inside another, from its bytes and its name.
Embedded = Callable[[bytes, str, ReadOptions], Extracted]


class Look(NamedTuple):
    """What decides whether a stretch of text can be seen."""

    hidden: bool = False
    tiny: bool = False
    white: bool = False
    on_colour: bool = False  # something other than white paper may be behind it

    @property
    def takes_no_room(self) -> bool:
        return self.hidden or self.tiny


PLAIN = Look()
Changes = dict[str, bool]  # new values for some fields of a `Look`


class Shown:
    """The body, then the notes, then the text boxes. So neither cuts a sentence in two."""

    def __init__(self) -> None:
        self._body: list[str] = []
        self._notes: list[list[str]] = []
        self._boxes: list[list[str]] = []
        self._hidden: list[str] = []
        self._open = [self._body]
        self._is_hiding = False

    def write(self, text: str, look: Look = PLAIN) -> None:
        is_blank = look.white and not look.on_colour
        if not (look.takes_no_room or is_blank):
            self._is_hiding = False
            self._open[-1].append(text)
            return
        self._hidden.append(text if self._is_hiding else f" {text}")
        self._is_hiding = True
        if not look.takes_no_room or (look.tiny and text.isspace()):
            self._open[-1].append(" ")

    def new_line(self) -> None:
        self._is_hiding = False
        if self._open[-1] and self._open[-1][-1] != "\n":
            self._open[-1].append("\n")

    def begin_aside(self, is_note: bool) -> None:
        self._open.append([])
        (self._notes if is_note else self._boxes).append(self._open[-1])

    def end_aside(self) -> None:
        self.new_line()
        self._open.pop()

    @contextmanager
    def aside(self, is_note: bool = False) -> Iterator[None]:
        self.begin_aside(is_note)
        yield
        self.end_aside()

    def include(self, other: Extracted, look: Look = PLAIN) -> None:
        """Another document, embedded in this one."""
        self.new_line()
        self.write(other.text.decode(), look)
        self.write(other.hidden, Look(hidden=True))
        self.new_line()

    def extracted(self) -> Extracted:
        stories = ("".join(story) for story in (self._body, *self._notes, *self._boxes))
        text = "\n".join(story.removesuffix("\n") for story in stories if story)
        return Extracted(utf8(text), "".join(self._hidden).strip())
