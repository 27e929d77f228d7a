"""What an archive holds, in memory: enough to tell whether an article is new, and which version it becomes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pubharvest_core.jats.model import Article
from pubharvest_dagster.archive.layout import DamagedArchiveError, Kept, list_batches, table_file
from pubharvest_dagster.archive.model import Attempt


@dataclass(slots=True)
class Held:
    article: str
    version: int
    sha256: str
    md5: str
    path: str
    pmcid: str | None
    pmc_version: int | None
    pmid: int | None
    doi: str | None
    manuscript_id: str | None
    has_body: bool
    state: str
    files: dict[str, str] = field(default_factory=dict)  # checksums by name

    def could_be(self, pmc_version: int | None) -> bool:
        return pmc_version in (None, self.pmc_version or self.version)


_HELD_COLUMNS = [name for name in Held.__annotations__ if name != "files"]


class Holdings:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.batches = 0
        self.attempts: dict[str, Attempt] = {}
        self._versions: dict[str, dict[int, Held]] = defaultdict(dict)
        self._articles: dict[str, list[str]] = defaultdict(list)  # by id, in lower case
        self.catch_up()

    def catch_up(self) -> None:
        """Read the batches that other processes have published since."""
        for batch in list_batches(self.folder, self.batches):
            for row in self._rows(batch, "versions", _HELD_COLUMNS):
                self.note(Held(*row))
            for article, version, name, checksum in self._rows(
                batch, "files", ["article", "version", "name", "sha256"]
            ):
                self._versions[article][version].files[name] = checksum
            self.attempts |= {row[0]: Attempt(*row) for row in self._rows(batch, "fetches", Attempt._fields)}
            self.batches += 1

    def note(self, held: Held) -> None:
        self._versions[held.article][held.version] = held
        for identifier in {one.lower() for one in (held.article, *_ids(held))}:
            if held.article not in self._articles[identifier]:
                self._articles[identifier].append(held.article)

    def versions_of(self, identifier: str) -> list[Held]:
        """By PMCID, PMID, DOI, manuscript id, or the archive's own name."""
        articles = self._articles.get(identifier.lower())
        return list(self._versions[articles[0]].values()) if articles else []

    def name_for(self, article: Article, checksum: str) -> str:
        """It joins a paper with which it shares an id, unless their PMCIDs differ or, failing those, their PMIDs."""
        for identifier in _ids(article):
            for name in self._articles.get(identifier.lower(), ()):
                versions = self._versions[name].values()
                pmcids = {held.pmcid for held in versions if held.pmcid}
                pmids = {held.pmid for held in versions if held.pmid}
                if article.pmcid and pmcids:
                    if article.pmcid in pmcids:
                        return name
                elif not article.pmid or not pmids or article.pmid in pmids:
                    return name
        return next(iter(_ids(article)), f"sha256:{checksum[:16]}")

    def same_version(self, name: str, checksum: str, pmc_version: int | None, files: Sequence[Kept]) -> Held | None:
        """The version with the same XML and no other content under any of these files' names."""
        fitting = [
            held
            for held in self._versions.get(name, {}).values()
            if held.sha256 == checksum
            and held.could_be(pmc_version)
            and all(held.files.get(file.name, file.sha256) == file.sha256 for file in files)
        ]
        return max(fitting, key=lambda held: sum(file.name in held.files for file in files), default=None)

    def next_version(self, name: str, pmc_version: int | None) -> int:
        taken = self._versions.get(name, {})
        return pmc_version if pmc_version and pmc_version not in taken else max(taken, default=0) + 1

    def _rows(self, batch: Path, table: str, columns: Sequence[str]) -> Iterator[tuple[Any, ...]]:
        try:
            with table_file(batch, table).open("rb") as file:
                rows = pq.ParquetFile(file).read(list(columns), use_threads=False)
            return zip(*(rows[name].to_pylist() for name in columns), strict=True)
        except (pa.ArrowException, OSError, KeyError) as error:
            raise DamagedArchiveError(self.folder, f"batch {batch.name} cannot be read ({error})") from error


def _ids(article: Article | Held) -> list[str]:
    known = (article.pmcid, article.pmid, article.doi and article.doi.lower(), article.manuscript_id)
    return [str(identifier) for identifier in known if identifier]
