"""Harvests of 1,000 and 10,000 people by query from the mirror, and Dagster's bookkeeping beside its stock storage."""

import csv
import itertools
import os
import shutil
import subprocess
import time

from dagster import DagsterInstance

from benchmarks.corpus import Corpus, corpus
from benchmarks.harness import PUBHARVEST, WORK, is_small_run, measure, print_figures
from pubharvest_dagster.defs.build import build_definitions
from pubharvest_dagster.defs.instance import open_instance
from pubharvest_dagster.study.creation import create_study
from pubharvest_dagster.study.database.store import reading
from pubharvest_dagster.study.folder import Study

BOOKKEEPING_PEOPLE = 300


def new_study(name: str, source: Corpus, people: int) -> Study:
    folder = WORK / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with source.roster.open(encoding="utf-8", newline="") as whole:
        rows = list(itertools.islice(csv.reader(whole), people + 1))
    with (folder / "people.csv").open("w", encoding="utf-8", newline="") as part:
        csv.writer(part).writerows(rows)
    mirror = source.loaded_study() / "mirror"
    return create_study(folder, {}, {"source": "mirror", "mirror": str(mirror)})


def hit_count(study: Study) -> int:
    with reading(study.database) as connection:
        return int(connection.execute("SELECT count(*) FROM hits").fetchall()[0][0])


def seconds_to_first_progress(study: Study) -> float:
    start = time.perf_counter()
    command = [*PUBHARVEST, "--study", str(study.folder), "harvest"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as process:
        next(line for line in process.stderr or () if line.startswith("Harvesting people"))
        seconds = time.perf_counter() - start
        process.kill()
    return seconds


def bookkeeping_seconds(study: Study, instance: DagsterInstance) -> float:
    """What it takes to log a harvested person's events: the job `reports` on a new instance, less the same again."""
    job = build_definitions(study.folder).resolve_job_def("reports")
    quiet = {"loggers": {"console": {"config": {"log_level": "ERROR"}}}}
    times = []
    with instance:
        for _ in range(2):
            start = time.perf_counter()
            job.execute_in_process(quiet, instance=instance)
            times.append(time.perf_counter() - start)
    return (times[0] - times[1]) / BOOKKEEPING_PEOPLE


def main() -> None:
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    source = corpus(is_small_run(__doc__))
    people = source.people
    studies = [new_study(f"roster-{count}", source, count) for count in (people // 10, people)]
    few, many = (measure(*PUBHARVEST, "--study", study.folder, "harvest") for study in studies)
    size = studies[1].database.stat().st_size
    large = (*PUBHARVEST, "--study", studies[1].folder)
    reports, status = measure(*large, "report"), measure(*large, "status")
    first_progress = seconds_to_first_progress(new_study("progress", source, people))
    sample = new_study("bookkeeping", source, BOOKKEEPING_PEOPLE)
    measure(*PUBHARVEST, "--study", sample.folder, "harvest")
    shutil.rmtree(sample.dagster_home)
    ours = bookkeeping_seconds(sample, open_instance(sample))
    stock = bookkeeping_seconds(sample, DagsterInstance.local_temp(overrides={"telemetry": {"enabled": False}}))
    print_figures(
        f"Harvesting {people:,} people ({hit_count(studies[1]):,} hits) from the mirror",
        [
            (f"{people // 10:,} people", f"{few.seconds:.0f} s, {few.all_processes_mb:.0f} MB", ""),
            (f"{people:,} people", f"{many}, {many.all_processes_mb:.0f} MB", "under 2 GB"),
            ("times as long", f"{many.seconds / few.seconds:.1f}", "at most 12"),
            ("the study's database", f"{size / 1e6:.0f} MB", ""),
            ("first sign of progress", f"{first_progress:.1f} s", "seconds"),
            ("`pubharvest report`", f"{reports.seconds:.0f} s, {reports.all_processes_mb:.0f} MB", "seconds"),
            ("`pubharvest status`", f"{status.seconds:.2f} s", "under 1 s"),
            ("a person's events on Dagster's stock storage", f"{stock * 1000:.1f} ms", ""),
            ("the same on the study's", f"{ours * 1000:.1f} ms, {ours / stock:.2f} of that", "at most 0.25"),
        ],
    )


if __name__ == "__main__":
    main()
