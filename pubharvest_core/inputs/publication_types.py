"""The publication types file: which bin each type of paper goes into."""

import re
from collections.abc import Sequence

from pubharvest_core.inputs.cells import whole_number
from pubharvest_core.inputs.header import Layout
from pubharvest_core.inputs.limits import MAX_BIN
from pubharvest_core.inputs.model import Parsed, TypeRule
from pubharvest_core.inputs.table import InputTable, Row
from pubharvest_core.prose import quoted

_TYPE, _CATEGORY, _OVERRIDE = "PublicationType", "PubTypeCategoryID", "OverrideFirstCategory"
_COMMON_TYPE = re.compile(r"journal article|letter|editorial|comment|case reports|news|.*(review|trial|study)(,.*)?")


def _is_rule(texts: Sequence[str]) -> bool:
    return any(map(_COMMON_TYPE.fullmatch, texts)) and any(re.fullmatch(r"-?[0-9]", text) for text in texts)


_LAYOUT = Layout(
    required=(_TYPE, _CATEGORY),
    optional=(_OVERRIDE,),
    aliases={"Override": _OVERRIDE},
    lookalikes=re.compile(r".*overr?(id|ul|writ).*"),
    near_misses={_OVERRIDE: r"(is|first)?over{1,3}ide?s?(f[a-z]{0,4}|1st)?(c(at[a-z]*)?)?(id|flag|type)?"},
    is_entry=_is_rule,
    key=(_TYPE, _CATEGORY),
)
# Excel writes TRUE and FALSE in the language of its menus.
_YES = {"true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero", "vero"}
_NO = {"false", "f", "no", "n", "falsch", "faux", "falso"}


def parse_publication_types(data: bytes, name: str) -> Parsed[TypeRule]:
    """The rules in the file's order. Raises InputError, listing every bad row."""
    table = InputTable(data, name, _LAYOUT)
    rules = []
    first_rows: dict[str, int] = {}
    for row in table:
        publication_type = row.text(_TYPE, required=True)
        category = row.whole_number(_CATEGORY, -MAX_BIN, MAX_BIN, required=True)
        override = _override(row)
        if publication_type is None:
            continue
        first_row = first_rows.setdefault(publication_type.casefold().removesuffix(" (alone)"), row.number)
        if first_row != row.number:
            row.error(f"the type {quoted(publication_type)} is also in row {first_row}; keep one")
        if category is not None:
            negative = category < 0 or str(row.cell(_CATEGORY)).startswith(("-", "−"))  # `-0` has a sign too
            rules.append(TypeRule(publication_type, abs(category), override or negative))
    if not rules:
        table.findings.note("the table lists no types, so no paper will have a bin")
    return Parsed(tuple(rules), table.findings.conclude())


def _override(row: Row) -> bool:
    text = row.text(_OVERRIDE) or "0"
    # Access exports true as -1.
    if text.lower() in _YES or whole_number(text) in (1, -1):
        return True
    if text.lower() not in _NO and whole_number(text) != 0:
        row.error(f"{_OVERRIDE} {quoted(text)} must be 1, 0 or blank")
    return False
