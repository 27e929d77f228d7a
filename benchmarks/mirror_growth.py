"""The same small tasks on two mirrors, one ten times as large, in which a name has as many papers."""

import csv
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.corpus import Corpus, ten_files, write_file
from benchmarks.harness import PUBHARVEST, WORK, Measurement, is_small_run, measure, print_figures
from pubharvest_dagster.mirror.snapshot import open_snapshot
from pubharvest_dagster.study.creation import create_study
from pubharvest_dagster.study.database.states import describe_tally, person_states, tally
from pubharvest_dagster.study.database.store import reading

PEOPLE = 100
DAILY_RECORDS = 3_000


def linked_mirror(source: Corpus, folder: Path) -> Path:
    """A copy that can be updated. Its files never change, so they are links."""
    shutil.rmtree(folder, ignore_errors=True)
    return Path(shutil.copytree(source.loaded_study() / "mirror", folder, copy_function=os.link))


def roster_rows(source: Corpus) -> dict[str, list[tuple[str, ...]]]:
    """The same people by query and by plain name, under their headings. The forenames are those in the records."""
    with source.roster.open(encoding="utf-8", newline="") as file:
        heading, *people = map(tuple, csv.reader(file))
    with open_snapshot(source.loaded_study() / "mirror") as snapshot:
        query = "SELECT lower(name), min(fore_name) FROM authors WHERE lower(name) IN (SELECT unnest(?)) GROUP BY ALL"
        forenames = dict(snapshot.connection.execute(query, [[name for _, _, name, _ in people]]).fetchall())
    plain = [(setnb, forenames[name], last) for setnb, last, name, _ in people]
    return {"by query": [heading, *people], "by plain name": [("setnb", "first", "last"), *plain]}


def tasks(source: Corpus, rows: list[tuple[str, ...]]) -> Iterator[tuple[str, Measurement]]:
    mirror, folder = linked_mirror(source, WORK / f"growth-mirror-{source.name}"), WORK / f"growth-{source.name}"
    shutil.rmtree(folder, ignore_errors=True)
    study = create_study(folder, {}, {"source": "mirror", "mirror": str(mirror)})
    command = (*PUBHARVEST, "--study", folder)
    for task, people in ((f"a harvest of {PEOPLE} people", PEOPLE), ("adding one person", PEOPLE + 1)):
        with (folder / "people.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows[: people + 1])
        yield task, measure(*command, "harvest", status=None)  # a few names fit several careers, and so fail
    with reading(study.database) as connection:
        [(credited,)] = connection.execute("SELECT count(*) FROM verdicts WHERE verdict = 'counted'").fetchall()
        states = tally(person_states(connection))
    print(f"{source.records:,} records: {credited:,} credited. {describe_tally(states)}", flush=True)

    daily = WORK / f"pubmed26n{source.file_count + 1:04d}.xml.gz"
    write_file(source, daily, range(source.records, source.records + min(DAILY_RECORDS, source.records_per_file)))
    measure(*command, "mirror", "update", daily)
    yield "a refresh after one daily file", measure(*command, "harvest", "--refresh", status=None)


def main() -> None:
    large = ten_files(is_small_run(__doc__))
    part = large._replace(name=f"{large.name}-part", file_count=1).written()
    # Both mirrors have the surnames of the smaller.
    for kind, rows in roster_rows(part).items():
        figures = []
        # The two mirrors take turns, since the machine's speed drifts by more than the difference between them.
        for (task, few), (_, many) in zip(tasks(part, rows), tasks(large, rows), strict=True):
            figures.append((task, f"{few} against {many}: {many.seconds / few.seconds:.2f}", "at most 1.3"))
        print_figures(f"{part.records:,} and {large.records:,} records, {kind}", figures)


if __name__ == "__main__":
    main()
