"""`pubharvest colleagues`: how often it splits or merges a labelled person, and how its cost grows with the stars.

The labelled careers are those in `careers/` of PUBHARVEST_TEST_DATA. The peer is SQL that groups co-authors by name.
"""

import csv
import gzip
import itertools
import random
import shutil
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from lxml import etree

from benchmarks.corpus import real_files
from benchmarks.harness import PUBHARVEST, WORK, Measurement, is_small_run, load_mirror, measure, print_figures
from pubharvest_core.folding import words
from pubharvest_dagster.study.database.store import reading
from pubharvest_dagster.study.folder import open_study
from tests.support.records import article, author, write_articles

Figures = list[tuple[str, str, str]]
Place = tuple[int, int]

_SOURCES = ("mcmaster", "aged", "crowded")
_STARS_OF_EACH = 3
_COAUTHORS = """
    SELECT pmid, author.position, setnb AS star, lower(strip_accents(author.last_name)) AS surname,
        lower(author.initials[1]) AS initial, lower(strip_accents(author.fore_name)) AS forenames
    FROM (SELECT pmid, setnb, position AS own, unnest(authors) AS author FROM verdicts JOIN records USING (pmid)
        WHERE verdict = 'counted')
    WHERE author.position <> own
"""
_COMMON_SURNAMES = ("Wang", "Li", "Zhang", "Chen", "Liu", "Kim", "Lee", "Smith", "Garcia", "Müller")
_SYLLABLES = [consonant + vowel for consonant in "bdfgjklmnprstvz" for vowel in "aeiou"]


def _write_roster(study: Path, rows: Iterable[Sequence[object]]) -> None:
    with (study / "people.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def _listed(study: Path) -> Measurement:
    """After a harvest, and with no memory of an earlier list."""
    measure(*PUBHARVEST, "--study", study, "harvest")
    copy = study.with_name(f"{study.name}-listed")
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(study, copy, ignore=shutil.ignore_patterns("mirror", "reports", "dagster"))
    return measure(*PUBHARVEST, "--study", copy, "colleagues")


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _place(label: Mapping[str, str]) -> Place:
    return int(label["pmid"]), int(label["position"])


def _stars(records: Path, labels: Sequence[Mapping[str, str]], surnames: set[str]) -> list[tuple[object, ...]]:
    """The commonest co-authors of each labelled person, and of their namesakes, so that both kinds are listed."""
    authors = {
        int(record.findtext("MedlineCitation/PMID", "")): {
            (one.findtext("ForeName", ""), one.findtext("LastName", "")) for one in record.iterfind(".//Author")
        }
        for record in etree.fromstring(gzip.decompress(records.read_bytes())).iterfind("PubmedArticle")
    }
    papers: dict[tuple[str, str], dict[tuple[str, str], list[int]]] = defaultdict(lambda: defaultdict(list))
    for label in labels:
        for first, last in sorted(authors.get(int(label["pmid"]), ())):
            if first and last.isalpha() and last.lower() not in surnames:
                papers[label["setnb"], label["is_theirs"]][first, last].append(int(label["pmid"]))
    chosen: dict[tuple[str, str], tuple[object, ...]] = {}
    for joint in papers.values():
        for first, last in sorted(joint, key=lambda name: -len(joint[name]))[:_STARS_OF_EACH]:
            key = "".join(words(last)), first[0]
            chosen.setdefault(key, (f"S{len(chosen)}", first, last, joint[first, last][0]))
    return list(chosen.values())


def _errors(
    labels: Sequence[Mapping[str, str]], row_of: Mapping[Place, object], stars_of: Mapping[Place, set[str]]
) -> str:
    """A person's main row is the one with most of their papers. A dyad is a person with one star."""
    rows: dict[str, Counter[object]] = defaultdict(Counter)
    strangers: dict[str, Counter[object]] = defaultdict(Counter)
    dyads: dict[tuple[str, str], list[object]] = defaultdict(list)
    for label in labels:
        if (place := _place(label)) in row_of:
            (rows if label["is_theirs"] == "1" else strangers)[label["setnb"]][row_of[place]] += 1
            for star in stars_of.get(place, ()) if label["is_theirs"] == "1" else ():
                dyads[label["setnb"], star].append(row_of[place])
    main = {setnb: found.most_common(1)[0] for setnb, found in rows.items()}
    total, in_main = sum(found.total() for found in rows.values()), sum(count for _, count in main.values())
    merged = [sum(strangers[setnb][row] for row in found) for setnb, found in rows.items()]
    twice = sum(sum(count > 1 for count in found.values()) > 1 for found in rows.values())
    repeated = [found for found in dyads.values() if len(found) > 1]
    return (
        f"split: {sum(len(found) > 1 for found in rows.values())} of {len(rows)} people "
        f"({twice} into two rows of 2 papers or more), "
        f"{sum(len(set(found)) > 1 for found in repeated)} of {len(repeated):,} dyads, "
        f"{total - in_main:,} of {total:,} papers outside the main row; merged: {sum(map(bool, merged))} people, "
        f"with {sum(merged):,} of {sum(found.total() for found in strangers.values()):,} namesakes' papers"
    )


def accuracy(source: str) -> Figures:
    [records] = real_files(f"careers/records-{source}.xml.gz")
    people = {row["setnb"]: row for row in _rows(records.with_name("people.csv")) if row["source"] == source}
    labels = [row for row in _rows(records.with_name("labels.csv")) if row["setnb"] in people]
    stars = _stars(records, labels, {row["last"].lower() for row in people.values()})
    study = WORK / "colleagues" / source
    load_mirror([records], study, workers=1)
    _write_roster(study, [("setnb", "first", "last", "known_pmids"), *stars])
    _listed(study)
    with reading(open_study(study.with_name(f"{source}-listed")).database) as connection:
        listed = {(pmid, place): setnb for pmid, place, setnb in connection.execute("FROM colleague_ids").fetchall()}
        coauthors = connection.execute(_COAUTHORS).fetchall()
    # A few labels count group authors in the position, and so point at someone else.
    surnames = {row[:2]: words(row[3] or "") for row in coauthors}
    labels = [row for row in labels if surnames.get(_place(row)) == words(people[row["setnb"]]["last"])]
    stars_of = defaultdict(set)
    for pmid, position, star, *_ in coauthors:
        stars_of[pmid, position].add(star)
    ways: dict[str, Mapping[Place, object]] = {
        f"{len(stars)} stars": listed,
        "by surname and initial": {row[:2]: row[3:5] for row in coauthors},
        "by whole name": {row[:2]: row[3:] for row in coauthors},
    }
    return [(f"{source}, {way}", _errors(labels, row_of, stars_of), "") for way, row_of in ways.items()]


def _invented_papers(stars: int) -> Iterator[str]:
    """Careers and circles are of uneven size. A tenth of all people have one of ten surnames, a circle overlaps its
    neighbours', and records before 2002 have only initials."""
    chance, pmids = random.Random(0), itertools.count(1)

    def word(syllables: int) -> str:
        return "".join(chance.choices(_SYLLABLES, k=syllables)).title()

    def someone() -> tuple[str, str]:
        return chance.choice(_COMMON_SURNAMES) if chance.random() < 0.1 else word(chance.randint(2, 4)), word(2)

    circle: list[tuple[str, str]] = []
    for number in range(stars):
        size = min(600, round(chance.lognormvariate(3.6, 0.8)) + 1)
        circle = [*circle[:3], *(someone() for _ in range(2 * size + 10))]
        chance.shuffle(circle)
        shares = list(itertools.accumulate(1 / (rank + 2) for rank in range(len(circle))))
        place, topics = f"Department of {word(3)}, {word(3)} University", [word(3) for _ in range(30)]
        for _ in range(size):
            year = chance.randint(1990, 2025)
            team = dict.fromkeys(
                chance.choices(circle, cum_weights=shares, k=round(chance.lognormvariate(1.7, 0.6)) + 1)
            )
            authors = [
                author(
                    f"{last} {first[0]}", first if year >= 2002 else None, affiliation=place if year >= 2014 else None
                )
                for last, first in (*team, (_star_name(number), "Ada"))
            ]
            yield article(next(pmids), authors, year=year, title=" ".join(chance.sample(topics, 8)))


def _star_name(number: int) -> str:
    return "Star" + "".join(_SYLLABLES[int(digit)] for digit in str(number))


def growth(sizes: Sequence[int]) -> Figures:
    study = WORK / "colleagues" / "growth"
    load_mirror([write_articles(study.with_suffix(".xml.gz"), *_invented_papers(sizes[-1]))], study, workers=1)
    figures, points = [], []
    for size in sizes:
        names = [f"{_star_name(number)} A" for number in range(size)]
        _write_roster(study, [("setnb", "name1", "medline_search1"), *((name, name, f"{name}[au]") for name in names)])
        run = _listed(study)
        with reading(open_study(study).database) as connection:
            start = time.perf_counter()
            query = f"SELECT surname, initial, list(pmid), list(DISTINCT star) FROM ({_COAUTHORS}) GROUP BY ALL"
            authorships = sum(len(row[2]) for row in connection.execute(query).fetchall())
            peer = f"by name in SQL, {time.perf_counter() - start:.1f} s"
        rows = len(_rows(study.with_name("growth-listed") / "colleagues.csv"))
        what = f"{size:,} stars: {authorships:,} authorships, {rows:,} colleagues"
        figures.append((what, f"{run}, {run.all_processes_mb:.0f} MB; {peer}", ""))
        points.append((authorships, run.processor_seconds or run.seconds, run.all_processes_mb))
    (few, *least), (many, *most) = points[0], points[-1]
    for what, low, high in zip(("processor time", "memory"), least, most, strict=True):
        figures.append(
            (f"{what}, for {many / few:.1f} times the work", f"{high / low:.1f} times", f"at most {many / few:.1f}")
        )
    return figures


def main() -> None:
    is_small = is_small_run(__doc__)
    for source in _SOURCES[-1:] if is_small else _SOURCES:
        print_figures("Colleagues, split and merged", accuracy(source))
    print_figures("Colleagues, growth", growth((10, 20, 40) if is_small else (250, 500, 1_000)))


if __name__ == "__main__":
    main()
