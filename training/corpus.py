"""The labelled name blocks, and the table of rarities that is counted from their records."""

import csv
import math
import textwrap
import zlib
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from pubharvest_core.attribution.evidence import Paper, Trait, mention_of, paper_of
from pubharvest_core.attribution.rarity import FORENAME, RAREST, SURNAME
from pubharvest_core.folding import words
from pubharvest_core.inputs.model import Evidence, Profile
from pubharvest_core.names.bearers import Bearer, NameMatcher, Surname
from pubharvest_core.names.forenames import forename_of, is_spelled_out
from pubharvest_core.names.reading import name_from_parts
from pubharvest_core.names.surnames import surname_keys
from pubharvest_core.records.reader import parse_records

SOURCES = ("song", "gs", "orcid")
FOLDS = 5


class Case(NamedTuple):
    """A person, the hits of their name, and which of those are theirs. Not every hit has a label."""

    setnb: str
    source: str
    block: str
    profile: Profile
    papers: list[Paper]
    labels: dict[int, bool]

    @property
    def fold(self) -> int:
        return zlib.crc32(self.block.encode()) % FOLDS


def read_cases(folder: Path) -> list[Case]:
    labels: dict[str, dict[int, bool]] = defaultdict(dict)
    for row in _rows(folder / "labels.csv"):
        labels[row["setnb"]][int(row["pmid"])] = row["is_theirs"] == "1"
    by_surname: dict[tuple[str, str], dict[int, Paper]] = defaultdict(dict)
    for source in SOURCES:
        for paper in map(paper_of, parse_records((folder / f"records-{source}.xml.gz").read_bytes())):
            for key in {key for author in paper.authors for key in surname_keys(author.last_name or "")}:
                by_surname[source, key][paper.pmid] = paper
    cases = []
    for row in _rows(folder / "people.csv"):
        name = name_from_parts(row["first"], row["middle"], row["last"])
        matcher = NameMatcher([name])
        found = {
            pmid: paper for key in surname_keys(name.surname) for pmid, paper in by_surname[row["source"], key].items()
        }
        papers = [paper for _, paper in sorted(found.items()) if matcher.bearers(paper.authors)]
        profile = Profile((name,), Evidence((int(row["known_pmid"]),)))
        cases.append(Case(row["setnb"], row["source"], row["block"], profile, papers, labels[row["setnb"]]))
    return cases


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def rarity_table(cases: list[Case]) -> str:
    """The text of `rarity.tsv`.

    A word counts once for each block that has it, and a surname once for each forename that goes with it. The labelled
    authors are left out. So a block's own records hardly move the rarities by which it is judged.
    """
    seen: dict[str, set[tuple[str, str]]] = defaultdict(set)
    labelled, papers = set(), {}
    for case in cases:
        matcher = NameMatcher(case.profile.names)
        for paper in case.papers:
            if paper.pmid in case.labels:
                bearers = matcher.bearers(paper.authors)
                labelled |= {(paper.pmid, bearer.author.position) for bearer in bearers}
                papers.setdefault(paper.pmid, (paper, case.block, bearers[0].author))
    for paper, block, author in papers.values():
        mention = mention_of(paper, Bearer(author, Surname.SAME, ()))
        for trait in (Trait.PLACE, Trait.WORD, Trait.SUBJECT, Trait.JOURNAL, Trait.TOPIC):
            seen[trait] |= {(term, block) for term in mention.terms_of(trait)}
        for other in paper.authors:
            if other.last_name and (paper.pmid, other.position) not in labelled:
                surname, forename = "".join(words(other.last_name)), forename_of(other.fore_name, other.initials)
                seen[SURNAME].add((surname, forename[0] if forename else ""))
                if is_spelled_out(forename):
                    seen[FORENAME].add((forename[0], surname))
    lines = ["# Written by `python -m training.attribution --write`. Columns: kind, rarity, terms."]
    for kind, pairs in sorted(seen.items()):
        counts = Counter(term for term, _ in pairs)
        by_rarity = defaultdict(list)
        for term, count in sorted(counts.items()):
            if count >= (2 if kind in (SURNAME, FORENAME) else 4):
                unlisted = 1 if kind in (SURNAME, FORENAME) else 2
                by_rarity[max(RAREST - round(math.log2(count / unlisted)), 0)].append(term.replace(" ", "\0"))
        for rarity, terms in sorted(by_rarity.items()):
            for line in textwrap.wrap(" ".join(terms), 110, break_long_words=False, break_on_hyphens=False):
                lines.append(f"{kind}\t{rarity}\t" + line.replace(" ", "|").replace("\0", " "))
    return "\n".join(lines) + "\n"
