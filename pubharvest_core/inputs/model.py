"""The rows of the four input tables, once read and checked."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Annotated, Generic, NamedTuple, TypeVar

from pubharvest_core.names.reading import Name

_Entry = TypeVar("_Entry")

# The position of a person who is credited without standing in the author list.
NO_POSITION = -1


class Parsed(NamedTuple, Generic[_Entry]):
    rows: tuple[_Entry, ...]
    warnings: tuple[str, ...] = ()


class Evidence(NamedTuple):
    """What the roster says of a person besides the name."""

    known_pmids: Annotated[tuple[int, ...], "Papers that are the person's."] = ()
    known_dois: Annotated[tuple[str, ...], "More of them, by DOI or PMCID."] = ()
    orcids: Annotated[tuple[str, ...], "ORCID iDs."] = ()
    affiliations: Annotated[tuple[str, ...], "Places of work."] = ()
    emails: Annotated[tuple[str, ...], "E-mail addresses."] = ()
    first_year: Annotated[int | None, "No paper is earlier."] = None
    last_year: Annotated[int | None, "No paper is later."] = None
    other_names: Annotated[tuple[str, ...], "Other surnames, or whole names."] = ()


class Profile(NamedTuple):
    """A row as attribution takes it. `names` has the person's name, and then any others."""

    names: tuple[Name, ...]
    evidence: Evidence = Evidence()


class Person(NamedTuple):
    """`names` holds `name1` to `name6` in their places, with None for a blank. A plain name has no `query`.

    `place` is the file and row, where a message about the known papers may have to name them.
    """

    setnb: str
    names: tuple[str | None, ...]
    query: str
    first: str | None = None
    middle: str | None = None
    last: str | None = None
    evidence: Evidence = Evidence()
    place: str | None = None


class Covariate(NamedTuple):
    """A further column of the roster. `kind` is a key of `COVARIATE_TYPES`; `texts` has the cells of `setnbs`.

    A person on several rows is there once for each, with blanks too, so that a row's cells can be put together again.
    """

    heading: str
    kind: str
    setnbs: tuple[str, ...]
    texts: tuple[str, ...]


class Ties(NamedTuple):
    """`pairs` has each colleague with each of their stars. `colleagues` are on the roster for no other reason."""

    pairs: tuple[tuple[str, str], ...] = ()
    colleagues: frozenset[str] = frozenset()


class MembershipColumns(NamedTuple):
    """The headings that the settings of these names give. Any may be empty."""

    group_by: str = ""
    member_from: str = ""
    member_until: str = ""


class Membership(NamedTuple):
    """A person's time in a group, from a row of the roster."""

    setnb: Annotated[str, "The person."]
    group_name: Annotated[str | None, "The group; null for a row that names none."]
    member_from: Annotated[date | None, "The first day; null if it is open."]
    member_until: Annotated[date | None, "The last day; null if it is open."]


class TypeRule(NamedTuple):
    """`bin` is never negative: a negative category in the file becomes `override`."""

    publication_type: str
    bin: int
    override: bool = False


class ListedJournal(NamedTuple):
    """A journal as a weights file names it. Any two of the three may be empty."""

    title: str
    abbreviation: str = ""
    issns: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.title or self.abbreviation or self.issns[0]


@dataclass(slots=True)
class JournalWeight:
    """`weight` is None where the file has a blank or N/A. The fields after `year` say where it was read."""

    journal: ListedJournal
    weight: Decimal | None
    year: int | None = None
    file: str = field(default="", compare=False)
    sheet: str | None = field(default=None, compare=False)
    row: int = field(default=0, compare=False)
    heading: str = field(default="", compare=False)


class Decision(NamedTuple):
    """`position` is the place in the author list, from 1, or -1 for a person who has none there."""

    setnb: str
    pmid: int
    include: bool
    position: int | None = None
    note: str | None = None
