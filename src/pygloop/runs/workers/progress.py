"""The progress of a long run, on standard error: a live bar on a terminal, and lines for a log."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from pygloop.common import display

if TYPE_CHECKING:
    import rich.progress

QUIET_SECONDS = 1.0  # a run shorter than this needs no display
BAR_SECONDS = 0.25  # between updates of the bar
LINE_SECONDS = (1.0, 60.0)  # between lines: a fifth of the time so far, within these bounds


class Status(NamedTuple):
    text: str
    fraction_done: float | None


class ProgressDisplay:
    """Shows `status()` now and then within a `with` block. `wanted=None` means: if there is a terminal."""

    def __init__(self, status: Callable[[], Status], wanted: bool | None, max_seconds: float | None) -> None:
        self._status = status
        self._max_seconds = max_seconds or math.inf
        self._terminal = wanted is not False and sys.stderr is not None and sys.stderr.isatty()
        self._wanted = self._terminal if wanted is None else bool(wanted)
        self._bar: rich.progress.Progress | None = None
        self._started = time.monotonic()
        self._due = QUIET_SECONDS
        # The time and the fraction done from which the pace is measured. After the first update it moves
        # there, which leaves out the cost of starting.
        self._reference = (0.0, (status().fraction_done or 0.0) if self._wanted else 0.0)

    def __enter__(self) -> ProgressDisplay:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with suppress(OSError):
            if self._bar:
                self._bar.stop()
            elif self._wanted and not self._terminal and kind is None:
                self._write(self._status().text, self._seconds())

    def update(self) -> None:
        if not self._wanted or (seconds := self._seconds()) < self._due:
            return
        text, done = self._status()
        left, (then, done_then) = "", self._reference
        if done is not None and done_then < done < 1:
            needed = (seconds - then) * (1 - done) / (done - done_then)
            left = f"about {display.duration(min(needed, max(self._max_seconds - seconds, 0)))} left"
            if then == 0:
                self._reference = seconds, done
        with suppress(OSError):  # a run outlives its terminal
            if self._terminal:
                self._due = seconds + BAR_SECONDS
                self._draw(text, done, left)
            else:
                self._due = seconds + min(max(seconds / 5, LINE_SECONDS[0]), LINE_SECONDS[1])
                self._write(f"{text}, {left or 'time left unknown'}", seconds)

    def _seconds(self) -> float:
        return time.monotonic() - self._started

    def _write(self, text: str, seconds: float) -> None:
        print(f"[{display.duration(seconds)}] {text}", file=sys.stderr, flush=True)

    def _draw(self, text: str, done: float | None, left: str) -> None:
        if self._bar is None:
            self._bar = _new_bar()
            self._bar.add_task("", total=None, left="")
        total = None if done is None else 1.0
        task = self._bar.task_ids[0]
        self._bar.update(task, description=text, total=total, completed=done or 0.0, left=left)
        self._bar.start()
        self._bar.refresh()


def _new_bar() -> rich.progress.Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=None),
        TextColumn("{task.fields[left]}", style="progress.remaining"),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
