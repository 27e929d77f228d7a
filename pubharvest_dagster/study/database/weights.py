"""The study's journal weights: storing them, and finding each paper's by the rules of `counting.weights`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

import pyarrow as pa

from pubharvest_core.counting.weights import (
    Journal,
    JournalIndex,
    Weight,
    meant_weight,
    own_weights,
    weight_in,
)
from pubharvest_core.inputs.model import JournalWeight, ListedJournal
from pubharvest_core.prose import quoted, some_of
from pubharvest_core.schema import table_of
from pubharvest_dagster.io.arrow import to_arrow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.garbage import paused_garbage_collection
from pubharvest_dagster.study.database.rows import registered, replace_rows, store_sql
from pubharvest_dagster.study.database.tables import JOURNAL_WEIGHTS, PaperWeight

_PAPER_WEIGHTS = table_of("paper_weights", PaperWeight, ("pmid",))


def store_weights(connection: Connection, weights: Sequence[JournalWeight]) -> None:
    ids: dict[ListedJournal, int] = {}
    meant = cache(meant_weight)
    with paused_garbage_collection():
        rows = [
            (
                row.journal.title,
                row.weight and meant(row.weight),
                ids.setdefault(row.journal, len(ids)),
                *row.journal[1:],
                *(row.year, row.file, row.sheet, row.row, row.heading),
            )
            for row in weights
        ]
        replace_rows(connection, JOURNAL_WEIGHTS, rows)


class StoredWeights:
    """The stored weights, as far as they may be those of `journals`."""

    def __init__(self, connection: Connection, journals: Iterable[Journal]) -> None:
        listed = {
            number: ListedJournal(title, abbreviation, tuple(issns))
            for number, title, abbreviation, issns in connection.execute(store_sql("listed_journals")).fetchall()
        }
        self.index = JournalIndex(listed.values())
        fits = {journal: self.index.fits(journal) for journal in set(journals)}
        fitting = {fit.listed for found in fits.values() for fit in found}
        wanted = pa.array([number for number, journal in listed.items() if journal in fitting], pa.int64())
        rows = defaultdict(list)
        with registered(connection, wanted=pa.table({"journal_id": wanted})):
            for number, *fields in connection.execute(store_sql("weights_of_journals")).fetchall():
                rows[listed[number]].append(JournalWeight(listed[number], *fields))
        self._weights = {journal: own_weights(found, rows) for journal, found in fits.items()}

    def weight(self, journal: Journal, year: int | None) -> Weight | None:
        return weight_in(year, self._weights[journal])


def weigh_papers(connection: Connection) -> None:
    """Makes the temporary table `paper_weights`, with a row for each paper that counts or may."""
    connection.execute(_PAPER_WEIGHTS.ddl.replace("CREATE", "CREATE OR REPLACE TEMP", 1))
    with paused_garbage_collection():
        groups = [
            (Journal(abbreviation, title, tuple(issns or ())), year, pmids)
            for abbreviation, title, issns, year, pmids in connection.execute(
                store_sql("journals_of_papers"), {"pmid": None}
            ).fetchall()
        ]
        weights = StoredWeights(connection, (journal for journal, _, _ in groups))
        lookalike = cache(weights.index.lookalike)
        rows = []
        for journal, year, pmids in groups:
            found = weights.weight(journal, year)
            listed = found.row.journal if found else lookalike(journal)
            weighed = (found and found.row.weight, found is not None, listed and listed.name)
            rows += [(pmid, *weighed) for pmid in pmids]
    with registered(connection, new_rows=to_arrow(rows, _PAPER_WEIGHTS.columns)):
        connection.execute("INSERT INTO paper_weights FROM new_rows")


def weight_of_paper(connection: Connection, pmid: int) -> Weight | None:
    for abbreviation, title, issns, year, _ in connection.execute(
        store_sql("journals_of_papers"), {"pmid": pmid}
    ).fetchall():
        journal = Journal(abbreviation, title, tuple(issns or ()))
        return StoredWeights(connection, [journal]).weight(journal, year)
    return None


def describe_columns(connection: Connection) -> str:
    """`'2023 JIF' of jcr.csv; 'SJR' of scimago.csv (2019)`. Empty if the study has no weights."""
    described = []
    for file, headings, first, last in connection.execute(store_sql("weight_columns")).fetchall():
        years = "" if first is None else f" ({first})" if first == last else f" ({first} to {last})"
        described.append(f"{some_of(list(map(quoted, headings)), 3)} of {file}{years}")
    return some_of(described, separator="; ")
