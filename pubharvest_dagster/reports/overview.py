"""`index.html`."""

import html
from pathlib import Path

from pubharvest_dagster.reports.attention import Finding
from pubharvest_dagster.storage.duckdb_files import Connection
from pubharvest_dagster.study.folder import Study

OVERVIEW_FILE = "index.html"


def write_overview(connection: Connection, study: Study, findings: list[Finding], path: Path) -> None:
    path.write_text("".join(f"<p>{html.escape(finding.sentence())}</p>" for finding in findings), encoding="utf-8")
