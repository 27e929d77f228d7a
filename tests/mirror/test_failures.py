"""Whatever stops a load, the mirror reads correctly, and the same command completes it."""

import errno
import os
import subprocess
import sys
import time

import psutil
import pytest

from pubharvest_dagster.mirror import manifest
from tests.support.mirror_study import MirrorStudy

FILES, EACH = 6, 300


@pytest.fixture
def mirror(tmp_path):
    mirror = MirrorStudy(tmp_path)
    for number in range(1, FILES + 1):
        mirror.write(number, *range(number * EACH, (number + 1) * EACH))
    return mirror


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def whole_files(mirror):
    counts = mirror.query("SELECT count(*) FROM citations GROUP BY source_file")
    assert set(counts) <= {(EACH,)}
    return len(counts)


def assert_the_rerun_completes(mirror):
    assert bool(mirror.status.gaps) == (whole_files(mirror) < FILES)
    mirror.run("update", mirror.files)
    assert (whole_files(mirror), mirror.status.gaps) == (FILES, [])
    assert len(list((mirror.folder / "segments").iterdir())) == FILES


def is_being_written(mirror):
    return any((mirror.folder / "segments").glob("*.parquet"))


def test_a_killed_load_can_be_read_and_leaves_no_workers(mirror):
    with mirror.start("update", mirror.files, "--workers", 2) as load:
        until(lambda: mirror.status.files)
        loader = psutil.Process(load.pid)
        loader.suspend()
        workers = loader.children()
        assert whole_files(mirror) >= 1  # while the loader holds its lock
        load.kill()
        load.communicate(timeout=60)  # ends only when the workers have let go of the pipe too
    assert len(workers) >= 2
    assert_the_rerun_completes(mirror)


@pytest.mark.slow
def test_a_killed_worker_fails_only_the_files_under_way(mirror):
    with mirror.start("update", mirror.files, "--workers", 2) as load:
        until(lambda: is_being_written(mirror))
        next(child for child in psutil.Process(load.pid).children() if "spawn_main" in " ".join(child.cmdline())).kill()
        output = load.communicate(timeout=120)[0]
    assert (load.returncode, "worker was killed" in output, "Traceback" in output) == (1, True, False)
    assert whole_files(mirror) >= FILES - 3
    assert_the_rerun_completes(mirror)


def test_two_loads_at_once_take_turns(mirror):
    files = sorted(mirror.files.iterdir())
    with mirror.start("update", *files[:4]) as other:
        until(lambda: is_being_written(mirror))
        mirror.run("update", *files[2:])
        other.communicate(timeout=120)
    assert (other.returncode, whole_files(mirror)) == (0, FILES)


@pytest.mark.parametrize("good_writes", [2, 4, 6, 9, 11])
def test_a_full_disk(mirror, monkeypatch, good_writes):
    """After the empty manifest, manifests and segments are written in turn. Each ends with an fsync, as do
    a segment's three companions and, from the second file on, the list of changed PMIDs."""
    room = iter(range(good_writes))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        result = mirror.run("update", mirror.files, status=1)
    assert "the disk is full. Mend that" in result.stderr
    assert whole_files(mirror) == (good_writes - 1) // 6
    assert {path.name for path in mirror.folder.iterdir()} <= {
        manifest.MANIFEST_FILE,
        "mirror.lock",
        "segments",
        "indexes",
    }
    assert_the_rerun_completes(mirror)


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(mirror):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--nthreads", "1"]
        command += ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1", "--local-directory", str(mirror.study)]
        workers = [subprocess.Popen([*command, "--name", str(name)], stderr=subprocess.DEVNULL) for name in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            with mirror.start("update", mirror.files, "--scheduler", cluster.scheduler_address) as load:
                until(lambda: all(client.processing().values()))
                workers[0].kill()
                output = load.communicate(timeout=120)[0]
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert (load.returncode, whole_files(mirror)) == (0, FILES), output
    assert_the_rerun_completes(mirror)


def test_a_scheduler_needs_dask(mirror, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in mirror.run("update", mirror.files, "--scheduler", "tcp://127.0.0.1:9", status=2).stderr
