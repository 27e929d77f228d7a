"""What the page asks of the study. Each answer is JSON, and follows the input files as they are at that moment.

The queue is the first thing asked for, and needs neither Arrow nor the rules, so those are imported late.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_core.inputs.decision_rows import DecisionRow
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.files import exclusive
from pubharvest_dagster.reports.overview import OVERVIEW_FILE
from pubharvest_dagster.reports.overview.page import written_summary
from pubharvest_dagster.reports.overview.queue import queue_json
from pubharvest_dagster.review.catch_up import CatchUp
from pubharvest_dagster.study.database.freshness import holds_inputs
from pubharvest_dagster.study.database.store import reading, writing
from pubharvest_dagster.study.decisions import add_decisions
from pubharvest_dagster.study.folder import Study, open_study
from pubharvest_dagster.study.input_files import InputFiles


class Desk:
    def __init__(self, folder: Path, reviewer: str) -> None:
        self.folder, self._reviewer = folder, reviewer
        self.reports = CatchUp(folder)

    def check(self) -> None:
        """Raises if the inputs cannot be used."""
        with self.reports.turn(), self._current():
            pass

    def queue(self, start: int, size: int) -> str:
        with self.reports.turn(), self._current() as (_, connection):
            return queue_json(connection, start, size)

    def person(self, setnb: str) -> str:
        from pubharvest_dagster.reports.overview.data import person_json

        with self.reports.turn(), self._current() as (study, connection):
            return person_json(connection, study.settings, setnb)

    def summary(self) -> str:
        """The roster as it is now, and the rest as the reports last had it."""
        from pubharvest_dagster.reports.manifest import are_reports_current
        from pubharvest_dagster.reports.overview.data import summary

        with self.reports.turn(), self._current() as (study, connection):
            now = summary(connection, study.settings) | {"isBehind": not are_reports_current(connection, study)}
        return json.dumps(written_summary(study.reports / OVERVIEW_FILE) | now)

    def decide(self, setnb: str, rows: Sequence[DecisionRow]) -> str:
        """The PMIDs that counted before, and the person afterwards."""
        from pubharvest_dagster.credit.changes import credited_papers
        from pubharvest_dagster.credit.inputs import update_inputs
        from pubharvest_dagster.reports.overview.data import person_json

        with self.reports.turn():
            try:
                with exclusive(self.folder / ".decisions.lock", "another review of this study"):
                    with self._current() as (study, connection):
                        _check_replaced(connection, setnb, rows)
                        before = [
                            pmid for own in credited_papers(connection, [setnb]).values() for pmid in own.tolist()
                        ]
                    path = add_decisions(study, rows, self._reviewer)
            except (PubharvestError, OSError) as error:
                raise PubharvestError(f"Your decision was not saved. {error}") from None
            self.reports.note_change()
            try:
                with writing(study.database) as connection:
                    update_inputs(connection, study, InputFiles(study))
                    after = person_json(connection, study.settings, setnb)
            except (PubharvestError, OSError) as error:
                raise PubharvestError(f"Your decision is saved in {path}, but not counted yet. {error}") from None
        return f'{{"before":{before},"notice":{json.dumps(self.reports.problem)},"after":{after}}}'

    @contextmanager
    def _current(self) -> Iterator[tuple[Study, Connection]]:
        study = open_study(self.folder)
        files = InputFiles(study)
        with reading(study.database) as connection:
            if holds_inputs(connection, files):
                yield study, connection
                return
        from pubharvest_dagster.credit.inputs import load_inputs

        load_inputs(study, files)
        self.reports.note_change()
        with reading(study.database) as connection:
            yield study, connection


def _check_replaced(connection: Connection, setnb: str, rows: Sequence[DecisionRow]) -> None:
    """A decision may overrule only what its maker has seen."""
    if not connection.execute("FROM roster WHERE setnb = $setnb", {"setnb": setnb}).fetchall():
        raise InputError(f"{setnb} is not on the roster.")
    query = "SELECT pmid, list(mark) FROM decision_rows WHERE setnb = $setnb AND stands GROUP BY pmid"
    standing = dict(connection.execute(query, {"setnb": setnb}).fetchall())
    for row in rows:
        if set(standing.get(row.pmid, ())) != set(row.replaces):
            what = f"The decision on PMID {row.pmid}" if row.pmid else "Whether this person is done"
            raise InputError(f"{what} was changed meanwhile, in another tab or a file. Look at it, and decide again.")
