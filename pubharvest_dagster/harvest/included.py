"""Fetching the records that decisions include, which no search need find."""

from collections.abc import Sequence

from pubharvest_dagster.harvest.source import Failed, Records, Source, Unfetched
from pubharvest_dagster.store.crediting import update_credit
from pubharvest_dagster.store.database import reading, store_sql, writing
from pubharvest_dagster.store.results import store_absences, store_records
from pubharvest_dagster.store.states import PersonState
from pubharvest_dagster.study.folder import Study


def fetch_included(study: Study, source: Source, people: Sequence[PersonState], refresh: bool) -> dict[str, Failed]:
    """Returns, by search, the failures of the people for whom a request failed. A stored record of theirs stays."""
    search_of = {person.setnb: person.search_id for person in people}
    with reading(study.database) as connection:
        included = connection.execute(store_sql("included_to_fetch"), {"refresh": refresh}).fetchall()
    needs = [(search_of[setnb], pmid) for setnb, pmid in included if setnb in search_of]
    if not needs:
        return {}
    pmids = {pmid for _, pmid in needs}
    answers = list(source.fetch(sorted(pmids)))
    tables = [answer.table for answer in answers if isinstance(answer, Records)]
    reasons = dict(answer for answer in answers if isinstance(answer, Unfetched))
    with writing(study.database) as connection:
        for table in tables:
            store_records(connection, table)
        store_absences(connection, pmids.difference(reasons, *(table["pmid"].to_pylist() for table in tables)))
        update_credit(connection)
    return {
        search_id: Failed(
            search_id,
            f"PMID {pmid}, which decisions.csv includes, could not be fetched: {reasons[pmid]}",
            may_pass=True,
        )
        for search_id, pmid in needs
        if pmid in reasons
    }
