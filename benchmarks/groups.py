"""The reports of 10,000 people in 200 groups, with appointments, beside the same study without them.

The study is filled directly with invented results, inside DuckDB, as for `panel`.
"""

import shutil
import statistics
from pathlib import Path

from benchmarks.harness import WORK, is_small_run, print_figures
from benchmarks.panel import cost, invented_study
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.study.database.store import reading, writing
from pubharvest_dagster.study.folder import SETTINGS_FILE, open_study

_ROUNDS = 3
_SETTINGS = 'group_by = "unit"\nmember_from = "joined"\nmember_until = "left"\n'
# A third of the issues have only a year, and a third a day. Half of the papers were online before.
_DATES = """
UPDATE records SET
    month = if(pmid % 3 = 0, NULL, strftime(make_date(year, 1 + (hash(pmid) % 12)::INT, 1), '%b')),
    day = if(pmid % 3 = 1, (1 + pmid % 28)::VARCHAR, NULL),
    electronic_date = if(pmid % 2 = 0, make_date(year, 1, 1) + (pmid % 300 - 100)::INT, NULL)
"""


def write_staff(folder: Path, people: int, groups: int) -> None:
    """Groups of very uneven size. A fifth of the people are in two, and a third leave in the middle of a year."""
    rows = ["setnb,name1,medline_search1,unit,joined,left\n"]
    for number in range(people):
        start = 1976 + number // 400 % 25 + number % 5
        left = f"{start + 5 + number % 15}-06-30" if number % 3 == 0 else ""
        units = [int(groups * (number / people) ** 2), *([number // 5 % groups] if number % 5 == 0 else [])]
        rows += [f"P{number:05},name a,{number}[pmid],Unit {unit},{start}-09-01,{left}\n" for unit in units]
    (folder / "people.csv").write_text("".join(rows), "utf-8")


def main() -> None:
    people, groups = (1000, 20) if is_small_run(__doc__) else (10_000, 200)
    plain, grouped = invented_study("no-groups", people), WORK / "groups"
    with writing(plain / "pubharvest.duckdb") as connection:
        connection.execute(_DATES)
    write_staff(plain, people, groups)
    load_inputs(open_study(plain))
    shutil.rmtree(grouped, ignore_errors=True)
    shutil.copytree(plain, grouped)
    with (grouped / SETTINGS_FILE).open("a", encoding="utf-8") as settings:
        settings.write(_SETTINGS)
    load_inputs(open_study(grouped))

    rounds = [[cost("reports", study)[0] for study in (plain, grouped)] for _ in range(_ROUNDS)]
    without, within = map(statistics.median, zip(*rounds, strict=True))
    with reading(grouped / "pubharvest.duckdb") as connection:
        totals = 'SELECT count(DISTINCT "group"), sum(papers) FROM read_csv($path)'
        [(written, papers)] = connection.execute(totals, {"path": str(grouped / "reports/groups.csv")}).fetchall()
    print_figures(
        f"The reports of {people:,} people, in processor time: the median of {_ROUNDS} runs",
        [
            ("without groups", f"{without:.1f} s", ""),
            (f"with {written} groups, whose papers add up to {papers:,}", f"{within:.1f} s", ""),
            ("times as long", f"{within / without:.2f}", "at most 1.2"),
            ("in each pair of runs", ", ".join(f"{b / a:.2f}" for a, b in rounds), ""),
        ],
    )


if __name__ == "__main__":
    main()
