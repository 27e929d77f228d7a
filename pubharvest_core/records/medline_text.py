"""MEDLINE text (`.nbib`): a tag and a value on each line, and a blank line between records."""

import io
import re
from collections.abc import Iterator
from typing import IO

from pubharvest_core.errors import RecordError
from pubharvest_core.records.medline_record import Line, record_of
from pubharvest_core.records.model import Record

_TAGGED = re.compile(r"([A-Z][A-Z0-9 ]{3})-(?: (.*))?")
# Every record ends with its source line, or with the last fields of a book; the format has no other end marker.
_CLOSING_TAGS = {"SO", "BTI"}
_ONCE_IN_A_RECORD = ("DP", "TI", "SO")
_UNDECODED_BYTE = re.compile(r"[\udc80-\udcff]")


def read_medline(stream: IO[bytes], encoding: str) -> Iterator[Record]:
    text = io.TextIOWrapper(stream, encoding=encoding, errors="surrogateescape", newline=None)
    try:
        yield from map(record_of, _complete_records(map(_single_record, _records(text))))
    except UnicodeError:
        raise RecordError("its UTF-16 text is damaged or cut short") from None
    finally:
        if not text.closed:
            text.detach()


def _complete_records(records: Iterator[list[Line]]) -> Iterator[list[Line]]:
    """A last record that lacks the closing line that the one before it has was cut, perhaps amid its authors."""
    last = next(records, None)
    if last is None:
        raise RecordError("it is empty")
    previous_closed = False
    for record in records:
        yield last
        previous_closed, last = _is_closed(last), record
    if previous_closed and not _is_closed(last):
        raise RecordError(f"it is cut short: the last record, PMID {last[0][1]}, has no SO line")
    yield last


def _single_record(record: list[Line]) -> list[Line]:
    """Joining files that lack a last line end hides a PMID line, and would give one paper the authors of two."""
    tags = [tag for tag, _ in record]
    for tag in _ONCE_IN_A_RECORD:
        if tags.count(tag) > 1:
            raise RecordError(
                f"PMID {record[0][1]} has two {tag} lines, so the `PMID- ` of the next record does not start a line"
            )
    return record


def _is_closed(record: list[Line]) -> bool:
    return any(tag in _CLOSING_TAGS for tag, _ in record)


def _records(text: IO[str]) -> Iterator[list[Line]]:
    lines: list[Line] = []
    for number, raw in enumerate(text, start=1):
        line = raw.rstrip().lstrip("\ufeff")
        if not line:
            continue
        if lines and not line.isascii() and _UNDECODED_BYTE.search(line):
            raise RecordError(f"line {number} is not UTF-8. Save the file as UTF-8, or export it from PubMed again")
        tagged = _TAGGED.fullmatch(line)
        if tagged and tagged[1] == "PMID" and lines:
            yield lines
            lines = []
        if tagged and (lines or tagged[1] == "PMID"):
            lines.append((tagged[1].rstrip(), (tagged[2] or "").strip()))
        elif lines and line[0].isspace():
            tag, value = lines[-1]
            lines[-1] = (tag, f"{value} {line.strip()}".strip())
        elif lines:
            raise RecordError(f"line {number} is not MEDLINE text: {line[:60]!r}")
        else:
            raise RecordError(f"it is neither PubMed XML nor MEDLINE text: line {number} is {line[:60]!r}")
    if lines:
        yield lines
