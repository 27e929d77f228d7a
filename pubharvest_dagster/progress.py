"""How long work tells of its progress, without knowing who listens."""

import time
from collections.abc import Callable

# What is being done, how much of it is done, and how much there is (None if unknown).
Progress = Callable[[str, int, int | None], None]

_LINE_SECONDS = 5


def no_progress(task: str, done: int, total: int | None) -> None:
    """For callers that show none."""


def progress_lines(write: Callable[[str], None]) -> Progress:
    """For a log or a pipe: a line when a task begins, and then one now and then."""
    written_at: dict[str, float] = {}

    def show(task: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if task not in written_at or now - written_at[task] >= _LINE_SECONDS:
            written_at[task] = now
            write(f"{task}: {done:,}" + (f" of {total:,}" if total is not None else ""))

    return show
