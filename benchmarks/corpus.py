"""Input of any size, grown from the real records and articles in PUBHARVEST_TEST_DATA.

The real records are repeated under new PMIDs. A surname serves for some repeats and is then given another ending, so
that a name has a career's worth of papers at any size. Those papers are spread over all the files, as real ones are.
"""

import copy
import csv
import functools
import gzip
import hashlib
import os
import random
from pathlib import Path
from typing import NamedTuple

from isal import igzip
from lxml import etree

from benchmarks.harness import PUBHARVEST, WORK, load_mirror, measure
from pubharvest_dagster.mirror.status import mirror_status

# Characters for private use, which mark the places to fill in.
_PMID_MARK, _SURNAME_MARK = "\ue000", "\ue001"


class Corpus(NamedTuple):
    """Files named like NLM's baseline, and a roster of their authors."""

    name: str
    file_count: int
    records_per_file: int
    people: int
    papers_per_name: int = 40

    @property
    def folder(self) -> Path:
        return WORK / self.name

    @property
    def records(self) -> int:
        return self.file_count * self.records_per_file

    @property
    def files(self) -> list[Path]:
        return [self.folder / f"pubmed26n{number:04d}.xml.gz" for number in range(1, self.file_count + 1)]

    @property
    def roster(self) -> Path:
        return self.folder / "people.csv"

    @property
    def study(self) -> Path:
        """Where the mirror of all the files is kept."""
        return self.folder / "study"

    def written(self) -> "Corpus":
        """It is made once, and shared by the benchmarks."""
        if not self.roster.exists():
            people = _people(self)
            self.folder.mkdir(parents=True, exist_ok=True)
            for index, path in enumerate(self.files):
                write_file(self, path, range(index * self.records_per_file, (index + 1) * self.records_per_file))
            with self.roster.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([("setnb", "last", "name1", "medline_search1"), *people])
        return self

    def loaded_study(self) -> Path:
        """A mirror that an earlier benchmark left is completed, not made again."""
        if not self.study.exists():
            load_mirror(self.files, self.study, os.cpu_count() or 1)
        elif mirror_status(self.study / "mirror").records != self.records:
            measure(*PUBHARVEST, "--study", self.study, "mirror", "update", *self.files)
        return self.study


def real_files(pattern: str) -> list[Path]:
    folder = os.environ.get("PUBHARVEST_TEST_DATA")
    files = sorted(Path(folder).glob(pattern)) if folder else []
    if not files:
        raise SystemExit(f"Set PUBHARVEST_TEST_DATA to a folder that holds {pattern}. See docs/benchmarks.md.")
    return files


def corpus(small: bool) -> Corpus:
    return (Corpus("corpus-small", 40, 300, 500) if small else Corpus("corpus", 40, 30_000, 10_000)).written()


def ten_files(small: bool) -> Corpus:
    """A name has as many papers in these as in a corpus of one such file."""
    each = 3_000 if small else 30_000
    return Corpus(f"ten-files-of-{each}", 10, each, 200, papers_per_name=round(each / len(_sample()))).written()


def write_file(made: Corpus, path: Path, places: range) -> None:
    """The corpus's records at these places, from 0. Places beyond its end are further papers of the same authors."""
    templates, generations = _templates(), _generations(made)
    endings = [_surname_ending(generation).encode() for generation in range(generations)]
    with igzip.open(path, "wb", compresslevel=2) as file:
        file.write(b"<PubmedArticleSet>\n")
        for place in places:
            rounds, which = divmod(place, len(templates))
            record = templates[which].replace(_PMID_MARK.encode(), b"%d" % (place + 1))
            file.write(record.replace(_SURNAME_MARK.encode(), endings[(rounds + which) % generations]))
        file.write(b"</PubmedArticleSet>\n")
    checksum = hashlib.md5(path.read_bytes()).hexdigest()
    Path(f"{path}.md5").write_text(f"MD5({path.name})= {checksum}\n", encoding="ascii")


@functools.cache
def _sample() -> list[etree._Element]:
    """Shuffled, so that each file has the same mix of old and new. Versions would replace one another."""
    articles = [
        article
        for path in real_files("pubmed/*.xml.gz")
        for article in etree.fromstring(gzip.decompress(path.read_bytes())).iterfind("PubmedArticle")
        if article.find("MedlineCitation[@VersionID]") is None
    ]
    return random.Random(0).sample(articles, len(articles))


@functools.cache
def _templates() -> list[bytes]:
    articles = copy.deepcopy(_sample())
    for article in articles:
        article.find("MedlineCitation/PMID").text = _PMID_MARK
        for surname in article.iter("LastName"):
            surname.text = f"{surname.text}{_SURNAME_MARK}"
        # Or a name's papers would be second records of one paper, which do not count.
        for own in article.xpath("*/Article/ArticleTitle | */Article/ELocationID | PubmedData/ArticleIdList/*"):
            own.text = f"{own.text or ''}{_PMID_MARK}"
    return [etree.tostring(article, encoding="utf-8") for article in articles]


def _generations(made: Corpus) -> int:
    """How many endings each surname has."""
    return max(1, round(made.records / len(_sample()) / made.papers_per_name))


def _surname_ending(generation: int) -> str:
    """Nothing, then `xb`, `xc` and so on."""
    return "".join(f"x{chr(ord('a') + int(digit))}" for digit in str(generation).lstrip("0"))


def _people(made: Corpus) -> list[tuple[str, ...]]:
    authors = {
        (author.findtext("LastName", "").lower(), author.findtext("Initials", "").lower())
        for article in _sample()[: made.records]
        for author in article.findall("MedlineCitation/Article/AuthorList/Author")
        if author.get("ValidYN") != "N" and author.find("Suffix") is None
    }
    names = [
        (surname + _surname_ending(generation), initials)
        for surname, initials in sorted(authors)
        if surname.isascii() and surname.isalpha() and initials.isalpha()
        for generation in range(_generations(made))
    ]
    if len(names) < made.people:
        raise SystemExit(f"The real records give only {len(names):,} names for a roster of {made.people:,}.")
    return [
        (f"P{number}", surname.title(), f"{surname} {initials}", f'"{surname} {initials}"[au]')
        for number, (surname, initials) in enumerate(random.Random(0).sample(names, made.people), start=1)
    ]
