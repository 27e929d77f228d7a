"""Checking a package: its files against their checksums, and its reports against new ones. It is only read."""

import base64
import re
import shutil
import zipfile
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pyarrow.parquet as pq

from pubharvest_core.errors import InputError
from pubharvest_dagster.io.arrow import arrow_file
from pubharvest_dagster.io.files import sha256_of
from pubharvest_dagster.io.progress import Progress, no_progress
from pubharvest_dagster.reports.formats import FORMAT_WRITERS
from pubharvest_dagster.reports.publish import write_reports
from pubharvest_dagster.study.database.rows import fact
from pubharvest_dagster.study.database.store import FileStore, reading
from pubharvest_dagster.study.folder import (
    FICTION_NOTICE_FILE,
    FROZEN_NOTICE_FILE,
    MANIFEST_FILE,
    Study,
    open_study,
)
from pubharvest_dagster.study.input_files import InputFiles

CHECKSUMS_FILE = "SHA256SUMS"
_LINE = re.compile(r"([0-9a-f]{64})  (.+)")
_PACKED_BLOCK = re.compile(rb'(?<=<script type="application/octet-stream" )(id="[^"]*">)([^<]*)')


class Verification(NamedTuple):
    """`repacked` reports have the same content in other bytes, since systems compress differently."""

    fingerprint: str
    files: int
    problems: list[str]
    rebuilt: tuple[str, ...] = ()
    repacked: tuple[str, ...] = ()


def write_checksums(folder: Path) -> str:
    """As `sha256sum` does. Returns the fingerprint, which is the checksum of that file."""
    names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    lines = (f"{sha256_of(folder / name)}  {name}\n" for name in names)
    (folder / CHECKSUMS_FILE).write_bytes("".join(lines).encode(errors="surrogateescape"))
    return sha256_of(folder / CHECKSUMS_FILE)


def verify(folder: Path, progress: Progress = no_progress) -> Verification:
    listing = folder / CHECKSUMS_FILE
    if not listing.is_file():
        raise InputError(f"{folder} is no frozen package: it has no {CHECKSUMS_FILE}. `pubharvest freeze` makes one.")
    lines = [_LINE.fullmatch(line) for line in listing.read_text("utf-8", "surrogateescape").splitlines()]
    checksums = {line[2]: line[1] for line in lines if line}
    problems = [] if lines and all(lines) else [f"{CHECKSUMS_FILE} is damaged."]
    for name, checksum in checksums.items():
        if not (folder / name).is_file():
            problems.append(f"{name} is missing.")
        elif sha256_of(folder / name) != checksum:
            problems.append(f"{name} was changed.")
    result = Verification(sha256_of(listing), len(checksums), problems)
    if problems:
        return result
    package = open_study(folder)
    formats = {Path(name).suffix[1:] for name in checksums if name.startswith("reports/")} & FORMAT_WRITERS.keys()
    with TemporaryDirectory(prefix="pubharvest-", ignore_cleanup_errors=True) as work:
        copy = Study(Path(work), package.settings)
        shutil.copyfile(package.database, copy.database)
        # Opened before it is marked as frozen, so that a later release can bring it up to date.
        with reading(copy.database) as connection:
            problems += _other_inputs(fact(connection, "input_files"), InputFiles(package).checksums)
        for notice in (FROZEN_NOTICE_FILE, *([FICTION_NOTICE_FILE] if package.is_fictional else [])):
            (copy.folder / notice).touch()
        write_reports(copy, FileStore(copy.database), formats, progress)
        return _compared(result, package.reports, copy.reports)


def _other_inputs(frozen: dict[str, dict[str, str]], present: dict[str, dict[str, str]]) -> list[str]:
    return [
        f"{(present.get(kind) or frozen[kind])['file']} is not as it was when the papers were counted."
        for kind in sorted({*frozen, *present})
        if frozen.get(kind) != present.get(kind)
    ]


def _compared(result: Verification, given: Path, rebuilt: Path) -> Verification:
    names = sorted(path.name for path in rebuilt.iterdir())
    other = [
        name for name in names if not (given / name).is_file() or sha256_of(given / name) != sha256_of(rebuilt / name)
    ]
    repacked = [
        name for name in other if (given / name).is_file() and _content(given / name) == _content(rebuilt / name)
    ]
    problems = [f"reports/{name} is not what the package's data give." for name in other if name not in repacked]
    return result._replace(problems=result.problems + problems, rebuilt=tuple(names), repacked=tuple(repacked))


def _content(path: Path) -> object:
    """What a report says, however it is compressed."""
    if path.name == MANIFEST_FILE:
        # It has the checksums of the compressed reports, which are compared themselves.
        return re.sub(rb'(\.(?:html|xlsx|parquet)": \{\s*"sha256": )"\w+"', rb"\1", path.read_bytes())
    try:
        if path.suffix == ".html":
            return _PACKED_BLOCK.sub(
                lambda block: block[1] + zlib.decompress(base64.b64decode(block[2])), path.read_bytes()
            )
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                return {member: book.read(member) for member in book.namelist()}
        if path.suffix == ".parquet":
            with arrow_file(path) as file:
                return pq.read_table(file)
    except (ValueError, zlib.error, zipfile.BadZipFile):
        pass  # so it differs from a new one
    return sha256_of(path)
