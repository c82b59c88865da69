"""One line that says how far the work is, in a terminal or a notebook and nowhere else."""

import multiprocessing
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any, NamedTuple

from simverdict._messages import InputError
from simverdict._spelling import named
from simverdict.running.turns import is_in_model, is_main_thread

_TICK_SECONDS = 0.25
# Unasked, the line appears only for work that makes people wait.
_QUIET_SECONDS = 2.0


class Status(NamedTuple):
    """Where the work stands: in words, what was done since the start, and what is left."""

    words: str
    made: int
    left: int | None


def check_progress(progress: object) -> None:
    if progress not in (None, True, False):
        raise InputError(
            f"{named('progress')} must be True, False or None, not {progress!r}.",
            code="invalid_option",
            option="progress",
        )


@contextmanager
def showing(status: Callable[[], Status], progress: bool | None) -> Iterator[None]:
    """A thread redraws the line: its clock moves during a long call, and quick ones pay nothing."""
    screen = _screen(progress)
    if screen is None:
        yield
        return
    start, finished = time.monotonic(), threading.Event()

    def draw(is_last: bool = False) -> None:
        seconds = time.monotonic() - start
        # A terminal that has gone away must not end the work.
        with suppress(OSError, ValueError):
            if progress or seconds > _QUIET_SECONDS:
                screen.draw(line(status(), seconds, is_last), is_last)

    def tick() -> None:
        while not finished.wait(_TICK_SECONDS):
            draw()

    ticker = threading.Thread(target=tick, daemon=True)
    draw()
    ticker.start()
    try:
        yield
    finally:
        finished.set()
        ticker.join()
        draw(is_last=True)


def line(status: Status, seconds: float, is_last: bool) -> str:
    """
    >>> line(Status("30 of 120 calls", 30, 90), 45.2, False)
    '30 of 120 calls in 0:00:45, 0:02:16 to go'
    """
    text = f"{status.words} in {timedelta(seconds=round(seconds))}"
    if is_last or not (status.left and status.made):
        return text
    left = min(seconds * status.left / status.made, 1e9)
    return f"{text}, {timedelta(seconds=round(left))} to go"


class _Terminal:
    def __init__(self) -> None:
        self._stream, self._width = sys.stderr, 0

    def draw(self, text: str, is_last: bool) -> None:
        # A line that wrapped could not be overwritten.
        padded = text.ljust(self._width)[: shutil.get_terminal_size().columns - 1]
        print(f"\r{padded}", end="\n" * is_last, file=self._stream, flush=True)
        self._width = len(text)


class _Notebook:
    """One output, updated in place. It needs no widgets, so any front end shows it."""

    def __init__(self) -> None:
        self._handle: Any = None
        self._text = ""

    def draw(self, text: str, is_last: bool) -> None:
        from IPython.display import display

        if self._handle is None:
            self._handle = display({"text/plain": text}, raw=True, display_id=True)
        elif text != self._text:
            self._handle.update({"text/plain": text}, raw=True)
        self._text = text


def _screen(progress: bool | None) -> _Terminal | _Notebook | None:
    if progress is None:
        # Several lines at once would overwrite each other.
        if is_in_model() or not is_main_thread() or multiprocessing.parent_process():
            return None
    elif not progress:
        return None
    ipython = sys.modules.get("IPython")
    if kernel := getattr(ipython and ipython.get_ipython(), "kernel", None):
        return _Notebook() if progress or _is_attended(kernel) else None
    with suppress(AttributeError, ValueError):
        return _Terminal() if sys.stderr.isatty() else None
    return None


def _is_attended(kernel: Any) -> bool:
    """A program that executes a notebook tells the kernel that nobody is there to type."""
    with suppress(AttributeError, KeyError, TypeError):
        return bool(kernel.get_parent()["content"]["allow_stdin"])
    return True
