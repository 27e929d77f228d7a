"""What each probe looks at: SQL over one row of `citations` that gives a list."""

from typing import NamedTuple

from pubharvest_dagster.mirror.search.plain_text import plain_sql


class Source(NamedTuple):
    """`breadth` is a guess at how many of PubMed's records one probe finds. It decides only the order of the work.

    A value is compared as `key` followed by `detail`, both SQL over one `item` of the list. Only `key` is worked out
    for every item.
    """

    items: str
    breadth: int
    key: str = plain_sql("item")
    detail: str = "''"


def _each(items: str, value: str, condition: str | None = None) -> str:
    return f"[{value} FOR x IN {items}{f' IF {condition}' if condition else ''}]"


def _all(*lists: str) -> str:
    return f"list_concat({', '.join(lists)})"


def _people(items: str) -> Source:
    """Compared as `surname|initials suffix|forenames suffix`."""
    suffix = f"nullif({plain_sql('item.suffix')}, '')"
    initials = f"concat_ws(' ', nullif(replace({plain_sql('item.initials')}, ' ', ''), ''), {suffix})"
    forenames = f"concat_ws(' ', nullif({plain_sql('item.fore_name')}, ''), {suffix})"
    surname = f"CASE WHEN item.valid THEN {plain_sql('item.last_name')} END"
    return Source(items, 1_000, surname, f"'|' || {initials} || '|' || {forenames}")


def _subheaded(condition: str | None) -> Source:
    """Compared as `descriptor|subheading`."""
    pairs = f"[{{'descriptor': h.descriptor, 'name': x.name}} FOR x IN h.qualifiers IF {condition or 'true'}]"
    items = f"flatten([{pairs} FOR h IN headings])"
    return Source(items, 20_000, plain_sql("item.descriptor"), f"'|' || {plain_sql('item.name')}")


def _days(dates: str) -> Source:
    return Source(_each(dates, "x - DATE '0001-01-01' + 1"), 5_000_000)


def _history(status: str) -> Source:
    return _days(_each("history", "x.date", f"x.status = '{status}'"))


_PERSONS = _each("authors", "x", "x.valid AND x.last_name IS NOT NULL")
_GROUPS = _each("authors", "x.name", "x.valid AND x.last_name IS NULL")
_DESCRIPTORS = _each("headings", "x.descriptor")
_SUBHEADINGS = f"flatten([{_each('h.qualifiers', 'x.name')} FOR h IN headings])"
_TYPES = _each("publication_types", "x.name")
_SUBSTANCES = _all(_each("chemicals", "x.name"), _each("concepts", "x.name"))
_JOURNALS = _all("[journal, journal_title, iso_abbreviation]", _each("issns", "x.value"))
_IDENTIFIERS = _each("identifiers", "x.value", "x.valid")
_AFFILIATIONS = f"list_distinct({_each('affiliations', 'x.text')})"
_KEYWORDS = _each("keywords", "x.text")
_ABSTRACTS = "flatten([[concat_ws(' ', x.label, x.text) FOR x IN a.sections] FOR a IN abstracts])"
# One grant is written `R01 CA101211`, `5R01CA101211-03` or `CA-101211`: all of them give `ca101211` too.
_GRANT_NUMBER = "regexp_replace(lower(x.id), '[^a-z0-9]', '', 'g')"
_GRANT_CORE = "regexp_extract(regexp_replace(lower(x.id), '([a-z])[ -]+', '\\1', 'g'), '[a-z]{2}[0-9]{5,6}')"
_GRANTS = f"flatten({_each('grants', f'[x.text, {_GRANT_NUMBER}, {_GRANT_CORE}]')})"
_TITLES_AND_ABSTRACTS = _all("[title]", _ABSTRACTS, _KEYWORDS)
_TEXT_WORDS = _all(
    _TITLES_AND_ABSTRACTS, _DESCRIPTORS, _SUBHEADINGS, _TYPES, _SUBSTANCES, _GROUPS, _each("subjects", "x.name")
)
_EVERYTHING = _all(
    _TEXT_WORDS,
    _JOURNALS,
    _AFFILIATIONS,
    _GRANTS,
    _IDENTIFIERS,
    *(f"flatten({_each(people, '[x.name, x.fore_name]', 'x.valid')})" for people in ("authors", "investigators")),
    "[vernacular_title, book.title, volume, issue, pages, year::VARCHAR, pmid::VARCHAR]",
)
_SUBSETS = _all(
    "['all', replace(status, '-', ''), CASE WHEN status = 'In-Data-Review' THEN 'inprocess' END]",
    "[CASE WHEN book IS NOT NULL THEN 'pubmed books' END, CASE WHEN len(abstracts) > 0 THEN 'hasabstract' END]",
    _each("comments", "'has' || x.type"),
)

NAME_SOURCES = {
    "au": _people("authors"),
    "1au": _people(f"{_PERSONS}[:1]"),
    "lastau": _people(f"{_PERSONS}[-1:]"),
    "ir": _people("investigators"),
    "ed": _people("editors"),
    "ps": _people("subjects"),
}
VALUE_SOURCES = {
    "auid": Source(_each("authors", "x.orcid"), 50, "lower(replace(item, '-', ''))"),
    "aid": Source(_IDENTIFIERS, 1),
    "doi": Source(_each("identifiers", "x.value", "x.valid AND x.namespace = 'doi'"), 1),
    "ta": Source(_JOURNALS, 20_000),
    "jid": Source("[journal_id]", 20_000),
    "pl": Source("[journal_country]", 5_000_000),
    "vi": Source("[volume]", 400_000),
    "ip": Source("[issue]", 3_000_000),
    "pg": Source("[coalesce(start_page, regexp_extract(pages, '^[^-,;]*'))]", 50_000),
    "la": Source("languages", 30_000_000),
    "pt": Source(_TYPES, 10_000_000),
    "sb": Source(_SUBSETS, 30_000_000),
    "nm": Source(_SUBSTANCES, 20_000),
    "mh": Source(_DESCRIPTORS, 200_000),
    "majr": Source(_each("headings", "x.descriptor", "x.major OR true IN [q.major FOR q IN x.qualifiers]"), 50_000),
    "mh/sh": _subheaded(None),
    "majr/sh": _subheaded("h.major OR x.major"),
    "sh": Source(_SUBHEADINGS, 3_000_000),
}
TEXT_SOURCES = {
    "ti": Source("[title]", 300_000),
    "tt": Source("[vernacular_title]", 300_000),
    "tiab": Source(_TITLES_AND_ABSTRACTS, 1_000_000),
    "tw": Source(_TEXT_WORDS, 1_500_000),
    "ot": Source(_KEYWORDS, 100_000),
    "ad": Source(_AFFILIATIONS, 500_000),
    "cn": Source(_GROUPS, 1_000),
    "gr": Source(_GRANTS, 10_000),
    "all": Source(_EVERYTHING, 2_000_000),
}
DATE_SOURCES = {
    # An electronic date that follows the printed one does not count.
    "dp": _days("[print_date, CASE WHEN print_date IS NULL OR electronic_date < print_date THEN electronic_date END]"),
    "ppdat": _days("[print_date]"),
    "epdat": _days("[electronic_date]"),
    "edat": _history("pubmed"),
    "mhda": _history("medline"),
    "crdt": _days("[created]"),
    "dcom": _days("[completed]"),
    "lr": _days("[revised]"),
}
SOURCES = NAME_SOURCES | VALUE_SOURCES | TEXT_SOURCES | DATE_SOURCES | {"pmid": Source("[pmid]", 1)}
