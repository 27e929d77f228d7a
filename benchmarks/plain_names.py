"""Plain names among as many namesakes as PubMed has, beside the same people counted by a query for their full name.

Each folder has records as `*.xml.gz`, a roster `people.csv` with `setnb`, `first`, `last` and `known_pmids`, and each
person's own papers in `truth.csv`, as `setnb` and `pmid`.
"""

import argparse
import csv
import gzip
import os
import re
import shutil
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path

from lxml import etree

from benchmarks.harness import PUBHARVEST, WORK, load_mirror, measure, print_figures
from pubharvest_core.errors import QueryError
from pubharvest_core.query.syntax import Chain, Query, Term, format_query
from pubharvest_dagster.mirror.search.roster import MirrorHits, search_mirror
from pubharvest_dagster.mirror.snapshot import open_snapshot
from pubharvest_dagster.study.creation import create_study
from pubharvest_dagster.study.folder import Study
from tests.support.eutils_server import API_KEY, EutilsServer

Figures = list[tuple[str, str, str]]


class _IndexedServer(EutilsServer):
    """Searches are answered by a mirror, since trying each on every record would take hours."""

    def __init__(self, files: Iterable[Path], mirror: Path) -> None:
        super().__init__()
        self._mirror, self._searching = mirror, threading.Lock()
        self._found: dict[str, MirrorHits | QueryError] = {}
        for path in files:
            for article in etree.fromstring(gzip.decompress(path.read_bytes())):
                self._xml[int(article.findtext("*/PMID"))] = etree.tostring(article, encoding="unicode")

    def _understood(self, tree: Query, remarks: list[tuple[str, str]]) -> Query | None:
        # Each full name is looked up to see whether it is known, which is far quicker for all at once.
        if isinstance(tree, Chain):
            parts = (tree.first, *(part for _, part in tree.rest))
            self._look_up(format_query(part) for part in parts if isinstance(part, Term) and part.tag == "fau")
        return super()._understood(tree, remarks)

    def _hits(self, term: str) -> list[int]:
        # A large search is asked for in many ranges of PMIDs, and is run only once.
        if part := re.fullmatch(r"\((.*)\) (AND|NOT) (\d+):(\d+)\[uid\]", term):
            low, high, is_wanted = int(part[3]), int(part[4]), part[2] == "AND"
            return [pmid for pmid in self._hits(part[1]) if (low <= pmid <= high) == is_wanted]
        self._look_up([term])
        if not isinstance(found := self._found[term], MirrorHits):
            raise found
        return found.pmids

    def _look_up(self, terms: Iterable[str]) -> None:
        with self._searching:
            if new := [term for term in terms if term not in self._found]:
                with open_snapshot(self._mirror) as snapshot:
                    self._found.update(zip(new, search_mirror(snapshot, new), strict=True))


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def study_of(name: str, people: Sequence[dict[str, str]], **settings: object) -> Study:
    folder = WORK / "plain-names" / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with (folder / "people.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([people[0].keys(), *(row.values() for row in people)])
    return create_study(folder, {}, settings)


def with_query(row: dict[str, str]) -> dict[str, str]:
    name, query = f"{row['last']} {row['first'][0]}", f"{row['last']}, {row['first']}[fau]"
    return {"setnb": row["setnb"], "name1": name, "medline_search1": query}


def accuracy(study: Study, truth: Path) -> str:
    found, own = (
        {(row["setnb"], row["pmid"]) for row in rows_of(path)} for path in (study.reports / "publications.csv", truth)
    )
    return f"precision {len(found & own) / len(found):.3f}, recall {len(found & own) / len(own):.3f}"


def from_the_mirror(study: Study, truth: Path) -> str:
    run = measure(*PUBHARVEST, "--study", study.folder, "harvest")
    database, page = (path.stat().st_size / 1e6 for path in (study.database, study.reports / "index.html"))
    sizes = f"{run.all_processes_mb:.0f} MB of memory, a database of {database:.0f} MB, a page of {page:.1f} MB"
    return f"{run}, silent for at most {run.longest_silence:.0f} s; {sizes}; {accuracy(study, truth)}"


def from_the_stand_in(files: Sequence[Path], people: Sequence[dict[str, str]], mirrored: Study) -> Figures:
    study = study_of("stand-in", people)
    with _IndexedServer(files, mirrored.mirror_folder) as server:
        service = {"PUBHARVEST_EUTILS_URL": server.url, "NCBI_API_KEY": API_KEY}
        measure(*PUBHARVEST, "--study", study.folder, "harvest", env=service)
    searches, fetches = server.calls("esearch"), server.calls("efetch")
    records, hits = sum(len(one.pmids) for one in fetches), rows_of(study.reports / "coverage.csv")
    # The coverage has the time of each search.
    names = [path.name for path in mirrored.reports.glob("*.csv") if path.name != "coverage.csv"]
    differing = [name for name in names if rows_of(study.reports / name) != rows_of(mirrored.reports / name)]
    return [
        ("requests to the stand-in", f"{len(searches):,} searches and {len(fetches):,} fetches", ""),
        ("records fetched", f"{records:,} of {sum(int(row['hits']) for row in hits):,} hits", ""),
        ("reports that differ from the mirror's", ", ".join(differing) or "none", "none"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", metavar="FOLDER", nargs="+", type=Path)
    parser.add_argument("--stand-in", action="store_true", help="also harvest them from a stand-in for PubMed")
    options = parser.parse_args()
    for folder in options.folders:
        files, people = sorted(folder.glob("*.xml.gz")), rows_of(folder / "people.csv")
        loaded = WORK / "plain-names" / f"medline-{folder.name}"
        if not loaded.exists():
            load_mirror(files, loaded, os.cpu_count() or 1)
        mirror = {"source": "mirror", "mirror": str(loaded / "mirror")}
        plain = study_of(f"plain-{folder.name}", people, **mirror)
        by_query = study_of(f"query-{folder.name}", list(map(with_query, people)), **mirror)
        figures = [
            ("by plain name", from_the_mirror(plain, folder / "truth.csv"), "under 2 GB"),
            ("by a query for the full name", from_the_mirror(by_query, folder / "truth.csv"), ""),
            *(from_the_stand_in(files, people, plain) if options.stand_in else ()),
        ]
        print_figures(f"{len(people):,} people in {folder.name}", figures)


if __name__ == "__main__":
    main()
