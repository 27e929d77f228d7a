"""A file of decisions: papers that the user includes or excludes, whatever the rules say."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.cells import tidy
from pubharvest_core.inputs.decision_rows import (
    COLUMNS,
    DONE,
    EXCLUDE,
    INCLUDE,
    MARK_SEPARATOR,
    UNDECIDED,
    DecisionRow,
    settle,
)
from pubharvest_core.inputs.header import Layout, heading_key
from pubharvest_core.inputs.limits import MAX_PMID, MAX_POSITION
from pubharvest_core.inputs.model import NO_POSITION, Decision, Parsed
from pubharvest_core.inputs.table import InputTable, Row
from pubharvest_core.prose import quoted

# With the byte order mark by which Excel knows UTF-8.
HEADER = f"{','.join(COLUMNS)}\r\n".encode("utf-8-sig")
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z")
_GUARD = re.compile(r"^'(?=[-=+@#])")
_DECISION_WORD = re.compile(r"(in|ex)(cl?u?de?d?|cl|clusion)[.!]?|keep|drop|remove|delete|reject|accept", re.IGNORECASE)
_OPENS_WITH_DECISION = re.compile(r"(in|ex)cluded?\b", re.IGNORECASE)
# A decision under one of these headings is a slip of the hand. In a user's own column it may be a coder's proposal.
_REVIEW_COLUMNS = ("", "setnb", "pmid", "position", "note", "notes", "verdict")


def _is_decision(texts: Sequence[str]) -> bool:
    return any(map(_DECISION_WORD.fullmatch, texts)) and any(text.removesuffix(".0").isdigit() for text in texts)


_LAYOUT = Layout(
    required=("setnb", "pmid", "decision"),
    optional=("position", "note"),
    aliases={"notes": "note"},
    lookalikes=re.compile(r"(author)?(rank|order|place|number|no)|(final|new)decision|decision(s|\d|final|new)"),
    near_misses={"position": r"(author|auth|au)?(pos|posn|posit|position)(no|nr|number|inlist)?"},
    is_entry=_is_decision,
    key=("setnb", "pmid", "decision"),
)


def has_decisions_header(data: bytes) -> bool:
    try:
        InputTable(data, "", _LAYOUT)
    except InputError:
        return False
    return True


def parse_decisions(data: bytes, name: str) -> Parsed[Decision]:
    """Those that a file would put in force by itself, one for each person and paper."""
    rows, warnings = parse_decision_rows(data, name)
    return Parsed(settle(rows).decisions, warnings)


def parse_decision_rows(data: bytes, name: str) -> Parsed[DecisionRow]:
    """In the file's order. Raises InputError, listing every bad row."""
    table = InputTable(data, name, _LAYOUT)
    rows = []
    typed: dict[tuple[str, int | None], tuple[int, DecisionRow]] = {}
    for row in table:
        # The review report is filled in only where the user has decided.
        if not row.cell("decision"):
            _check_undecided(row)
            continue
        if not (found := _decision_row(row, name)):
            continue
        rows.append(found)
        if found.decides and not found.replaces and not found.decided_at:
            first_row, first = typed.setdefault((found.setnb, found.pmid), (row.number, found))
            if first.decision != found.decision or (first.decision == INCLUDE and first.position != found.position):
                row.error(f"it contradicts row {first_row} on PMID {first.pmid} of {quoted(first.setnb)}; keep one")
    return Parsed(tuple(rows), table.findings.conclude())


def _check_undecided(row: Row) -> None:
    """A decision that was typed in another column would be lost."""
    position, note = row.cell("position"), row.cell("note")
    for heading, text in row.filled():
        is_word = _DECISION_WORD.fullmatch(text)
        if is_word and (heading_key(heading) in _REVIEW_COLUMNS or text == position):
            place = f"under {quoted(heading)}" if heading else "in a column without a heading"
            row.error(f"decision is blank, but {quoted(text)} stands {place}; write include or exclude under decision")
        elif is_word or (text == note and _OPENS_WITH_DECISION.match(text)) or (text == position and text.isalpha()):
            row.warn("a row whose decision is blank decides nothing, though another cell seems to hold one", text)


def _decision_row(row: Row, name: str) -> DecisionRow | None:
    setnb, written = row.identifier("setnb"), row.text("decision")
    word = (written or "").lower()
    pmid = row.whole_number("pmid", 1, MAX_PMID, required=word not in (DONE, UNDECIDED))
    is_known = word in (INCLUDE, EXCLUDE, UNDECIDED) or (word == DONE and not pmid)
    if written and not is_known:
        row.error(f"decision {quoted(written)} must be include, exclude or blank")
    position = row.whole_number("position", NO_POSITION, MAX_POSITION)
    if position == 0:
        row.error(f"position is 0, but the first author is 1; write {NO_POSITION} for someone not in the author list")
    if setnb is None or not is_known:
        return None
    note, (by, at, replaces) = row.remark("note"), _history(row, word)
    # Without the file's ending, so that it may be saved in another format.
    mark = f"{word} {at}" if at else tidy(f"{word} in {name.rsplit('.', 1)[0]}")
    return DecisionRow(setnb, pmid, word, position, _unguarded(note), _unguarded(by), at, name, mark, replaces)


def _history(row: Row, word: str) -> tuple[str | None, str | None, tuple[str, ...]]:
    """Who decided, when, and over which rows. If a program has spoiled these, undone decisions would hold again."""
    # They are not in the layout, which would take a user's own column `decided` for a misspelling.
    cells = {heading_key(name): tidy(cell if isinstance(cell, str) else cell.shown) for name, cell in row.further()}
    by, at, replaces = (cells.get(heading_key(column)) for column in ("decided_by", "decided_at", "replaces"))
    if at is None or replaces is None:
        if word == UNDECIDED or _TIME.search(replaces or ""):
            row.error("it is from a review, and needs both its columns decided_at and replaces")
        return by, None, ()
    if at and not _TIME.fullmatch(at):
        row.error(
            f"decided_at {quoted(at)} is not as a review writes it; restore it, or leave it blank in your own row"
        )
    return by, at or None, tuple(filter(None, replaces.split(MARK_SEPARATOR)))


def _unguarded(text: str | None) -> str | None:
    return _GUARD.sub("", text) if text else None


def decision_lines(rows: Iterable[DecisionRow]) -> bytes:
    """To follow `HEADER` in a file. An apostrophe keeps a spreadsheet from running text that starts like a formula."""

    def text(value: str | None) -> str:
        return f"'{value}" if value and _GUARD.match(f"'{value}") else value or ""

    lines = io.StringIO()
    csv.writer(lines).writerows(
        (
            *(text(row.setnb), row.pmid, row.decision, row.position),
            *(text(tidy(row.note or "")), text(tidy(row.decided_by or "")), row.decided_at),
            MARK_SEPARATOR.join(row.replaces),
        )
        for row in rows
    )
    return lines.getvalue().encode()
