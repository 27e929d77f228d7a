"""A study is a folder. This module knows what is where in it."""

import os
from dataclasses import dataclass
from pathlib import Path

from pubharvest_core.errors import InputError
from pubharvest_dagster.study.settings import Settings, read_settings

SETTINGS_FILE = "pubharvest.toml"
MANIFEST_FILE = "manifest.json"
FICTION_NOTICE_FILE = "FICTIONAL.txt"
FROZEN_NOTICE_FILE = "FROZEN.txt"
HOME_VARIABLE = "PUBHARVEST_HOME"


@dataclass(frozen=True)
class Study:
    folder: Path
    settings: Settings

    @property
    def database(self) -> Path:
        return self.folder / "pubharvest.duckdb"

    @property
    def reports(self) -> Path:
        return self.folder / "reports"

    @property
    def decisions_folder(self) -> Path:
        """However it is capitalized, so that a study counts alike on every system."""
        found = (path for path in sorted(self.folder.glob("*/")) if path.name.lower() == "decisions")
        return next(found, self.folder / "decisions")

    @property
    def manifest_file(self) -> Path:
        return self.reports / MANIFEST_FILE

    @property
    def log_file(self) -> Path:
        return self.folder / "pubharvest.log"

    @property
    def dagster_home(self) -> Path:
        return self.folder / "dagster"

    @property
    def is_fictional(self) -> bool:
        return (self.folder / FICTION_NOTICE_FILE).exists()

    @property
    def is_frozen(self) -> bool:
        return (self.folder / FROZEN_NOTICE_FILE).exists()

    @property
    def source_mirror(self) -> Path | None:
        """The mirror's folder, if the study is harvested from it."""
        return self.mirror_folder if self.settings.source == "mirror" else None

    @property
    def mirror_folder(self) -> Path:
        return self.resolve(self.settings.mirror)

    @property
    def archive_folder(self) -> Path:
        return self.resolve(self.settings.pmc)

    @property
    def people_files(self) -> list[Path]:
        return list(map(self.resolve, self.settings.people_files))

    def depends_on(self, path: Path) -> bool:
        """Whether this is the database, the settings or an input file, which no output may replace."""
        settings = self.settings
        named = (*settings.people_files, settings.publication_types, *settings.weight_files, str(settings.citations))
        inputs = map(self.resolve, named)
        decisions = (*self.folder.glob("decisions.*"), *self.decisions_folder.glob("*"))
        own = (self.database, self.folder / SETTINGS_FILE, *decisions, *inputs)
        return path.exists() and any(file.exists() and path.samefile(file) for file in own)

    def resolve(self, setting: str) -> Path:
        # Normalized, since `..` leads nowhere from a folder that is not made yet.
        return Path(os.path.normpath(self.folder / Path(setting).expanduser()))


def refuse_if_frozen(folder: Path) -> None:
    if (folder / FROZEN_NOTICE_FILE).exists():
        raise InputError(
            f"{folder} is a frozen package. It takes no refresh, no new records, no change of its inputs, and no "
            "recount by another version. Work in the study that it was made from. `pubharvest verify` checks it."
        )


def study_folder(chosen: Path | None = None) -> Path:
    return Path(chosen or os.environ.get(HOME_VARIABLE) or ".").expanduser().resolve()


def open_study(chosen: Path | None = None) -> Study:
    folder = study_folder(chosen)
    if not (folder / SETTINGS_FILE).is_file():
        raise InputError(
            f"There is no study in {folder}. Go into the study's folder, or name it in {HOME_VARIABLE} or as in "
            "`pubharvest --study DIR status`. To make one, run `pubharvest init DIR` or `pubharvest demo`."
        )
    return Study(folder, read_settings(folder / SETTINGS_FILE))
