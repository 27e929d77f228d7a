"""What the benchmarks share: measuring a command and the peer, and printing figures beside targets."""

import argparse
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

import psutil

PUBHARVEST = (sys.executable, "-m", "pubharvest_dagster")
WORK = Path(os.environ.get("PUBHARVEST_BENCH_WORK", Path(__file__).parent / "work"))
_SAMPLE_SECONDS = 0.1


class Measurement(NamedTuple):
    seconds: float
    largest_process_mb: float
    all_processes_mb: float
    output: str
    processor_seconds: float  # 0 on Windows
    longest_silence: float  # the most seconds that passed without any output

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.processor_seconds:.1f} s of processor time)"


def is_small_run(description: str | None) -> bool:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--small", action="store_true", help="a quick trial, whose figures mean little")
    return bool(parser.parse_args().small)


def measure(*command: object, env: dict[str, str] | None = None, status: int | None = 0) -> Measurement:
    """Wall time, and the peaks of resident memory sampled over the command and its children."""
    environment = {**os.environ, "DAGSTER_DISABLE_TELEMETRY": "1", **(env or {})}
    largest = together = 0
    with TemporaryFile() as output:
        start = written_at = time.perf_counter()
        written, silence, used = 0, 0.0, _processor_seconds()
        process = subprocess.Popen([str(part) for part in command], stdout=output, stderr=output, env=environment)
        while True:
            sizes = _resident_sizes(process.pid)
            largest, together = max([largest, *sizes]), max(together, sum(sizes))
            silence = max(silence, time.perf_counter() - written_at)
            if (size := os.fstat(output.fileno()).st_size) > written:
                written, written_at = size, time.perf_counter()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SAMPLE_SECONDS)
                break
        seconds = time.perf_counter() - start
        output.seek(0)
        text = output.read().decode("utf-8", "replace")
    if status not in (None, process.returncode):
        raise SystemExit(f"{' '.join(map(str, command))} ended with status {process.returncode}:\n{text[-3000:]}")
    return Measurement(seconds, largest / 1e6, together / 1e6, text, _processor_seconds() - used, silence)


def _processor_seconds() -> float:
    """Of the child processes that have ended."""
    times = os.times()
    return times.children_user + times.children_system


def _resident_sizes(pid: int) -> list[int]:
    try:
        parent = psutil.Process(pid)
        return [process.memory_info().rss for process in (parent, *parent.children(recursive=True))]
    except psutil.Error:
        return []


def load_mirror(files: Iterable[Path], study: Path, workers: int) -> Measurement:
    """The whole `mirror update`, into a new study."""
    shutil.rmtree(study, ignore_errors=True)
    study.mkdir(parents=True)
    (study / "pubharvest.toml").write_text('source = "mirror"\n', encoding="utf-8")
    return measure(*PUBHARVEST, "--study", study, "mirror", "update", *files, "--workers", workers)


def pubmed_parser_seconds(files: Iterable[Path]) -> float:
    """The peer: `pubmed_parser` reading these files with authors and references, and storing nothing."""
    program = (
        "import sys, time, pubmed_parser\n"
        "start = time.perf_counter()\n"
        "for path in sys.argv[1:]:\n"
        "    for _ in pubmed_parser.parse_medline_xml(path, author_list=True, reference_list=True): pass\n"
        "print(time.perf_counter() - start)"
    )
    return float(measure(sys.executable, "-c", program, *files).output.split()[-1])


def print_figures(title: str, rows: Sequence[tuple[str, str, str]]) -> None:
    """Each row is what was measured, the figure, and the target (empty if there is none)."""
    print(f"\n### {title}\n\n| | measured | target |\n|---|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
