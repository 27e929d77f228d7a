"""Plain names in the mirror: from its index of names to their careers, with no record unpacked.

Workers run this, so keep its imports light.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.searches import Form, NameSearch
from pubharvest_core.attribution.sifting import is_candidate
from pubharvest_dagster.credit.careers import SEARCH_ROUNDS, Judged, NameHits, Sought, judge_names
from pubharvest_dagster.io.arrays import Numbers, among, ascending_set
from pubharvest_dagster.mirror.snapshot import Snapshot, SnapshotHandle

_PAPERS_AT_ONCE = 50_000


class NamesJob(NamedTuple):
    mirror: SnapshotHandle
    people: Sequence[Sought]
    max_hits: int


def judge_in_mirror(job: NamesJob) -> list[Judged | int]:
    """For each person their result, or the number of their hits if those are too many."""
    results: dict[str, Judged | int] = {}
    people = job.people
    with job.mirror.open() as snapshot:
        for _ in range(SEARCH_ROUNDS):
            hits = _hits(snapshot, {person.search for person in people})
            sizes = {person.search_id: len(hits[person.search][0]) for person in people}
            results |= {
                one.search_id: size for one in people if (size := sizes[one.search_id]) > one.limit(job.max_hits)
            }
            people, again = [one for one in people if sizes[one.search_id] <= one.limit(job.max_hits)], []
            for part in _parts(people, sizes):
                searches = {person.search: hits[person.search] for person in part}
                papers = snapshot.papers(ascending_set(pmids for pmids, _ in searches.values()))
                held = papers["pmid"].to_numpy()
                read = {
                    key: NameHits(papers.take(held.searchsorted(own)), rest) for key, (own, rest) in searches.items()
                }
                for person, judged in zip(part, judge_names((part, read)), strict=True):
                    results[person.search_id] = judged
                    if judged.search != person.search:
                        again.append(person._replace(search=judged.search))
            if not (people := again):
                break
    return [results[person.search_id] for person in job.people]


def _parts(people: Sequence[Sought], sizes: dict[str, int]) -> Iterator[list[Sought]]:
    """Those who share a search stand together, and are kept together."""
    part: list[Sought] = []
    size = 0
    for person in people:
        if not part or person.search != part[-1].search:
            if part and size + sizes[person.search_id] > _PAPERS_AT_ONCE:
                yield part
                part, size = [], 0
            size += sizes[person.search_id]
        part.append(person)
    if part:
        yield part


def _hits(snapshot: Snapshot, searches: Collection[NameSearch]) -> dict[NameSearch, tuple[Numbers, int]]:
    """For each search the PMIDs that could be the person's, and the number of those with another forename."""
    kept: dict[NameSearch, list[Numbers]] = defaultdict(list)
    ruled_out: dict[NameSearch, list[Numbers]] = defaultdict(list)
    forms: dict[str, dict[NameSearch, list[Form]]] = defaultdict(lambda: defaultdict(list))
    orcids = defaultdict(list)
    for search in searches:
        for form in search.forms:
            forms[form.surname][search].append(form)
        for orcid in search.orcids:
            orcids[orcid.replace("-", "").lower()].append(search)
    for surname, details, detail, pmids in _by_key(snapshot.names("au", list(forms)), forms):
        written = [text.split("|")[1:] for text in details]
        for search, own in forms[surname].items():
            answers = [is_candidate(own, initials, forenames) for initials, forenames in written]
            kept[search].append(pmids[np.array([answer is True for answer in answers])[detail]])
            ruled_out[search].append(pmids[np.array([answer is False for answer in answers])[detail]])
    for orcid, *_, pmids in _by_key(snapshot.names("auid", list(orcids)), orcids) if orcids else ():
        for search in orcids[orcid]:
            kept[search].append(pmids)
    found = {search: ascending_set(kept[search]) for search in searches}
    return {search: (own, int((~among(ascending_set(ruled_out[search]), own)).sum())) for search, own in found.items()}


def _by_key(tables: Iterable[pa.Table], keys: Collection[str]) -> Iterator[tuple[str, list[str], Numbers, Numbers]]:
    """The index's entries under each key: the distinct details, each entry's place among them, and its PMID."""
    wanted = pa.array(keys, pa.string())
    for entries in tables:
        key = pc.index_in(entries["key"], wanted).fill_null(-1).to_numpy()
        order = np.argsort(key, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
            if len(rows) and key[rows[0]] >= 0:
                details = entries["detail"].take(rows).combine_chunks().dictionary_encode()
                pmids = entries["pmid"].to_numpy()[rows]
                yield wanted[key[rows[0]]].as_py(), details.dictionary.to_pylist(), details.indices.to_numpy(), pmids
