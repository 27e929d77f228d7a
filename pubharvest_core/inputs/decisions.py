"""The decisions file: papers that the user includes or excludes, whatever the rules say."""

from pubharvest_core.counting.positions import NO_POSITION
from pubharvest_core.inputs.findings import quoted
from pubharvest_core.inputs.header import Layout
from pubharvest_core.inputs.limits import MAX_PMID, MAX_POSITION
from pubharvest_core.inputs.model import Decision, Parsed
from pubharvest_core.inputs.table import Row, Table

_LAYOUT = Layout(required=("setnb", "pmid", "decision"), optional=("position", "note"), aliases={"notes": "note"})
_INCLUDES = {"include": True, "exclude": False}


def parse_decisions(data: bytes, name: str) -> Parsed[Decision]:
    """One decision for each person and paper, in the file's order. Raises InputError, listing every bad row."""
    table = Table(data, name, _LAYOUT)
    decisions: dict[tuple[str, int], tuple[int, Decision]] = {}
    for row in table:
        # The review report is filled in only where the user has decided.
        if not row.cell("decision") or not (decision := _decision(row)):
            continue
        first_row, first = decisions.setdefault((decision.setnb, decision.pmid), (row.number, decision))
        if first.include != decision.include or (first.include and first.position != decision.position):
            row.error(f"it contradicts row {first_row} on PMID {first.pmid} of {quoted(first.setnb)}; keep one")
    return Parsed(tuple(decision for _, decision in decisions.values()), table.findings.conclude())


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
