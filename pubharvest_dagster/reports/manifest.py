"""`manifest.json`: what a replication package needs to say how its numbers came about."""

import json
from importlib.metadata import version
from pathlib import Path, PurePath
from typing import Any

from pubharvest_core.counting.verdicts import RULES_VERSION
from pubharvest_dagster.credit.earlier_model import model_version
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.io.files import sha256_of
from pubharvest_dagster.study.database.freshness import citation_state, store_state
from pubharvest_dagster.study.database.rows import fact
from pubharvest_dagster.study.database.states import person_states, tally
from pubharvest_dagster.study.folder import MANIFEST_FILE, Study
from pubharvest_dagster.study.settings import Settings

# The others do not bear on a count, and some are private.
_PUBLISHED_SETTINGS = {
    "years",
    "count_year",
    "group_by",
    "member_from",
    "member_until",
    "max_tie_authors",
    "source",
    "attribution",
    "languages",
    "keep_unbinned",
    "sections",
    "fold_headings",
    "max_hits",
    "full_text",
}


def write_manifest(connection: Connection, settings: Settings, folder: Path) -> dict[str, str]:
    """Describe the files in `folder`. Returns the checksum of each."""
    checksums = {path.name: sha256_of(path) for path in sorted(folder.iterdir())}
    people = person_states(connection)
    dates = sorted(f"{person.searched_at:%Y-%m-%dT%H:%M:%SZ}" for person in people if person.searched_at)
    source: dict[str, Any] = {"name": settings.source}
    if settings.source == "mirror":
        files = connection.execute("SELECT DISTINCT source_file FROM credited_records ORDER BY ALL").fetchall()
        source["files_of_credited_records"] = [PurePath(name).name for (name,) in files]
    manifest = {
        "version": version("pubharvest"),
        "rules_version": RULES_VERSION,
        "attribution_model": model_version(connection),
        "recount": fact(connection, "recount"),
        "written_at": fact(connection, "frozen_at") or f"{utc_now():%Y-%m-%dT%H:%M:%SZ}",
        "settings": settings.model_dump(include=_PUBLISHED_SETTINGS),
        "source": source,
        "harvested": {"first": dates[0] if dates else None, "last": dates[-1] if dates else None},
        "people": tally(people),
        "citations": citation_state(connection) if settings.citations else None,
        "database_state": store_state(connection),
        "inputs": fact(connection, "input_files"),
        "reports": {name: {"sha256": checksum} for name, checksum in checksums.items()},
    }
    _save(manifest, folder)
    return checksums


def amend_manifest(folder: Path, drafts: Path) -> dict[str, str]:
    """Write into `drafts` the manifest of `folder`, with the files of `drafts` added. Returns their checksums."""
    checksums = {path.name: sha256_of(path) for path in sorted(drafts.iterdir())}
    manifest = json.loads((folder / MANIFEST_FILE).read_bytes())
    described = manifest["reports"] | {name: {"sha256": checksum} for name, checksum in checksums.items()}
    _save(manifest | {"reports": dict(sorted(described.items()))}, drafts)
    return checksums


def _save(manifest: dict[str, Any], folder: Path) -> None:
    (folder / MANIFEST_FILE).write_bytes(json.dumps(manifest, indent=2, ensure_ascii=False).encode() + b"\n")


def are_reports_current(connection: Connection, study: Study) -> bool:
    """Whether they were written from the database and the settings as these are now."""
    settings = study.settings
    try:
        manifest = json.loads(study.manifest_file.read_bytes())
        written = manifest["database_state"], manifest["settings"], manifest["citations"]
    except (OSError, ValueError, KeyError, TypeError):
        return False
    published = settings.model_dump(mode="json", include=_PUBLISHED_SETTINGS)
    return written == (store_state(connection), published, citation_state(connection) if settings.citations else None)


def written_files(folder: Path) -> dict[str, str]:
    """The checksum of each file that was last written there, by its name. Empty if nothing is known."""
    try:
        files = json.loads((folder / MANIFEST_FILE).read_bytes())["reports"]
        return {name: files[name]["sha256"] for name in files}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def is_as_written(report: Path) -> bool:
    """False if the file was edited since, or nothing is known of it."""
    written = written_files(report.parent).get(report.name)
    return written is not None and written == sha256_of(report)
