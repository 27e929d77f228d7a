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


class Lab(NamedTuple):
    """What one author's papers have in common."""

    address: str
    subjects: tuple[str, ...]
    colleagues: tuple[str, ...]
    journals: tuple[str, ...] = ("J Imag Med", "Fict Cell Rep", "Ann Invent Surg")
    titles: tuple[str, ...] = ("The natural history of", "A new marker of", "Ten years of treating", "Rethinking")


class Career(NamedTuple):
    """Papers under one spelling."""

    author: Author
    lab: Lab
    years: range
    papers: int


class FictionalPaper(NamedTuple):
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
    address: str


ROSTER = (
    ("setnb", "first", "middle", "last", "known_pmids", "affiliation"),
    ("D001", "Amara", "N", "Quillfeather", FIRST_PMID, ""),
    ("D002", "Björn", "", "Åskvärn", "", ""),
    ("D003", "Cecily", "R", "Thistledown", "", ""),
    # Darius has two namesakes: Delphine, and an older D O'Marrowby whose papers give only the initial.
    ("D004", "Darius", "", "O'Marrowby", "", "Utterly College"),
    ("D005", "Emeric", "", "Van Tessellate", "", ""),
    ("D006", "Fenna", "", "Winterglass", "", ""),
)
JOURNAL_WEIGHTS = {"J Imag Med": 12.4, "Fict Cell Rep": 6.25, "Ann Invent Surg": 3.1, "Acta Hypothet": 1.08}

_MOON = Lab(
    "Lunar Clinic, Nowhither University, Erewhon", ("Moonlight Deficiency", "Tidal Insomnia"), ("Alder", "Bramble")
)
_POX = Lab("Wyrm Infirmary, Farhaven, Thule", ("Dragon Pox", "Scale Rot"), ("Cinder", "Dapple"))
_INK = Lab(
    "Cipher Poisons Unit, Palimpsest Hospital, Lyonesse",
    ("Invisible Ink Poisoning", "Quill Cramp"),
    ("Ember", "Fallow"),
)
_ROAM = Lab(
    "Centre of Restlessness, Utterly College, Ruritania",
    ("Chronic Wanderlust", "Compass Vertigo"),
    ("Gorse", "Heather"),
)
_FIRE = Lab(
    "Phoenix Laboratory, Ashgrove Polytechnic, Arcadia", ("Phoenix Cells", "Spontaneous Rebirth"), ("Ivy", "Juniper")
)
_SEA = Lab(
    "Kraken Station, Deepwater Aquarium, Atlantis",
    ("Mermaid Gills", "Siren Deafness"),
    ("Kelp", "Limpet"),
    ("Acta Hypothet",),
    ("Diving for",),
)
_ORE = Lab(
    "Mithril Foundry, Underhill Mines, Ruritania",
    ("Troll Petrification", "Goblin Lung"),
    ("Marl", "Nickel"),
    ("Subterr Lett",),
    ("Digging into",),
)

_CAREERS = (
    Career(Author("Quillfeather", "Amara", "A"), _MOON, range(1998, 2025), 48),
    Career(Author("Quillfeather", "Amara N", "AN"), _MOON, range(2008, 2025), 14),
    Career(Author("Åskvärn", "Björn", "B"), _POX, range(1992, 2019), 41),
    Career(Author("Thistledown", "Cecily", "C"), _INK, range(2006, 2025), 26),
    Career(Author("Thistledown", "Cecily R", "CR"), _INK, range(2014, 2025), 7),
    Career(Author("O'Marrowby", "Darius", "D"), _ROAM, range(2003, 2025), 30),
    Career(Author("O'Marrowby", "Delphine", "D"), _SEA, range(2015, 2022), 4),
    Career(Author("O'Marrowby", "D", "D"), _ORE, range(1986, 2001), 11),
    Career(Author("Van Tessellate", "Emeric", "E", "Jr"), _FIRE, range(2011, 2025), 19),
    Career(Author("Winterglass", "Fenna", "F"), _MOON, range(2019, 2025), 8),
)
_COLLEAGUES = {"wick": "Ines", "moor": "Hugo", "thorpe": "Mei", "quist": "Tomas"}
_TYPES = {
    ("Journal Article",): 14,
    ("Journal Article", "Review"): 3,
    ("Clinical Trial", "Journal Article"): 2,
    ("Letter",): 2,
    ("Published Erratum",): 1,
}


def fictional_papers() -> list[FictionalPaper]:
    chance = random.Random(2006)
    careers = [career for career in _CAREERS for _ in range(career.papers)]
    return [_paper(pmid, career, chance) for pmid, career in enumerate(careers, start=FIRST_PMID)]


def _paper(pmid: int, career: Career, chance: random.Random) -> FictionalPaper:
    year, subject = chance.choice(career.years), chance.choice(career.lab.subjects)
    colleagues = [
        Author(stem + end, name, name[0]) for stem in career.lab.colleagues for end, name in _COLLEAGUES.items()
    ]
    authors = chance.sample(colleagues, chance.randint(1, 7))
    # People start as first authors and end as last.
    seniority = career.years.index(year) / len(career.years)
    places = (0, chance.randint(0, len(authors)), len(authors))
    authors.insert(chance.choices(places, (1 - seniority, 0.8, seniority))[0], career.author)
    return FictionalPaper(
        pmid,
        year,
        chance.choice(("Jan", "Apr", "Jul", "Oct")),
        f"{chance.choice(career.lab.titles)} {subject.lower()}.",
        chance.choice(career.lab.journals),
        authors,
        chance.choices(list(_TYPES), list(_TYPES.values()))[0],
        "eng" if chance.random() < 0.95 else "fre",
        ["Humans", subject],
        f"FF-{year}-{chance.randint(1, 9)}" if chance.random() < 0.4 else None,
        career.lab.address,
    )
