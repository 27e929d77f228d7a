"""`manifest.json` says which files make up the mirror. Replacing it is the one step that publishes a change."""

import json
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, Field

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.io.files import patient_with_windows, replacing
from pubharvest_dagster.io.migrations import refuse_newer_format
from pubharvest_dagster.mirror.load_order import NlmFile, nlm_file_of
from pubharvest_dagster.mirror.segments import SEGMENTS_FOLDER, Segment

FORMAT = 3  # that of the last step in `migrations`
MANIFEST_FILE = "manifest.json"
# NLM fills each baseline file but the last with 30,000 records, or very nearly.
FULL_FILE_RECORDS = 29_000


class LoadedFile(BaseModel):
    """A file that has been loaded."""

    name: str
    md5: str
    stamp: str  # its size, time and folder when last seen; while these are unchanged, it is not read again
    order: int
    records: int
    loaded_at: datetime
    compacted_pmids: tuple[int, int] | None = None  # the lowest and highest PMID of its rows that compaction dropped


class UnloadedFile(BaseModel):
    """A file that was to be loaded and is not."""

    name: str
    reason: str


class MergedIndex(BaseModel):
    """A file of the name index that covers several segments, some of which may be gone."""

    file: str
    segments: list[str]
    entries: int


class MirrorChange(BaseModel):
    """A published change, and the file of the PMIDs that it touched."""

    state_before: str
    tree: str  # the stamp of the MeSH tree in that state
    file: str
    pmids: int


class Edition(BaseModel):
    """One year's baseline with its updates, and the user's own changes."""

    year: int | None = None
    nlm_files: dict[int, LoadedFile] = {}
    own_files: list[LoadedFile] = []
    unloaded_nlm: dict[int, UnloadedFile] = {}
    unloaded_own: dict[str, UnloadedFile] = {}  # by path
    baseline_reaches: int = 0  # the highest number seen where the baseline files came from
    updates_begin: int | None = None  # the lowest number known to be an update file
    last_own_order: int = 0
    last_edit_order: int = 0  # of the latest fetch or removal
    segments: list[Segment] = []
    superseded_file: str | None = None
    superseded_rows: int = 0
    merged_indexes: list[MergedIndex] = []
    changes: list[MirrorChange] | None = None  # the latest ones, oldest first; None until the first

    @property
    def records(self) -> int:
        return sum(segment.rows for segment in self.segments) - self.superseded_rows

    @property
    def stored_files(self) -> list[str]:
        return [segment.file for segment in self.segments] + ([self.superseded_file] if self.superseded_file else [])

    @property
    def index_files(self) -> list[str]:
        return [merged.file for merged in self.merged_indexes] + [change.file for change in self.changes or ()]

    def loaded_copy(self, name: str) -> LoadedFile | None:
        nlm = nlm_file_of(name)
        return self.nlm_files.get(nlm.number) if nlm and nlm.year == self.year else None

    def note_update(self, number: int) -> None:
        self.updates_begin = min(self.updates_begin or number, number)

    def absences(self, first: int, last: int) -> list[str]:
        """Which of NLM's files with these numbers are lacking, and why."""
        runs: list[tuple[int, int, str]] = []
        for number in range(first, last + 1):
            if number in self.nlm_files:
                continue
            reason = self.unloaded_nlm[number].reason if number in self.unloaded_nlm else "not loaded"
            if runs and runs[-1][1:] == (number - 1, reason):
                runs[-1] = (runs[-1][0], number, reason)
            else:
                runs.append((number, number, reason))
        return [f"{self._span(start, end)}: {reason}" for start, end, reason in runs]

    @property
    def gaps(self) -> list[str]:
        absences = self.absences(1, max([0, *self.nlm_files, *self.unloaded_nlm]))
        return absences + [f"{file.name}: {file.reason}" for file in self.unloaded_own.values()]

    def lacking_baseline(self, first: int) -> list[str]:
        """NLM does not say how many files a baseline has. It ends before the first update, or with a short file."""
        before_updates = [self.updates_begin - 1] if self.updates_begin else [*self.nlm_files, *self.unloaded_nlm]
        last = max(first, self.baseline_reaches, *before_updates)
        if lacking := self.absences(first, last):
            return lacking
        if not self.updates_begin and self.nlm_files[last].records >= FULL_FILE_RECORDS:
            return [f"{NlmFile(self.year or 0, last + 1)}.xml.gz: not loaded, and the file before it is full"]
        return []

    def _span(self, start: int, end: int) -> str:
        names = [
            self.unloaded_nlm[number].name
            if number in self.unloaded_nlm
            else f"{NlmFile(self.year or 0, number)}.xml.gz"
            for number in sorted({start, end})
        ]
        return " to ".join(names)


class Manifest(BaseModel):
    format: int = Field(default_factory=lambda: FORMAT)
    current: Edition = Edition()
    staged: Edition | None = None  # a newer year, unseen by readers until its baseline is complete
    retired: dict[str, float] = {}  # files that a reader may still be using, and since when

    @property
    def editions(self) -> list[Edition]:
        return [self.current, self.staged] if self.staged else [self.current]

    @property
    def awaited(self) -> list[str]:
        """What the staged baseline still lacks."""
        if not (staged := self.staged):
            return []
        # An extract that lacks the first files may be followed by another such extract; a whole mirror may not.
        numbers = [] if 1 in self.current.nlm_files else [*staged.nlm_files, *staged.unloaded_nlm]
        return staged.lacking_baseline(min(numbers, default=1))

    @property
    def merged_segments(self) -> set[str]:
        """Those whose names are in a merged index."""
        return {file for edition in self.editions for merged in edition.merged_indexes for file in merged.segments}

    @property
    def stored_files(self) -> set[str]:
        return {file for edition in self.editions for file in (*edition.stored_files, *edition.index_files)}


def read_manifest(folder: Path) -> Manifest:
    """A folder that has neither a manifest nor segments is an empty mirror."""
    path = folder / MANIFEST_FILE
    # Checked twice, since a first load may write the manifest and a segment between the checks.
    if not path.exists() and any((folder / SEGMENTS_FOLDER).glob("*.parquet")) and not path.exists():
        raise PubharvestError(f"{path} is missing. Restore it from a backup, or remove {folder} and load it again.")
    try:
        content = json.loads(_read(path))
        refuse_newer_format(path, content["format"], FORMAT)
        return Manifest.model_validate(content)
    except FileNotFoundError:
        return Manifest()
    except (ValueError, KeyError, TypeError):
        raise PubharvestError(
            f"{path} is damaged. Restore the mirror from a backup, or remove {folder} and load it again."
        ) from None


def write_manifest(folder: Path, manifest: Manifest) -> None:
    with replacing(folder / MANIFEST_FILE) as draft:
        draft.write_text(manifest.model_dump_json(), encoding="utf-8")


@patient_with_windows
def _read(path: Path) -> bytes:
    return path.read_bytes()
