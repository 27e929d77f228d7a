"""The asset graph as the UI shows it: keys, groups, descriptions, columns and checks."""

from collections.abc import Iterable

from dagster import AssetCheckSpec, AssetKey, AssetSpec, TableColumn, TableSchema

from pubharvest_core.schema import Table
from pubharvest_dagster.archive.roles import ROLES
from pubharvest_dagster.defs.partitions import roster_partitions
from pubharvest_dagster.mirror.tables import CITATIONS
from pubharvest_dagster.reports import audits
from pubharvest_dagster.reports.catalog import all_reports
from pubharvest_dagster.study.database import classic_tables as classic
from pubharvest_dagster.study.database.tables import ICITE, JOURNAL_WEIGHTS, TYPE_RULES
from pubharvest_dagster.study.folder import Study

PEOPLE, TYPES, WEIGHTS = INPUT_KEYS = tuple(map(AssetKey, ("people", "publication_types", "journal_weights")))
MIRROR, FULL_TEXT = AssetKey("medline_mirror"), AssetKey("full_text")
PUBLICATIONS, AUTHORS, HEADINGS, GRANTS = PERSON_KEYS = tuple(
    map(AssetKey, ("publications", "authors", "mesh_headings", "grants"))
)


def report_key(report: Table) -> AssetKey:
    return AssetKey(f"{report.name}_report")


def column_schema(table: Table) -> TableSchema:
    return TableSchema([TableColumn(column.name, column.sql_type, column.meaning) for column in table.columns])


def _spec(
    key: AssetKey, group: str, kind: str, table: Table, deps: Iterable[AssetKey] = (), text: str = ""
) -> AssetSpec:
    return AssetSpec(
        key,
        group_name=group,
        description=text or table.meaning,
        deps=deps,
        metadata={"dagster/column_schema": column_schema(table)},
        kinds={kind},
        skippable=True,
    )


INPUT_SPECS = (
    _spec(
        PEOPLE, "inputs", "duckdb", classic.PEOPLE, (), "The roster. It has one partition downstream for each person."
    ),
    _spec(TYPES, "inputs", "duckdb", TYPE_RULES, (), "The bin of each publication type."),
    _spec(WEIGHTS, "inputs", "duckdb", JOURNAL_WEIGHTS, (), "The weight of each journal, if the study has any."),
)
MIRROR_SPEC = _spec(
    MIRROR,
    "mirror",
    "parquet",
    CITATIONS,
    text="The local copy of MEDLINE. It is brought up to date from the setting `mirror_source`, "
    'and searched where `source` is "mirror".',
)
FULL_TEXT_SPEC = AssetSpec(
    FULL_TEXT,
    group_name="archive",
    description="Credited papers from PubMed Central.",
    deps=[PUBLICATIONS],
    kinds={"xml"},
    skippable=True,
)
ROLES_SPEC = _spec(report_key(ROLES), "archive", "csv", ROLES, [FULL_TEXT, PUBLICATIONS])
CITATIONS_SPEC = _spec(
    AssetKey("citations"),
    "citations",
    "duckdb",
    ICITE,
    [PUBLICATIONS],
    "Each credited paper's figures from NIH's iCite.",
)


def person_specs(study: Study) -> list[AssetSpec]:
    """The other three hang on `publications` alone, so that an edited input makes one event for a person, not four."""
    inputs = [PEOPLE, TYPES, MIRROR] if study.settings.source == "mirror" else [PEOPLE, TYPES]
    partitions = roster_partitions(study.folder)
    return [
        _spec(key, "harvest", "duckdb", table, deps).replace_attributes(partitions_def=partitions)
        for key, table, deps in (
            (PUBLICATIONS, classic.PUBLICATIONS, inputs),
            (AUTHORS, classic.PUBLICATION_AUTHORS, [PUBLICATIONS]),
            (HEADINGS, classic.PUBLICATION_MESH_HEADINGS, [PUBLICATIONS]),
            (GRANTS, classic.PUBLICATION_GRANTS, [PUBLICATIONS]),
        )
    ]


def report_specs(study: Study, group: str) -> list[AssetSpec]:
    """Each also depends on the roster directly, so that a run without the harvest still reads the inputs first."""
    return [
        _spec(report_key(report.table), group, "csv", report.table, (PEOPLE, *map(AssetKey, report.reads)))
        for report in all_reports(study.settings)
        if report.group == group
    ]


CHECKS = {
    audit: AssetCheckSpec(audit.name, asset=asset, description=description, blocking=blocking)
    for audit, asset, description, blocking in (
        (
            audits.POSITIONS_ADD_UP,
            "people_report",
            "Each count agrees with the places in the stored author lists.",
            True,
        ),
        (audits.NO_ORPHAN_ROWS, "publications_report", "Every row refers to a stored person and record.", True),
        (audits.TYPES_LISTED, "publications_report", "The table of types lists every type of the hits.", False),
        (audits.EVERYONE_HARVESTED, "coverage_report", "Nobody is pending (a warning) or failed (an error).", True),
        (audits.HITS_BRING_CREDIT, "coverage_report", "Nobody has hits but no credit.", False),
        (audits.SEARCHES_AS_WRITTEN, "coverage_report", "No search came with a warning.", False),
    )
}
