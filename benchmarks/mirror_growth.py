"""The same small tasks on two mirrors, one thirteen times as large, in which a name has as many papers."""

import csv
import os
import shutil
import statistics
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from benchmarks.corpus import Corpus, corpus, write_file
from benchmarks.harness import PUBHARVEST, WORK, Measurement, is_small_run, measure, print_figures
from benchmarks.large_roster import hit_count, new_study

PEOPLE = 100
DAILY_RECORDS = 3_000
SEARCH_RUNS = 7  # a search is so short that one run says little
# In three files a name has about as many papers as in forty, where each surname has thirteen endings.
FEW_FILES = 3


def linked_mirror(source: Corpus, folder: Path) -> Path:
    """A copy that can be updated. Its files never change, so they are links."""
    shutil.rmtree(folder, ignore_errors=True)
    return Path(shutil.copytree(source.loaded_study() / "mirror", folder, copy_function=os.link))


def tasks(source: Corpus, names: Corpus, slim: bool) -> Iterator[tuple[str, Measurement]]:
    """The people are from the roster of `names`, whose surnames both mirrors have."""
    mirror = linked_mirror(source, WORK / f"growth-mirror-{source.name}")
    study = new_study(f"growth-{source.name}", names, PEOPLE, mirror, slim=slim)
    command = (*PUBHARVEST, "--study", study.folder)
    yield f"a harvest of {PEOPLE} people", measure(*command, "harvest")
    print(f"{source.records:,} records: {hit_count(study):,} hits", flush=True)

    with names.roster.open(encoding="utf-8", newline="") as file:
        newcomer = list(csv.reader(file))[PEOPLE + 1]
    with (study.folder / "people.csv").open("a", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(newcomer)
    yield "adding one person", measure(*command, "harvest")

    daily = WORK / f"pubmed26n{source.file_count + 1:04d}.xml.gz"
    write_file(source, daily, range(source.records, source.records + min(DAILY_RECORDS, source.records_per_file)))
    measure(*command, "mirror", "update", daily)
    yield "a refresh after one daily file", measure(*command, "harvest", "--refresh")
    if slim:
        for _ in range(SEARCH_RUNS):
            yield "`mirror search` for one name", measure(*command, "mirror", "search", newcomer[-1])
            yield "start-up: a search that is refused", measure(*command, "mirror", "search", "a[nosuch]", status=2)


def main() -> None:
    small = is_small_run(__doc__)
    large = corpus(small)
    part = large._replace(name=f"{large.name}-part", file_count=FEW_FILES, people=200).written()
    for slim in (True, False):
        runs = defaultdict(list)
        # The two mirrors take turns, since the machine's speed drifts by more than the difference between them.
        for (task, few), (_, many) in zip(tasks(part, part, slim), tasks(large, part, slim), strict=True):
            runs[task].append((few, many))
        rows = []
        for task, pairs in runs.items():
            few, many = (statistics.median_low(on_one_mirror) for on_one_mirror in zip(*pairs, strict=True))
            rows.append((task, f"{few} against {many}: {many.seconds / few.seconds:.2f}", "at most 1.3"))
        print_figures(f"{part.records:,} and {large.records:,} records, {'slim' if slim else 'whole'} study", rows)


if __name__ == "__main__":
    main()
