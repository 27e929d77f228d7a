"""Writing the reports during a review, without ever keeping the reviewer waiting.

The reports of a large study hold the database for minutes. So they are written in a pause, and given up at the next
request.
"""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.progress import Progress, no_progress
from pubharvest_dagster.study.database.freshness import search_state
from pubharvest_dagster.study.database.store import reading, writing
from pubharvest_dagster.study.folder import open_study

log = logging.getLogger(__name__)

PAUSE_SECONDS = 3.0
_LONGEST_PAUSE_SECONDS, _POLL_SECONDS = 120, 0.01


class CatchUp:
    """Also gives the turns at the database within this process, and is the `Store` from which the reports are read."""

    def __init__(self, folder: Path) -> None:
        self.problem: str | None = None  # why the reports could not be written
        self._folder = folder
        self._turn = threading.Lock()
        self._connection: Connection | None = None
        self._is_due, self._pause, self._asked_at = True, PAUSE_SECONDS, time.monotonic()
        self._is_unwanted = False

    @contextmanager
    def turn(self) -> Iterator[None]:
        """For a request."""
        while not self._turn.acquire(timeout=_POLL_SECONDS):
            self._give_way()
        try:
            yield
        finally:
            self._asked_at = time.monotonic()
            self._turn.release()

    def note_change(self) -> None:
        self._is_due = True

    @contextmanager
    def running(self) -> Iterator[None]:
        stopped = threading.Event()

        def watch() -> None:
            while not stopped.wait(PAUSE_SECONDS / 10):
                if self._is_due and time.monotonic() - self._asked_at > self._pause and not self._is_harvesting():
                    self._try()

        thread = threading.Thread(target=watch, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopped.set()
            while thread.is_alive():
                self._give_way()
                thread.join(_POLL_SECONDS)

    def write(self, progress: Progress = no_progress) -> None:
        """If they are behind."""
        from pubharvest_dagster.reports.manifest import are_reports_current
        from pubharvest_dagster.reports.publish import write_reports

        study = open_study(self._folder)
        with self.get_read_connection() as connection:
            is_behind = search_state(connection) and not are_reports_current(connection, study)
        if is_behind:
            write_reports(study, self, progress=progress)

    @contextmanager
    def get_read_connection(self) -> Iterator[Connection]:
        with self._turn, reading(open_study(self._folder).database) as connection:
            self._connection = connection
            try:
                yield connection
            finally:
                self._connection = None

    def get_connection(self) -> AbstractContextManager[Connection]:
        return writing(open_study(self._folder).database)

    def _give_way(self) -> None:
        if connection := self._connection:
            self._is_unwanted = True
            with suppress(duckdb.Error):  # it may have been closed just now
                connection.interrupt()

    def _try(self) -> None:
        def check(task: str, done: int, total: int | None) -> None:
            if self._is_unwanted:
                raise InterruptedError

        self._is_due = self._is_unwanted = False
        try:
            self.write(check)
        except Exception as error:  # an interrupted query surfaces in many ways
            # Each failed try makes the next wait for a longer pause.
            self._is_due, self._asked_at = True, time.monotonic()
            self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
            if not self._is_unwanted and self.problem != (problem := f"The reports are not up to date: {error}"):
                self.problem = problem
                log.warning("%s", problem, exc_info=not isinstance(error, PubharvestError))
        else:
            self.problem, self._pause = None, PAUSE_SECONDS

    def _is_harvesting(self) -> bool:
        """A harvest would have to wait for the reports, and writes them itself."""
        try:
            with FileLock(self._folder / ".harvest.lock", timeout=0):
                return False
        except Timeout:
            return True
