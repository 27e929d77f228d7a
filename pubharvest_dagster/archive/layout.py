"""The archive's folder, and the rows that it stores.

    archive.json      the number of the format
    objects/          each file as received, named by its checksum
    catalog/000001/   one batch of rows, as a Parquet file for each table (`catalog-2/` in format 2, and so on)

Objects and batches never change. A batch appears by one rename, after the objects that it names, so readers need no
lock and a kill leaves nothing half done.
"""

import datetime as dt
import hashlib
import json
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from pubharvest_core.errors import PubharvestError
from pubharvest_core.jats.model import Article
from pubharvest_core.jats.search_text import SearchText
from pubharvest_core.schema import columns_of
from pubharvest_dagster.io.arrow import arrow_file
from pubharvest_dagster.io.files import exclusive, patient_with_windows, replacing, sha256_of, storable
from pubharvest_dagster.io.migrations import FIRST_FORMAT, refuse_newer_format

_ARTICLE = "The archive's name for the paper: its PMCID, or else the first id that it was known by."
_VERSION = "PMC's number for the version if that was given and free, else one above the highest."
OBJECTS = "objects"
_FORMAT_FILE = "archive.json"
_EXTENSION = re.compile(r"\.[a-z0-9]{1,8}\Z")


class Receipt(NamedTuple):
    """Where a version came from, and where its XML is kept."""

    article: Annotated[str, _ARTICLE]
    version: Annotated[int, _VERSION]
    sha256: Annotated[str, "The checksum of the XML."]
    md5: Annotated[str, "The checksum that PMC publishes."]
    path: Annotated[str, "Where the XML is kept, from the archive's folder."]
    source: Annotated[str, "The file or service that it came from."]
    received_at: Annotated[dt.datetime, "When (UTC)."]


class HeldFile(NamedTuple):
    """Figures, PDFs and supplements that came with a version."""

    article: Annotated[str, _ARTICLE]
    version: Annotated[int, _VERSION]
    name: Annotated[str, "The file's name as received."]
    sha256: Annotated[str, "Its checksum."]
    path: Annotated[str, "Where it is kept, from the archive's folder."]


class FetchAttempt(NamedTuple):
    """The latest attempt to fetch each paper."""

    asked: Annotated[str, "The id that was asked for."]
    pmcid: Annotated[str | None, "The PMCID that it led to."]
    state: Annotated[str, "`open_access`, `full_text`, `no_body`, `withheld`, `not_in_pmc` or `failed`."]
    reason: Annotated[str | None, "Why it failed."]
    attempted_at: Annotated[dt.datetime, "When (UTC)."]


STORED = {
    "versions": (*columns_of(Receipt), *columns_of(Article), *columns_of(SearchText)),
    "files": columns_of(HeldFile),
    "fetches": columns_of(FetchAttempt),
}


class DamagedArchiveError(PubharvestError):
    def __init__(self, folder: Path, fault: object) -> None:
        super().__init__(
            f"The full-text archive in {folder} is damaged: {str(fault).partition(chr(10))[0].rstrip('.')}. "
            "Restore it from a backup, or move the folder away and fetch or add the articles again."
        )


class StoredFile(NamedTuple):
    """A file in `objects/`, with the name that it came with."""

    name: str
    sha256: str
    path: str


@dataclass(frozen=True)
class Catalog:
    """The batches of an archive in one format. `migrations.open_catalog` gives the current one."""

    archive: Path
    format: int

    @property
    def folder(self) -> Path:
        return self.archive / ("catalog" if self.format == FIRST_FORMAT else f"catalog-{self.format}")

    def batch(self, number: int) -> Path:
        return self.folder / f"{number:06}"

    def batch_count(self) -> int:
        names = [path.name for path in self.folder.iterdir()] if self.folder.exists() else []
        return max((int(name) for name in names if name.isdecimal()), default=0)

    def batches(self, after: int = 0) -> list[Path]:
        """Oldest first; none if there is no archive yet."""
        with _reporting_unreadable(self.archive):
            batches = [self.batch(number) for number in range(after + 1, self.batch_count() + 1)]
            missing = [file for batch in batches for name in STORED if not (file := table_file(batch, name)).is_file()]
        # Looked at last, since an upgrade by another process removes this catalog.
        if (found := stored_format(self.archive) or self.format) != self.format:
            refuse_newer_format(self.archive, found, self.format)
            raise PubharvestError(f"An older pubharvest has just made the archive in {self.archive}. Try again.")
        if missing:
            raise DamagedArchiveError(self.archive, f"{missing[0].relative_to(self.archive)} is missing")
        return batches

    def read_table(self, file: Path, columns: list[str] | None = None) -> pa.Table:
        try:
            with arrow_file(file) as opened:
                table = pq.ParquetFile(opened).read(columns, use_threads=False)
            return table.select(columns) if columns else table
        except (pa.ArrowException, OSError, KeyError) as error:
            raise DamagedArchiveError(self.archive, f"batch {file.parent.name} cannot be read ({error})") from error

    def write_batch(self, number: int, tables: Mapping[str, pa.Table]) -> None:
        """Only while holding the `write_lock`."""
        draft = self.folder / ".draft"
        shutil.rmtree(draft, ignore_errors=True)  # what a killed writer left
        draft.mkdir(parents=True, exist_ok=True)
        for name, table in tables.items():
            with replacing(table_file(draft, name)) as path, path.open("wb") as file:
                pq.write_table(table, file, use_dictionary=False, compression="zstd")
        patient_with_windows(draft.rename)(self.batch(number))

    def make_current(self) -> None:
        """Only while holding the `write_lock`."""
        with replacing(self.archive / _FORMAT_FILE) as draft:
            draft.write_text(json.dumps({"format": self.format}) + "\n", encoding="utf-8")


def stored_format(folder: Path) -> int | None:
    """None if there is no archive yet."""
    with _reporting_unreadable(folder):
        file = folder / _FORMAT_FILE
        if not file.exists() and not any(folder.glob("catalog*/[0-9]*")):
            return None
        try:
            return int(json.loads(file.read_bytes())["format"])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            raise DamagedArchiveError(folder, f"{_FORMAT_FILE} is missing or cannot be read") from None


@contextmanager
def _reporting_unreadable(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PubharvestError(f"The full-text archive in {folder} cannot be read: {error}.") from error


def write_lock(folder: Path) -> AbstractContextManager[None]:
    return exclusive(folder / ".lock", "another pubharvest that is writing to the archive")


def table_file(batch: Path, table: str) -> Path:
    return batch / f"{table}.parquet"


def store_file(folder: Path, name: str, content: bytes | Path) -> StoredFile:
    """Store the bytes unless they are there already. A stored copy that has been damaged is replaced."""
    checksum = hashlib.sha256(content).hexdigest() if isinstance(content, bytes) else sha256_of(content)
    extension = _EXTENSION.search(name.lower())
    kept = StoredFile(
        storable(name), checksum, f"{OBJECTS}/{checksum[:2]}/{checksum}{extension[0] if extension else ''}"
    )
    if not is_intact(folder, kept.path, checksum):
        (folder / kept.path).parent.mkdir(parents=True, exist_ok=True)
        with replacing(folder / kept.path) as draft:
            if isinstance(content, bytes):
                draft.write_bytes(content)
            else:
                shutil.copyfile(content, draft)
    return kept


def is_intact(folder: Path, path: str, checksum: str) -> bool:
    try:
        return sha256_of(folder / path) == checksum
    except FileNotFoundError:
        return False


def read_stored_file(folder: Path, path: str, checksum: str) -> bytes:
    if not is_intact(folder, path, checksum):
        raise PubharvestError(
            f"{folder / path} is missing or has been changed. Add the article again, or fetch it by its id."
        )
    return (folder / path).read_bytes()
