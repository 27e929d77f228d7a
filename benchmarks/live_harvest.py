"""A harvest from the stand-in for PubMed, beside one search and one fetch for each person in turn."""

import csv
import gzip
import itertools
import os
import random
import re
import shutil
import time

import requests

from benchmarks.corpus import real_files
from benchmarks.harness import PUBHARVEST, WORK, is_small_run, measure, print_figures
from pubharvest_core.eutils_replies import parse_search_reply
from pubharvest_core.query.languages import search_term
from tests.support.eutils_server import API_KEY, EutilsServer

LATENCY_SECONDS = 0.3
ALLOWED_PER_SECOND = 10


def fill(server: EutilsServer, people: int) -> list[str]:
    """Give each person 40 to 80 real records of their own under new PMIDs, and return the queries."""
    largest = max(real_files("pubmed/*.xml.gz"), key=lambda path: path.stat().st_size)
    xml = gzip.decompress(largest.read_bytes()).decode()
    articles = itertools.cycle(re.findall(r"<PubmedArticle>.*?</PubmedArticle>", xml, re.DOTALL))
    chance, pmids = random.Random(0), itertools.count(1)
    for number in range(people):
        own = server.known_hits[f"person{number} a[au]"] = list(itertools.islice(pmids, chance.randint(40, 80)))
        theirs = []
        for pmid in own:
            article = re.sub(r"(<PMID[^>]*>)\d+", rf"\g<1>{pmid}", next(articles), count=1)
            author = f"<Author><LastName>Person{number}</LastName><Initials>A</Initials></Author></AuthorList>"
            theirs.append(article.replace("</AuthorList>", author, 1))
        server.add(*theirs)
    return list(server.known_hits)


def one_by_one(server: EutilsServer, queries: list[str]) -> float:
    """The 2006 program's method, at its best: it neither parses nor stores the records."""
    start = time.perf_counter()
    with requests.Session() as session:

        def ask(utility: str, **form: object) -> bytes:
            reply = session.post(f"{server.url}{utility}.fcgi", {"db": "pubmed", "api_key": API_KEY, **form})
            reply.raise_for_status()
            return reply.content

        for query in queries:
            pmids = parse_search_reply(ask("esearch", term=search_term(query, ["eng"]), retmax=9999)).pmids
            ask("efetch", id=",".join(map(str, pmids)))
    return time.perf_counter() - start


def main() -> None:
    people = 20 if is_small_run(__doc__) else 500
    study = WORK / "live"
    shutil.rmtree(study, ignore_errors=True)
    study.mkdir(parents=True)
    with EutilsServer(LATENCY_SECONDS) as server:
        os.environ |= {"PUBHARVEST_EUTILS_URL": server.url, "NCBI_API_KEY": API_KEY}
        queries = fill(server, people)
        with (study / "people.csv").open("w", encoding="utf-8", newline="") as file:
            rows = [(number, query.removesuffix("[au]"), query) for number, query in enumerate(queries)]
            csv.writer(file).writerows([("setnb", "name1", "medline_search1"), *rows])
        measure(*PUBHARVEST, "init", study)
        harvest = measure(*PUBHARVEST, "--study", study, "harvest")
        sent = [request.time for request in server.requests]
        measure(*PUBHARVEST, "--study", study, "harvest", "--refresh")
        refresh_requests, refused = len(server.requests) - len(sent), server.refused
        peer = one_by_one(server, queries)
    rate = (len(sent) - 1) / (max(sent) - min(sent))
    records = sum(map(len, server.known_hits.values()))
    print_figures(
        f"Harvesting {people} people ({records:,} records) from the stand-in, with {LATENCY_SECONDS} s of latency",
        [
            ("a search and a fetch for each person in turn", f"{peer:.0f} s", ""),
            ("`pubharvest harvest`, with reports", f"{harvest.seconds:.0f} s, {len(sent)} requests", ""),
            ("times as fast", f"{peer / harvest.seconds:.1f}", "at least 4"),
            ("share of the allowed rate, first request to last", f"{rate / ALLOWED_PER_SECOND:.0%}", "at least 85%"),
            ("requests refused with 429", str(refused), "0"),
            ("requests for each query in an unchanged refresh", f"{refresh_requests / people:.2f}", "at most 1.2"),
        ],
    )


if __name__ == "__main__":
    main()
