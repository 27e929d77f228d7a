"""The steps that compute the assets, in the order in which a harvest runs them."""

import functools
import logging
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime

from dagster import (
    AssetCheckResult,
    AssetExecutionContext,
    AssetKey,
    AssetMaterialization,
    AssetsDefinition,
    AssetSpec,
    BackfillPolicy,
    Backoff,
    BetaWarning,
    Config,
    DagsterEvent,
    DataVersion,
    Failure,
    Jitter,
    MaterializeResult,
    MetadataValue,
    ObserveResult,
    RetryPolicy,
    multi_asset,
    multi_observable_source_asset,
)
from pydantic import Field

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_core.eutils_replies import TransientError
from pubharvest_core.prose import counted, some_of
from pubharvest_dagster.archive.fetch import fetch_credited
from pubharvest_dagster.archive.roles import ROLES
from pubharvest_dagster.citations.lookup import look_up_citations
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.defs import graph, internals
from pubharvest_dagster.defs.instance import fail_abandoned_runs
from pubharvest_dagster.defs.partition_events import PartitionEvents, materialized_version
from pubharvest_dagster.defs.partitions import follow_roster, setnb_of
from pubharvest_dagster.defs.report_events import check_results, log_reports, report_result
from pubharvest_dagster.defs.resources import RESOURCES, Step, step_of
from pubharvest_dagster.harvest.run import harvest, mark_unrefreshed, source_of
from pubharvest_dagster.harvest.selection import Selection
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.connections import DatabaseBusyError
from pubharvest_dagster.io.files import exclusive
from pubharvest_dagster.io.progress import NOTE
from pubharvest_dagster.mirror.load.sync import source_of as mirror_source_of
from pubharvest_dagster.mirror.load.sync import sync
from pubharvest_dagster.mirror.snapshot import open_snapshot
from pubharvest_dagster.mirror.status import mirror_status
from pubharvest_dagster.ncbi.breaker import OutageError
from pubharvest_dagster.ncbi.network import AccessError, BlockedError
from pubharvest_dagster.reports.formats import FORMAT_WRITERS
from pubharvest_dagster.reports.publish import ReportSet, write_reports
from pubharvest_dagster.study.database.freshness import citation_state, input_versions
from pubharvest_dagster.study.database.states import PersonState, person_states, roster_ids
from pubharvest_dagster.study.folder import Study
from pubharvest_dagster.study.input_files import digest

log = logging.getLogger(__name__)

Results = Iterator[MaterializeResult[None] | AssetCheckResult | DagsterEvent]

# These jobs take only the people who need it. In any other run, a chosen person is searched for anew.
HARVEST_JOB, RETRY_JOB = "harvest", "retry_failed"
REFRESH_JOB = "refresh"
_MOST_FAILURES_LISTED = 200


class PeopleOptions(Config):
    setnbs: list[str] = Field([], description="Only these people; empty for the whole roster.")
    only_failed: bool = Field(False, description="Only people who have failed.")
    refresh: bool = Field(False, description="Also search again for people who are harvested.")


class ReportOptions(Config):
    formats: list[str] = Field([], description="Formats to write beside CSV: xlsx, parquet or dta.")
    setnbs: list[str] = Field([], description="Only these people's failures fail the run; empty for anyone's.")


def study_assets(study: Study) -> list[AssetsDefinition]:
    settings = study.settings
    # Each request has had its own attempts by then, so few retries of a step are needed.
    retries = RetryPolicy(2, 4 * settings.retry_wait, Backoff.EXPONENTIAL, Jitter.PLUS_MINUS)
    step = functools.partial(multi_asset, required_resource_keys=RESOURCES, can_subset=True)
    people = step(specs=graph.person_specs(study), retry_policy=retries, backfill_policy=BackfillPolicy.single_run())
    assets = [step(specs=graph.INPUT_SPECS)(read_inputs), people(search_and_fetch)]
    if settings.source == "mirror" or settings.mirror_source:
        assets.append(step(specs=[graph.MIRROR_SPEC], retry_policy=retries)(update_mirror))
    else:
        assets.append(_unused(graph.MIRROR_SPEC, "This study neither searches nor updates a mirror."))
    reports = graph.report_specs(study)
    if settings.full_text:
        # Only the roles report waits for the full text, which may take hours.
        assets.append(step(specs=[graph.FULL_TEXT_SPEC], retry_policy=retries)(fetch_full_text))
        assets.append(step(specs=[graph.ROLES_SPEC])(roles_file))
    else:
        assets.append(_unused(graph.FULL_TEXT_SPEC, "The setting `full_text` is off."))
        reports.append(graph.ROLES_SPEC)
    cited = graph.report_specs(study, "citations")
    if settings.citations:
        assets.append(step(specs=[graph.CITATIONS_SPEC], retry_policy=retries)(fetch_citations))
        assets.append(step(specs=cited)(citations_file))
    else:
        assets += [_unused(spec, "The setting `citations` is off.") for spec in (graph.CITATIONS_SPEC, *cited)]
    first = {"dagster/priority": "1"}
    return [*assets, step(specs=reports, check_specs=list(graph.CHECKS.values()), op_tags=first)(report_files)]


def _unused(spec: AssetSpec, reason: str) -> AssetsDefinition:
    """An asset that the settings have switched off stays in the graph, but can only be observed. So it is never
    green, and "Materialize all" passes it by."""

    def observe() -> Iterator[ObserveResult]:
        yield ObserveResult(asset_key=spec.key, metadata={"note": reason}, data_version=DataVersion("INITIAL"))

    spec = spec.replace_attributes(description=f"{reason} {spec.description}", deps=[])
    with warnings.catch_warnings(action="ignore", category=BetaWarning):
        unused: AssetsDefinition = multi_observable_source_asset(specs=[spec], name=f"no_{spec.key.path[0]}")(observe)
    return unused


def read_inputs(context: AssetExecutionContext) -> Results:
    """Read the study's input files. They are checked and stored together."""
    with step_of(context) as step:
        results = _store_inputs(step)
    yield from _selected(context, results)
    # An edit recounts people without a harvest. Where one follows, it tells Dagster so when it ends.
    if (
        graph.PUBLICATIONS not in context.job_def.asset_layer.executable_asset_keys
        and "dagster/backfill" not in context.run.tags
    ):
        with step_of(context) as step:
            PartitionEvents(step, _log_upstream(step, results)).catch_up()


def update_mirror(context: AssetExecutionContext) -> Results:
    """Update the mirror, but only from a source that the user has set: nobody should get NLM's 50 GB by surprise."""
    with step_of(context) as step:
        if step.study.settings.mirror_source and context.job_name not in (HARVEST_JOB, RETRY_JOB):
            _sync_mirror(step)
        result = _mirror_result(step.study)
    if result:
        yield result
    else:
        context.log.info("The mirror is empty, or cannot be read.")
        yield from internals.release_downstream(context)


def search_and_fetch(context: AssetExecutionContext, config: PeopleOptions) -> Results:
    """Search for the chosen people, and store their publications, authors, headings and grants together."""
    with step_of(context) as step:
        planned = list(map(setnb_of, context.partition_keys)) if step.is_partitioned else []
        events = PartitionEvents(step, _log_upstream(step, _store_inputs(step)), planned)
        selection = _selection(step, config, planned)
        stop = _harvest(step, selection, events)
        failed = [person for person in selection.among(_people(step)) if person.has_failed]
        if not stop and (transient := [person.setnb for person in failed if person.error_is_transient]):
            step.retry_if_allowed(
                f"{counted(len(transient), 'person', 'people')} failed for now: {some_of(transient)}."
            )
        events.catch_up()
        if stop and not (failed or isinstance(stop, OutageError | BlockedError)):
            raise stop  # such as a wrong key or an empty mirror, with nothing to report
        if (stop or failed) and not internals.follows_a_failure(context, AssetKey("people_report")):
            log_reports(context, _write_reports(step))
        yield from internals.release_downstream(context)
        if stop:
            raise stop
    if failed:
        raise _people_failure(failed)


def report_files(context: AssetExecutionContext, config: ReportOptions) -> Results:
    """Write the reports. They are replaced as a set, so that they always agree with each other."""
    with step_of(context) as step:
        if unknown := set(config.formats) - set(FORMAT_WRITERS):
            raise InputError(f"There is no format {some_of(sorted(unknown))}. Choose from {', '.join(FORMAT_WRITERS)}.")
        reports = _write_reports(step, config.formats)
    yield from _selected(context, map(report_result, reports.reports.values()))
    for key, result in check_results(reports, config.setnbs).items():
        if key in context.selected_asset_check_keys:
            yield result


def fetch_full_text(context: AssetExecutionContext) -> Results:
    """Fetch the credited papers from PubMed Central."""
    with step_of(context) as step:
        fetched = fetch_credited(step.study, step.observer.progress)
        if failures := fetched.failures:
            reasons = some_of([f"{failure.asked} ({failure.reason})" for failure in failures], 3)
            message = f"PubMed Central failed for {counted(len(failures), 'paper')}: {reasons}."
            if any(failure.is_transient for failure in failures):
                step.retry_if_allowed(message)
            yield from internals.release_downstream(context)  # the roles report shows what was fetched
            raise PubharvestError(f"{message} The classic reports are not affected.")
    yield MaterializeResult(metadata=dict(fetched.states), data_version=DataVersion(digest(dict(fetched.states))))


def roles_file(context: AssetExecutionContext) -> Results:
    """Write the roles report, and the others with it, since one manifest describes them all."""
    with step_of(context) as step:
        roles = _write_reports(step).reports.get(ROLES.name)
        if roles is None:
            raise PubharvestError("The archive cannot be read; see the warning above.")
    yield report_result(roles)


def fetch_citations(context: AssetExecutionContext) -> Results:
    """Look the credited papers up in iCite. A refresh renews all their figures."""
    with step_of(context) as step:
        refresh_before = _refresh_began(step) if context.job_name == REFRESH_JOB else None
        try:
            look_up_citations(step.study, step.store, step.observer.progress, refresh_before)
        except PubharvestError as error:
            if isinstance(error, TransientError | OutageError):
                step.retry_if_allowed(str(error))
            yield from internals.release_downstream(context)  # the report shows what was answered
            raise PubharvestError(f"{error} The other reports are not affected.") from None
        with step.store.get_read_connection() as connection:
            state = citation_state(connection)
        found = f"{state['with_citation_count']:,} of {counted(state['papers'], 'credited paper')}"
        log.log(NOTE, "iCite has citation counts for %s, and RCRs for %s.", found, f"{state['with_rcr']:,}")
    yield MaterializeResult(data_version=DataVersion(state.pop("digest")), metadata=state)


def citations_file(context: AssetExecutionContext) -> Results:
    """Write the citations report, and the others with it, since one manifest describes them all."""
    with step_of(context) as step:
        reports = _write_reports(step).reports
    yield from _selected(context, map(report_result, reports.values()))


def _selected(context: AssetExecutionContext, results: Iterable[MaterializeResult[None]]) -> Results:
    return (result for result in results if result.asset_key in context.selected_asset_keys)


def _store_inputs(step: Step) -> list[MaterializeResult[None]]:
    load_inputs(step.study, store=step.store)
    with step.store.get_read_connection() as connection:
        setnbs, versions = roster_ids(connection), input_versions(connection)
    with exclusive(step.study.folder / ".dagster.lock", "another run that is updating the partitions"):
        follow_roster(step.context.instance, setnbs)
        fail_abandoned_runs(step.context.instance)
    return [
        MaterializeResult(asset_key=key, metadata={"dagster/row_count": rows}, data_version=DataVersion(version))
        for key, (rows, version) in versions.items()
    ]


def _log_upstream(step: Step, inputs: list[MaterializeResult[None]]) -> dict[AssetKey, str]:
    """The versions of the inputs and the mirror. A step uses them as they are now, even in a run that did not select
    their assets, so Dagster is told of any that it does not know."""
    mirror = _mirror_result(step.study) if step.study.settings.source == "mirror" else None
    versions = {}
    for result in (*inputs, *([mirror] if mirror else [])):
        assert result.asset_key
        assert result.data_version
        version = versions[result.asset_key] = result.data_version.value
        if materialized_version(step.context.instance, result.asset_key) != version:
            tags = internals.version_tags(version, {})
            step.context.log_event(AssetMaterialization(result.asset_key, metadata=result.metadata, tags=tags))
    return versions


def _sync_mirror(step: Step) -> None:
    try:
        result = sync(step.study, mirror_source_of(step.study), step.observer.progress)
    except PubharvestError as error:
        if not isinstance(error, InputError | AccessError):
            step.retry_if_allowed(str(error))
        raise
    log.info("The mirror took %s.", counted(len(result.loaded), "new file"))
    if failures := [f"{name} ({reason})" for name, reason in result.failed.items()]:
        message = f"The mirror could not load {some_of(failures)}."
        step.retry_if_allowed(message)
        # The searches go on, and each result says that the mirror has a gap.
        log.warning("%s", message)


def _mirror_result(study: Study) -> MaterializeResult[None] | None:
    """None if there is no mirror, or none that can be read: the search then says why, and reports need none."""
    try:
        with open_snapshot(study.mirror_folder) as snapshot:
            if snapshot.is_empty:
                return None
            version = DataVersion(snapshot.state)
        status = mirror_status(study.mirror_folder)
    except PubharvestError:
        return None
    metadata = {
        "dagster/row_count": status.records,
        "files": status.files,
        "newest file": status.newest_file,
        "gaps": some_of(status.gaps, 20, "; ") or "none",
    }
    return MaterializeResult(asset_key=graph.MIRROR, metadata=metadata, data_version=version)


def _selection(step: Step, config: PeopleOptions, planned: Sequence[str]) -> Selection:
    job = step.context.job_name
    chosen = set(config.setnbs) & set(planned) if config.setnbs and planned else config.setnbs or planned or None
    is_refresh = config.refresh or job == REFRESH_JOB or (planned and job not in (HARVEST_JOB, RETRY_JOB))
    return Selection(
        _start_of(step, step.context.run.run_id),
        None if chosen is None else frozenset(chosen),
        only_failed=config.only_failed or job == RETRY_JOB,
        refresh_before=_refresh_began(step) if is_refresh else None,
    )


def _start_of(step: Step, run_id: str) -> datetime:
    record = step.context.instance.get_run_record_by_id(run_id)
    if record is None or record.start_time is None:
        return utc_now()
    return datetime.fromtimestamp(record.start_time, UTC).replace(tzinfo=None)


def _refresh_began(step: Step) -> datetime:
    """A re-execution from failure goes on with the first run's refresh, and does not begin another."""
    run = step.context.run
    return _start_of(step, run.root_run_id if run.is_resume_retry and run.root_run_id else run.run_id)


def _harvest(step: Step, selection: Selection, events: PartitionEvents) -> PubharvestError | None:
    """Returns the error that stopped the harvest as a whole, once no retry is left or would help."""
    before, progress = _people(step), step.observer.progress
    selection.check(before)
    searched_in = {person.setnb: person.source_state for person in before}

    def on_commit(people: Sequence[PersonState]) -> None:
        events.log_attempts(people, {who.setnb for who in people if who.source_state != searched_in.get(who.setnb)})

    try:
        harvest(step.study, step.store, source_of(step.study, step.store, progress), selection, progress, on_commit)
    except DatabaseBusyError:
        raise
    except PubharvestError as error:
        if isinstance(error, OutageError):
            step.retry_if_allowed(str(error))
            error = OutageError(f"{error} Try again later.")
        events.log_attempts(mark_unrefreshed(step.store, selection, str(error)))
        return error
    return None


def _people(step: Step) -> list[PersonState]:
    with step.store.get_read_connection() as connection:
        return person_states(connection)


def _people_failure(failed: Sequence[PersonState]) -> Failure:
    reasons = some_of([f"{person.setnb}: {person.error}" for person in failed], 10, "\n")
    listed = {person.setnb: person.error for person in failed[:_MOST_FAILURES_LISTED]}
    return Failure(
        f"{counted(len(failed), 'person', 'people')} failed, and the reports cover the others. To try them again, "
        f"re-execute from failure, or launch `retry_failed`.\n{reasons}",
        metadata={"failed": MetadataValue.json(listed)},
        allow_retries=False,
    )


def _write_reports(step: Step, formats: Iterable[str] = ()) -> ReportSet:
    # The files may have been edited during a long harvest, and the reports must agree with their manifest.
    study = step.store.study()
    load_inputs(study, store=step.store)
    step.observer.reports = write_reports(study, step.store, formats, step.observer.progress)
    return step.observer.reports
