"""Telling Dagster of each person's own outcome, so that the UI shows the partitions as the database has them.

A success is a materialization, whose data version is a digest of the person's rows. It is logged only when those rows
or the inputs have changed, so a nightly refresh does not swell the log, and it always bears the date and the run of a
search. A failure is a plan in a run that fails, with an observation that gives the reason. Someone whose query was
edited gets no new version, and so reads "Unsynced" until they are harvested again.
"""

import functools
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import UTC
from typing import Any

from dagster import (
    AssetKey,
    AssetMaterialization,
    AssetObservation,
    AssetPartitionStatus,
    AssetRecordsFilter,
    DagsterEventType,
    DagsterRun,
    DagsterRunStatus,
    EventLogEntry,
)

from pubharvest_core.prose import some_of
from pubharvest_dagster.defs import internals
from pubharvest_dagster.defs.graph import MIRROR, PEOPLE, PERSON_KEYS, PUBLICATIONS, TYPES
from pubharvest_dagster.defs.internals import VERSION_TAG, Origin, Plan
from pubharvest_dagster.defs.partitions import KEYS_AT_ONCE, PARTITIONS_NAME, partition_key, roster_partitions
from pubharvest_dagster.defs.resources import Step
from pubharvest_dagster.study.database.states import PersonState, State, person_states
from pubharvest_dagster.study.input_files import digest

EARLIER_FAILURES = "earlier_failures"

_EVENTS_AT_ONCE = 2_000
# A partition is "in progress" only by a failure's plan, in a run that has not ended yet.
_GREEN, _RED = AssetPartitionStatus.MATERIALIZED, (AssetPartitionStatus.FAILED, AssetPartitionStatus.IN_PROGRESS)
# The UI sorts a partition's events by their milliseconds.
_MOMENT = 0.002


class PartitionEvents:
    def __init__(self, step: Step, inputs: Mapping[AssetKey, str], chosen: Collection[str] = ()) -> None:
        """`inputs` are their versions. `chosen` are the setnbs of the partitions that the run was launched for."""
        self._step, self._instance = step, step.context.instance
        self._inputs, self._chosen = inputs, chosen
        self._unstored: list[tuple[Origin, internals.Event]] = []
        self._newest: PersonState | None = None  # the last whom this run has materialized
        # What the UI shows. It is read once, and then follows what is logged here.
        keys, partitions = self._instance.get_dynamic_partitions(PARTITIONS_NAME), roster_partitions(step.study.folder)
        self._colours = {
            asset: dict(self._instance.get_status_by_partition(asset, keys, partitions) or {}) for asset in PERSON_KEYS
        }
        self._versions = {asset: internals.latest_versions(self._instance, asset) for asset in PERSON_KEYS}
        planned = DagsterEventType.ASSET_MATERIALIZATION_PLANNED
        self._ever_planned = set(internals.latest_event_ids(self._instance, PUBLICATIONS, planned))

    def log_attempts(self, people: Iterable[PersonState]) -> None:
        """For people whom this run has tried."""
        for person in people:
            if person.has_failed:
                self._add_failure(person, self._this_run())
            elif person.state == State.HARVESTED:
                # A backfill waits for an event of each partition that it asked for.
                assets = PERSON_KEYS if person.setnb in self._chosen else self._outdated_assets(person)
                self._add_success(person, assets, self._this_run())
                self._newest = person if assets else self._newest
        self._store()

    def catch_up(self, inputs: Mapping[AssetKey, str], failing_for: Collection[str] = ()) -> None:
        """Log whatever else differs from the database, as after an edit, a kill, or runs on another instance.
        `failing_for` are the setnbs for whose sake this run is going to fail."""
        self._inputs = inputs
        with self._step.store.get_read_connection() as connection:
            people = person_states(connection, with_counts=True)
        self._show_failed([person for person in people if person.has_failed], failing_for)
        self._show_pending([partition_key(person.setnb) for person in people if person.state == State.PENDING])
        self._show_harvested([person for person in people if person.state == State.HARVESTED])

    def _show_failed(self, people: Sequence[PersonState], failing_for: Collection[str]) -> None:
        unshown = [person for person in people if not all(self._is_red(partition_key(person.setnb)))]
        for person in unshown:
            if person.setnb in failing_for:
                self._add_failure(person, self._this_run())
        if others := [person for person in unshown if person.setnb not in failing_for]:
            # Only a failed run can turn a partition red, and this one does not answer for them.
            run = self._instance.add_run(DagsterRun(EARLIER_FAILURES, status=DagsterRunStatus.FAILURE))
            for person in others:
                self._add_failure(person, Origin(time.time(), run.run_id, run.job_name))
            notice = "This run did no work. It records failures that no other run here has shown."
            self._instance.report_run_failed(run, f"{notice}\n{list_failures(others)}")
        self._store()

    def _show_pending(self, keys: Sequence[str]) -> None:
        red = [key for key in keys if any(self._is_red(key))]
        for key in red:
            self._unstored += [(Origin(time.time()), Plan(asset, key)) for asset in PERSON_KEYS]
        # An edit that is undone gives the roster its former version, but may not bring the person's hits back.
        synced = [key for key in keys if self._inputs_mark() in self._versions[PUBLICATIONS].get(key, "")]
        for key, entry in self._last_materializations(synced).items():
            assert entry.asset_materialization
            tags = internals.version_tags("outdated", {**self._inputs_of(None), PEOPLE: "outdated"})
            metadata = entry.asset_materialization.metadata
            self._unstored.append((_after(entry), AssetMaterialization(PUBLICATIONS, None, metadata, key, tags)))
        self._store()
        if red:
            internals.forget_cached_colours(self._instance, PERSON_KEYS)

    def _show_harvested(self, people: Sequence[PersonState]) -> None:
        outdated = [(person, assets) for person in people if (assets := self._outdated_assets(person))]
        entries = self._last_materializations([partition_key(person.setnb) for person, _ in outdated])
        dated = [(self._search_of(who, entries.get(partition_key(who.setnb))), who, assets) for who, assets in outdated]
        # The asset as a whole takes the date of its last event.
        dated.sort(key=lambda event: event[0].timestamp)
        for done, (origin, person, assets) in enumerate(dated, start=1):
            self._add_success(person, assets, origin)
            if done % 1000 == 0:
                self._step.observer.progress("Updating Dagster's partitions", done, len(dated))
        if dated and self._newest:
            for person in (person for person in people if person.setnb == self._newest.setnb):
                self._add_success(person, {asset for _, _, assets in dated for asset in assets}, self._this_run())
        self._store()

    def _search_of(self, person: PersonState, last: EventLogEntry | None) -> Origin:
        """The run that searched for the person, if the partition's last event tells it, and else just the date."""
        assert person.searched_at
        searched_at = person.searched_at.replace(tzinfo=UTC).timestamp()
        if not (last and last.asset_materialization):
            return Origin(max(searched_at, self._wiped_at + _MOMENT))
        shown = last.asset_materialization
        is_same_query = "query" in shown.metadata and shown.metadata["query"].value == person.query
        has_same_rows = (shown.tags or {}).get(VERSION_TAG, "").startswith(person.version)
        if is_same_query and (last.timestamp >= searched_at or has_same_rows):
            return _after(last)
        return Origin(max(searched_at, last.timestamp + _MOMENT))

    @functools.cached_property
    def _wiped_at(self) -> float:
        return max(internals.wiped_at(self._instance, asset) for asset in PERSON_KEYS)

    def _last_materializations(self, keys: Sequence[str]) -> dict[str, EventLogEntry]:
        if not keys:
            return {}
        latest = internals.latest_event_ids(self._instance, PUBLICATIONS, DagsterEventType.ASSET_MATERIALIZATION)
        ids, entries = [latest[key] for key in keys if key in latest], {}
        for start in range(0, len(ids), KEYS_AT_ONCE):
            chosen = AssetRecordsFilter(PUBLICATIONS, storage_ids=ids[start : start + KEYS_AT_ONCE])
            for record in self._instance.fetch_materializations(chosen, KEYS_AT_ONCE).records:
                entries[str(record.partition_key)] = record.event_log_entry
        return entries

    def _is_red(self, key: str) -> list[bool]:
        return [self._colours[asset].get(key) in _RED for asset in PERSON_KEYS]

    def _outdated_assets(self, person: PersonState) -> set[AssetKey]:
        """`publications` is among them if any is, since its last event dates the others'."""
        key = partition_key(person.setnb)
        behind = {
            asset
            for asset, version in zip(PERSON_KEYS, self._versions_of(person), strict=True)
            if self._colours[asset].get(key) != _GREEN or self._versions[asset].get(key) != version
        }
        return behind | {PUBLICATIONS} if behind else behind

    def _versions_of(self, person: PersonState) -> list[str]:
        """That of `publications` also marks the inputs, since Dagster can look up no other tag for all partitions."""
        marked = f"{person.version}-{self._inputs_mark()}"
        marked += f"-{_mark(person.source_state)}" if person.source_state else ""
        return [marked if asset == PUBLICATIONS else person.version for asset in PERSON_KEYS]

    def _inputs_mark(self) -> str:
        return _mark(self._inputs[PEOPLE], self._inputs[TYPES])

    def _inputs_of(self, mirror: str | None) -> dict[AssetKey, str]:
        inputs = {PEOPLE: self._inputs[PEOPLE], TYPES: self._inputs[TYPES]}
        return inputs | {MIRROR: mirror} if mirror else inputs

    def _this_run(self) -> Origin:
        context = self._step.context
        return Origin(time.time(), context.run.run_id, context.job_name, context.op_def.name)

    def _add_success(self, person: PersonState, assets: Collection[AssetKey], origin: Origin) -> None:
        key, versions = partition_key(person.setnb), self._versions_of(person)
        for asset, version, row_count in zip(PERSON_KEYS, versions, person.row_counts, strict=True):
            if asset not in assets:
                continue
            # The UI holds a partition against the last run that planned it, and that run may have failed.
            if key in self._ever_planned:
                self._unstored.append((origin, Plan(asset, key)))
            metadata: dict[str, Any] = {"name": person.name, "dagster/partition_row_count": row_count}
            if asset == PUBLICATIONS:
                metadata |= {"query": person.query, "hits": sum(person.verdicts.values()), **person.verdicts}
                metadata |= {"warnings": " ".join(person.warnings)} if person.warnings else {}
            inputs = self._inputs_of(person.source_state) if asset == PUBLICATIONS else {PUBLICATIONS: versions[0]}
            tags = internals.version_tags(version, inputs)
            self._unstored.append((origin, AssetMaterialization(asset, person.name, metadata, key, tags)))
            self._colours[asset][key], self._versions[asset][key] = _GREEN, version
        self._store(if_more_than=_EVENTS_AT_ONCE)

    def _add_failure(self, person: PersonState, origin: Origin) -> None:
        key = partition_key(person.setnb)
        metadata = {"name": person.name, "state": person.state, "error": person.error, "query": person.query}
        for asset in PERSON_KEYS:
            reason = AssetObservation(asset, f"{person.name}: {person.error}", metadata, key)
            self._unstored += [(origin, Plan(asset, key)), (origin, reason)]
            self._colours[asset][key] = AssetPartitionStatus.FAILED
        self._ever_planned.add(key)
        self._store(if_more_than=_EVENTS_AT_ONCE)

    def _store(self, if_more_than: int = 0) -> None:
        if len(self._unstored) > if_more_than:
            events, self._unstored = self._unstored, []
            internals.store_events(self._step.context, events)


def list_failures(people: Sequence[PersonState]) -> str:
    return some_of([f"{person.setnb} ({person.name}): {person.error}" for person in people], 10, "\n")


@functools.cache
def _mark(*versions: str) -> str:
    return digest(*versions)[:8]


def _after(entry: EventLogEntry) -> Origin:
    return Origin(entry.timestamp + _MOMENT, entry.run_id, entry.job_name or "", entry.step_key)
