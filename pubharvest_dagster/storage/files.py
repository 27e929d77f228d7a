"""Files that are replaced whole or not at all, and locks that say who is waited for."""

import hashlib
import logging
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from tenacity import retry, retry_if_exception_type, stop_after_attempt, wait_fixed

log = logging.getLogger(__name__)

_SILENT_WAIT_SECONDS = 2

# Windows refuses a file while a reader, a writer or a virus scanner has it open, which is usually for a moment.
patient_with_windows = retry(
    retry=retry_if_exception_type(PermissionError), stop=stop_after_attempt(40), wait=wait_fixed(0.05), reraise=True
)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It becomes `path` if the block succeeds, and is removed if not."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        _move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@patient_with_windows
def _move(draft: Path, path: Path) -> None:
    draft.replace(path)


@contextmanager
def exclusive(lock_file: Path, holder: str) -> Iterator[None]:
    """Take turns with other processes and threads. The system frees the lock of a process that is killed."""
    lock = FileLock(lock_file)
    try:
        lock.acquire(timeout=_SILENT_WAIT_SECONDS, poll_interval=0.01)
    except Timeout:
        log.warning("Waiting for %s to finish.", holder)
        lock.acquire(poll_interval=0.01)
    try:
        yield
    finally:
        lock.release()


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
