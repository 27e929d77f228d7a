"""How long work tells of its progress, without knowing who listens."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

# What is being done, how much of it is done, and how much there is (None if unknown).
Progress = Callable[[str, int, int | None], None]

# A log level between INFO, which only the study's log keeps, and WARNING: the user is told, but nothing is wrong.
NOTE = 25
logging.addLevelName(NOTE, "NOTE")

_LINE_SECONDS = 5


def no_progress(task: str, done: int, total: int | None) -> None:
    """For callers that show none."""


def tracked(progress: Progress, task: str, items: Sequence[Item]) -> Iterator[Item]:
    for done, item in enumerate(items):
        progress(task, done, len(items))
        yield item
    progress(task, len(items), len(items))


def progress_lines(write: Callable[[str], None]) -> Progress:
    """For a log or a pipe: a line when a task begins, one now and then, and one when it ends."""
    last_lines: dict[str, tuple[int, float]] = {}

    def show(task: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        shown, written_at = last_lines.get(task, (None, -math.inf))
        if now - written_at >= _LINE_SECONDS or shown != done == total:
            last_lines[task] = done, now
            write(f"{task}: {done:,}" + (f" of {total:,}" if total is not None else ""))

    return show
