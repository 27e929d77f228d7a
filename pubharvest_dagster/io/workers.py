"""Where jobs run: in this process, in a pool of processes, or on a Dask cluster."""

import importlib
import logging
import multiprocessing
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import NamedTuple, Protocol, TypeVar

from pubharvest_core.errors import InputError
from pubharvest_dagster.io.lifeline import start_worker

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_ATTEMPTS = 3
# By name, since the second is of Dask, which is an extra.
_DEATHS = (BrokenProcessPool.__name__, "KilledWorker")
_MOST_PROCESSES = 61  # Windows allows no more

Job = TypeVar("Job")
Result = TypeVar("Result")


class _Submit(Protocol):
    def __call__(self, function: Callable[[Job], Result], job: Job, /) -> Future[Result]:
        """Another process must be able to import the function, and to unpickle the job."""


class Workers(NamedTuple):
    submit: _Submit
    # How many jobs to have under way. It is asked again and again, since a cluster may grow.
    capacity: Callable[[], int]


class Pool(NamedTuple):
    """Where the user wants jobs to run. With neither, all cores are used if there is enough to do."""

    workers: int | None = None
    scheduler: str | None = None

    def open(self, *, is_little: bool) -> AbstractContextManager[Workers]:
        if self.scheduler:
            return dask_workers(self.scheduler)
        return local_workers(self.workers or (1 if is_little else all_cores()))


def results_of(
    workers: Workers, function: Callable[[Job], Result], jobs: Iterable[Job]
) -> Iterator[tuple[Job, Result | None]]:
    """Each job with its result, as it finishes. A job whose process dies is tried again, and in the end gives None."""
    waiting = ((job, 1) for job in jobs)
    running: dict[Future[Result], tuple[Job, int]] = {}
    lost: list[tuple[Job, int]] = []
    while True:
        # One death breaks all the jobs under way, so those are tried again singly, and only the cause fails again.
        if lost and not running:
            job, attempt = lost.pop()
            running[workers.submit(function, job)] = job, attempt
        while (
            not lost
            and len(running) < workers.capacity()
            and all(n == 1 for _, n in running.values())
            and (entry := next(waiting, None))
        ):
            running[workers.submit(function, entry[0])] = entry
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            job, attempt = running.pop(future)
            if not (future.cancelled() or type(future.exception()).__name__ in _DEATHS):
                yield job, future.result()
            elif attempt < _ATTEMPTS:
                lost.append((job, attempt + 1))
            else:
                yield job, None


def all_cores() -> int:
    """The cores that this process may use, which on a cluster are only some of the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def process_pool(count: int) -> Iterator[ProcessPoolExecutor]:
    """Its processes end with the block, even in the middle of a job, and also if this one is killed."""
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(min(count, _MOST_PROCESSES), context, start_worker, (lifeline,))
    try:
        yield pool
    finally:
        our_end.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def local_workers(count: int) -> AbstractContextManager[Workers]:
    return _this_process() if count <= 1 else _other_processes(count)


@contextmanager
def _this_process() -> Iterator[Workers]:
    def submit(function: Callable[[Job], Result], job: Job) -> Future[Result]:
        future: Future[Result] = Future()
        try:
            future.set_result(function(job))
        except Exception as error:
            future.set_exception(error)
        return future

    yield Workers(submit, lambda: 1)


@contextmanager
def _other_processes(count: int) -> Iterator[Workers]:
    with ExitStack() as pools:
        pool = pools.enter_context(process_pool(count))

        def submit(function: Callable[[Job], Result], job: Job) -> Future[Result]:
            nonlocal pool
            try:
                return pool.submit(function, job)
            except BrokenProcessPool:
                pool = pools.enter_context(process_pool(count))
                return pool.submit(function, job)

        yield Workers(submit, lambda: min(count, _MOST_PROCESSES) + 1)


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """The scheduler gives the job of a worker that dies to another."""
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with `pip install "dask[distributed]"`.') from None
    # Or Dask prints a traceback for each attempt to reach a scheduler that has gone.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        distributed.comm.resolve_address(address)  # a client with a malformed one hangs as it closes
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check the address.") from None

    def threads() -> int:
        with suppress(OSError, RuntimeError):
            if client.status == "running":
                return int(sum(client.nthreads().values()))
        raise ConnectionError(f"the Dask scheduler at {address} has stopped answering")

    with client:
        if not threads():
            log.warning("The Dask cluster at %s has no workers yet. Waiting for one.", address)
        executor = client.get_executor(pure=False)
        yield Workers(executor.submit, lambda: 2 * max(1, threads()))
