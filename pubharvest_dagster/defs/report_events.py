"""What Dagster is told of the written reports, and of their checks."""

from collections.abc import Collection
from typing import Any

from dagster import (
    AssetCheckEvaluation,
    AssetCheckKey,
    AssetCheckResult,
    AssetCheckSeverity,
    AssetExecutionContext,
    AssetMaterialization,
    DataVersion,
    MaterializeResult,
    MetadataValue,
)
from tabulate import tabulate

from pubharvest_dagster.defs.graph import CHECKS, column_schema, report_key
from pubharvest_dagster.defs.internals import VERSION_TAG
from pubharvest_dagster.reports.catalog import DYADS
from pubharvest_dagster.reports.publish import ReportSet, WrittenReport

_PREVIEW_COLUMNS = 15
_MOST_OFFENDERS = 200


def report_result(report: WrittenReport) -> MaterializeResult[None]:
    rows = [[_as_markdown(value) for value in row[:_PREVIEW_COLUMNS]] for row in report.first_rows]
    preview = tabulate(rows, report.table.column_names[:_PREVIEW_COLUMNS], "github", disable_numparse=True)
    metadata: dict[str, Any] = {
        "path": MetadataValue.path(report.path),
        "dagster/row_count": report.row_count,
        "dagster/column_schema": column_schema(report.table),
        "preview": MetadataValue.md(preview),
    }
    return MaterializeResult(
        asset_key=report_key(report.table), metadata=metadata, data_version=DataVersion(report.sha256)
    )


def report_results(reports: ReportSet) -> list[MaterializeResult[None]]:
    """The roster decides whether there are dyads, so their asset is in every run, and would be red without a result."""
    results = list(map(report_result, reports.reports.values()))
    if DYADS.name not in reports.reports:
        metadata: dict[str, Any] = {"dagster/row_count": 0, "note": "No colleagues on the roster, so no file."}
        results.append(MaterializeResult(asset_key=report_key(DYADS), metadata=metadata, data_version=DataVersion("0")))
    return results


def check_results(reports: ReportSet, setnbs: Collection[str] | None) -> dict[AssetCheckKey, AssetCheckResult]:
    """Someone's failure is an error if the run answers for them. None stands for the whole roster."""
    findings = {finding.audit: finding for finding in reports.findings}
    results = {}
    for audit, check in CHECKS.items():
        finding = findings.get(audit)
        offenders = finding.offenders if finding else []
        someone_failed = any(who.has_failed and (setnbs is None or who.subject in setnbs) for who in offenders)
        results[check.key] = AssetCheckResult(
            passed=not offenders,
            asset_key=check.asset_key,
            check_name=check.name,
            severity=AssetCheckSeverity.ERROR if audit.is_error or someone_failed else AssetCheckSeverity.WARN,
            description=finding.sentence() if finding else None,
            metadata={
                "count": len(offenders),
                "offenders": MetadataValue.json(list(map(str, offenders[:_MOST_OFFENDERS]))),
            },
        )
    return results


def log_reports(context: AssetExecutionContext, reports: ReportSet, setnbs: Collection[str] | None) -> None:
    """For a step that had to write the reports itself, because their own step would not have run."""
    for written in report_results(reports):
        assert written.asset_key
        assert written.data_version
        tags = {VERSION_TAG: written.data_version.value}
        context.log_event(AssetMaterialization(written.asset_key, metadata=written.metadata, tags=tags))
    for check, result in check_results(reports, setnbs).items():
        details = {"metadata": result.metadata, "severity": result.severity, "description": result.description}
        context.log_event(AssetCheckEvaluation(check.asset_key, check.name, result.passed, **details))  # type: ignore[arg-type]


def _as_markdown(value: object) -> str:
    """Escaped, since a title could otherwise be a link or an image."""
    text = "" if value is None else " ".join(str(value).split())
    return "".join(f"\\{char}" if char in "\\`*_[]<>|!&~:@" else char for char in text)
