"""The first thing that a worker process runs. It imports nothing slow, so that Ctrl-C finds the worker ready."""

import os
import signal
import threading
from multiprocessing.connection import Connection


def start_worker(lifeline: Connection) -> None:
    # Arrow's own allocator gives memory back only after a delay, so its peaks are higher and differ from file to file.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    _follow_parent(lifeline)


def _follow_parent(lifeline: Connection) -> None:
    """Leave when the other end of the pipe closes, as it does even if the parent is killed."""

    def leave() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    threading.Thread(target=leave, daemon=True).start()
