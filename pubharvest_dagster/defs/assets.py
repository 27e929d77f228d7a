"""The steps that compute the assets, in the order in which a harvest runs them."""

import functools
import logging
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime

from dagster import (
    AssetCheckResult,
    AssetExecutionContext,
    AssetKey,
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
    in_process_executor,
    multi_asset,
    multi_observable_source_asset,
)
from pydantic import Field

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_core.eutils_replies import TransientError
from pubharvest_core.prose import counted, some_of
from pubharvest_dagster.archive.fetch import fetch_credited
from pubharvest_dagster.citations.lookup import look_up_citations
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.defs import graph, internals
from pubharvest_dagster.defs.input_events import log_versions, mirror_result, store_inputs
from pubharvest_dagster.defs.partition_events import PartitionEvents, list_failures
from pubharvest_dagster.defs.partitions import setnb_of
from pubharvest_dagster.defs.report_events import check_results, log_reports, report_result, report_results
from pubharvest_dagster.defs.resources import RESOURCES, Step, step_of
from pubharvest_dagster.harvest.run import harvest, mark_unrefreshed, source_of
from pubharvest_dagster.harvest.selection import Selection
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.connections import DatabaseBusyError
from pubharvest_dagster.io.progress import NOTE
from pubharvest_dagster.io.workers import Pool
from pubharvest_dagster.mirror.load.sync import source_of as mirror_source_of
from pubharvest_dagster.mirror.load.sync import sync
from pubharvest_dagster.ncbi.breaker import OutageError
from pubharvest_dagster.ncbi.network import AccessError, BlockedError
from pubharvest_dagster.reports.catalog import GROUPS
from pubharvest_dagster.reports.formats import FORMAT_WRITERS
from pubharvest_dagster.reports.publish import ReportSet, write_reports, write_roles
from pubharvest_dagster.study.database.freshness import citation_state
from pubharvest_dagster.study.database.states import PersonState, person_states
from pubharvest_dagster.study.folder import Study
from pubharvest_dagster.study.input_files import digest

log = logging.getLogger(__name__)

Results = Iterator[MaterializeResult[None] | AssetCheckResult | DagsterEvent]

# One process, since one for each step would import Dagster anew, and only one may write to the database anyway.
# A step that has released those downstream may still fail, so the reports are written when someone has failed.
EXECUTOR = in_process_executor.configured({"step_dependency_config": {"require_upstream_step_success": False}})

# These jobs take only the people who need it. In any other run, a chosen person is searched for anew.
HARVEST_JOB, RETRY_JOB = "harvest", "retry_failed"
REFRESH_JOB = "refresh"
_MOST_FAILURES_LISTED = 200
_PARTITION_TAGS = {"dagster/partition", "dagster/asset_partition_range_start"}


class PeopleOptions(Config):
    setnbs: list[str] = Field([], description="Only these people; empty for the whole roster.")
    only_failed: bool = Field(False, description="Only people who have failed.")
    refresh: bool = Field(False, description="Also search again for people who are harvested.")
    accept_losses: bool = Field(False, description="Take a new result even if it lacks many credited papers.")
    workers: int = Field(0, ge=0, description="Processes that judge plain names; 0 for all cores.")
    scheduler: str = Field("", description="A Dask cluster that judges them instead. It must share the mirror.")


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
    reports = graph.report_specs(study, "reports")
    if not settings.group_by:
        (groups,) = (spec for spec in reports if spec.key == graph.report_key(GROUPS))
        reports.remove(groups)
        assets.append(_unused(groups, "The setting `group_by` is not set."))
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
        reports += cited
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
        results = store_inputs(step)
    yield from _selected(context, results)
    # An edit recounts people without a harvest. Where one follows, it tells Dagster so when it ends.
    if graph.PUBLICATIONS not in context.job_def.asset_layer.executable_asset_keys:
        with step_of(context) as step:
            _catch_up(step)


def update_mirror(context: AssetExecutionContext) -> Results:
    """Update the mirror, but only from a source that the user has set: nobody should get NLM's 50 GB by surprise."""
    with step_of(context) as step:
        if step.study.settings.mirror_source and context.job_name not in (HARVEST_JOB, RETRY_JOB):
            _sync_mirror(step)
        result = mirror_result(step.study)
    if result:
        yield result
    else:
        context.log.info("The mirror is empty, or cannot be read.")
        yield from step.release_downstream()


def search_and_fetch(context: AssetExecutionContext, config: PeopleOptions) -> Results:
    """Search for the chosen people, and store their publications, authors, headings and grants together."""
    with step_of(context) as step:
        chosen = _chosen_partitions(context)
        events = PartitionEvents(step, _log_upstream(step), chosen or ())
        selection = _selection(step, config, chosen)
        stop = _harvest(step, selection, events, config)
        # The files may have been edited meanwhile. If they are refused now, the reports' step says so.
        with suppress(InputError):
            store_inputs(step)
        failed = [person for person in selection.among(_people(step)) if person.has_failed]
        if not stop and (transient := [person.setnb for person in failed if person.error_is_transient]):
            step.retry_if_allowed(
                f"{counted(len(transient), 'person', 'people')} failed for now: {some_of(transient)}."
            )
        events.catch_up(log_versions(step, step.memory.inputs), {person.setnb for person in failed})
        step.memory.has_caught_up = True
        if stop and not (failed or isinstance(stop, OutageError | BlockedError)):
            raise stop  # such as a wrong key or an empty mirror, with nothing to report
        yield from _go_on_to_reports(step, selection.setnbs, is_failing=bool(stop or failed))
        if stop:
            raise stop
    if failed:
        raise _people_failure(failed)


def report_files(context: AssetExecutionContext, config: ReportOptions) -> Results:
    """Write the reports. They are replaced as a set, so that they always agree with each other."""
    with step_of(context) as step:
        if unknown := set(config.formats) - set(FORMAT_WRITERS):
            raise InputError(f"There is no format {some_of(sorted(unknown))}. Choose from {', '.join(FORMAT_WRITERS)}.")
        _catch_up(step)
        reports = _write_reports(step, config.formats)
    yield from _selected(context, report_results(reports))
    setnbs = _both(config.setnbs, _chosen_partitions(context))
    # Who asks for single reports asks about nobody, and nor does a sensor.
    if setnbs is None and (context.job_name.startswith("__ASSET_JOB") or "dagster/sensor_name" in context.run.tags):
        setnbs = frozenset()
    for key, result in check_results(reports, setnbs).items():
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
            yield from step.release_downstream()  # the roles report shows what was fetched
            raise PubharvestError(f"{message} The classic reports are not affected.")
    yield MaterializeResult(metadata=dict(fetched.states), data_version=DataVersion(digest(dict(fetched.states))))


def roles_file(context: AssetExecutionContext) -> Results:
    """Write the roles report, now that the full text is there."""
    with step_of(context) as step:
        _catch_up(step)
        roles = write_roles(step.store.study(), step.store)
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
            yield from _go_on_to_reports(step, (), is_failing=True)  # the report shows what was answered
            raise PubharvestError(f"{error} The other reports are not affected.") from None
        with step.store.get_read_connection() as connection:
            state = citation_state(connection)
        found = f"{state['with_citation_count']:,} of {counted(state['papers'], 'credited paper')}"
        log.log(NOTE, "iCite has citation counts for %s, and RCRs for %s.", found, f"{state['with_rcr']:,}")
    yield MaterializeResult(data_version=DataVersion(state.pop("digest")), metadata=state)


def _selected(context: AssetExecutionContext, results: Iterable[MaterializeResult[None]]) -> Results:
    return (result for result in results if result.asset_key in context.selected_asset_keys)


def _log_upstream(step: Step) -> dict[AssetKey, str]:
    inputs = store_inputs(step)
    mirror = mirror_result(step.study) if step.study.settings.source == "mirror" else None
    return log_versions(step, [*inputs, *([mirror] if mirror else [])])


def _catch_up(step: Step) -> None:
    """Store the inputs, and make the partitions agree with the database, unless this run has done both."""
    store_inputs(step)
    if not step.memory.has_caught_up:
        versions = _log_upstream(step)
        PartitionEvents(step, versions).catch_up(versions)
        step.memory.has_caught_up = True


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


def _chosen_partitions(context: AssetExecutionContext) -> frozenset[str] | None:
    """The setnbs that the run was launched for. None if it was launched without partitions."""
    if not _PARTITION_TAGS & context.run.tags.keys():
        return None
    return frozenset(map(setnb_of, internals.launched_partitions(context)))


def _both(setnbs: Collection[str], chosen: frozenset[str] | None) -> frozenset[str] | None:
    """Whom a run is for, by its config and its partitions. None for the whole roster."""
    if not setnbs:
        return chosen
    return frozenset(setnbs) if chosen is None else chosen.intersection(setnbs)


def _selection(step: Step, config: PeopleOptions, chosen: frozenset[str] | None) -> Selection:
    job = step.context.job_name
    is_refresh = config.refresh or job == REFRESH_JOB or (chosen and job not in (HARVEST_JOB, RETRY_JOB))
    return Selection(
        _start_of(step, step.context.run.run_id),
        _both(config.setnbs, chosen),
        only_failed=config.only_failed or job == RETRY_JOB,
        refresh_before=_refresh_began(step) if is_refresh else None,
        accepts_losses=config.accept_losses,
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


def _harvest(
    step: Step, selection: Selection, events: PartitionEvents, config: PeopleOptions
) -> PubharvestError | None:
    """Returns the error that stopped the harvest as a whole, once no retry is left or would help."""
    # A setnb may have been mistyped. But whoever is missing from a range, or at a later attempt, has left the roster.
    is_first_attempt = not (step.context.op_execution_context.retry_number or step.context.run.parent_run_id)
    if is_first_attempt and (config.setnbs or "dagster/partition" in step.context.run.tags):
        selection.check(_people(step))
    progress = step.observer.progress
    try:
        source = source_of(step.study, step.store, progress)
        harvest(
            step.study,
            step.store,
            source,
            selection,
            progress,
            events.log_attempts,
            Pool(config.workers, config.scheduler),
        )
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
    listed = {person.setnb: person.error for person in failed[:_MOST_FAILURES_LISTED]}
    return Failure(
        f"{counted(len(failed), 'person', 'people')} failed, and the reports cover the others. To try them again, "
        f"re-execute from failure, or launch `retry_failed`.\n{list_failures(failed)}",
        metadata={"failed": MetadataValue.json(listed)},
        allow_retries=False,
    )


def _go_on_to_reports(step: Step, setnbs: Collection[str] | None, is_failing: bool) -> Results:
    """Let the steps downstream run. Where the reports' own will not, they are written here: a run may not have selected
    them, and `execute_in_process` ignores the job's executor, and so stops at a failure."""
    job, outputs = step.context.job_def, step.release_downstream()
    is_selected = AssetKey("people_report") in job.asset_layer.executable_asset_keys
    if not outputs or (is_failing and not (is_selected and job.executor_def.name == EXECUTOR.name)):
        log_reports(step.context, _write_reports(step), setnbs)
    yield from outputs


def _write_reports(step: Step, formats: Iterable[str] = ()) -> ReportSet:
    # The files may have been edited during a long harvest, and the reports must agree with their manifest.
    study = step.store.study()
    load_inputs(study, store=step.store)
    step.observer.reports = write_reports(study, step.store, formats, step.observer.progress)
    return step.observer.reports
