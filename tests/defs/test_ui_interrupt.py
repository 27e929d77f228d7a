"""Windows delivers Ctrl-C on a thread of its own, so it wakes no call that the main thread is blocked in."""

import subprocess
import sys

import psutil

from tests.support.studies import TestStudy, person

# `interrupt_main` does the same on every system. A small server stands in for Dagster's.
PROGRAM = """
import _thread, pathlib, subprocess, sys, threading, time
from pubharvest_dagster.cli.main import main
from pubharvest_dagster.defs import ui

def start(study, port):
    (study.folder / "server_info").touch()
    command = [sys.executable, "-m", "http.server", "--bind", "127.0.0.1", str(port)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    server = subprocess.Popen(command, cwd=study.folder, creationflags=ui._OWN_GROUP, **quiet)
    print(server.pid, flush=True)
    return server

def interrupt_when_told():
    while not pathlib.Path(sys.argv[2], "interrupt").exists():
        time.sleep(0.5)
    _thread.interrupt_main()

ui._start, ui._STOP_SECONDS = start, 1
threading.Thread(target=interrupt_when_told, daemon=True).start()
main()
"""


def test_ctrl_c_from_another_thread_stops_the_ui_and_what_it_started(tmp_path):
    study = TestStudy.create(tmp_path, person("A", "ames a"))
    command = [sys.executable, "-c", PROGRAM, "--study", study.folder, "ui"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as ui:
        server = psutil.Process(int(ui.stdout.readline()))
        try:
            assert "The UI is at" in ui.stdout.readline()
            (tmp_path / "interrupt").touch()
            assert ui.wait(60) == 0
            assert not server.is_running()
        finally:
            ui.kill()
            if server.is_running():
                server.kill()
