"""Input of any size, grown from the real records and articles in PUBHARVEST_TEST_DATA."""

import copy
import csv
import functools
import gzip
import hashlib
import math
import os
import random
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from benchmarks.harness import PUBHARVEST, WORK, load_mirror, measure

FILES = 40
# The sample is gone through this often under the same surnames, so that a name has a career's worth of papers.
_ROUNDS_PER_GENERATION = 40
# Characters for private use, which mark the places to fill in.
_PMID_MARK, _SURNAME_MARK = "\ue000", "\ue001"


class Corpus(NamedTuple):
    """Files named like NLM's baseline, and a roster of their authors."""

    folder: Path
    records_per_file: int
    people: int

    @property
    def files(self) -> list[Path]:
        return [self.folder / f"pubmed26n{number:04d}.xml.gz" for number in range(1, FILES + 1)]

    @property
    def roster(self) -> Path:
        return self.folder / "people.csv"

    @property
    def study(self) -> Path:
        """Where the mirror of all the files is kept."""
        return self.folder / "study"

    def loaded_study(self) -> Path:
        """A mirror that an earlier benchmark left is completed, not made again."""
        if self.study.exists():
            measure(*PUBHARVEST, "--study", self.study, "mirror", "update", *self.files)
        else:
            load_mirror(self.files, self.study, os.cpu_count() or 1)
        return self.study


def real_files(pattern: str) -> list[Path]:
    folder = os.environ.get("PUBHARVEST_TEST_DATA")
    files = sorted(Path(folder).glob(pattern)) if folder else []
    if not files:
        raise SystemExit(f"Set PUBHARVEST_TEST_DATA to a folder that holds {pattern}. See docs/benchmarks.md.")
    return files


def corpus(small: bool) -> Corpus:
    """It is made once, and shared by the benchmarks."""
    made = Corpus(WORK / "corpus-small", 300, 500) if small else Corpus(WORK / "corpus", 30_000, 10_000)
    if not made.roster.exists():
        people = _people(made)
        made.folder.mkdir(parents=True, exist_ok=True)
        with ProcessPoolExecutor() as workers:
            list(workers.map(functools.partial(_write_file, made), range(FILES)))
        with made.roster.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([("setnb", "last", "name1", "medline_search1"), *people])
    return made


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
    return [etree.tostring(article, encoding="utf-8") for article in articles]


def _surname_ending(generation: int) -> str:
    """Nothing, then `xb`, `xc` and so on."""
    return "".join(f"x{chr(ord('a') + int(digit))}" for digit in str(generation).lstrip("0"))


def _write_file(made: Corpus, index: int) -> None:
    path, templates = made.files[index], _templates()
    with gzip.open(path, "wb", compresslevel=4) as file:
        file.write(b"<PubmedArticleSet>\n")
        for place in range(index * made.records_per_file, (index + 1) * made.records_per_file):
            rounds, which = divmod(place, len(templates))
            record = templates[which].replace(_PMID_MARK.encode(), b"%d" % (place + 1))
            file.write(
                record.replace(_SURNAME_MARK.encode(), _surname_ending(rounds // _ROUNDS_PER_GENERATION).encode())
            )
        file.write(b"</PubmedArticleSet>\n")
    checksum = hashlib.md5(path.read_bytes()).hexdigest()
    Path(f"{path}.md5").write_text(f"MD5({path.name})= {checksum}\n", encoding="ascii")


def _people(made: Corpus) -> list[tuple[str, ...]]:
    total, sample = FILES * made.records_per_file, _sample()
    authors = {
        (author.findtext("LastName", "").lower(), author.findtext("Initials", "").lower())
        for article in sample[:total]
        for author in article.iterfind("MedlineCitation/Article/AuthorList/Author")
        if author.get("ValidYN") != "N" and author.find("Suffix") is None
    }
    # Only generations that go through the whole sample at least once.
    generations = math.ceil(max(1, total // len(sample)) / _ROUNDS_PER_GENERATION)
    names = [
        (surname + _surname_ending(generation), initials)
        for surname, initials in sorted(authors)
        if surname.isascii() and surname.isalpha() and initials.isalpha()
        for generation in range(generations)
    ]
    if len(names) < made.people:
        raise SystemExit(f"The real records give only {len(names):,} names for a roster of {made.people:,}.")
    return [
        (f"P{number}", surname.title(), f"{surname} {initials}", f'"{surname} {initials}"[au]')
        for number, (surname, initials) in enumerate(random.Random(0).sample(names, made.people), start=1)
    ]
