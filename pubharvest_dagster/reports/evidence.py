"""What `why` says of attribution. The reasons are too many to store, so they are worked out again."""

from contextlib import suppress
from pathlib import Path

from pubharvest_core.attribution.descriptions import DESCRIBED_FIELDS, Group, address_of, reasons
from pubharvest_core.attribution.grounds import Ground
from pubharvest_core.attribution.person import Attribution, Hit
from pubharvest_core.counting.credit import author_at
from pubharvest_core.counting.verdicts import VERDICT_MEANINGS, Verdict
from pubharvest_core.errors import PubharvestError
from pubharvest_core.names.bearers import bearers
from pubharvest_core.names.forenames import are_two_people
from pubharvest_core.names.reading import AuthorName
from pubharvest_core.prose import counted, some_of
from pubharvest_core.records.model import Record
from pubharvest_dagster.credit.attributions import attributions
from pubharvest_dagster.credit.subjects import Subject, load_subjects, read_records
from pubharvest_dagster.io.arrow import from_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.mirror.snapshot import open_snapshot
from pubharvest_dagster.study.database.results import stored_hits

Facts = list[tuple[str, str]]

_MOST_GROUPS, _MOST_AUTHORS = 8, 40
_FIELDS = (*DESCRIBED_FIELDS, "grants")
_NAMESAKE = ("Verdict", VERDICT_MEANINGS[Verdict.NAMESAKE])


def about_author(connection: Connection, setnb: str, pmid: int, mirror: Path | None, *, is_listed: bool) -> Facts:
    """Of a hit that has no verdict, and so is not `is_listed`, also the paper. Empty if it has no such author."""
    subject = load_subjects(connection, [setnb])[setnb]
    search_id = subject.entry.search_id
    hits = {setnb: stored_hits(connection, [search_id])[search_id].tolist()}
    attribution = attributions(connection, [subject], hits, lists_all=True).get(setnb)
    if not (isinstance(attribution, Attribution) and subject.profile):
        return []
    credited = [hit.pmid for hit in attribution.hits.values() if hit.is_credited]
    records = {one.pmid: one for one in from_arrow(read_records(connection, [pmid, *credited], _FIELDS), Record)}
    if pmid not in records and mirror:
        with suppress(PubharvestError), open_snapshot(mirror) as snapshot:
            records |= {
                one.pmid: one for batch in snapshot.records([pmid], _FIELDS) for one in from_arrow(batch, Record)
            }
    record = records.get(pmid)
    if not (hit := attribution.hits.get(pmid) or (record and _other_person(subject, record))):
        query = "FROM searches WHERE search_id = $id AND list_contains(ruled_out, $pmid)"
        is_ruled_out = connection.execute(query, {"id": search_id, "pmid": pmid}).fetchall()
        return [_NAMESAKE, ("Reason", "PubMed lists it under another forename")] if is_ruled_out else []
    if subject.entry.has_query and not is_listed:
        return []
    return [
        *([] if is_listed else [*_about_paper(record), _NAMESAKE]),
        ("Forename", hit.author.fore_name or hit.author.initials or "none"),
        *([("Affiliation", address_of(record, hit.position) or "none on the record")] if record else []),
        ("Probability", f"{hit.probability:.3f} that this author is the person"),
        *(("Reason", reason) for reason in reasons(subject.profile.names, hit, attribution.hits, records)),
    ]


def _other_person(subject: Subject, record: Record) -> Hit | None:
    """The author with the person's surname and initial, and another forename."""
    assert subject.profile
    names = subject.profile.names
    positions = {AuthorName.of(one): one.position for one in record.authors if one.position}
    for author in bearers(names, positions):
        if all(are_two_people(name.forename, author.forename) for name in names):
            return Hit(record.pmid, positions[author], author, 0.0, record.pmid, Ground.OTHER_FORENAME)
    return None


def _about_paper(record: Record | None) -> Facts:
    if not record:
        return []
    facts = [
        ("Title", record.title),
        ("Journal", " ".join(str(part) for part in (record.journal, record.year) if part)),
        ("Authors", some_of([author.name for author in record.authors], _MOST_AUTHORS)),
    ]
    return [(label, text) for label, text in facts if text]


def about_groups(connection: Connection, setnb: str) -> Facts:
    query = """
        SELECT pmids, hit_groups.* EXCLUDE (setnb, group_id)
        FROM hit_groups
        JOIN (SELECT group_id, list(pmid ORDER BY pmid) AS pmids FROM verdicts WHERE setnb = $setnb GROUP BY ALL)
            USING (group_id)
        WHERE setnb = $setnb
        ORDER BY probability < 0.5, len(pmids) DESC, group_id
    """
    groups = list(map(Group._make, connection.execute(query, {"setnb": setnb}).fetchall()))
    facts = [
        (
            "Group",
            f"probability {group.probability:.2f}; {group.description}; "
            f"with {some_of(group.coauthors[:3]) or 'no co-author'}; such as PMID {group.pmids[-1]}",
        )
        for group in groups[:_MOST_GROUPS]
    ]
    if rest := len(groups[_MOST_GROUPS:]):
        facts.append(("Group", f"and {rest:,} more, which reports/index.html shows"))
    query = "SELECT unlisted FROM credits WHERE setnb = $setnb AND unlisted > 0"
    for (unlisted,) in connection.execute(query, {"setnb": setnb}).fetchall():
        facts.append(("Not listed", f"{counted(unlisted, 'hit')} by namesakes, each under 1% likely"))
    return facts


def evidence_of(connection: Connection, setnb: str) -> dict[int, str]:
    """For each hit that has a probability: that, and the author's forename and address."""
    query = "SELECT pmid, position, probability FROM verdicts WHERE setnb = $setnb AND probability IS NOT NULL"
    hits = {pmid: rest for pmid, *rest in connection.execute(query, {"setnb": setnb}).fetchall()}
    found = {}
    for record in from_arrow(read_records(connection, hits, ("pmid", "authors", "affiliations")), Record):
        position, probability = hits[record.pmid]
        author = author_at(record, position)
        parts = f"{probability:.2f}", author and author.fore_name, author and address_of(record, position)
        found[record.pmid] = ", ".join(filter(None, parts))
    return found
