"""Invented researchers and their papers, the same each time. They show the cases that real rosters meet."""

import random
from typing import NamedTuple

# Far above the real ones, so that no link leads to somebody's paper.
FIRST_PMID = 990_000_001


class Author(NamedTuple):
    surname: str
    forename: str
    initials: str
    suffix: str = ""


class Career(NamedTuple):
    """Papers under one spelling."""

    author: Author
    years: range
    papers: int


class Paper(NamedTuple):
    pmid: int
    year: int
    month: str
    title: str
    journal: str
    authors: list[Author]
    types: tuple[str, ...]
    language: str
    headings: list[str]
    grant: str | None


ROSTER = (
    ("setnb", "first", "middle", "last", "name1", "name2", "medline_search1"),
    ("D001", "Amara", "", "Quillfeather", "quillfeather a", "quillfeather an", "quillfeather a[au]"),
    ("D002", "Björn", "", "Åskvärn", "askvarn b", "", "askvarn b[au] AND 1990:2025[dp]"),
    # Some papers say `Thistledown CR`, which is missing here and will be suggested.
    ("D003", "Cecily", "R", "Thistledown", "thistledown c", "", "thistledown c[au]"),
    # Darius has a namesake, Delphine, whose papers will be flagged.
    ("D004", "Darius", "", "O'Marrowby", "o'marrowby d", "", '"o\'marrowby d"[au]'),
    ("D005", "Emeric", "", "Van Tessellate", "van tessellate e", "van tessellate e jr", "van tessellate e[au]"),
    ("D006", "Fenna", "", "Winterglass", "winterglass f", "", "winterglass f[au]"),
)
JOURNAL_WEIGHTS = {"J Imag Med": 12.4, "Fict Cell Rep": 6.25, "Ann Invent Surg": 3.1, "Acta Hypothet": 1.08}

_CAREERS = (
    Career(Author("Quillfeather", "Amara", "A"), range(1998, 2025), 48),
    Career(Author("Quillfeather", "Amara N", "AN"), range(2008, 2025), 14),
    Career(Author("Åskvärn", "Björn", "B"), range(1992, 2019), 41),
    Career(Author("Thistledown", "Cecily", "C"), range(2006, 2025), 26),
    Career(Author("Thistledown", "Cecily R", "CR"), range(2014, 2025), 7),
    Career(Author("O'Marrowby", "Darius", "D"), range(2003, 2025), 30),
    Career(Author("O'Marrowby", "Delphine", "D"), range(2015, 2022), 4),
    Career(Author("Van Tessellate", "Emeric", "E", "Jr"), range(2011, 2025), 19),
    Career(Author("Winterglass", "Fenna", "F"), range(2019, 2025), 8),
)
_COLLEAGUES = [
    Author(first + second, forename, forename[0])
    for first, forename in (("Alder", "Ines"), ("Bramble", "Hugo"), ("Cinder", "Mei"), ("Dapple", "Tomas"))
    for second in ("wick", "moor", "thorpe", "quist")
]
_TYPES = {
    ("Journal Article",): 14,
    ("Journal Article", "Review"): 3,
    ("Clinical Trial", "Journal Article"): 2,
    ("Letter",): 2,
    ("Published Erratum",): 1,
}
_SUBJECTS = ("Moonlight Deficiency", "Dragon Pox", "Chronic Wanderlust", "Phoenix Cells", "Invisible Ink Poisoning")
_ANGLES = ("The natural history of", "A new marker of", "Ten years of treating", "The genetics of", "Rethinking")


def fictional_papers() -> list[Paper]:
    chance = random.Random(2006)
    careers = [career for career in _CAREERS for _ in range(career.papers)]
    return [_paper(pmid, career, chance) for pmid, career in enumerate(careers, start=FIRST_PMID)]


def _paper(pmid: int, career: Career, chance: random.Random) -> Paper:
    year, subject = chance.choice(career.years), chance.choice(_SUBJECTS)
    authors = chance.sample(_COLLEAGUES, chance.randint(1, 7))
    # People start as first authors and end as last.
    seniority = career.years.index(year) / len(career.years)
    places = (0, chance.randint(0, len(authors)), len(authors))
    authors.insert(chance.choices(places, (1 - seniority, 0.8, seniority))[0], career.author)
    return Paper(
        pmid,
        year,
        chance.choice(("Jan", "Apr", "Jul", "Oct")),
        f"{chance.choice(_ANGLES)} {subject.lower()}: a fictional study.",
        chance.choice(list(JOURNAL_WEIGHTS)),
        authors,
        chance.choices(list(_TYPES), list(_TYPES.values()))[0],
        "eng" if chance.random() < 0.95 else "fre",
        ["Humans", subject],
        f"FF-{year}-{chance.randint(1, 9)}" if chance.random() < 0.4 else None,
    )
