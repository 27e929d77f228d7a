"""The journal weights file: what a paper in each journal adds to the weighted counts."""

from decimal import Context, Decimal
from typing import NamedTuple

from pubharvest_core.inputs.cells import Number
from pubharvest_core.inputs.findings import quoted
from pubharvest_core.inputs.header import Layout
from pubharvest_core.inputs.limits import MAX_WEIGHT, WEIGHT_DECIMALS
from pubharvest_core.inputs.model import JournalWeight, Parsed
from pubharvest_core.inputs.numbers import DECIMAL_MARKS, decimal_readings
from pubharvest_core.inputs.table import Row, Table

_TITLE, _WEIGHT = "JOURNAL TITLE", "JIF"
_LAYOUT = Layout(required=(_TITLE, _WEIGHT))
_NO_WEIGHT = {"", "n/a", "#n/a", "#nv", "na", "n.a.", "nan", "null", "none", "not available", ".", "-", "–", "—"}
# No impact factor has come near this, but 4.314 opened in a German Excel becomes 4314.
_SUSPICIOUSLY_HIGH = 1000
_WIDE = Context(prec=60)


class _Entry(NamedTuple):
    """`readings` has the weight under each decimal mark that fits its text: both, for `12` or `1,234`."""

    row: Row
    title: str | None
    text: str
    readings: dict[str, Decimal]


def parse_journal_weights(data: bytes, name: str) -> Parsed[JournalWeight]:
    """One weight for each title, in the file's order. Raises InputError, listing every bad row."""
    table = Table(data, name, _LAYOUT)
    entries = [_Entry(row, row.text(_TITLE, required=True), *_readings(row)) for row in table]
    proven_marks = _proven_marks(entries)
    weights: dict[str, JournalWeight] = {}
    for entry in entries:
        weight = _choose(entry, proven_marks, table.delimiter) if entry.readings else None
        if weight is None or not _in_range(entry, weight) or entry.title is None:
            continue
        if entry.title.casefold() in weights:
            entry.row.warn("a title is repeated, and its first weight stands", entry.title)
        else:
            weights[entry.title.casefold()] = JournalWeight(entry.title, _storable(weight))
    if not entries:
        table.findings.note("the table lists no journals, so every paper weighs 0")
    return Parsed(tuple(weights.values()), table.findings.conclude())


def _readings(row: Row) -> tuple[str, dict[str, Decimal]]:
    cell = row.cell(_WEIGHT)
    if isinstance(cell, Number):
        return str(cell.value), dict.fromkeys(DECIMAL_MARKS, cell.value)
    if isinstance(cell, str) and cell.lower() in _NO_WEIGHT:
        row.warn("a journal whose JIF is blank or N/A weighs 0", row.remark(_TITLE) or "")
        return cell, dict.fromkeys(DECIMAL_MARKS, Decimal(0))
    text = row.verbatim(_WEIGHT)
    if text is None:
        return "", {}
    readings = decimal_readings(text.removeprefix("<").strip())
    if not readings:
        row.error(f"JIF {quoted(text)} is not a number; write it like 4.31, or N/A")
    elif text.startswith("<"):
        row.warn("a JIF given as an upper bound weighs half the bound, so <0.1 weighs 0.05", text)
        return text, {mark: _WIDE.divide(bound, 2) for mark, bound in readings.items()}
    return text, readings


def _is_ambiguous(entry: _Entry) -> bool:
    return len(set(entry.readings.values())) > 1


def _proven_marks(entries: list[_Entry]) -> set[str]:
    """The decimal marks that the column is known to use, or both if it mixes `1,234` and `1.234`."""
    if proven := {mark for entry in entries if len(entry.readings) == 1 for mark in entry.readings}:
        return proven
    used = {mark for entry in entries if _is_ambiguous(entry) for mark in DECIMAL_MARKS if mark in entry.text}
    return used if len(used) > 1 else set()


def _choose(entry: _Entry, proven_marks: set[str], delimiter: str | None) -> Decimal | None:
    """`1,234` and `1.234` are read by the decimal mark that the column's other weights prove."""
    if not _is_ambiguous(entry):
        return next(iter(entry.readings.values()))
    mark = "," if "," in entry.text else "."
    if proven_marks == {mark} or (not proven_marks and mark == "." and delimiter != ";"):
        return entry.readings[mark]
    if not proven_marks and delimiter == ";":
        entry.row.warn(f"'{mark}' in a JIF was read as the decimal mark, not as a thousands separator", entry.text)
        return entry.readings[mark]
    low, high = sorted(entry.readings.values(), key=abs)
    entry.row.error(f"JIF {quoted(entry.text)} could have decimals or thousands; write {low}0 or {high}")
    return None


def _in_range(entry: _Entry, weight: Decimal) -> bool:
    if weight.copy_abs() >= MAX_WEIGHT:
        entry.row.error(f"JIF {quoted(entry.text)} is too large; it must be below {MAX_WEIGHT:,}")
        return False
    if weight < 0:
        entry.row.warn("a JIF is negative, and will lower the sums. If it stands for 'missing', write N/A", entry.text)
    elif weight >= _SUSPICIOUSLY_HIGH:
        entry.row.warn("a JIF is 1,000 or more. Check that it has not lost its decimal mark", entry.text)
    return True


def _storable(weight: Decimal) -> Decimal:
    """With the file's own digits, but without an exponent or more decimals than are stored."""
    decimals = min(max(-int(weight.as_tuple().exponent), 0), WEIGHT_DECIMALS)
    return weight.quantize(Decimal(1).scaleb(-decimals), context=_WIDE)
