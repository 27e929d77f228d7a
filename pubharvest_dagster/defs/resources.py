"""What each step is given, and what it has around it: the study's database, its log, and whoever watches the run."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from dagster import AssetExecutionContext, DagsterEvent, DagsterExecutionInterruptedError, Failure, MaterializeResult
from dagster_duckdb import DuckDBResource

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.defs.instance import claim_run, explaining_storage_errors
from pubharvest_dagster.defs.internals import release_downstream
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.interrupts import interruptible
from pubharvest_dagster.io.progress import NOTE, Progress, progress_lines
from pubharvest_dagster.reports.publish import ReportSet
from pubharvest_dagster.study.database.store import reading, writing
from pubharvest_dagster.study.folder import Study, open_study
from pubharvest_dagster.study.log import logging_to, study_log

log = logging.getLogger(__name__)

RESOURCES = {"store", "observer", "memory"}


class StudyStore(DuckDBResource):
    """The study's DuckDB database. The study is the folder that holds it."""

    def study(self) -> Study:
        """Read anew by each step, so that edited settings hold at once."""
        return open_study(Path(self.database).parent)

    @contextmanager
    def get_connection(self) -> Iterator[Connection]:
        """One transaction. Unlike the parent's, it is closed after an error too, and never waited for in silence."""
        with writing(Path(self.database)) as connection:
            yield connection

    def get_read_connection(self) -> AbstractContextManager[Connection]:
        return reading(Path(self.database))


class Observer:
    """Follows a run. The command line gives its own `progress`, and reads the rest when the run has ended."""

    def __init__(self, progress: Progress | None = None) -> None:
        self.progress = progress or progress_lines(log.info)
        self.error: BaseException | None = None
        self.reports: ReportSet | None = None
        self.released: set[str] = set()  # the steps that let those downstream run, even if they then failed

    @property
    def is_interrupted(self) -> bool:
        return bool(self.error and not isinstance(self.error, Exception))


@dataclass
class RunMemory:
    """What the steps of one run have done already."""

    inputs_digest: str = ""
    inputs: list[MaterializeResult[None]] = field(default_factory=list)
    has_caught_up: bool = False  # the partitions, with those inputs


@dataclass(frozen=True)
class Step:
    context: AssetExecutionContext
    study: Study
    store: StudyStore
    observer: Observer
    memory: RunMemory

    def release_downstream(self) -> list[DagsterEvent]:
        """To be yielded. Empty if this Dagster does not allow it."""
        self.observer.released.add(self.context.op_def.name)
        return release_downstream(self.context)

    def retry_if_allowed(self, reason: str) -> None:
        """Hand the step to its retry policy. Returns if this was the last attempt."""
        policy = self.context.op_def.retry_policy
        if policy and self.context.op_execution_context.retry_number < policy.max_retries:
            log.warning("%s Trying again.", reason)
            raise Failure(reason)


@contextmanager
def step_of(context: AssetExecutionContext) -> Iterator[Step]:
    """An expected error fails the step with its own sentence, and is not retried."""
    store, observer = context.resources.store, context.resources.observer
    try:
        study = store.study()
        with explaining_storage_errors(study), interruptible(), study_log(study), logging_to(_RunLog(context)):
            claim_run(context.instance, context.run.run_id)
            yield Step(context, study, store, observer, context.resources.memory)
    except (PubharvestError, OSError, DagsterExecutionInterruptedError, KeyboardInterrupt) as error:
        # A retry policy would otherwise try even Ctrl-C again.
        observer.error = error
        raise Failure(str(error) or "Interrupted. What was finished is kept.", allow_retries=False) from None


class _RunLog(logging.Handler):
    """Shows the study's log in the UI, less the lines for single people and requests, which would swamp it."""

    def __init__(self, context: AssetExecutionContext) -> None:
        super().__init__(logging.INFO)
        self._log = context.log

    def emit(self, record: logging.LogRecord) -> None:
        self._log.log(logging.INFO if record.levelno == NOTE else record.levelno, record.getMessage())
