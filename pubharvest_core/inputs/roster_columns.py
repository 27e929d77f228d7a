"""Which columns of a roster hold the id, the name and the evidence, under our headings or an office's own.

A column that is found under a synonym is the user's still, and is passed on to the reports as any further column is.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.header import Layout, NoHeaderError, heading_key, is_misspelling
from pubharvest_core.inputs.profiles import EVIDENCE_COLUMNS
from pubharvest_core.inputs.table import InputTable, Row
from pubharvest_core.prose import quoted

QUERY = "medline_search1"
COLLEAGUE_OF = "colleague_of"
VARIANTS = ("name1", "name2", "name3", "name4", "name5", "name6")
NAME_PARTS = ("first", "middle", "last")
NAME_COLUMNS = (*NAME_PARTS, *(f"{part} name" for part in NAME_PARTS), "name")
# As the setting `id_column`, this has the ids made from the names.
NO_ID = "none"

_NUMBER = "(id|identifier|number|no|nr|num|code)"
_ID_SYNONYMS = (
    f"(contactpi)?person{_NUMBER}|piids?|(pi)?profileid",
    f"(author|researcher|scientist|investigator|scholar|inventor){_NUMBER}",
    f"(employee|emp|empl|staff|personnel|faculty|member){_NUMBER}|personalnummer",
    "id|identifier|uniqueid",
    "uid|netid|userid|cwid",
)
_LIKE_AN_ID = re.compile(rf"(?i:(\b|_){_NUMBER}\.?|#)$|[a-z]I[Dd]$")
_NAME_SYNONYMS = {
    "first name": ("(pi|author|employee|legal)?(first|given|fore|christian)names?|fname|given|vorname|prenom",),
    "middle name": ("(pi|author|employee|legal)?middle(names?|initials?)|mname",),
    "last name": ("(pi|author|employee|legal)?(last|sur|family)names?|lname|family|nachname|apellidos?",),
    "name": (
        "(full|complete|display)name|contactpi(projectleader|name)?",
        "(pi|person|author|researcher|scientist|investigator|employee|staff|faculty|member)(full)?names?",
        "pi|person|author|researcher|scientist|(principal)?investigator|employee|facultymember",
    ),
}
_EVIDENCE_SYNONYMS = {
    "known_pmids": ("(known|sample|example|seed)?(pmid|pubmedid)s?", "dois?"),
    "orcid": ("orcid(id)?(url|uri|link|number|profile|identifier)",),
    "affiliation": (
        "(current|primary|home)?(university|institution|affiliation)(name)?",
        "org(ani[sz]ation)?name|organi[sz]ation|employer",
    ),
    "email": ("(work|contact|primary|institutional|university)email(address)?|mail",),
}
# Headings that may mean a column, but are not safe to take for it. A start year is more often that of a post.
_MAYBE = {
    "first_year": "(start|begin|from|entry)(ing)?(year|yr)|year(start|started|from)|firstpub(lication)?year",
    "last_year": "(end|stop|to|exit)(ing)?(year|yr)|year(end|ended|to)|lastpub(lication)?year",
    "known_pmids": "pmcids?|pubmed(url|link)s?",
    "other_names": "nicknames?|preferred(first)?name|(previous|birth|maiden|former)(last|sur)?names?",
}
_EFFECTS = {
    "first_year": "no earlier paper then counts. For the start of an appointment, name it in `member_from`",
    "last_year": "no later paper then counts. For the end of an appointment, name it in `member_until`",
}
_SHORT_NAME = re.compile(r"[^\d\[\]]{1,40}[ ,][^\d\[\] ]{1,6}")
_NAME_WORD = r"[^\W\d_](?:[^\W\d_]|[.'’-])*"
_NAME_PART = re.compile(rf"{_NAME_WORD}(?: {_NAME_WORD}){{0,2}}")
_WHOLE_NAME = re.compile(rf"{_NAME_WORD}(?:(?:, ?| ){_NAME_WORD}){{1,3}}")
_FIELD_TAG = re.compile(r"\[(au|1au|fau|lastau|auid|ad|dp|pmid|uid|tiab|mh|[a-z ]*author[a-z -]*|affiliation)\]")


def _is_person(texts: Sequence[str]) -> bool:
    """Whether a row without a header looks like a person: it has a tagged query, or a name and a query for it."""
    names = [text for text in texts if _SHORT_NAME.fullmatch(text)]
    if any(_FIELD_TAG.search(text) for text in texts):
        return True
    return any(texts.count(name) > 1 or any(f"{name} and " in t or f"{name} or " in t for t in texts) for name in names)


def _has_plain_name(texts: Sequence[str]) -> bool:
    """In one cell, or in two that stand side by side."""
    return any(map(_WHOLE_NAME.fullmatch, texts)) or any(all(map(_NAME_PART.fullmatch, two)) for two in pairwise(texts))


_PLAIN_COLUMNS = (*NAME_COLUMNS, *EVIDENCE_COLUMNS)
_LAYOUT = Layout(
    required=("setnb", "name1", QUERY),
    optional=(*_PLAIN_COLUMNS, *VARIANTS[1:]),
    aliases={"MedlineSearch": QUERY, "known_pmid": "known_pmids", "other_name": "other_names"},
    lookalikes=re.compile(
        r"(author|pubmed|medline)?(n[a-z]me|nam[a-z]|nombre|nom)s?\d+[a-z]?|name(two|three|four|five|six|[b-f]|i+|iv)"
        r"|(alt|alternat(e|ive)|second|2nd|third|maiden)names?\d*|(name)?(variants?|alias(es)?)\d*|namealt\d*"
        r"|medlinesearch\d+|(medline|pubmed)?(search|query)[2-9]"
    ),
    near_misses={name: rf"name(variant|no)0?{name[-1]}" for name in VARIANTS[1:]},
    is_entry=_is_person,
    key=("setnb", "name1"),
    is_entry_beside_id=_has_plain_name,
    synonyms=_NAME_SYNONYMS,
)
# Without queries, a column that is overlooked changes the counts.
_PLAIN_LOOKALIKES = re.compile(
    r"(medline|pubmed)?(search|query)\w*|(known)?(pmid|doi)s?\d*|knownpapers?|(orcid|affiliation|email|othernames?)\d"
    r"|(given|fore|maiden|former|alt|alternate)names?|(middle)?initials?|suffix|institution|name\d"
)
_PLAIN_NEAR_MISSES = {
    "first": "forename|givenname",
    "middle": "middleinitials?|mi",
    "known_pmids": "knownpapers?|knowndois?",
    "orcid": "orcid(id|s)",
    "affiliation": "affiliations",
    "email": "emailaddress",
    "other_names": "(former|maiden)names?",
}


def open_roster(data: bytes, name: str, id_column: str, named: Sequence[str] = ()) -> tuple[InputTable, str]:
    """The table, and the heading of its ids, by which its rows give them too. That is empty if it has no ids.

    `named` are headings that other settings give a meaning.
    """
    is_chosen = id_column and heading_key(id_column) not in ("setnb", NO_ID)
    key = "id_column" if is_chosen else "setnb"
    synonyms = (re.escape(heading_key(id_column)),) if is_chosen else () if id_column else _ID_SYNONYMS
    layout = _LAYOUT._replace(
        required=(key, "name1", QUERY), key=(key, "name1"), synonyms={key: synonyms, **_NAME_SYNONYMS}
    )
    try:
        table = InputTable(data, name, layout)
    except NoHeaderError as error:
        if key not in error.columns and heading_key(id_column) not in ("", NO_ID):
            raise InputError(
                f"{name} has no column headed {quoted(id_column)}, which `id_column` names for the ids."
            ) from None
        layout = _layout_for(error, layout, ids=(key,) if key in error.columns else ())
        table = InputTable(data, name, layout)
    if "name" in table.borrowed and "name" not in layout.required:
        # Beside a surname, `PI` may well be the person's supervisor.
        del table.indexes["name"], table.borrowed["name"]
    heading = table.borrowed.get(key, key) if key in table.indexes and heading_key(id_column) != NO_ID else ""
    if heading:
        table.indexes[heading] = table.indexes[key]
    _note_headings(table, named, looks_for_id=not (heading or id_column))
    for index, further in table.further_headings.items():
        if heading_key(further) == heading_key(COLLEAGUE_OF):
            table.indexes.setdefault(COLLEAGUE_OF, index)
    return table, heading


def _layout_for(error: NoHeaderError, layout: Layout, ids: tuple[str, ...]) -> Layout:
    """For a file that lacks ids or queries."""
    if not error.columns.isdisjoint(("name1", QUERY)):
        if ids:
            raise error
        return layout._replace(required=("name1", QUERY), key=("name1",))
    surname = next((column for column in ("last", "last name", "name") if column in error.columns), None)
    if not surname:
        raise InputError(f"{error} For plain names without queries, a column headed name, or first and last, will do.")
    return layout._replace(
        required=(*ids, surname),
        optional=tuple(column for column in _PLAIN_COLUMNS if column != surname),
        lookalikes=_PLAIN_LOOKALIKES,
        near_misses=_PLAIN_NEAR_MISSES,
        key=(*ids, surname),
        synonyms={**layout.synonyms, **_EVIDENCE_SYNONYMS},
    )


def _note_headings(table: InputTable, named: Sequence[str], *, looks_for_id: bool) -> None:
    note = table.findings.note
    for column in EVIDENCE_COLUMNS:
        if heading := table.borrowed.get(column):
            note(f"the column {quoted(heading)} was read as {column}. Head it {column}, or rename it if that is wrong")
    for index, heading in table.further_headings.items():
        key = heading_key(heading)
        if index in table.indexes.values() or (QUERY not in table.indexes and _PLAIN_LOOKALIKES.fullmatch(key)):
            continue
        if key in map(heading_key, named):
            continue
        for column in EVIDENCE_COLUMNS:
            patterns = (*_EVIDENCE_SYNONYMS.get(column, ()), _MAYBE.get(column))
            if any(pattern and re.fullmatch(pattern, key) for pattern in patterns):
                how = "move its values to" if column in table.indexes else "head it"
                effect = f": {_EFFECTS[column]}" if column in _EFFECTS else ""
                note(f"the column {quoted(heading)} is only passed on. To use it as evidence, {how} {column}{effect}")
        if key.startswith("otherpi"):
            note(f"only the contact PI of each project is on the roster, and not those under {quoted(heading)}")
        elif looks_for_id and (is_misspelling(key, "setnb") or _LIKE_AN_ID.search(heading)):
            note(
                f"the ids are made from the names. If {quoted(heading)} has them, name it in the setting `id_column`; "
                f'if not, set `id_column = "{NO_ID}"`'
            )


def roster_rows(table: InputTable, id_heading: str) -> Iterator[Row]:
    """A row for each person named. NIH's lists of projects have rows with several, and rows with none."""
    if not re.fullmatch("contactpi.*|pinames", heading_key(table.borrowed.get("name", ""))):
        yield from table
        return
    table.may_end_rows_with_delimiter = True
    columns = ("name", id_heading) if id_heading else ("name",)
    for row in table:
        lists = ((row.verbatim(column) or "").replace("(contact)", "").split(";") for column in columns)
        people = [one for one in zip_longest(*lists, fillvalue="") if "".join(one).strip(" ,")]
        if not people:
            row.warn("a project that names nobody is passed over", table.borrowed["name"])
        for texts in people:
            yield row.with_cells(dict(zip(columns, texts, strict=True)))
