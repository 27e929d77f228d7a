"""Publication Harvester's tables, under its names, so that its users' SQL carries over. See `sql/views.sql`."""

from pubharvest_core.counting.positions import POSITION_CODES
from pubharvest_core.schema import Column, Table
from pubharvest_dagster.study.database.tables import TYPE_RULES

_SETNB = Column("Setnb", str, "The person's id.")
_PMID = Column("PMID", int, "PubMed id.")

PEOPLE = Table(
    "People",
    "The roster, with each person's state.",
    (
        _SETNB,
        *(Column(part, str, f"{part} name, for display.") for part in ("First", "Middle", "Last")),
        *(Column(f"Name{number}", str, f"Name variant {number}.") for number in range(1, 7)),
        Column("MedlineSearch", str, "The query."),
        Column("Harvested", int, "1 if the person's publications are stored, else 0."),
        Column("Error", int, "1 if the last attempt failed, else 0."),
        Column("ErrorMessage", str, "Why it failed."),
    ),
    ("Setnb",),
)
PEOPLE_PUBLICATIONS = Table(
    "PeoplePublications",
    "Who is credited with what.",
    (
        _SETNB,
        _PMID,
        Column("AuthorPosition", int, "The person's place in the author list; -1 if credited without one."),
        Column("PositionType", int, POSITION_CODES),
    ),
    ("Setnb", "PMID"),
)
PUBLICATIONS = Table(
    "Publications",
    "The publications that someone is credited with.",
    (
        _PMID,
        Column("Journal", str, "The journal's MEDLINE abbreviation."),
        Column("Year", int, "The year of the issue, or of appearing online: see the setting `count_year`."),
        Column("Authors", int, "The number of personal authors."),
        Column("Month", str, "`Jan` to `Dec`, or the season or span as written."),
        Column("Day", str, "The day, or the span as written."),
        Column("Title", str, "The title."),
        Column("Volume", str, "Volume."),
        Column("Issue", str, "Issue."),
        Column("Pages", str, "Pages."),
        Column("PubType", str, "The publication type that decided the bin."),
        Column("PubTypeCategoryID", int, "The bin."),
    ),
    ("PMID",),
)
PUBLICATION_AUTHORS = Table(
    "PublicationAuthors",
    "The personal authors of credited publications.",
    (
        _PMID,
        Column("Position", int, "The place in the author list, from 1."),
        Column("Author", str, "`Surname Initials Suffix`."),
        Column("First", int, "1 for the first author, else 0."),
        Column("Last", int, "1 for the last author, else 0."),
    ),
    ("PMID", "Position"),
)
MESH_HEADINGS = Table(
    "MeSHHeadings",
    "The headings of credited publications.",
    (Column("ID", int, "An id that never changes."), Column("Heading", str, "As MEDLINE text prints it.")),
    ("ID",),
)
PUBLICATION_MESH_HEADINGS = Table(
    "PublicationMeSHHeadings",
    "Which credited publication has which heading.",
    (_PMID, Column("MeSHHeadingID", int, "The heading's id.")),
    ("PMID", "MeSHHeadingID"),
)
PUBLICATION_GRANTS = Table(
    "PublicationGrants",
    "The grants of credited publications.",
    (_PMID, Column("GrantID", str, "As MEDLINE text prints it.")),
    ("PMID", "GrantID"),
)

CLASSIC_TABLES = (
    *(PEOPLE, PEOPLE_PUBLICATIONS, PUBLICATIONS, PUBLICATION_AUTHORS),
    *(MESH_HEADINGS, PUBLICATION_MESH_HEADINGS, PUBLICATION_GRANTS, TYPE_RULES),
)
