"""People's attributions: from the careers that a harvest has stored, or else from their hits' records."""

from collections.abc import Mapping, Sequence

import pyarrow as pa

from pubharvest_core.attribution.careers import Careers
from pubharvest_core.attribution.mentions import Mentions, fitting_authors, mentions_of
from pubharvest_core.attribution.person import LEAST_LISTED, Attribution, attribute
from pubharvest_core.errors import InputError
from pubharvest_dagster.credit.careers import careers_of, unpacked
from pubharvest_dagster.credit.earlier_model import kept_anchors, with_kept_hits
from pubharvest_dagster.credit.subjects import Papers, Subject
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.rows import registered

_BRIEFS = "Some hits were copied with `slim`, and lack what the evidence needs. Run `pubharvest harvest --refresh`."


def attributions(
    connection: Connection, subjects: Sequence[Subject], hits: Mapping[str, Sequence[int]], *, lists_all: bool = False
) -> dict[str, Attribution | InputError]:
    """For those of the subjects whose evidence is looked at. `hits` has what each one's search found.

    A plain name's attribution lists only the hits that count or are in doubt, unless `lists_all`.
    """
    subjects = [subject for subject in subjects if subject.profile]
    if not subjects:
        return {}
    ids = pa.table({"search_id": [subject.entry.search_id for subject in subjects]})
    with registered(connection, wanted=ids):
        query = "SELECT search_id, candidates, others FROM careers SEMI JOIN wanted USING (search_id)"
        stored = {search_id: packed for search_id, *packed in connection.execute(query).fetchall()}
    unread = {one.entry.setnb: _unjudged(one, hits) for one in subjects if one.entry.search_id not in stored}
    known = (pmid for subject in subjects for pmid in subject.known_pmids)
    papers = Papers(connection, {*known, *(pmid for pmids in unread.values() for pmid in pmids)})

    found: dict[str, Attribution | InputError] = {}
    careers: dict[str, Careers] = {}
    mentions: dict[str, Mentions] = {}
    for subject in subjects:
        setnb = subject.entry.setnb
        try:
            if setnb not in unread:
                subject.name_search(papers)  # a known paper may have been deleted or revised since
                careers[setnb] = unpacked(*stored[subject.entry.search_id])
            elif papers.briefs.isdisjoint(unread[setnb]):
                mentions[setnb] = _mentions(subject, papers, unread[setnb])
            elif subject.is_by_evidence:
                raise InputError(_BRIEFS)
        except InputError as error:
            found[setnb] = error
    careers |= zip(mentions, careers_of(mentions.values()), strict=True)
    for subject in subjects:
        if (setnb := subject.entry.setnb) in careers:
            least = 0 if lists_all or subject.entry.has_query else LEAST_LISTED
            found[setnb] = _attribution(subject, careers[setnb], least, None if setnb not in unread else hits[setnb])
    return found


def _unjudged(subject: Subject, hits: Mapping[str, Sequence[int]]) -> set[int]:
    """The records among which the careers are to be found. None are, if an earlier model has judged all the hits."""
    own, decided = set(hits[subject.entry.setnb]), {one.pmid: one.include for one in subject.decisions}
    if subject.kept and not own.difference(decided, (hit.pmid for hit in subject.kept)):
        return set()
    return own.union(subject.known_pmids)


def _mentions(subject: Subject, papers: Papers, pmids: set[int]) -> Mentions:
    assert subject.profile
    search, own = subject.name_search(papers), papers.of(pmids)
    if subject.entry.has_query:
        search = search.widened(fitting_authors(subject.profile, own))
    return mentions_of(search, own)


def _attribution(subject: Subject, careers: Careers, least: float, hits: Sequence[int] | None) -> Attribution:
    assert subject.profile
    known, takes_largest = {*subject.known_pmids, *kept_anchors(subject)}, not subject.is_by_evidence
    found = attribute(subject.profile, careers, known, subject.decisions, takes_largest=takes_largest, least=least)
    if not subject.kept:
        return found
    present = careers.candidates["pmid"].to_pylist() if hits is None else [*hits, *subject.known_pmids]
    return with_kept_hits(found, subject, set(present), len(present) + careers.others * (hits is None), least)
