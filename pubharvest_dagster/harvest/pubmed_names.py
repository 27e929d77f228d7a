"""Plain names in live PubMed. Lists of ids are cheap and records are not, so other people's are ruled out by list."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from pubharvest_core.attribution.searches import NameSearch
from pubharvest_core.attribution.sifting import sieve_of
from pubharvest_core.eutils_replies import RejectedError
from pubharvest_core.records.model import Record
from pubharvest_dagster.credit.careers import SEARCH_ROUNDS, NameHits, Sought, judge_names
from pubharvest_dagster.credit.subjects import Papers
from pubharvest_dagster.harvest.plain_names import found_careers, lost_worker, too_crowded
from pubharvest_dagster.harvest.source import NO_LIMIT, Failed, Found, NameWork, Wanted
from pubharvest_dagster.io.workers import results_of
from pubharvest_dagster.ncbi.eutils import FETCH_BATCH, PubMed

_SAMPLE, _TERMS_IN_A_SEARCH = 200, 100
# A person is stored once their group is, and the network rests while a group's careers are found.
_PEOPLE_AT_ONCE, _PAPERS_IN_A_JOB = 50, 10_000


class Sifted(NamedTuple):
    """`records` are those that were fetched on the way and could be the person's."""

    ruled_out: set[int]
    records: dict[int, Record]


def sift(pubmed: PubMed, search: NameSearch, unfetched: Sequence[int]) -> Sifted:
    """A sample of the hits shows other people's forenames, and a search for those rules out all their other hits. This
    is repeated while it pays. Only what PubMed lists under another forename, and not under the person's, is ruled out.
    """
    sifted, left = Sifted(set(), {}), set(unfetched)
    asked: set[str] = set()
    listed: set[int] = set()
    spared: set[int] = set()

    def find(terms: set[str]) -> set[int]:
        new = sorted(terms - asked)
        asked.update(new)
        parts = (" OR ".join(new[at : at + _TERMS_IN_A_SEARCH]) for at in range(0, len(new), _TERMS_IN_A_SEARCH))
        return {pmid for part in parts for pmid in pubmed.search(f"({search.query}) AND ({part})", NO_LIMIT).pmids}

    while len(left) > FETCH_BATCH:
        sample = sorted(left)[:: len(left) // _SAMPLE][:_SAMPLE]
        records = pubmed.fetch(sample).records
        sieve = sieve_of(search, records.values())
        sifted.records.update({pmid: records[pmid] for pmid in sieve.candidates})
        left.difference_update(sample)
        if not sieve.others - asked:
            break
        try:
            listed |= find(sieve.others)
            spared |= find(sieve.own)
        except RejectedError:
            break
        # If PubMed does not search as we believe, it shows on the records at hand, and all is fetched.
        if not sifted.records.keys().isdisjoint(listed - spared):
            return sifted._replace(ruled_out=set())
        before, left = len(left), left - (listed - spared)
        if before - len(left) < _SAMPLE // 2:
            break
    return sifted._replace(ruled_out=(listed - spared).intersection(unfetched))


def judge_in_pubmed(work: NameWork, max_hits: int) -> Iterator[Found | Failed]:
    for start in range(0, len(work.people), _PEOPLE_AT_ONCE):
        people = work.people[start : start + _PEOPLE_AT_ONCE]
        for rounds_left in reversed(range(SEARCH_ROUNDS)):
            again: list[Sought] = []
            yield from _round(work, people, max_hits, again if rounds_left else None)
            if not (people := again):
                break


def _round(
    work: NameWork, people: Sequence[Sought], max_hits: int, again: list[Sought] | None
) -> Iterator[Found | Failed]:
    """Those whose search has grown are put into `again`, if that is given, and get no answer yet."""
    with work.store.get_read_connection() as connection:
        query = "SELECT search_id, current_at, ruled_out FROM searches WHERE search_id IN (SELECT unnest($ids))"
        rows = connection.execute(query, {"ids": [person.search_id for person in people]}).fetchall()
    earlier = {search_id: rest for search_id, *rest in rows}
    wanted = {
        (person.search, person.limit(max_hits)): _wanted(person, max_hits, *earlier.get(person.search_id, (None, None)))
        for person in people
    }
    answers = work.look_up(list(wanted.values()))
    found: dict[str, Found] = {}
    for person in people:
        answer = answers[wanted[person.search, person.limit(max_hits)].search_id]
        if isinstance(answer, Found):
            found[person.search_id] = answer
        else:
            yield (
                too_crowded(person, answer.too_many, max_hits)
                if answer.too_many
                else answer._replace(search_id=person.search_id)
            )
    jobs = _jobs(work, [person for person in people if person.search_id in found], found)
    for (part, _), results in results_of(work.workers, judge_names, jobs):
        if results is None:
            yield from map(lost_worker, part)
            continue
        for person, judged in zip(part, results, strict=True):
            answer = found[person.search_id]
            if judged.search != person.search and again is not None:
                again.append(person._replace(search=judged.search))
            else:
                done = found_careers(person, judged, answer.pmids)
                yield done._replace(warnings=answer.warnings, ruled_out=answer.ruled_out)


def _wanted(person: Sought, max_hits: int, current_at: datetime | None, ruled_out: Sequence[int] | None) -> Wanted:
    query = person.search.query
    wanted = Wanted(person.search_id, query, query, current_at, is_generated=True, max_hits=person.limit(max_hits))
    return wanted._replace(name=person.search, ruled_out=ruled_out or ())


def _jobs(
    work: NameWork, people: Sequence[Sought], found: dict[str, Found]
) -> Iterator[tuple[Sequence[Sought], dict[NameSearch, NameHits]]]:
    part: list[Sought] = []
    answers: dict[NameSearch, Found] = {}
    for person in people:
        part.append(person)
        answers[person.search] = found[person.search_id]
        if person is people[-1] or sum(len(answer.pmids) for answer in answers.values()) >= _PAPERS_IN_A_JOB:
            with work.store.get_read_connection() as connection:
                papers = Papers(connection, {pmid for answer in answers.values() for pmid in answer.pmids})
            yield part, {key: NameHits(papers.of(one.pmids), len(one.ruled_out)) for key, one in answers.items()}
            part, answers = [], {}
