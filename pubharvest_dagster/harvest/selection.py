"""Whom a harvest takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from pubharvest_core.errors import InputError
from pubharvest_core.prose import some_of
from pubharvest_dagster.study.database.states import PersonState, State


@dataclass(frozen=True)
class Selection:
    """With no options, everyone who is pending or has failed.

    The times make a repeated attempt pick up where the last one left off: what failed for good since `started_at`
    is not tried again, and what was searched since `refresh_before` is not searched again.
    """

    started_at: datetime
    setnbs: frozenset[str] | None = None
    only_failed: bool = False
    refresh_before: datetime | None = None
    accepts_losses: bool = False

    def among(self, people: Sequence[PersonState]) -> list[PersonState]:
        return [person for person in people if self.setnbs is None or person.setnb in self.setnbs]

    def check(self, people: Sequence[PersonState]) -> None:
        if unknown := sorted((self.setnbs or set()) - {person.setnb for person in people}):
            raise InputError(f"Not on the roster: {some_of(unknown)}. Give each setnb as the people file has it.")

    def is_due(self, person: PersonState) -> bool:
        if person.failed_at and person.failed_at >= self.started_at and not person.error_is_transient:
            return False
        if self.only_failed:
            return person.has_failed
        return person.state != State.HARVESTED or self.is_outdated(person)

    def needs_search(self, person: PersonState) -> bool:
        """Someone who only waits for a record that a decision includes needs none."""
        if person.searched_at is None or person.failed_at is not None:
            return True
        return self.is_outdated(person) or (person.widened and person.searched_at < self.started_at)

    def is_outdated(self, person: PersonState) -> bool:
        return bool(self.refresh_before and person.searched_at and person.searched_at < self.refresh_before)
