"""Which decisions are in force, when several files and several people have had their say.

No file is ever rewritten. Whoever changes a decision adds a row, which names the rows that it `replaces`. So the order
of the files and the reviewers' clocks do not matter, a file can be there twice, and two people who decided differently
without knowing of each other are found out.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Annotated, NamedTuple

from pubharvest_core.inputs.model import Decision

INCLUDE, EXCLUDE, UNDECIDED, DONE = "include", "exclude", "undecided", "done"
COLUMNS = ("setnb", "pmid", "decision", "position", "note", "decided_by", "decided_at", "replaces")
MARK_SEPARATOR = " | "


class DecisionRow(NamedTuple):
    """A row of `decisions.csv`, or of a file in `decisions/`."""

    setnb: Annotated[str, "The person."]
    pmid: Annotated[int | None, "The record; null in a row that says whether the person's review is done."]
    decision: Annotated[str, "`include`, `exclude`, `undecided` or `done`."]
    position: Annotated[int | None, "The person's place in the author list."] = None
    note: Annotated[str | None, "The user's note."] = None
    decided_by: Annotated[str | None, "Who decided."] = None
    decided_at: Annotated[str | None, "When, as the file has it."] = None
    file: Annotated[str, "The file, within the study."] = ""
    mark: Annotated[str, "What a later row calls this one: its decision, and its time or else its file."] = ""
    replaces: Annotated[tuple[str, ...], "The marks of the rows on this paper that it overrules."] = ()
    stands: Annotated[bool, "No row overrules it."] = True
    dispute: Annotated[str | None, "If another row that stands disagrees with it, that in words."] = None

    @property
    def decides(self) -> bool:
        return self.decision in (INCLUDE, EXCLUDE)


class Settled(NamedTuple):
    """`rows` say whether they stand. A paper in dispute has no decision."""

    rows: tuple[DecisionRow, ...]
    decisions: tuple[Decision, ...]


def settle(rows: Iterable[DecisionRow]) -> Settled:
    by_paper: dict[tuple[str, int | None], list[DecisionRow]] = defaultdict(list)
    for row in rows:
        by_paper[row.setnb, row.pmid].append(row)
    settled: list[DecisionRow] = []
    decisions = []
    for (setnb, pmid), own in by_paper.items():
        replaced = {mark for row in own for mark in row.replaces}
        standing = [row for row in own if row.decides and row.mark not in replaced]
        settled += (row._replace(stands=False) for row in own if row.mark in replaced)
        positions = {row.position for row in standing if row.position and row.decision == INCLUDE}
        if len(positions) > 1 or len({row.decision for row in standing}) > 1:
            dispute = _dispute(standing)
            settled += (row._replace(dispute=dispute) for row in own if row.mark not in replaced)
            continue
        settled += (row for row in own if row.mark not in replaced)
        if standing and pmid:
            first, note = standing[0], next((row.note for row in standing if row.note), None)
            position = min(positions, default=first.position)
            decisions.append(Decision(setnb, pmid, first.decision == INCLUDE, position, note))
    return Settled(tuple(settled), tuple(decisions))


def _dispute(rows: Sequence[DecisionRow]) -> str:
    sides = (
        f"{row.file} {row.decision}s it" + (f" at position {row.position}" if row.position else "") for row in rows
    )
    return (
        f"Decisions disagree about PMID {rows[0].pmid}: {', and '.join(dict.fromkeys(sides))}. "
        "Settle it in `pubharvest review`, or delete the wrong row."
    )
