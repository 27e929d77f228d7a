"""The people file: the roster of a study."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from pubharvest_core.errors import InputError
from pubharvest_core.folding import words
from pubharvest_core.inputs.header import heading_key
from pubharvest_core.inputs.limits import MAX_PEOPLE
from pubharvest_core.inputs.model import Evidence, Parsed, Person
from pubharvest_core.inputs.profiles import read_evidence
from pubharvest_core.inputs.roster_columns import NAME_COLUMNS, NAME_PARTS, QUERY, VARIANTS, open_roster, roster_rows
from pubharvest_core.inputs.table import InputTable, Row
from pubharvest_core.names.extras import is_no_name, is_no_value
from pubharvest_core.names.reading import Name
from pubharvest_core.names.roster_names import Habits, NameCells, NameReading, read_name
from pubharvest_core.names.variants import has_forename, may_end_in_forename
from pubharvest_core.prose import quoted
from pubharvest_core.query.parser import MAX_NESTING, MAX_QUERY_LENGTH, nesting_depth, straighten_quotes

Value = TypeVar("Value")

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


class Roster(NamedTuple):
    """`id_heading` is empty if the ids were made from the names. `rows` has the file's rows, each with its setnb.

    `interpreted` has the setnb and the name as typed of those whose name was not taken as it stood.
    """

    file: str
    people: tuple[Person, ...]
    warnings: tuple[str, ...]
    id_heading: str
    interpreted: dict[str, str]
    rows: list[tuple[str, Row]]
    table: InputTable


def parse_people(data: bytes, name: str, id_column: str = "") -> Parsed[Person]:
    roster = read_roster(data, name, id_column)
    return Parsed(roster.people, roster.warnings)


def read_roster(data: bytes, name: str, id_column: str = "", named: Sequence[str] = ()) -> Roster:
    """The people in the order of their first rows. Raises InputError, listing every bad row."""
    if data.count(b"\n") > MAX_PEOPLE:
        # Counting is far quicker than reading, so a file that may be too long is counted first.
        for _ in _within_limit(*open_roster(data, name, id_column)):
            pass
    table, id_heading = open_roster(data, name, id_column, named)
    rows = list(_within_limit(table, id_heading))
    has_queries = [_has_query(row, table) for row in rows]
    names = [_name_cells(row, has_query) for row, has_query in zip(rows, has_queries, strict=True)]
    habits = Habits(names)
    people: dict[str, Person] = {}
    first_rows: dict[str, int] = {}
    interpreted: dict[str, str] = {}
    placed = []
    is_id_guessed = not id_column and heading_key(id_heading) in ("id", "identifier", "uniqueid", "uid")
    ids_by_name: dict[str, str] = {}
    for row, has_query, cells in zip(rows, has_queries, names, strict=True):
        setnb = _given_id(row, id_heading) if id_heading else None
        reading = _plain_name(row, cells, habits, has_query)
        person = _person(row, table, reading, has_query)
        if not (setnb := setnb if id_heading else _id_from_name(person)):
            continue
        has_known_papers = person.evidence.known_pmids or person.evidence.known_dois
        person = person._replace(setnb=setnb, place=f"{name}, {row.place}" if has_known_papers else None)
        if setnb in people:
            person = merged(people[setnb], person, row, f"row {first_rows[setnb]}", id_heading)
        elif is_id_guessed and ids_by_name.setdefault(_id_from_name(person), setnb) != setnb:
            row.warn(
                f"a name stands under two values of {id_heading}, and is taken as two people. If that column numbers "
                'rows or grants, set `id_column` to another, or to "none"',
                setnb,
            )
        people[setnb] = person
        first_rows.setdefault(setnb, row.number)
        placed.append((setnb, row))
        if reading and reading.is_interpreted:
            interpreted.setdefault(setnb, " | ".join(filter(None, (cells.whole, *cells[:3]))))
    warnings = table.findings.conclude()
    return Roster(name, tuple(people.values()), warnings, id_heading, interpreted, placed, table)


def _within_limit(table: InputTable, id_heading: str) -> Iterator[Row]:
    for count, row in enumerate(roster_rows(table, id_heading), start=1):
        if count > MAX_PEOPLE:
            raise InputError(f"{table.findings.name} has more than {MAX_PEOPLE:,} people. Split it among studies.")
        yield row


def _given_id(row: Row, heading: str) -> str | None:
    if heading != "setnb" and not row.cell(heading):
        row.error(
            f'{heading} is blank. Fill it in, or set `id_column` to another column, or to "none" to use the names'
        )
        return None
    setnb = row.identifier(heading)
    if setnb and _REFORMATTED_ID.fullmatch(setnb):
        row.warn(
            "an id looks like a whole number that was saved with decimals, separators or wide digits. It is "
            "kept as written, and may not merge with your other data. Save the ids as text or as integers",
            setnb,
        )
    return setnb


def _id_from_name(person: Person) -> str:
    """`smith-john-a`. It depends on no other row, so that adding and sorting people changes nobody's."""
    parts = (person.last, person.first, person.middle) if person.last else person.names[:1]
    return "-".join(words(" ".join(filter(None, parts)))) or "-".join(words(person.query))


def merged(earlier: Person, person: Person, row: Row, first_row: str, id_heading: str) -> Person:
    """One person from two rows, with the evidence of both."""
    one, other = earlier.evidence, person.evidence
    if not id_heading:
        has_two_orcids = one.orcids and other.orcids and set(one.orcids).isdisjoint(other.orcids)
        if has_two_orcids or earlier.query != person.query:
            row.error(f"{first_row} has this name too, but seems to be another person; add a column setnb with ids")
        row.warn(
            "rows with the same name are taken as one person. If they are two, add a column setnb with ids",
            person.setnb,
        )
    elif not _names_agree(earlier, person) or (earlier.names, earlier.query) != (person.names, person.query):
        what = "name" if earlier.query == person.query else "query"
        row.error(
            f"{id_heading} {quoted(person.setnb)} is also in {first_row}, with another {what}; "
            "give each person their own"
        )

    evidence = Evidence(
        _union(one.known_pmids, other.known_pmids),
        _union(one.known_dois, other.known_dois),
        _union(one.orcids, other.orcids),
        _union(one.affiliations, other.affiliations),
        _union(one.emails, other.emails),
        min(filter(None, (one.first_year, other.first_year)), default=None),
        max(filter(None, (one.last_year, other.last_year)), default=None),
        _union(one.other_names, other.other_names),
    )
    if evidence.first_year and evidence.last_year and evidence.first_year > evidence.last_year:
        row.error(f"with {first_row}, first_year {evidence.first_year} is after last_year {evidence.last_year}")
    place = f"{earlier.place} or {row.place}" if earlier.place and person.place else earlier.place or person.place
    fuller = max(earlier, person, key=lambda either: len("".join(_forenames(either))))
    return fuller._replace(evidence=evidence, place=place)


def _union(some: tuple[Value, ...], others: tuple[Value, ...]) -> tuple[Value, ...]:
    return tuple(dict.fromkeys((*some, *others)))


def _forenames(person: Person) -> list[str]:
    return words(f"{person.first or ''} {person.middle or ''}")


def _names_agree(one: Person, other: Person) -> bool:
    """They may differ by case, accents and punctuation, and by a middle name that one row lacks or abbreviates."""
    mine, theirs = _forenames(one), _forenames(other)
    middles = zip(mine[1:], theirs[1:], strict=False)
    return (
        words(one.last or "") == words(other.last or "")
        and mine[:1] == theirs[:1]
        and all(a == b or a == b[0] or b == a[0] for a, b in middles)
    )


def _has_query(row: Row, table: InputTable) -> bool:
    """R writes `NA` for the query that a plain name lacks."""
    if QUERY not in table.indexes:
        return False
    return not (is_no_value(str(row.cell(QUERY))) and any(row.cell(column) for column in NAME_COLUMNS))


def _name_cells(row: Row, has_query: bool) -> NameCells:
    def text(column: str) -> str:
        cell = row.cell(column)
        if not cell or (column.startswith("middle") and not has_query and is_no_name(str(cell))):
            return ""
        return (row.remark(column) if has_query else row.text(column)) or ""

    first, middle, last = [text(part) or text(f"{part} name") for part in NAME_PARTS]
    is_complete = first and last and not (is_no_value(first) or is_no_value(last))
    return NameCells(first, middle, last, "" if is_complete else text("name"))


def _plain_name(row: Row, cells: NameCells, habits: Habits, has_query: bool) -> NameReading | None:
    """In a row with a query it is only shown and used for flags, so there one that cannot be read stays as typed."""
    if has_query and not any(cells):
        return None
    try:
        reading = read_name(cells, habits)
    except InputError as error:
        if has_query:
            return NameReading(*cells[:3])
        row.error(str(error).rstrip("."))
        return None
    if not has_query:
        for doubt in reading.doubts:
            row.warn(doubt, " ".join(filter(None, cells)))
    return reading


def _person(row: Row, table: InputTable, reading: NameReading | None, has_query: bool) -> Person:
    first, middle, last = (part or None for part in reading[:3]) if reading else (None, None, None)
    name: Name | None
    if has_query:
        variants, query = tuple([_name(row, column) for column in VARIANTS]), _query(row) or ""
        if query and table.delimiter:
            _check_quoting(row, query)
        name = Name(last or "", first or "")
    else:
        variants, query = (None,) * len(VARIANTS), ""
        name = Name(last or "", f"{first or ''} {middle or ''}".strip()) if reading else None
        _check_plain_row(row, name)
    evidence = read_evidence(row, name, table.borrowed, has_query=has_query)
    if reading and reading.others:
        evidence = evidence._replace(other_names=_union(evidence.other_names, reading.others))
    return Person("", variants, query, first, middle, last, evidence)


def _check_plain_row(row: Row, name: Name | None) -> None:
    if name and _GARBLED.search(str(name)):
        row.warn(_LOST_ACCENT, str(name))
    if name and not name.forenames:
        row.warn(
            "a plain name has no forename, so every author with that surname may be taken for the person", str(name)
        )
    if typed := next((text for text in map(row.remark, VARIANTS) if text and not is_no_value(text)), None):
        row.warn(
            "a row without a query is credited by evidence, and its name1 to name6 are not read. "
            f"Fill in {QUERY}, or move other surnames to other_names",
            typed,
        )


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
    query = row.verbatim(QUERY, required=True)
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
    elif not query.endswith(("]", ")")) and _TAG.search(str(row.stored(QUERY, offset=1))):
        row.warn("a query seems to go on in the next cell. Put double quotes around the whole of it", query)
