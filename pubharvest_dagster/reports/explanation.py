"""One person's count, explained hit by hit."""

from pathlib import Path
from typing import Any, NamedTuple

from pubharvest_core.counting.positions import PositionType
from pubharvest_core.counting.verdicts import VERDICT_MEANINGS, Verdict
from pubharvest_core.counting.weights import Match
from pubharvest_core.errors import InputError
from pubharvest_core.prose import quoted, some_of
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.reports.catalog import report_sql
from pubharvest_dagster.reports.evidence import about_author, about_groups, evidence_of
from pubharvest_dagster.study.database.states import PersonState, person_states
from pubharvest_dagster.study.database.weights import weight_of_paper

_TITLE_WIDTH, _EVIDENCE_WIDTH = 50, 70
_MOST_AUTHORS = 40
_MATCHES = {
    Match.ISSN: "ISSN",
    Match.ABBREVIATION: "abbreviation",
    Match.TITLE: "title",
    Match.ABBREVIATION_RESPELT: "abbreviation, spelt a little differently",
    Match.TITLE_RESPELT: "title, spelt a little differently",
    Match.TITLE_WITHOUT_SUBTITLE: "title without its subtitle",
}


class Explanation(NamedTuple):
    facts: list[tuple[str, str]]
    hits: list[tuple[Any, ...]]
    suggestions: list[tuple[str, str, int, int]]


class _ExplainedHit(NamedTuple):
    pmid: int
    year: int | None
    verdict: str
    position: int | None
    position_type: int | None
    author_count: int | None
    bin: int | None
    publication_type: str | None
    decided: bool
    similar_author: str | None
    remarks: list[str]
    title: str | None
    journal: str | None
    authors: list[str] | None
    languages: list[str] | None
    types: list[str] | None
    probability: float | None


def explain(connection: Connection, setnb: str, pmid: int | None, mirror: Path | None = None) -> Explanation:
    people = person_states(connection, [setnb], with_counts=True)
    if not people:
        raise InputError(f"The setnb {setnb} is not on the roster. Give the id as the people file has it.")
    facts = _about_person(connection, people[0])
    hits = list(map(_ExplainedHit._make, connection.execute(report_sql("explain_hits"), {"setnb": setnb}).fetchall()))
    if pmid is not None:
        chosen = next((hit for hit in hits if hit.pmid == pmid), None)
        author = about_author(connection, setnb, pmid, mirror, is_listed=chosen is not None)
        about_hit = [*_about_hit(chosen, people[0]), *author] if chosen or not author else author
        if chosen and chosen.verdict == Verdict.COUNTED:
            about_hit += _about_weight(connection, chosen)
        return Explanation([*facts, ("PMID", str(pmid)), *about_hit], [], [])
    evidence = evidence_of(connection, setnb)
    rows = [
        (
            *(hit.pmid, hit.year, _verdict(hit), _position(hit), _bin(hit), _remarks(hit)),
            *(_shortened(hit.title or ""), _shortened(evidence.get(hit.pmid, ""), _EVIDENCE_WIDTH)),
        )
        for hit in hits
    ]
    facts += about_groups(connection, setnb)
    query = f"SELECT * EXCLUDE (setnb) FROM ({report_sql('suggestions')}) WHERE setnb = $setnb"
    return Explanation(facts, rows, connection.execute(query, {"setnb": setnb}).fetchall())


def _about_person(connection: Connection, person: PersonState) -> list[tuple[str, str]]:
    [(names, translation)] = connection.execute(
        "SELECT names, translation FROM roster LEFT JOIN searches USING (search_id) WHERE setnb = $setnb",
        {"setnb": person.setnb},
    ).fetchall()
    counts = [
        f"{person.verdicts[verdict]} {text}" for verdict, text in VERDICT_MEANINGS.items() if verdict in person.verdicts
    ]
    facts = [
        ("Person", f"{person.setnb}, {person.state}"),
        ("Names", "; ".join(filter(None, names))),
        ("Search", person.term),
        ("Read as", translation),
        *(("Warning", warning) for warning in person.warnings),
        ("Error", person.error),
        ("Hits", ", ".join(counts) or ("none" if person.is_credited else None)),
    ]
    return [(label, text) for label, text in facts if text]


def _about_hit(hit: _ExplainedHit | None, person: PersonState) -> list[tuple[str, str]]:
    if hit is None and person.is_credited:
        return [("Verdict", "not a hit: the search did not find it. Widen the query, or include it in decisions.csv.")]
    if hit is None:
        return [("Verdict", "none until the person is harvested")]
    facts = [
        ("Title", hit.title),
        ("Journal", " ".join(str(part) for part in (hit.journal, hit.year) if part)),
        ("Authors", some_of(hit.authors or [], _MOST_AUTHORS)),
        ("Languages", ", ".join(hit.languages or [])),
        ("Types", "; ".join(hit.types or [])),
        ("Bin", _bin(hit)),
        ("Position", _position(hit)),
        ("Verdict", _verdict(hit)),
        ("Remarks", _remarks(hit)),
    ]
    return [(label, text) for label, text in facts if text]


def _about_weight(connection: Connection, hit: _ExplainedHit) -> list[tuple[str, str]]:
    if not connection.execute("FROM journal_weights LIMIT 1").fetchall():
        return []
    if not (found := weight_of_paper(connection, hit.pmid)):
        return [("Weight", "0: no single journal of the weights has its ISSN, abbreviation or title")]
    row = found.row
    weight = "0, for a blank or N/A" if row.weight is None else f"{row.weight:f}".rstrip("0").rstrip(".") or "0"
    sheet = f", sheet {quoted(row.sheet)}" if row.sheet else ""
    year = "" if row.year is None else f", for {row.year}" + ("" if row.year == hit.year else ", the nearest year")
    place = f", row {row.row}" if row.row else ""
    source = f"{row.file}{sheet}{place} ({quoted(row.journal.name)}), column {quoted(row.heading)}"
    return [("Weight", f"{weight}{year}, from {source}, found by {_MATCHES[found.match]}")]


def _verdict(hit: _ExplainedHit) -> str:
    is_included = hit.decided and hit.verdict == Verdict.COUNTED
    return "counted by decision" if is_included else VERDICT_MEANINGS[Verdict(hit.verdict)]


def _position(hit: _ExplainedHit) -> str:
    if hit.position_type is None:
        return ""
    if hit.position_type == PositionType.UNNAMED:
        return "not in the list"
    return f"{hit.position} of {hit.author_count}, {PositionType(hit.position_type).name.lower().replace('_', ' ')}"


def _bin(hit: _ExplainedHit) -> str:
    return f"{hit.bin} ({hit.publication_type})" if hit.publication_type else ""


def _remarks(hit: _ExplainedHit) -> str:
    return f"{hit.similar_author + ': ' if hit.similar_author else ''}{'; '.join(hit.remarks)}"


def _shortened(text: str, width: int = _TITLE_WIDTH) -> str:
    return text if len(text) <= width else f"{text[: width - 1]}…"
