"""A search that would take away much of what a study has is likelier a mistake than the truth. So the earlier result
stays, as stale, until the user accepts the loss."""

from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.harvest.source import Answer, Failed, Found
from pubharvest_dagster.io.arrays import Numbers, among, ascending_set
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.mirror.snapshot import open_snapshot
from pubharvest_dagster.study.database.rows import registered
from pubharvest_dagster.study.database.states import PersonState

# PubMed deletes a paper now and then, so a few may always go.
_FEW, _MUCH_OF_A_STUDY = 2, 0.2
_SEVERAL, _MUCH_OF_A_PERSON = 9, 0.5
_WAY_ON = "If that is right, run `pubharvest harvest --refresh --accept-losses`."


def papers_at_stake(connection: Connection, people: Sequence[PersonState]) -> dict[str, Numbers]:
    """For each search that has a result, its hits that count."""
    query = """
        SELECT search_id, list(DISTINCT pmid)
        FROM verdicts JOIN roster USING (setnb) SEMI JOIN wanted USING (setnb) SEMI JOIN hits USING (search_id, pmid)
        WHERE verdict = 'counted'
        GROUP BY search_id
    """
    setnbs = pa.array([person.setnb for person in people if person.searched_at], pa.string())
    with registered(connection, wanted=pa.table({"setnb": setnbs})):
        search_ids, pmids = connection.sql(query).to_arrow_table().columns
    return dict(zip(search_ids.to_pylist(), pmids.to_numpy(), strict=True))


def check_mirror(folder: Path, people: Sequence[PersonState], at_stake: dict[str, Numbers]) -> None:
    """A mirror is right or wrong for everyone, so it is checked before anyone is searched for."""
    if not at_stake:
        return
    states = {person.search_id: person.source_state for person in people}
    with open_snapshot(folder) as snapshot:
        if snapshot.is_empty:
            return  # which has a message of its own
        touched = {state: snapshot.touched_since(state) for state in set(states.values()) if state}
        # What no change has touched since its search is still there.
        unsure = ascending_set(
            pmids if (since := touched.get(states[search_id] or "")) is None else pmids[among(pmids, since)]
            for search_id, pmids in at_stake.items()
        )
        lost = len(unsure) - sum(map(len, snapshot.records(unsure, ["pmid"])))
    had = len(ascending_set(at_stake.values()))
    if lost > max(_FEW, _MUCH_OF_A_STUDY * had):
        raise PubharvestError(
            f"The mirror in {folder} lacks {lost:,} of the {had:,} credited papers, so the earlier results are kept. "
            f"Check the setting `mirror`, and `pubharvest mirror status`. {_WAY_ON}"
        )


def without_losses(answers: Generator[Answer], at_stake: dict[str, Numbers]) -> Generator[Answer]:
    """PubMed may answer a single search wrongly."""
    with closing(answers):
        for answer in answers:
            if isinstance(answer, Found) and answer.search_id in at_stake:
                had = at_stake[answer.search_id]
                lost = int((~among(had, np.unique(np.array(answer.pmids, np.int64)))).sum())
                if lost > max(_SEVERAL, _MUCH_OF_A_PERSON * len(had)):
                    finding = f"The search no longer finds {lost:,} of the {len(had):,} credited papers"
                    yield Failed(answer.search_id, f"{finding}, so the earlier result is kept. {_WAY_ON}", False)
                    continue
            yield answer
