"""How long work tells of its progress, without knowing who listens."""

from collections.abc import Callable

# What is being done, how much of it is done, and how much there is (None if unknown).
Progress = Callable[[str, int, int | None], None]


def no_progress(task: str, done: int, total: int | None) -> None:
    """For callers that show none."""
