"""From the roster to the stored verdicts, without Dagster: nobody's result depends on the other rows."""

import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pubharvest_core.records.reader import parse_records
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.credit.verdicts import update_credit
from pubharvest_dagster.io.arrow import records_to_arrow
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.study.creation import create_study
from pubharvest_dagster.study.database.results import store_records, store_searches
from pubharvest_dagster.study.database.store import writing
from pubharvest_dagster.study.database.tables import Search
from tests.support.careers import ARTICLES, HEADER, as_xml, career
from tests.support.records import article_set
from tests.support.tables import as_csv

RECORDS = parse_records(article_set(*ARTICLES, *map(as_xml, career(31, "J", "blood", 2001, address=""))))
# Namesakes, a co-author, one person twice, two rows with one query, and rows that fail.
PEOPLE = {
    "jane": ["Jane Smith", "1", "", ""],
    "twice": ["Jane Smith", "10.1/2", "", ""],
    "john": ["John Smith", "21", "", ""],
    "alone": ["Jane Smith", "", "", ""],
    "initial": ["Smith J", "", "", ""],
    "coauthor": ["T Orvane", "3", "", ""],
    "stranger": ["Jane Smith", "22", "", ""],
    "query": ["Jane Smith", "4", "smith j", "smith j[au]"],
    "same query": ["John Smith", "", "smith j", "smith j[au]"],
}
DECISIONS = [["twice", 31, "exclude"], ["john", 32, "include"], ["query", 11, "include"]]
RESULTS = (
    "SELECT * REPLACE ([flag FOR flag IN flags IF flag <> 'contested'] AS flags) FROM verdicts",
    "FROM hit_groups",
    # An error names its row, which moves.
    "SELECT setnb, error IS NULL, doubtful, count_low, count_high FROM credits",
)


def stored_results(setnbs):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "people.csv").write_bytes(as_csv([HEADER, *([setnb, *PEOPLE[setnb]] for setnb in setnbs)]))
        study = create_study(folder, {}, {})
        decisions = [row for row in DECISIONS if row[0] in setnbs]
        (folder / "decisions.csv").write_bytes(as_csv([["setnb", "pmid", "decision"], *decisions]))
        load_inputs(study)
        with writing(study.database) as connection:
            store_records(connection, records_to_arrow(RECORDS, "PubMed", utc_now()))
            searches = connection.execute("SELECT DISTINCT search_id FROM roster").fetchall()
            store_searches(connection, [(Search(key, utc_now(), utc_now()), found_by(key)) for (key,) in searches])
            update_credit(connection)
            tables = [connection.execute(f"{query} ORDER BY ALL").fetchall() for query in RESULTS]
    return {setnb: [[row for row in rows if row[0] == setnb] for rows in tables] for setnb in setnbs}


def found_by(search_id):
    """Each search misses some records, so that another's hits could tell the person something new."""
    return sorted(random.Random(search_id).sample([record.pmid for record in RECORDS], 12))


@pytest.fixture(scope="module")
def among_all():
    results = stored_results(list(PEOPLE))
    assert [setnb for setnb, (verdicts, _, _) in results.items() if not verdicts] == ["stranger"]
    return results


@pytest.mark.slow
@given(setnbs=st.lists(st.sampled_from(list(PEOPLE)), min_size=1, unique=True))
@settings(derandomize=True, max_examples=8, deadline=None, phases=[Phase.generate])
def test_the_other_rows_and_their_order_change_no_ones_result(among_all, setnbs):
    assert stored_results(setnbs) == {setnb: among_all[setnb] for setnb in setnbs}
