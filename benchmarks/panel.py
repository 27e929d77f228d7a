"""The reports of 10,000 people with a 50-year panel and ties, beside those without; and reading iCite's snapshot.

All data is invented, inside DuckDB.
"""

import shutil
import sys
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import duckdb

from benchmarks.harness import WORK, is_small_run, measure, print_figures
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.study.creation import create_study
from pubharvest_dagster.study.database.store import writing

PAPERS_A_PERSON = 57
# Careers of 25 years. A paper has six authors, of whom one to three are on the roster.
_RESULTS = """
INSERT INTO searches BY NAME
SELECT search_id, now() AS searched_at, [] AS warnings, false AS widened FROM roster;
INSERT INTO credits BY NAME SELECT setnb, basis FROM roster;
CREATE TEMP TABLE papers AS
SELECT range + 1 AS pmid, range % {people} AS lead, 1976 + lead // 400 % 25 + (hash(range) % 25)::INT AS year
FROM range({people} * {papers_a_person} // 2);
INSERT INTO records BY NAME
SELECT
    pmid, year, 'A title of the usual length, on the subject ' || md5(pmid::VARCHAR) AS title,
    'J ' || pmid % 500 AS journal, 6 AS author_count, ['eng'] AS languages,
    [{{name: 'Journal Article'}}] AS publication_types, [{{text: 'R01 ' || pmid % 9999, agency: 'NIH'}}] AS grants,
    [{{position: n + 1, name: 'Name A', last_name: 'Name'}} FOR n IN range(6)] AS authors,
    [{{text: 'Heading ' || (lead + hash(pmid, n) % 200)}} FOR n IN range(10)] AS headings
FROM papers;
CREATE TEMP TABLE places AS
SELECT pmid, unnest(range(1 + pmid % 3)) AS n, (lead + n * 7 + (hash(pmid) % 7)::INT) % {people} + 1 AS roster_row
FROM papers;
INSERT INTO hits SELECT search_id, pmid FROM places JOIN roster USING (roster_row);
INSERT INTO verdicts BY NAME
SELECT
    setnb, pmid, 'counted' AS verdict, [1, 6, 3][n + 1] AS position, [1, 2, 5][n + 1] AS position_type,
    1 + pmid % 4 AS bin, 'Journal Article' AS publication_type, false AS decided, [] AS flags, [] AS remarks
FROM places JOIN roster USING (roster_row);
"""
_CONSORTIUM = """
INSERT INTO records BY NAME SELECT 0 AS pmid, 2012 AS year, 3000 AS author_count;
INSERT INTO verdicts BY NAME
SELECT setnb, 0 AS pmid, 'counted' AS verdict, roster_row + 2 AS position, 5 AS position_type, 3 AS bin, [] AS flags
FROM roster
"""
_SNAPSHOT = """
COPY (
    SELECT
        range + 1 AS pmid, 'A title, of about the usual length, on a subject in medicine ' || range AS title,
        'Ann Ames, Bo Berg, Cy Cole, Di Dunn' AS authors, range % 50 AS citation_count,
        nullif(range % 1000, 0) / 300 AS relative_citation_ratio,
        repeat('23456789 ', if(range % 1000000 = 0, 300000, range % 50)) AS cited_by,
        '2025-11-01T00:00:00Z' AS last_modified
    FROM range($rows)
) TO $path (FORMAT csv)
"""


def invented_study(name: str, people: int, papers_a_person: int = PAPERS_A_PERSON, **settings: object) -> Path:
    folder = WORK / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    roster = (f"P{number:05},name a,{number}[pmid],{1976 + number % 25}\n" for number in range(people))
    (folder / "people.csv").write_text("setnb,name1,medline_search1,cohort\n" + "".join(roster), "utf-8")
    weights = (f"J {number},{number / 100}\n" for number in range(500))
    (folder / "weights.csv").write_text("JOURNAL TITLE,JIF\n" + "".join(weights), "utf-8")
    study = create_study(folder, {}, {"journal_weights": "weights.csv", **settings}, load_inputs)
    with writing(study.database) as connection:
        connection.execute(_RESULTS.format(people=people, papers_a_person=papers_a_person))
    return folder


def report_writer(folder: str) -> Callable[[], object]:
    from pubharvest_dagster.defs.resources import StudyStore
    from pubharvest_dagster.reports.publish import write_reports

    store = StudyStore(database=f"{folder}/pubharvest.duckdb")
    return lambda: write_reports(store.study(), store)


def snapshot_reader(path: str) -> Callable[[], object]:
    from pubharvest_dagster.citations.download import read_download
    from pubharvest_dagster.io.progress import no_progress

    return lambda: read_download(Path(path), range(1, 10_000_000, 20), no_progress)


def cost(task: str, path: Path) -> tuple[float, str]:
    """The processor seconds of a task in a process of its own, less its imports; and these with the peak memory."""
    run = measure(sys.executable, "-m", "benchmarks.panel", task, path)
    seconds = float(run.output.split()[-1])
    return seconds, f"{seconds:.1f} s, {run.largest_process_mb:.0f} MB"


def write_snapshot(rows: int) -> Path:
    text, path = WORK / "icite_metadata.csv", WORK / "icite_metadata.zip"
    duckdb.execute(_SNAPSHOT, {"rows": rows, "path": str(text)})
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(text, text.name)
    text.unlink()
    return path


def main() -> None:
    people, rows = (1000, 100_000) if is_small_run(__doc__) else (10_000, 10_000_000)
    plain, plain_text = cost("reports", invented_study("careers", people, max_tie_authors=1))
    panel, panel_text = cost("reports", invented_study("panel", people, years="1976-2025"))
    consortium = invented_study("consortium", 1000, 2)
    with writing(consortium / "pubharvest.duckdb") as connection:
        connection.execute(_CONSORTIUM)
    print_figures(
        f"The reports of {people:,} people, in processor time",
        [
            ("without `years`, and with no ties", plain_text, ""),
            ("with a 50-year panel and ties", panel_text, ""),
            ("times as long", f"{panel / plain:.2f}", "at most 2"),
            ("1,000 people who share a paper", cost("reports", consortium)[1], ""),
            (
                f"500,000 papers from a snapshot of {rows:,} rows",
                cost("snapshot", write_snapshot(rows))[1],
                "under 1 GB",
            ),
        ],
    )


if __name__ == "__main__":
    if len(sys.argv) == 3:
        work = {"reports": report_writer, "snapshot": snapshot_reader}[sys.argv[1]](sys.argv[2])
        start = time.process_time()
        work()
        print(time.process_time() - start)
    else:
        main()
