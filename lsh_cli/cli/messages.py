"""What a command tells besides its results: messages, progress and exit codes."""

import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from lsh_cli.core.wording import size_text
from lsh_cli.report.escape import printable

MATCHED, NOT_DONE, INCOMPLETE = 1, 2, 3

_QUIET_START = 0.4  # seconds; a stage that ends sooner never pays for loading tqdm
_BETWEEN_FRAMES = 0.1
_USUAL_WIDTH = 80
FIRST_LINE_AFTER, _LONGEST_SILENCE = 20.0, 300.0  # seconds, in a log


def is_for_a_person() -> bool:
    """Whether messages go to a terminal, and not to a log."""
    return sys.stderr is not None and sys.stderr.isatty()


def say(message: str, prefix: str = "lsh-cli: ") -> None:
    """One line in a log. On a terminal it is wrapped between words."""
    text = prefix + printable(message)
    if is_for_a_person():
        _status.clear()
        text = _wrapped(text)
    _write(f"{text}\n")


@contextmanager
def progress_bar(stage: str, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Shows the rate and, unless `total` is 0 for unknown, the time left."""
    began, done = time.monotonic(), 0

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        seconds = time.monotonic() - began
        if done and seconds > _QUIET_START and _status.is_due():
            from tqdm import tqdm

            meter = tqdm.format_meter(
                done,
                total and max(total, done),
                seconds,
                _width() - 1,
                stage,
                unit=unit,
                unit_scale=True,
            )
            _status.show(meter)

    try:
        yield advance
    finally:
        _status.clear()


class LoggedProgress(ExitStack):
    """For a run without a terminal: a line now and then, which says that it is still at work."""

    def __init__(self) -> None:
        super().__init__()
        self._stage, self._done, self._total, self._unit = "starting", 0, 0, ""
        self._has_ended = threading.Event()
        self.callback(self._has_ended.set)
        threading.Thread(target=self._report, args=[time.monotonic()], daemon=True).start()

    @contextmanager
    def stage(self, name: str, total: int, unit: str) -> Iterator[Callable[[int], object]]:
        done = 0

        def advance(amount: int) -> None:
            nonlocal done
            done += amount
            self._stage, self._done, self._total, self._unit = name, done, total, unit

        advance(0)
        yield advance

    def _report(self, began: float) -> None:
        pause = FIRST_LINE_AFTER
        while not self._has_ended.wait(pause):
            amount = size_text(self._done) if self._unit == "B" else f"{self._done:,}{self._unit}"
            share = f" ({min(self._done / self._total, 1):.0%})" if self._total else ""
            say(f"{self._stage}: {amount}{share} after {time.monotonic() - began:,.0f} s")
            pause = min(2 * pause, _LONGEST_SILENCE)


class _StatusLine:
    """The last line of the terminal, which all stages share."""

    def __init__(self) -> None:
        self._length, self._shown_at = 0, 0.0

    def is_due(self) -> bool:
        return time.monotonic() - self._shown_at > _BETWEEN_FRAMES

    def show(self, text: str) -> None:
        _write(f"\r{text:{self._length}}")
        self._length, self._shown_at = len(text), time.monotonic()

    def clear(self) -> None:
        if self._length:
            _write(f"\r{' ' * self._length}\r")
        self._length = 0


_status = _StatusLine()


def _wrapped(text: str) -> str:
    import textwrap

    glued = re.sub(r"(?<=\d) ", "\0", text)  # a number stays on one line with what it counts
    wrapped = textwrap.fill(
        glued, _width(), subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return wrapped.replace("\0", " ")


def _width() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_WIDTH
    except OSError:
        return _USUAL_WIDTH


def _write(text: str) -> None:
    with suppress(OSError, AttributeError):
        sys.stderr.write(text)
        sys.stderr.flush()
