"""The searches that follow from the roster's evidence: for known papers, and for a name with too many hits.

Such a name is searched for again together with the person's forename, addresses and co-authors. What that finds is
attributed, and the credited papers give the co-authors and addresses for the next round.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pubharvest_core.attribution.evidence import Paper
from pubharvest_core.attribution.results import Hit
from pubharvest_core.attribution.searches import Narrowing, known_terms, narrowings
from pubharvest_core.errors import InputError
from pubharvest_core.prose import counted
from pubharvest_dagster.credit.subjects import Subject, load_papers, load_subjects, study_model
from pubharvest_dagster.harvest.source import Failed, Found, Wanted
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.states import PersonState
from pubharvest_dagster.study.database.store import Store

# Makes the searches and stores their records, but not their hits.
Lookup = Callable[[Sequence[Wanted]], Mapping[str, Found | Failed]]

_MOST_ROUNDS = 8
# One co-author with a common name would bring in thousands of strangers.
_MOST_INDIRECT_HITS = 1_000


def fetch_known_papers(store: Store, people: Sequence[PersonState], look_up: Lookup) -> list[Failed]:
    """For rows with a query, which need not find them. Returns the searches whose known papers could not be had."""
    with store.get_read_connection() as connection:
        query = "SELECT setnb FROM roster WHERE has_query AND file_place IS NOT NULL"
        due = {setnb for (setnb,) in connection.execute(query).fetchall()}.intersection(who.setnb for who in people)
        subjects = load_subjects(connection, due).values() if due else ()
    terms = {one.entry.search_id: " OR ".join(known_terms(one.profile)) for one in subjects if one.profile}
    outcomes = look_up([Wanted(search_id, term, term, None, is_generated=True) for search_id, term in terms.items()])
    return [outcome for outcome in outcomes.values() if isinstance(outcome, Failed)]


@dataclass
class _CrowdedName:
    """One person's way from round to round."""

    subject: Subject
    whole: Wanted
    total: int
    asked: set[str] = field(default_factory=set)
    found: list[Found] = field(default_factory=list)
    passed_over: int = 0
    failure: Failed | None = None
    seen: set[int] | None = None  # the credited papers that have given their terms

    @property
    def pmids(self) -> set[int]:
        return {pmid for result in self.found for pmid in result.pmids}

    def next_searches(self, connection: Connection) -> list[Narrowing]:
        assert self.subject.profile
        credited = [] if self.failure else self._credited(connection)
        if self.failure or (self.seen is not None and self.seen.issuperset(hit.pmid for _, hit in credited)):
            return []
        self.seen = {hit.pmid for _, hit in credited}.union(self.seen or ())
        steps = narrowings(self.subject.profile, credited, self.asked)
        self.asked.update(term for step in steps for term in step.terms)
        return steps

    def wanted(self, step: Narrowing) -> Wanted:
        search = Wanted(f"{self.whole.search_id} {step.query}", step.query, step.query, self.whole.current_at)
        return search._replace(is_generated=True, max_hits=_MOST_INDIRECT_HITS if step.is_indirect else None)

    def _credited(self, connection: Connection) -> list[tuple[Paper, Hit]]:
        pmids = self.pmids
        papers = load_papers(connection, pmids | self.subject.vouched)
        try:
            hits = self.subject.attribute(pmids, papers, study_model(connection)).hits
        except InputError:
            return []  # a known paper is not found yet, or is wrong, which the person's credit will say
        return [(papers[pmid], hit) for pmid, hit in hits.items() if hit.is_credited]

    def take(self, step: Narrowing, outcome: Found | Failed) -> list[Narrowing]:
        """Returns the halves of a search that had too many hits, to be tried in its place."""
        if isinstance(outcome, Found):
            self.found.append(outcome)
        elif outcome.too_many:
            if step.is_indirect and (halves := step.halves()):
                return halves
            self.passed_over += 1
        else:
            self.failure = outcome._replace(search_id=self.whole.search_id)
        return []

    def result(self) -> Found | Failed:
        search_id, pmids, profile = self.whole.search_id, sorted(self.pmids), self.subject.profile
        crowded = f"The name has {self.total:,} hits, more than max_hits"
        if self.failure:
            return self.failure
        if not pmids and not (profile and known_terms(profile)):
            advice = "Give the person's full forename, a known paper, an ORCID iD or an affiliation."
            return Failed(search_id, f"{crowded}, and no narrower search found anything. {advice}", is_transient=False)
        skipped = f" {counted(self.passed_over, 'search', 'searches')} still had too many." if self.passed_over else ""
        warning = (
            f"{crowded}, so the search was narrowed to {len(pmids):,} by forename, ORCID iD, addresses and "
            f"co-authors. A paper that shares none of these is missed.{skipped}"
        )
        return Found(
            search_id,
            pmids,
            " OR ".join(f"({result.translation})" for result in self.found if result.translation),
            tuple(dict.fromkeys([warning, *(text for result in self.found for text in result.warnings)])),
            source_state=self.found[0].source_state if self.found else None,
            narrowed_from=self.total,
            narrowed_for=self.subject.entry.evidence_digest,
        )


def narrow(store: Store, crowded: Iterable[tuple[str, Wanted, int]], look_up: Lookup) -> Iterator[Found | Failed]:
    """`crowded` has each person's setnb, the search for the plain name, and its number of hits.

    All go through the rounds together, since a source answers many searches far more quickly than one at a time.
    """
    searches = {setnb: (wanted, total) for setnb, wanted, total in crowded}
    with store.get_read_connection() as connection:
        subjects = load_subjects(connection, searches)
    going = [_CrowdedName(subject, *searches[setnb]) for setnb, subject in subjects.items()]
    for _ in range(_MOST_ROUNDS):
        steps = []
        for one in going:
            with store.get_read_connection() as connection:
                steps.append((one, one.next_searches(connection)))
        yield from (one.result() for one, wanted in steps if not wanted)
        going = [one for one, wanted in steps if wanted]
        waiting = [(one, step) for one, wanted in steps for step in wanted]
        while waiting:
            outcomes = look_up([one.wanted(step) for one, step in waiting])
            waiting = [
                (one, half) for one, step in waiting for half in one.take(step, outcomes[one.wanted(step).search_id])
            ]
    yield from (one.result() for one in going)
