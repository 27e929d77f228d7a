"""How soon the command line answers, beside Python's own start and an import of Dagster."""

import statistics
import subprocess
import sys
import time

from benchmarks.harness import PUBHARVEST, WORK, is_small_run, measure, print_figures


def median_seconds(command: tuple[object, ...], runs: int) -> str:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        subprocess.run([str(part) for part in command], capture_output=True, check=True)
        times.append(time.perf_counter() - start)
    return f"{statistics.median(times):.2f} s"


def main() -> None:
    runs = 1 if is_small_run(__doc__) else 7
    measure(*PUBHARVEST, "demo", WORK / "demo")
    commands = (
        ("Python, doing nothing", (sys.executable, "-c", ""), ""),
        ("importing Dagster", (sys.executable, "-c", "import dagster"), ""),
        ("`pubharvest --help`", (*PUBHARVEST, "--help"), "under 0.3 s"),
        ("`pubharvest status` on the demo", (*PUBHARVEST, "--study", WORK / "demo", "status"), "under 1 s"),
    )
    rows = [(name, median_seconds(command, runs), target) for name, command, target in commands]
    print_figures(f"Starting up (median of {runs})", rows)


if __name__ == "__main__":
    main()
