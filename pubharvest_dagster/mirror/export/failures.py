"""Failures of the disk or of memory, which come without a word on what was being done."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from pubharvest_core.errors import PubharvestError


@contextmanager
def explained_failures(task: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # the reader, such as `head`, has had enough
    except (OSError, duckdb.IOException, duckdb.InvalidInputException, duckdb.OutOfMemoryException) as error:
        reason = str(error).partition("\n")[0].removesuffix(".")
        raise PubharvestError(f"{task} stopped: {reason}. Mend that, and run the command again.") from None
