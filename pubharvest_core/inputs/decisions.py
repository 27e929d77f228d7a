"""The decisions file: papers that the user includes or excludes, whatever the rules say."""

import re
from collections.abc import Sequence

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.header import Layout, heading_key
from pubharvest_core.inputs.limits import MAX_PMID, MAX_POSITION
from pubharvest_core.inputs.model import NO_POSITION, Decision, Parsed
from pubharvest_core.inputs.table import InputTable, Row
from pubharvest_core.prose import quoted

_INCLUDES = {"include": True, "exclude": False}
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
    """One decision for each person and paper, in the file's order. Raises InputError, listing every bad row."""
    table = InputTable(data, name, _LAYOUT)
    decisions: dict[tuple[str, int], tuple[int, Decision]] = {}
    for row in table:
        # The review report is filled in only where the user has decided.
        if not row.cell("decision"):
            _check_undecided(row)
            continue
        if not (decision := _decision(row)):
            continue
        first_row, first = decisions.setdefault((decision.setnb, decision.pmid), (row.number, decision))
        if first.include != decision.include or (first.include and first.position != decision.position):
            row.error(f"it contradicts row {first_row} on PMID {first.pmid} of {quoted(first.setnb)}; keep one")
    return Parsed(tuple(decision for _, decision in decisions.values()), table.findings.conclude())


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


def _decision(row: Row) -> Decision | None:
    setnb = row.identifier("setnb")
    pmid = row.whole_number("pmid", 1, MAX_PMID, required=True)
    word = row.text("decision")
    include = _INCLUDES.get(word.lower()) if word else None
    if word and include is None:
        row.error(f"decision {quoted(word)} must be include, exclude or blank")
    position = row.whole_number("position", NO_POSITION, MAX_POSITION)
    if position == 0:
        row.error(f"position is 0, but the first author is 1; write {NO_POSITION} for someone not in the author list")
    if setnb is None or pmid is None or include is None:
        return None
    return Decision(setnb, pmid, include, position, row.remark("note"))
