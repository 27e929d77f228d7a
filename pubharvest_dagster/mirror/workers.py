"""Where files are converted: in this process, in a pool of processes, or on a Dask cluster."""

import importlib
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from multiprocessing.connection import Connection
from typing import NamedTuple

from pubharvest_core.errors import InputError
from pubharvest_dagster.mirror.conversion import Converted, Job, convert_file

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10


class Workers(NamedTuple):
    submit: Callable[[Job], Future[Converted]]
    # How many jobs to have under way. It is asked again and again, since a cluster may grow.
    capacity: Callable[[], int]


def all_cores() -> int:
    """Those that this process may use: a cluster's job has only some of its node's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def local_workers(count: int) -> AbstractContextManager[Workers]:
    return _this_process() if count <= 1 else _process_pool(min(count, 61))  # Windows allows no more


@contextmanager
def _this_process() -> Iterator[Workers]:
    def submit(job: Job) -> Future[Converted]:
        future: Future[Converted] = Future()
        try:
            future.set_result(convert_file(job))
        except Exception as error:
            future.set_exception(error)
        return future

    yield Workers(submit, lambda: 1)


@contextmanager
def _process_pool(count: int) -> Iterator[Workers]:
    context = multiprocessing.get_context("spawn")
    # Workers leave when the other end of this pipe closes, as it does even if this process is killed.
    lifeline, our_end = context.Pipe(duplex=False)

    def new_pool() -> ProcessPoolExecutor:
        return ProcessPoolExecutor(count, context, _start_worker, (lifeline,))

    pool = new_pool()

    def submit(job: Job) -> Future[Converted]:
        nonlocal pool
        try:
            return pool.submit(convert_file, job)
        except BrokenProcessPool:
            pool = new_pool()
            return pool.submit(convert_file, job)

    try:
        yield Workers(submit, lambda: count + 1)
    finally:
        our_end.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _start_worker(lifeline: Connection) -> None:
    def leave_with_parent() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """The scheduler gives the job of a worker that dies to another."""
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with `pip install "dask[distributed]"`.') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check the address.") from None
    with client:
        if not client.nthreads():
            log.warning("The Dask cluster at %s has no workers yet. Waiting for one.", address)
        executor = client.get_executor(pure=False)
        yield Workers(
            lambda job: executor.submit(convert_file, job), lambda: 2 * max(1, sum(client.nthreads().values()))
        )
