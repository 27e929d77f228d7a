"""Writing the reports within a run, and telling Dagster of them and of their checks."""

from collections.abc import Iterable
from typing import Any

from dagster import AssetCheckEvaluation, AssetCheckSeverity, AssetMaterialization, MetadataValue
from tabulate import tabulate

from pubharvest_dagster.orchestration.specs import CHECKS, REPORTS, column_schema, report_key
from pubharvest_dagster.orchestration.step import Step
from pubharvest_dagster.reports.attention import Audit, Finding
from pubharvest_dagster.reports.publish import ReportSet, Written, write_reports
from pubharvest_dagster.store.inputs import load_inputs

_PREVIEW_COLUMNS = 15
_MOST_OFFENDERS = 200


def publish(step: Step, formats: Iterable[str] = ()) -> ReportSet:
    step.observer.progress("Writing the reports", 0, 1)
    # The files may have been edited during a long harvest, and the reports must agree with their manifest.
    study = step.store.study()
    load_inputs(study)
    step.observer.reports = write_reports(study, formats)
    step.observer.progress("Writing the reports", 1, 1)
    return step.observer.reports


def log_reports(step: Step) -> ReportSet:
    """For steps that are not the reports' own asset."""
    reports = publish(step)
    for event in report_events(reports):
        step.context.log_event(event)  # type: ignore[arg-type]  # it takes evaluations too
    return reports


def report_events(reports: ReportSet) -> list[AssetMaterialization | AssetCheckEvaluation]:
    keys = {spec.key for spec in REPORTS}
    findings = {finding.audit: finding for finding in reports.findings}
    return [
        *(materialization(report) for report in reports.reports.values() if report_key(report.table) in keys),
        *(_evaluation(audit, findings.get(audit)) for audit in CHECKS),
    ]


def materialization(report: Written) -> AssetMaterialization:
    rows = [[_as_markdown(value) for value in row[:_PREVIEW_COLUMNS]] for row in report.first_rows]
    preview = tabulate(rows, report.table.column_names[:_PREVIEW_COLUMNS], "github", disable_numparse=True)
    metadata: dict[str, Any] = {
        "path": MetadataValue.path(report.path),
        "dagster/row_count": report.row_count,
        "dagster/column_schema": column_schema(report.table),
        "preview": MetadataValue.md(preview),
    }
    return AssetMaterialization(report_key(report.table), metadata=metadata)


def _evaluation(audit: Audit, finding: Finding | None) -> AssetCheckEvaluation:
    offenders = finding.offenders if finding else []
    someone_failed = any(offender.has_failed for offender in offenders)
    return AssetCheckEvaluation(
        CHECKS[audit].asset_key,
        audit.name,
        passed=not offenders,
        severity=AssetCheckSeverity.ERROR if audit.is_error or someone_failed else AssetCheckSeverity.WARN,
        description=finding.sentence() if finding else None,
        metadata={
            "count": MetadataValue.int(len(offenders)),
            "offenders": MetadataValue.json(list(map(str, offenders[:_MOST_OFFENDERS]))),
        },
    )


def _as_markdown(value: object) -> str:
    """Escaped, since a title could otherwise be a link or an image."""
    text = "" if value is None else " ".join(str(value).split())
    return "".join(f"\\{char}" if char in "\\`*_[]<>|!&~:@" else char for char in text)
