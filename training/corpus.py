"""The labelled people, each with the candidates that a harvest would find for them."""

import csv
import zlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from pubharvest_core.attribution.mentions import Mentions, known_authors, mentions_of
from pubharvest_core.attribution.papers import INITIAL_BITS, papers_of, parents, surname_term
from pubharvest_core.attribution.searches import name_search
from pubharvest_core.errors import InputError
from pubharvest_core.inputs.model import Evidence, Profile
from pubharvest_core.names.reading import name_from_parts
from pubharvest_core.records.reader import parse_records
from pubharvest_dagster.io.arrow import records_to_arrow

SOURCES = {"careers": ("mcmaster", "aged", "crowded", "own"), "namesakes": ("song", "gs", "orcid")}
FOLDS = 5


class Library:
    """One source's papers, which can be looked up as a mirror's can."""

    def __init__(self, path: Path) -> None:
        records = sorted({record.pmid: record for record in parse_records(path.read_bytes())}.items())
        self.papers = papers_of(records_to_arrow([record for _, record in records], path.name, datetime.now(UTC)))
        self._surname = pc.list_flatten(self.papers["authors"]).combine_chunks().field("key").to_numpy() >> INITIAL_BITS
        self._row = parents(self.papers["authors"])

    def mentions(self, profile: Profile) -> Mentions:
        known = self.papers.filter(np.isin(self.papers["pmid"].to_numpy(), profile.evidence.known_pmids))
        search = name_search(profile, known_authors(profile, known))
        surnames = [surname_term(form.surname) >> INITIAL_BITS for form in search.forms]
        return mentions_of(search, self.papers.take(np.unique(self._row[np.isin(self._surname, surnames)])))


class Case(NamedTuple):
    """A person, and which of their name's hits are theirs. Not every hit has a label."""

    setnb: str
    source: str
    block: str
    fold: int
    profile: Profile
    mentions: Mentions
    labels: dict[int, bool]
    years: dict[int, int]
    library: Library

    @property
    def theirs(self) -> list[int]:
        return sorted(pmid for pmid, is_theirs in self.labels.items() if is_theirs)

    def knowing(self, *pmids: int) -> "Case":
        """The same person, with other known papers or none."""
        profile = self.profile._replace(evidence=Evidence(pmids))
        try:
            return self._replace(profile=profile, mentions=self.library.mentions(profile))
        except InputError:  # the person fails, and has no papers
            return self._replace(profile=profile, mentions=self.library.mentions(profile._replace(evidence=Evidence())))


def read_cases(data: Path) -> Iterator[Case]:
    for folder, sources in SOURCES.items():
        labels, years = defaultdict(dict), {}
        for row in _rows(data / folder / "labels.csv"):
            labels[row["setnb"]][int(row["pmid"])] = row["is_theirs"] == "1"
            years[int(row["pmid"])] = int(row.get("year") or 0)
        libraries = {source: Library(data / folder / f"records-{source}.xml.gz") for source in sources}
        for row in _rows(data / folder / "people.csv"):
            # One person may stand in several sources, and is known there by their latest paper.
            fold = zlib.crc32((row.get("latest_pmid") or row["block"]).encode()) % FOLDS
            profile = Profile((name_from_parts(row["first"], row["middle"], row["last"]),))
            about = row["setnb"], row["source"], row["block"], fold
            case = Case(*about, profile, None, labels[row["setnb"]], years, libraries[row["source"]])
            yield case.knowing(int(row["known_pmid"]))


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))
