"""A package's input files and settings. A file is copied byte for byte, unless it holds an e-mail address."""

import hashlib
import io
import re
import zipfile
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from pubharvest_core.emails import has_email, without_emails
from pubharvest_core.encoding import decode
from pubharvest_core.errors import PubharvestError
from pubharvest_core.inputs.cells import Cell, Number, Sheet
from pubharvest_core.inputs.findings import Findings
from pubharvest_core.inputs.formats import read_sheets
from pubharvest_dagster.study.folder import Study
from pubharvest_dagster.study.settings import Settings

_INPUT_SETTINGS = ("people", "publication_types", "journal_weights")
# These say where the original study got its data, and from whom. Some are private, and none bears on a report.
_LOCAL_SETTINGS = ("email", "mirror", "mirror_source", "pmc", "pmc_bucket_url", "idconv_url", "icite_url")


class CopiedInputs(NamedTuple):
    settings: Settings
    cleaned: list[str]  # the files from which e-mail addresses were removed


class StudyChangedError(PubharvestError):
    def __init__(self) -> None:
        super().__init__("The study was changed while it was being frozen. Run the command again.")


def copy_inputs(study: Study, checksums: Mapping[str, Mapping[str, str]], folder: Path) -> CopiedInputs:
    """`checksums` are those of the files that the database was filled from."""
    known, cleaned = {entry["sha256"] for entry in checksums.values()}, []

    def copy(path: Path, name: PurePosixPath) -> str:
        data = path.read_bytes()
        if hashlib.sha256(data).hexdigest() not in known:
            raise StudyChangedError
        shared, suffix = _without_emails(data, path.name)
        name = _free(folder, name.with_suffix(suffix) if suffix else name)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(shared)
        if shared != data:
            cleaned.append(str(name))
        return str(name)

    changes: dict[str, object] = {name: Settings.model_fields[name].default for name in _LOCAL_SETTINGS}
    # The figures are in the database, and iCite's snapshot is far too large to come along.
    changes["citations"] = bool(study.settings.citations)
    for setting in _INPUT_SETTINGS:
        given = getattr(study.settings, setting)
        paths = map(study.resolve, dict.fromkeys(filter(None, [given] if isinstance(given, str) else given)))
        names = [copy(path, PurePosixPath("inputs", path.name)) for path in paths]
        changes[setting] = "".join(names) if isinstance(given, str) else names
    for kind, entry in checksums.items():
        if kind.startswith("decisions"):
            name = PurePosixPath(entry["file"])
            copy((study.decisions_folder if len(name.parts) > 1 else study.folder) / name.name, name)
    return CopiedInputs(study.settings.model_copy(update=changes), cleaned)


def _free(folder: Path, wanted: PurePosixPath) -> PurePosixPath:
    """Also on a system to which case makes no difference."""
    taken = {path.name.lower() for path in (folder / wanted).parent.glob("*")}
    name, number = wanted, 1
    while name.name.lower() in taken:
        number += 1
        name = wanted.with_stem(f"{wanted.stem}-{number}")
    return name


def _without_emails(data: bytes, name: str) -> tuple[bytes, str | None]:
    """Also returns the file's new ending, if it needs one. A workbook or a data set is written anew, as bare values."""
    sheets = read_sheets(data, Findings(name))
    if any(sheet.delimiter for sheet in sheets):
        text = decode(data, name, lambda _: None)
        return without_emails(text, "").encode("utf-8-sig") if has_email(text) else data, None
    cells = (cell for sheet in sheets for row in sheet.rows for cell in row.cells)
    if any(isinstance(cell, str) and has_email(cell) for cell in cells) or _hides_email(data):
        return _workbook(read_sheets(data, Findings(name))), ".xlsx"
    return data, None


def _hides_email(data: bytes) -> bool:
    """In a link, a comment, a label or the file's properties."""
    parts = [data, data.replace(b"\0", b"")]  # the second, for UTF-16
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [archive.read(member) for member in archive.namelist()]
    return any(has_email(part.decode("ascii", "replace")) for part in parts)


def _workbook(sheets: list[Sheet]) -> bytes:
    book, file = Workbook(write_only=True), io.BytesIO()
    for sheet in sheets:
        page = book.create_sheet(without_emails(sheet.title or "", "") or None)
        page.sheet_state = "hidden" if sheet.hidden else "visible"
        for row in sheet.rows:
            cells = [WriteOnlyCell(page, _value(cell)) for cell in row.cells]  # type: ignore[arg-type]
            for cell in cells:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # and never a formula
            page.append(cells)
    book.save(file)
    return file.getvalue()


def _value(cell: Cell) -> str | Decimal | None:
    """A number that is shown with leading zeros is an id, and keeps them as text."""
    if isinstance(cell, Number) and (cell.labelled or not re.match("0[0-9]", cell.shown)):
        return cell.value
    text = cell if isinstance(cell, str) else cell.shown
    return without_emails(ILLEGAL_CHARACTERS_RE.sub(" ", text), "") or None
