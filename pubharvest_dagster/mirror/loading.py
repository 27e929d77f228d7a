"""`update` and `insert`: decide what needs loading, have it converted, and publish each file as it is finished."""

import errno
import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from pubharvest_core.errors import PubharvestError, RecordError
from pubharvest_core.records.model import Record
from pubharvest_dagster.mirror.baselines import adopt_complete_baseline, awaited
from pubharvest_dagster.mirror.compaction import compact
from pubharvest_dagster.mirror.conversion import Converted, Job, store_rows
from pubharvest_dagster.mirror.deleting import take_back_removals
from pubharvest_dagster.mirror.editing import Editor, editing
from pubharvest_dagster.mirror.inserting import refuse_overwriting
from pubharvest_dagster.mirror.ordering import issue_of
from pubharvest_dagster.mirror.planning import Task, plan_nlm_files, plan_own_sources
from pubharvest_dagster.mirror.sources import Fetched, SourceFile, looks_like_records
from pubharvest_dagster.mirror.workers import Workers, all_cores, dask_workers, local_workers
from pubharvest_dagster.progress import Progress, no_progress

log = logging.getLogger(__name__)

# The records of these PMIDs, and the PMIDs that PubMed does not have.
Fetch = Callable[[list[int]], tuple[list[Record], Sequence[int]]]
Outcome = Converted | BaseException

# Less than this is loaded sooner than a worker is started.
_WORTH_WORKERS_BYTES = 2 << 20


@dataclass
class LoadResult:
    loaded: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)  # in the mirror already
    failed: dict[str, str] = field(default_factory=dict)  # a file or PMID, and the reason
    records: int = 0
    deletions: int = 0


@dataclass
class Load:
    """How to load. `insert` adds everything or nothing; `restore` brings back records that the user deleted."""

    workers: int | None = None
    scheduler: str | None = None
    insert: bool = False
    restore: bool = True
    fetch: Fetch | None = None
    progress: Progress = no_progress


def load(folder: Path, sources: Sequence[SourceFile | Fetched], how: Load) -> LoadResult:
    with ExitStack() as resources:
        cluster = resources.enter_context(dask_workers(how.scheduler)) if how.scheduler else None
        loader = _Loader(resources.enter_context(editing(folder.absolute())), how, cluster)
        loader.run(sources)
        return loader.result


class _Loader:
    def __init__(self, editor: Editor, how: Load, cluster: Workers | None) -> None:
        self.editor, self.how, self.cluster = editor, how, cluster
        self.result = LoadResult()
        self._disk_is_full = False

    def run(self, sources: Sequence[SourceFile | Fetched]) -> None:
        editor, how = self.editor, self.how
        nlm_files = [source for source in sources if isinstance(source, SourceFile) and issue_of(source.name)]
        own = [source for source in sources if not (isinstance(source, SourceFile) and issue_of(source.name))]
        own = [source for source in own if self._is_usable(source)]
        tasks = plan_nlm_files(editor, nlm_files, self.result.skipped, again=how.insert)
        if how.insert:
            tasks += plan_own_sources(editor, own, self.result.skipped, again=True, restore=True)
            outcomes = [outcome for finished in self._convert(tasks) for outcome in finished]
            refuse_overwriting(editor, [(task, done.segment) for task, done in outcomes if isinstance(done, Converted)])
            self._publish(outcomes)
        else:
            self._load(tasks)
            # The user's own sources follow NLM's files, and so the new baseline if those complete one.
            adopt_complete_baseline(editor)
            self._load(plan_own_sources(editor, own, self.result.skipped, again=False, restore=how.restore))
        if self._disk_is_full:
            return
        adopt_complete_baseline(editor)
        if how.restore:
            take_back_removals(editor, [file.name for file in nlm_files])
        compact(editor, how.progress)
        if lacking := awaited(editor.manifest):
            log.warning(
                "A new baseline is being gathered, and the old one answers until then. It lacks %s.", lacking[0]
            )

    def _is_usable(self, source: SourceFile | Fetched) -> bool:
        """A file of some other kind fails, but it leaves no gap, for no records are lacking."""
        if isinstance(source, SourceFile) and not looks_like_records(source.path):
            self.result.failed[str(source.path)] = "it is neither PubMed XML nor MEDLINE text"
            return False
        return True

    def _load(self, tasks: list[Task]) -> None:
        # Should this process be killed, the mirror must know what it lacks.
        for task in tasks:
            task.mark_unloaded("loading has not finished")
        if self._disk_is_full:
            self.result.failed |= {task.name: "the disk is full" for task in tasks}
            return
        self.editor.publish()
        for finished in self._convert(tasks):
            self._publish(finished)

    def _convert(self, tasks: list[Task]) -> Iterator[list[tuple[Task, Outcome]]]:
        """Yields whatever has finished since the last time."""
        waiting = tasks[::-1]
        running: dict[Future[Converted], Task] = {}
        with ExitStack() as resources:
            workers = self.cluster or resources.enter_context(local_workers(self._worker_count(tasks)))
            while waiting or running:
                self.how.progress("Loading", len(tasks) - len(waiting) - len(running), len(tasks))
                if self._disk_is_full and waiting:
                    yield [(task, OSError(errno.ENOSPC, "full")) for task in waiting]
                    waiting = []
                capacity = workers.capacity()
                while waiting and len(running) < capacity:
                    task = waiting.pop()
                    running[self._start(task, workers)] = task
                finished = wait(running, return_when=FIRST_COMPLETED).done
                yield [(running.pop(future), future.exception() or future.result()) for future in finished]

    def _worker_count(self, tasks: list[Task]) -> int:
        paths = [task.source.path for task in tasks if isinstance(task.source, SourceFile)]
        is_little = all(map(Path.exists, paths)) and sum(path.stat().st_size for path in paths) < _WORTH_WORKERS_BYTES
        return min(len(paths), self.how.workers or (1 if is_little else all_cores()))

    def _start(self, task: Task, workers: Workers) -> Future[Converted]:
        settled: Future[Converted] = Future()
        try:
            if isinstance(task.source, SourceFile):
                return workers.submit(Job(task.source.path, task.source.obtain(), task.labels, self.editor.folder))
            assert self.how.fetch
            records, missing = self.how.fetch(task.source.pmids)
            self.result.failed |= {f"PMID {pmid}": "PubMed has no such record" for pmid in missing}
            settled.set_result(Converted(store_rows(self.editor.folder, records, task.labels), ""))
        except (PubharvestError, OSError) as error:
            settled.set_exception(error)
        return settled

    def _publish(self, outcomes: list[tuple[Task, Outcome]]) -> None:
        converted = [(task, outcome) for task, outcome in outcomes if isinstance(outcome, Converted)]
        for task, outcome in outcomes:
            if isinstance(outcome, BaseException):
                self._fail(task, outcome)
        try:
            for edition in self.editor.manifest.editions:
                ours = [(task, outcome) for task, outcome in converted if task.edition is edition]
                for task, outcome in ours:
                    task.mark_loaded(self.editor, outcome)
                self.editor.add(edition, [outcome.segment for _, outcome in ours if outcome.segment])
            self.editor.publish()
        except (OSError, duckdb.IOException) as error:
            raise PubharvestError(
                f"The mirror in {self.editor.folder} could not be written ({error}). What was loaded before is "
                "kept. Make room or mend the fault, then run the command again."
            ) from None
        for task, (segment, _) in converted:
            log.info("Loaded %s.", task.name)
            self.result.loaded.append(task.name)
            self.result.records += segment.records if segment else 0
            self.result.deletions += segment.rows - segment.records if segment else 0
            if isinstance(task.source, SourceFile):
                task.source.release()

    def _fail(self, task: Task, error: BaseException) -> None:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            self._disk_is_full = True
            reason = "the disk is full"
        elif isinstance(error, RecordError):
            reason = f"damaged ({str(error).rstrip('.')})"
        elif isinstance(error, BrokenProcessPool):
            reason = "its worker was killed, perhaps for want of memory"
        elif isinstance(error, PubharvestError | OSError):
            reason = str(error).rstrip(".")
        else:
            reason = f"{type(error).__name__}: {error}"
        task.mark_unloaded(reason)
        self.result.failed[task.name] = reason
