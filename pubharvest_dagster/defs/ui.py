"""Dagster's webserver and daemon on one study, on loopback."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

import psutil
import requests
from filelock import FileLock, Timeout

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_dagster.defs.instance import explaining_storage_errors, open_instance
from pubharvest_dagster.defs.partitions import follow_roster
from pubharvest_dagster.study.folder import HOME_VARIABLE, SETTINGS_FILE, Study, open_study
from pubharvest_dagster.study.input_files import InputFiles

log = logging.getLogger(__name__)

_HOST = "127.0.0.1"
_DEFAULT_PORT = 3000
_START_SECONDS, _STOP_SECONDS = 300, 30
# Windows can interrupt only a whole group of processes.
_OWN_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
_INTERRUPT = getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT)


def serve_ui(study: Study, port: int | None, on_ready: Callable[[str], None]) -> None:
    """Calls `on_ready` with the address, and runs until it is interrupted. Nothing that it started is left running."""
    try:
        # Two daemons on one instance would each launch the nightly refresh.
        only_one = FileLock(study.folder / ".ui.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"`pubharvest ui` is running for {study.folder} already.") from None
    with only_one:
        port = _free_port(port)
        with explaining_storage_errors(study), open_instance(study) as instance:
            follow_roster(instance, (person.setnb for person in InputFiles(study).parse().people))
        # However the command is told to end, even as a background job, it reaches the `finally` below.
        for name in {"SIGINT", "SIGTERM", "SIGBREAK"} & set(dir(signal)):
            signal.signal(getattr(signal, name), signal.default_int_handler)
        process = _start(study, port)
        try:
            address = f"http://{_HOST}:{port}"
            _wait_until_up(address, process, study)
            on_ready(address)
            _follow_settings(address, process, study)
            raise PubharvestError(f"Dagster ended by itself. See {study.dagster_home / 'ui.log'}.")
        finally:
            _stop(process)


def _free_port(chosen: int | None) -> int:
    for port in [chosen] if chosen else [_DEFAULT_PORT, 0]:
        with suppress(OSError), socket.create_server((_HOST, port)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(f"Port {chosen} is in use. Choose another with --port.")


def _start(study: Study, port: int) -> "subprocess.Popen[bytes]":
    home = study.dagster_home
    environment = {
        **os.environ,
        HOME_VARIABLE: str(study.folder),
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "PYTHONUTF8": "1",
    }
    command = [sys.executable, "-m", "dagster", "dev", "--host", _HOST, "--port", str(port), "-w", "workspace.yaml"]
    with (home / "ui.log").open("wb") as log_file:
        return subprocess.Popen(
            command, cwd=home, env=environment, stdout=log_file, stderr=subprocess.STDOUT, creationflags=_OWN_GROUP
        )


def _wait_until_up(address: str, process: "subprocess.Popen[bytes]", study: Study) -> None:
    deadline = time.monotonic() + _START_SECONDS
    with requests.Session() as session:
        session.trust_env = False  # loopback is never behind the user's proxy
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(requests.RequestException):
                if session.get(f"{address}/server_info", timeout=5).ok:
                    return
            time.sleep(0.2)
    raise PubharvestError(f"Dagster did not start. See {study.dagster_home / 'ui.log'}.")


def _follow_settings(address: str, process: "subprocess.Popen[bytes]", study: Study) -> None:
    """The jobs and the schedule are built from the settings, so an edit has Dagster load them again."""
    path = study.folder / SETTINGS_FILE
    loaded = path.read_bytes()
    with requests.Session() as session:
        session.trust_env = False
        # Not process.wait(), which Ctrl-C does not interrupt on Windows.
        while process.poll() is None:
            time.sleep(0.5)
            with suppress(OSError):
                if (edited := path.read_bytes()) != loaded:
                    _warn_if_refused(study)
                    query = {"query": "mutation { reloadWorkspace { __typename } }"}
                    session.post(f"{address}/graphql", json=query, timeout=_START_SECONDS).raise_for_status()
                    loaded = edited


def _warn_if_refused(study: Study) -> None:
    try:
        open_study(study.folder)
    except PubharvestError as error:
        log.warning("%s Until that is mended nothing runs, not even the nightly refresh.", error)


def _stop(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is not None:
        return
    family = [psutil.Process(process.pid)]
    family += family[0].children(recursive=True)
    try:
        # Windows cannot interrupt a process that has no console, which Python 3.11 reports as a SystemError.
        with suppress(subprocess.TimeoutExpired, OSError, SystemError):
            process.send_signal(_INTERRUPT)
            process.wait(_STOP_SECONDS)
    finally:
        # Runs outlive their webserver. Ending them is safe, since a harvest resumes.
        for member in psutil.wait_procs(family, timeout=2)[1]:
            with suppress(psutil.Error):
                member.kill()
