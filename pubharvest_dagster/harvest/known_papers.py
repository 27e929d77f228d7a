"""Fetching the roster's known papers, which no query need find, and which show how PubMed writes a plain name."""

from collections.abc import Sequence

from pubharvest_core.attribution.searches import known_terms
from pubharvest_core.prose import some_of
from pubharvest_dagster.credit.subjects import Subject, load_subjects
from pubharvest_dagster.harvest.source import Failed, Found, LookUp, Wanted
from pubharvest_dagster.study.database.results import store_absences, store_presences
from pubharvest_dagster.study.database.states import PersonState
from pubharvest_dagster.study.database.store import Store

_PEOPLE_IN_A_SEARCH = 100


def fetch_known_papers(
    store: Store, people: Sequence[PersonState], look_up: LookUp, *, in_mirror: bool
) -> list[Failed]:
    """Returns the searches of the people whose known papers could not be had.

    A paper that the source does not have is no failure here: the person's credit says so, and names the row.
    """
    current_at = {person.setnb: person.current_at for person in people}
    with store.get_read_connection() as connection:
        query = "SELECT setnb FROM roster WHERE file_place IS NOT NULL AND attribution <> 'off'"
        due = current_at.keys() & {setnb for (setnb,) in connection.execute(query).fetchall()}
        subjects = [one for one in load_subjects(connection, due).values() if one.profile] if due else []
    groups = [subjects[start : start + _PEOPLE_IN_A_SEARCH] for start in range(0, len(subjects), _PEOPLE_IN_A_SEARCH)]
    outcomes: list[tuple[Subject, Found | Failed]] = []
    while groups:
        wanted = []
        for number, group in enumerate(groups):
            term = " OR ".join(term for one in group for term in known_terms(one.person.evidence, in_mirror=in_mirror))
            since = min(filter(None, (current_at[one.entry.setnb] for one in group)), default=None)
            wanted.append(Wanted(str(number), term, term, since, is_generated=True))
        answers, searched, groups = look_up(wanted), groups, []
        for search, group in zip(wanted, searched, strict=True):
            if isinstance(answer := answers[search.search_id], Failed) and len(group) > 1:
                # One person's paper must not fail the others.
                groups += [group[: len(group) // 2], group[len(group) // 2 :]]
            else:
                outcomes += [(subject, answer) for subject in group]
    return _settle(store, outcomes) if outcomes else []


def _settle(store: Store, outcomes: list[tuple[Subject, Found | Failed]]) -> list[Failed]:
    failures, gone, present = [], set(), set()
    for subject, answer in outcomes:
        own = {*subject.person.evidence.known_pmids, *subject.known_pmids}
        if isinstance(answer, Failed):
            failures.append(answer._replace(search_id=subject.entry.search_id))
        elif undelivered := sorted(own.intersection(answer.undelivered)):
            reason = f"PubMed has the known paper {some_of(undelivered)}, but did not deliver it. Harvest again."
            failures.append(Failed(subject.entry.search_id, reason, is_transient=True))
        else:
            gone |= own.difference(answer.pmids)
            present |= own.intersection(answer.pmids)
    with store.get_connection() as connection:
        store_presences(connection, present)
        store_absences(connection, gone)
    return failures
