"""`update` and `insert`: have each new source converted, and publish it as soon as it is finished."""

import errno
import logging
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from pubharvest_core.errors import InputError, PubharvestError, RecordError
from pubharvest_core.prose import some_of
from pubharvest_core.records.batches import batches_of
from pubharvest_core.records.reader import passed_over
from pubharvest_dagster.io.arrays import ascending_set
from pubharvest_dagster.io.progress import Progress, no_progress
from pubharvest_dagster.io.workers import Workers, all_cores, dask_workers, local_workers
from pubharvest_dagster.mirror.editing import editing
from pubharvest_dagster.mirror.editor import Editor
from pubharvest_dagster.mirror.load.compaction import compact
from pubharvest_dagster.mirror.load.conversion import Conversion, Converted, convert_file, store_rows
from pubharvest_dagster.mirror.load.removals import take_back_removals
from pubharvest_dagster.mirror.load.sources import PmidsToFetch, SourceFile, looks_like_records
from pubharvest_dagster.mirror.load.tasks import (
    LoadTask,
    adopt_complete_baseline,
    plan_nlm_files,
    plan_own_sources,
    warn_of_unfinished_baseline,
)
from pubharvest_dagster.mirror.load_order import nlm_file_of
from pubharvest_dagster.mirror.superseded import read_keys

log = logging.getLogger(__name__)


_Outcome = Converted | BaseException

# Loading less than this takes less time than starting a worker.
_WORTH_WORKERS_BYTES = 2 << 20


@dataclass
class LoadResult:
    loaded: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)  # in the mirror already
    failed: dict[str, str] = field(default_factory=dict)  # a file or PMID, and the reason
    records: int = 0
    deletions: int = 0


@dataclass
class LoadOptions:
    """How to load. `insert` adds everything or nothing; `restore` brings back records that the user deleted."""

    workers: int | None = None
    scheduler: str | None = None
    insert: bool = False
    restore: bool = True
    progress: Progress = no_progress


def load(folder: Path, sources: Sequence[SourceFile | PmidsToFetch], how: LoadOptions) -> LoadResult:
    with ExitStack() as resources:
        cluster = resources.enter_context(dask_workers(how.scheduler)) if how.scheduler else None
        loader = _Loader(resources.enter_context(editing(folder.absolute())), how, cluster)
        try:
            loader.run(sources)
        except (OSError, duckdb.IOException) as error:
            # Nothing more can be written, and the rest would be read for nothing.
            fault = "the disk is full" if _is_full_disk(error) else str(error).rstrip(".")
            loader.result.failed[f"The rest of the load into {folder}"] = f"{fault}. Mend that and run it again"
        return loader.result


class _Loader:
    def __init__(self, editor: Editor, how: LoadOptions, cluster: Workers | None) -> None:
        self.editor, self.how, self.cluster = editor, how, cluster
        self.result = LoadResult()

    def run(self, sources: Sequence[SourceFile | PmidsToFetch]) -> None:
        editor, how, skipped = self.editor, self.how, self.result.skipped
        nlm_files = [source for source in sources if isinstance(source, SourceFile) and nlm_file_of(source.name)]
        own = [source for source in sources if not (isinstance(source, SourceFile) and nlm_file_of(source.name))]
        own = [source for source in own if self._is_usable(source)]
        tasks = plan_nlm_files(editor, nlm_files, skipped, again=how.insert)
        if how.insert:
            tasks += plan_own_sources(editor, own, skipped, again=True, restore=True)
            outcomes = [outcome for finished in self._convert(tasks) for outcome in finished]
            _refuse_overwriting(editor, [(task, done) for task, done in outcomes if isinstance(done, Converted)])
            self._publish(outcomes)
        else:
            self._load(tasks)
            # The user's own sources apply after NLM's files, so a baseline that those completed must take over first.
            adopt_complete_baseline(editor)
            self._load(plan_own_sources(editor, own, skipped, again=False, restore=how.restore))
        if how.restore:
            take_back_removals(editor, [file.name for file in nlm_files])
        compact(editor, how.progress)
        warn_of_unfinished_baseline(editor.manifest)

    def _is_usable(self, source: SourceFile | PmidsToFetch) -> bool:
        """A file that does not hold records fails, but is no gap: the mirror lacks nothing because of it."""
        if isinstance(source, SourceFile) and not looks_like_records(source.path):
            self.result.failed[source.name] = "it is neither PubMed XML nor MEDLINE text"
            return False
        return True

    def _load(self, tasks: list[LoadTask]) -> None:
        # Should this process be killed, the mirror must know what it lacks.
        for task in tasks:
            task.mark_unloaded("loading has not finished")
        self.editor.publish()
        with closing(self._convert(tasks)) as conversions:
            for finished in conversions:
                self._publish(finished)

    def _convert(self, tasks: list[LoadTask]) -> Generator[list[tuple[LoadTask, _Outcome]], None, None]:
        """Yields whatever has finished since the last time."""
        waiting = tasks[::-1]
        running: dict[Future[Converted], LoadTask] = {}
        with ExitStack() as resources:
            workers = self.cluster or resources.enter_context(local_workers(self._worker_count(tasks)))
            while waiting or running:
                self.how.progress("Loading", len(tasks) - len(waiting) - len(running), len(tasks))
                capacity = workers.capacity()
                while waiting and len(running) < capacity:
                    task = waiting.pop()
                    running[self._start(task, workers)] = task
                finished = wait(running, return_when=FIRST_COMPLETED).done
                yield [(running.pop(future), _outcome_of(future)) for future in list(running) if future in finished]

    def _worker_count(self, tasks: list[LoadTask]) -> int:
        paths = [task.source.path for task in tasks if isinstance(task.source, SourceFile)]
        is_little = all(map(Path.exists, paths)) and sum(path.stat().st_size for path in paths) < _WORTH_WORKERS_BYTES
        return min(len(paths), self.how.workers or (1 if is_little else all_cores()))

    def _start(self, task: LoadTask, workers: Workers) -> Future[Converted]:
        settled: Future[Converted] = Future()
        try:
            if isinstance(task.source, SourceFile):
                return workers.submit(
                    convert_file, Conversion(task.source.path, task.source.obtain(), task.labels, self.editor.folder)
                )
            records, missing = task.source.fetch(task.source.pmids)
            self.result.failed |= {f"PMID {pmid}": "PubMed has no such record" for pmid in missing}
            settled.set_result(Converted(store_rows(self.editor.folder, batches_of(records), task.labels), "", []))
        except (PubharvestError, OSError) as error:
            settled.set_exception(error)
        return settled

    def _publish(self, outcomes: list[tuple[LoadTask, _Outcome]]) -> None:
        converted = [(task, outcome) for task, outcome in outcomes if isinstance(outcome, Converted)]
        errors = [(task, outcome) for task, outcome in outcomes if isinstance(outcome, BaseException)]
        for task, error in errors:
            self.result.failed[task.name] = _reason(error)
            task.mark_unloaded(_reason(error))
        for edition in self.editor.manifest.editions:
            ours = [(task, outcome) for task, outcome in converted if task.edition is edition]
            for task, outcome in ours:
                task.mark_loaded(self.editor, outcome)
            self.editor.add(edition, [outcome.segment for _, outcome in ours if outcome.segment])
        self.editor.publish()
        for task, (segment, _, without_pmid) in converted:
            log.info("Loaded %s.", task.name)
            if without_pmid:
                log.warning("%s", passed_over(task.name, without_pmid))
            self.result.loaded.append(task.name)
            self.result.records += segment.records if segment else 0
            self.result.deletions += segment.rows - segment.records if segment else 0
            if isinstance(task.source, SourceFile):
                task.source.release()
        for _, error in errors:
            if _is_full_disk(error):
                raise error


def _outcome_of(future: Future[Converted]) -> _Outcome:
    return CancelledError("the cluster gave it up") if future.cancelled() else future.exception() or future.result()


def _is_full_disk(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def _reason(error: BaseException) -> str:
    if _is_full_disk(error):
        return "the disk is full"
    if isinstance(error, BrokenProcessPool):
        return "its worker was killed, perhaps for want of memory"
    text = " ".join(str(error).split()).rstrip(".")
    if isinstance(error, RecordError):
        return f"damaged: {text}"
    return text if isinstance(error, PubharvestError | OSError | CancelledError) else f"{type(error).__name__}: {text}"


def _refuse_overwriting(editor: Editor, converted: Sequence[tuple[LoadTask, Converted]]) -> None:
    """`insert` promises to replace and delete nothing."""
    current = editor.manifest.current
    for task, (segment, md5, _) in converted:
        pmids = ascending_set([read_keys(editor.folder, segment)[0]] if segment else [])
        earlier = current.loaded_copy(task.name)
        if len(present := editor.current_pmids(current, pmids)):
            clash = f"The mirror already has PMID {some_of(present.tolist())} (from {task.labels.source_file})"
        elif task.edition is not current:
            clash = f"{task.name} belongs to a baseline that would replace that of {current.year}"
        elif earlier and earlier.md5 != md5:
            clash = f"{task.name} would replace the copy that was loaded before"
        else:
            continue
        raise InputError(f"{clash}, so nothing was added. Use `pubharvest mirror update` to replace or delete records.")
