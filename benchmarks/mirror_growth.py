"""The same small tasks on two mirrors, one thirteen times as large, in which a name has as many papers."""

import csv
import os
import shutil
from pathlib import Path

from benchmarks.corpus import Corpus, corpus, write_file
from benchmarks.harness import PUBHARVEST, WORK, Measurement, is_small_run, measure, print_figures
from benchmarks.large_roster import hit_count, new_study

PEOPLE = 100
DAILY_RECORDS = 3_000
# In three files a name has about as many papers as in forty, where each surname has thirteen endings.
FEW_FILES = 3


def linked_mirror(source: Corpus, folder: Path) -> Path:
    """A copy that can be updated. Its files never change, so they are links."""
    shutil.rmtree(folder, ignore_errors=True)
    return Path(shutil.copytree(source.loaded_study() / "mirror", folder, copy_function=os.link))


def median_run(*command: object, status: int = 0) -> Measurement:
    """For a command so short that one run says little."""
    return sorted(measure(*command, status=status) for _ in range(7))[3]


def tasks(source: Corpus, names: Corpus, slim: bool) -> dict[str, Measurement]:
    """The people are from the roster of `names`, whose surnames both mirrors have."""
    mirror = linked_mirror(source, WORK / "growth-mirror")
    study = new_study("growth", names, PEOPLE, mirror, slim=slim)
    command = (*PUBHARVEST, "--study", study.folder)
    taken = {f"a harvest of {PEOPLE} people": measure(*command, "harvest")}
    print(f"{source.records:,} records: {hit_count(study):,} hits", flush=True)

    with names.roster.open(encoding="utf-8", newline="") as file:
        newcomer = list(csv.reader(file))[PEOPLE + 1]
    with (study.folder / "people.csv").open("a", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(newcomer)
    taken["adding one person"] = measure(*command, "harvest")

    daily = WORK / f"pubmed26n{source.file_count + 1:04d}.xml.gz"
    write_file(source, daily, range(source.records, source.records + min(DAILY_RECORDS, source.records_per_file)))
    measure(*command, "mirror", "update", daily)
    taken["a refresh after one daily file"] = measure(*command, "harvest", "--refresh")
    if slim:
        taken["`mirror search` for one name"] = median_run(*command, "mirror", "search", newcomer[-1])
        taken["start-up: a search that is refused"] = median_run(*command, "mirror", "search", "a[nosuch]", status=2)
    return taken


def main() -> None:
    small = is_small_run(__doc__)
    large = corpus(small)
    part = large._replace(name=f"{large.name}-part", file_count=FEW_FILES, people=200).written()
    for slim in (True, False):
        few, many = tasks(part, part, slim), tasks(large, part, slim)
        rows = [
            (task, f"{few[task]} against {many[task]}: {many[task].seconds / few[task].seconds:.2f}", "at most 1.3")
            for task in few
        ]
        print_figures(f"{part.records:,} and {large.records:,} records, {'slim' if slim else 'whole'} study", rows)


if __name__ == "__main__":
    main()
