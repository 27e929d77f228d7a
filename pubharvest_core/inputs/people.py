"""The people file: the roster of a study."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.header import Layout, NoHeaderError
from pubharvest_core.inputs.limits import MAX_PEOPLE
from pubharvest_core.inputs.model import Parsed, Person
from pubharvest_core.inputs.profiles import EVIDENCE_COLUMNS, read_evidence
from pubharvest_core.inputs.table import InputTable, Row
from pubharvest_core.names.reading import Name, name_from_parts, parse_name
from pubharvest_core.names.variants import has_forename, may_end_in_forename
from pubharvest_core.prose import quoted
from pubharvest_core.query.parser import MAX_NESTING, MAX_QUERY_LENGTH, nesting_depth, straighten_quotes

_QUERY = "medline_search1"
_NAMES = ("name1", "name2", "name3", "name4", "name5", "name6")
_DISPLAY_NAME = ("first", "middle", "last")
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


_PLAIN_NAME = (*_DISPLAY_NAME, *(f"{part} name" for part in _DISPLAY_NAME), "name")
_PLAIN_COLUMNS = (*_PLAIN_NAME, *EVIDENCE_COLUMNS)
_LAYOUT = Layout(
    required=("setnb", "name1", _QUERY),
    optional=(*_PLAIN_COLUMNS, *_NAMES[1:]),
    aliases={"MedlineSearch": _QUERY, "known_pmid": "known_pmids", "other_name": "other_names"},
    lookalikes=re.compile(
        r"(author|pubmed|medline)?(n[a-z]me|nam[a-z]|nombre|nom)s?\d+[a-z]?|name(two|three|four|five|six|[b-f]|i+|iv)"
        r"|(alt|alternat(e|ive)|second|2nd|third|maiden)names?\d*|(name)?(variants?|alias(es)?)\d*|namealt\d*"
        r"|medlinesearch\d+|(medline|pubmed)?(search|query)[2-9]"
    ),
    near_misses={name: rf"name(variant|no)0?{name[-1]}" for name in _NAMES[1:]},
    is_entry=_is_person,
    key=("setnb", "name1"),
    is_entry_beside_id=_has_plain_name,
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


def _plain_layout(surname: str) -> Layout:
    """For a file that has no queries. `surname` is the column that holds it."""
    return _LAYOUT._replace(
        required=("setnb", surname),
        optional=tuple(column for column in _PLAIN_COLUMNS if column != surname),
        lookalikes=_PLAIN_LOOKALIKES,
        near_misses=_PLAIN_NEAR_MISSES,
        key=("setnb", surname),
    )


_PHRASE_OR_TAG = re.compile(r'"[^"]*"?|\[[^\]]*\]?')
_OPERATOR = re.compile(r'(?<![^\s()"])(?!AND|OR|NOT)(?i:and|or|not)(?![^\s()"])')
_TAG = re.compile(r"\[[A-Za-z ]+\]")
# A query with quotes put around it, and those inside it left as they were.
_WRAPPED = re.compile(r'"\(*"\w.*"|"[^"]*".*\]\)*"')
_NOT_ONE_NAME = re.compile(r"[\r\n;|\[]| OR ")
# What pandas, R and spreadsheets make of the whole number 1001, and what an East Asian keyboard does.
_REFORMATTED_ID = re.compile(r"[0-9]+[.,]0+|[1-9][0-9]{0,2}([,. '’][0-9]{3})+([.,]0+)?|[0-9]*[０-９][0-9０-９]*")
_LOST_ACCENT = "a name or query seems to have lost an accented letter, and may match nothing"
# What a wrong code page leaves of an accent: a replacement mark, a question mark, or UTF-8 read as Windows-1252.
_GARBLED = re.compile(r"[\ufffd?]|[ÃÅÄ][\x80-\xbf‚ƒ„…†‡ˆ‰Š‹ŒŽ™š›œžŸ]|â€")


def parse_people(data: bytes, name: str) -> Parsed[Person]:
    """The roster in the file's order. Raises InputError, listing every bad row."""
    if data.count(b"\n") > MAX_PEOPLE:
        # Counting is far quicker than reading, so a file that may be too long is counted first.
        for _ in _within_limit(people_input(data, name)):
            pass
    table = people_input(data, name)
    people = []
    first_rows: dict[str, int] = {}
    for row in _within_limit(table):
        setnb = row.identifier("setnb")
        if setnb and first_rows.setdefault(setnb, row.number) != row.number:
            row.error(f"setnb {quoted(setnb)} is also in row {first_rows[setnb]}; give each person their own")
        if setnb and _REFORMATTED_ID.fullmatch(setnb):
            row.warn(
                "an id looks like a whole number that was saved with decimals, separators or wide digits. It is "
                "kept as written, and may not merge with your other data. Save the ids as text or as integers",
                setnb,
            )
        has_plain_name = any(row.cell(column) for column in _PLAIN_NAME)
        if _QUERY not in table.indexes or (has_plain_name and not row.cell(_QUERY)):
            person = _plain_person(row, setnb or "")
        else:
            person = _person_with_query(row, setnb or "", is_delimited=bool(table.delimiter))
        has_known_papers = person.evidence.known_pmids or person.evidence.known_dois
        people.append(person._replace(place=f"{name}, {row.place}") if has_known_papers else person)
    return Parsed(tuple(people), table.findings.conclude())


def people_input(data: bytes, name: str) -> InputTable:
    try:
        return InputTable(data, name, _LAYOUT)
    except NoHeaderError as error:
        if not error.columns.isdisjoint(("name1", _QUERY)):
            raise
        surname = next((column for column in ("last", "last name", "name") if column in error.columns), None)
        if not surname:
            raise InputError(f"{error} For plain names without queries, setnb, first and last will do.") from None
    return InputTable(data, name, _plain_layout(surname))


def _person_with_query(row: Row, setnb: str, *, is_delimited: bool) -> Person:
    names = tuple([_name(row, column) for column in _NAMES])
    query = _query(row)
    if query and is_delimited:
        _check_quoting(row, query)
    first, middle, last = [row.remark(part) or row.remark(f"{part} name") for part in _DISPLAY_NAME]
    if not (first or last) and (whole := row.remark("name")):
        with suppress(InputError):
            first, middle, last = _parts(parse_name(whole))
    evidence = read_evidence(row, Name(last or "", first or ""), has_query=True)
    return Person(setnb, names, query or "", first, middle, last, evidence)


def _plain_person(row: Row, setnb: str) -> Person:
    first, middle, last = [row.text(part) or row.text(f"{part} name") for part in _DISPLAY_NAME]
    name = None
    try:
        if not (first and last) and (whole := row.text("name")):
            first, middle, last = _parts(parse_name(whole))
        elif last and not first and "," in last.rstrip(", ") and parse_name(last).forenames:
            first, middle, last = _parts(parse_name(last))
        name = name_from_parts(first, middle, last)
    except InputError as error:
        row.error(str(error).rstrip("."))
    if name and _GARBLED.search(str(name)):
        row.warn(_LOST_ACCENT, str(name))
    if name and not name.forenames:
        row.warn(
            "a plain name has no forename, so every author with that surname may be taken for the person", str(name)
        )
    if typed := next(filter(None, map(row.remark, _NAMES)), None):
        row.warn(
            "a row without a query is credited by evidence, and its name1 to name6 are not read. "
            f"Fill in {_QUERY}, or move other surnames to other_names",
            typed,
        )
    return Person(setnb, (None,) * len(_NAMES), "", first, middle, last, read_evidence(row, name, has_query=False))


def _parts(name: Name) -> tuple[str | None, str | None, str]:
    first, _, middle = name.forenames.partition(" ")
    return first or None, middle or None, f"{name.surname} {name.suffix}".strip()


def _within_limit(table: InputTable) -> Iterator[Row]:
    for count, row in enumerate(table, start=1):
        if count > MAX_PEOPLE:
            raise InputError(f"{table.findings.name} has more than {MAX_PEOPLE:,} people. Split it among studies.")
        yield row


def _name(row: Row, column: str) -> str | None:
    stored = row.stored(column)
    if not stored and column != "name1":
        return None
    name = row.text(column, required=column == "name1")
    if name and _GARBLED.search(name):
        row.warn(_LOST_ACCENT, name)
    if name and isinstance(stored, str) and _NOT_ONE_NAME.search(stored.strip()):
        row.warn("a name cell seems to hold several names or a query. Write one name, as in 'smith jj'", name)
    elif name and has_forename(name):
        row.warn(
            "a name has a forename, so it matches only records that spell that forename out, as few did before 2002. "
            "To match by initials, write them in capitals, as in 'Zhuo, Y'",
            name,
        )
    elif name and may_end_in_forename(name):
        row.warn(
            "the last word of a name was read as initials. If it is a forename, write 'Zhuo Y' or 'Zhuo, Yi', "
            "not 'Zhuo Yi'. If it is initials, write them in capitals",
            name,
        )
    return name


def _query(row: Row) -> str | None:
    """A malformed query is let through: it fails its own person, not the roster."""
    query = row.verbatim(_QUERY, required=True)
    if query is None:
        return None
    if len(query) > MAX_QUERY_LENGTH:
        row.error(f"the query has {len(query):,} characters, and the limit is {MAX_QUERY_LENGTH:,}")
        return None
    query = " ".join(straighten_quotes(query).split())
    if query.count("(") > MAX_NESTING and (depth := nesting_depth(query)) > MAX_NESTING:
        row.error(f"the query nests brackets {depth:,} deep, and the limit is {MAX_NESTING:,}")
        return None
    if _OPERATOR.search(_PHRASE_OR_TAG.sub('"', query)):
        row.warn(
            "a query has 'and', 'or' or 'not' in lower case, which may not be taken as an operator. "
            "Write AND, OR or NOT, or put the phrase in quotes",
            query,
        )
    if _GARBLED.search(query):
        row.warn(_LOST_ACCENT, query)
    return query


def _check_quoting(row: Row, query: str) -> None:
    """In delimited text, a query that is badly quoted can still be a valid one that finds other papers."""
    if '\\"' in query or (_WRAPPED.fullmatch(query) and query.count('"') % 2 == 0):
        row.error(f'the quotes inside the quoted query {quoted(query)} must be doubled, as in ""smith j""[au]')
    elif not query.endswith(("]", ")")) and _TAG.search(str(row.stored(_QUERY, offset=1))):
        row.warn("a query seems to go on in the next cell. Put double quotes around the whole of it", query)
