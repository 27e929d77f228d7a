"""What the two sources have in common when they search for plain names."""

from collections.abc import Collection, Sequence

import pyarrow as pa

from pubharvest_core.errors import InputError
from pubharvest_dagster.credit.careers import Judged, Sought
from pubharvest_dagster.credit.earlier_model import kept_authors
from pubharvest_dagster.credit.subjects import Papers, load_subjects
from pubharvest_dagster.harvest.source import Failed, Found
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.rows import registered
from pubharvest_dagster.study.database.tables import StoredCareers

_PEOPLE_AT_ONCE = 10_000


def sought_people(connection: Connection, setnbs: Sequence[str]) -> tuple[list[Sought], list[Found]]:
    """The people to search for, by surname. Those with a wrong known paper get no hits, and their credit says why."""
    digests = dict(connection.execute("SELECT search_id, digest FROM careers").fetchall())
    people, unsought = [], []
    for start in range(0, len(setnbs), _PEOPLE_AT_ONCE):
        subjects = load_subjects(connection, setnbs[start : start + _PEOPLE_AT_ONCE]).values()
        papers = Papers(connection, {pmid for subject in subjects for pmid in subject.known_pmids})
        for subject in subjects:
            assert subject.profile
            search_id = subject.entry.search_id
            try:
                search = subject.name_search(papers).widened(kept_authors(subject))
            except InputError:
                unsought.append(Found(search_id, (), ""))
                continue
            about = subject.profile, subject.known_pmids, subject.decisions
            people.append(Sought(search_id, *about, search, digests.get(search_id)))
    return sorted(people, key=lambda person: person.search), unsought


def listed_hits(connection: Connection, search_ids: Collection[str]) -> dict[str, list[int]]:
    """The hits that have a verdict, for each search."""
    query = "SELECT search_id, list(pmid) FROM verdicts JOIN roster USING (setnb) SEMI JOIN wanted USING (search_id)"
    with registered(connection, wanted=pa.table({"search_id": pa.array(search_ids, pa.string())})):
        return dict(connection.execute(f"{query} GROUP BY search_id").fetchall())


def found_careers(person: Sought, judged: Judged, pmids: Sequence[int]) -> Found:
    careers = StoredCareers(person.search_id, judged.digest, judged.others, judged.candidates)
    return Found(person.search_id, pmids, judged.search.query, careers=careers)


def too_crowded(person: Sought, hits: int, max_hits: int) -> Failed:
    reason = (
        f"The name has {hits:,} hits, more than max_hits = {max_hits:,}, and nothing rules any out. "
        "Give the person's full forename, a known paper, an ORCID iD or an affiliation."
    )
    return Failed(person.search_id, reason, is_transient=False)


def lost_worker(person: Sought) -> Failed:
    reason = "The process that judged this name ended each time it was tried, perhaps for lack of memory."
    return Failed(person.search_id, reason, is_transient=True)
