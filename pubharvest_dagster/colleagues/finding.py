"""Finding the colleagues of some of a study's people among its stored records."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.papers import PAPER, PAPER_FIELDS, Numbers, papers_of, parents
from pubharvest_core.colleagues.coauthors import authorship_keys, tell_apart
from pubharvest_core.colleagues.ids import Place, Precedents, identify
from pubharvest_core.colleagues.listing import Colleague, RosterRow, colleagues_among, roster_row
from pubharvest_core.counting.verdicts import NAMESAKE_FLAGS
from pubharvest_core.errors import InputError
from pubharvest_core.prose import some_of
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.garbage import paused_garbage_collection
from pubharvest_dagster.io.progress import Progress
from pubharvest_dagster.io.sql import load_sql
from pubharvest_dagster.study.database.rows import registered
from pubharvest_dagster.study.database.store import reading
from pubharvest_dagster.study.folder import Study
from pubharvest_dagster.study.input_files import Inputs

_RECORDS_AT_ONCE = 10_000
# A paper with more authors than this is worth a word, if it makes ties.
MANY_AUTHORS = 100


class Stars(NamedTuple):
    """Of those who are asked for, the ones with a result, and the ones whose search failed."""

    harvested: list[str]
    failed: list[str]


class Found(NamedTuple):
    """`unlistable` have a name that no roster can hold, and `unmatched` are on the roster with nothing to tell them by.

    `crowded` counts the stars' papers that are over `max_tie_authors`, or else over `MANY_AUTHORS`. `doubtful` has, for
    each star, the number of papers that made ties and may be a namesake's.
    """

    stars: Stars
    colleagues: list[Colleague]
    rows: list[RosterRow]
    unlistable: list[str]
    unmatched: list[str]
    crowded: int
    doubtful: dict[str, int]


def find_colleagues(study: Study, inputs: Inputs, setnbs: Sequence[str], min_papers: int, progress: Progress) -> Found:
    """Without `setnbs`, of everyone who is not on the roster only as a colleague. The inputs must have been stored."""
    roster, limit = {person.setnb: person for person in inputs.people}, study.settings.max_tie_authors
    principals = [setnb for setnb in roster if setnb not in inputs.ties.colleagues]
    with reading(study.database) as connection, paused_garbage_collection():
        states = dict(connection.execute("SELECT setnb, state FROM person_states").fetchall())
        stars = _stars(list(dict.fromkeys(setnbs)) or principals, states, are_named=bool(setnbs))
        with registered(connection, all_stars=_ids({*principals, *setnbs})):
            connection.execute(load_sql(__package__, "star_papers"), {"max_authors": limit})
        stars_on, crowded = _papers_of_stars(connection, stars.harvested, limit or MANY_AUTHORS)
        doubtful = _doubtful_papers(connection, stars.harvested)
        unharvested = [roster[setnb] for setnb, state in states.items() if state in ("pending", "failed")]
        precedents = Precedents(*_what_is_known(connection, inputs.ties.colleagues), roster, unharvested)
        papers = _papers(connection, progress)

    with paused_garbage_collection():
        wanted = _authors_in_question(papers, stars_on)
        people = tell_apart(papers, wanted, lambda done, total: progress("Telling authors apart", done, total))
        colleagues = list(colleagues_among(identify(people, precedents), stars_on, min_papers))
        rows = {one.setnb: roster_row(one, roster.get(one.setnb)) for one in colleagues}
    unlistable = [str(one.joint[0].name) for one in colleagues if not rows[one.setnb]]
    unmatched = sorted({one.setnb for one in unharvested} - inputs.ties.colleagues - {*stars.failed, *rows})
    return Found(stars, colleagues, list(filter(None, rows.values())), unlistable, unmatched, crowded, doubtful)


def _stars(asked: Sequence[str], states: dict[str, str], *, are_named: bool) -> Stars:
    if unknown := [setnb for setnb in asked if setnb not in states]:
        raise InputError(f"Not on the roster: {some_of(unknown)}. Give each setnb as the people file has it.")
    if not asked:
        raise InputError("The roster has nobody who is not a colleague. Add the stars to it, or name them by setnb.")
    if pending := [setnb for setnb in asked if states[setnb] == "pending"]:
        raise InputError(f"Not harvested yet: {some_of(pending)}. Run `pubharvest harvest` first.")
    failed = [setnb for setnb in asked if states[setnb] == "failed"]
    if failed and (are_named or len(failed) == len(asked)):
        raise InputError(f"The harvest has failed for {some_of(failed)}. `pubharvest status` says why.")
    return Stars([setnb for setnb in asked if states[setnb] != "failed"], failed)


def _ids(setnbs: Collection[str]) -> pa.Table:
    return pa.table({"setnb": pa.array(list(setnbs), pa.string())})


def _papers_of_stars(connection: Connection, stars: Sequence[str], many: int) -> tuple[dict[int, dict[str, int]], int]:
    """Each paper's stars with their positions, and how many papers have more than `many` authors."""
    with registered(connection, stars=_ids(stars)):
        rows = connection.execute(
            "SELECT pmid, setnb, position, author_count, makes_ties FROM verdicts JOIN stars USING (setnb) "
            "JOIN star_papers USING (pmid) WHERE verdict = 'counted'"
        ).fetchall()
    stars_on: dict[int, dict[str, int]] = defaultdict(dict)
    for pmid, setnb, position, _, makes_ties in rows:
        if makes_ties:
            stars_on[pmid][setnb] = position
    return stars_on, len({pmid for pmid, _, _, authors, _ in rows if authors > many})


def _doubtful_papers(connection: Connection, stars: Sequence[str]) -> dict[str, int]:
    query = """
        SELECT setnb, count(*) FROM verdicts SEMI JOIN stars USING (setnb) JOIN star_papers USING (pmid)
        WHERE verdict = 'counted' AND makes_ties AND NOT decided AND list_has_any(flags, $flags)
        GROUP BY setnb ORDER BY count(*) DESC, setnb
    """
    with registered(connection, stars=_ids(stars)):
        return dict(connection.execute(query, {"flags": list(map(str, NAMESAKE_FLAGS))}).fetchall())


def _what_is_known(
    connection: Connection, only_colleagues: Collection[str]
) -> tuple[dict[Place, str], set[tuple[str, int]], dict[Place, str]]:
    def by_place(query: str) -> dict[Place, str]:
        return {(pmid, position): setnb for pmid, position, setnb in connection.execute(query).fetchall()}

    # Where none of a row's name variants matched, the study has not said that the author is someone else.
    refused = connection.execute(
        "SELECT setnb, pmid FROM verdicts SEMI JOIN star_papers USING (pmid) "
        "WHERE verdict NOT IN ('counted', 'name_not_among_authors')"
    ).fetchall()
    with registered(connection, only_colleagues=_ids(only_colleagues)):
        return by_place(load_sql(__package__, "credited_authors")), set(refused), by_place("FROM colleague_ids")


def _papers(connection: Connection, progress: Progress) -> pa.Table:
    [(total,)] = connection.execute("SELECT count(*) FROM star_papers WHERE makes_ties").fetchall()
    fields = ", ".join(f'"{name}"' for name in PAPER_FIELDS)
    records = connection.sql(f"SELECT {fields} FROM records SEMI JOIN (FROM star_papers WHERE makes_ties) USING (pmid)")
    parts = [PAPER.empty_table()]
    for batch in records.to_arrow_reader(_RECORDS_AT_ONCE):
        parts.append(papers_of(pa.Table.from_batches([batch])))
        progress("Reading the stars' papers", sum(map(len, parts)), total)
    return pa.concat_tables(parts).sort_by("pmid").combine_chunks()


def _authors_in_question(papers: pa.Table, stars_on: dict[int, dict[str, int]]) -> Numbers:
    """All authors of the stars' papers, but for a star who is alone on theirs."""
    pmids = papers["pmid"].to_numpy()[parents(papers["authors"])]
    keys = authorship_keys(pmids, pc.struct_field(pc.list_flatten(papers["authors"]), "position").to_numpy())
    alone = [(pmid, max(0, *stars.values())) for pmid, stars in stars_on.items() if len(stars) == 1]
    own = authorship_keys(*np.array(alone, np.int64).reshape(-1, 2).T)
    wanted: Numbers = keys[np.isin(pmids, list(stars_on)) & ~np.isin(keys, own)]
    return wanted
