"""The checks that make requests: whether each service can be reached, and whether it behaves as pubharvest assumes.

docs/pubmed.md lists the assumptions. Most questions are about Watson and Crick's paper of 1953, which will not change.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import datetime
from functools import partial

from pubharvest_core.errors import PubharvestError
from pubharvest_core.eutils_replies import RejectedError, ServiceError
from pubharvest_core.jats.article import read_article
from pubharvest_core.jats.documents import article_root
from pubharvest_core.prose import counted
from pubharvest_core.query.languages import search_term
from pubharvest_dagster.archive.pmc import PmcServices
from pubharvest_dagster.citations.api import ask_api
from pubharvest_dagster.doctor.diagnosis import CheckWarning, Diagnosis, Health, diagnose
from pubharvest_dagster.harvest.revisions import revision_term
from pubharvest_dagster.harvest.source import Wanted
from pubharvest_dagster.io.progress import no_progress
from pubharvest_dagster.mirror.load.downloads import NlmServer
from pubharvest_dagster.mirror.load.sources import md5_in
from pubharvest_dagster.ncbi.breaker import OutageError
from pubharvest_dagster.ncbi.credentials import api_key
from pubharvest_dagster.ncbi.eutils import SEARCH_CAP, PubMed
from pubharvest_dagster.ncbi.network import new_session
from pubharvest_dagster.study.settings import Settings

KNOWN_PMID = 13054692
KNOWN_PMCID = "PMC1182327"
LARGE_QUERY = "nature[ta] AND 2000:2005[dp]"
_KNOWN_QUERY = "crick fh[au] AND 1953[dp]"
KNOWN_DOI = "10.1038/171737a0"
# A paper by Jennifer A Doudna, since records have forenames only from 2002 on.
NAMED_PMID = 22745249
KNOWN_ORCID = "0000-0001-5027-4446"  # the example in PubMed's guide
_UNUSED_PMID = 99_999_999
_NONSENSE = "zqxwvkjz"
_MAX_HITS = 50_000
_IMPATIENT = {"attempts": 2, "retry_wait": 0.5}
_LONGEST_TIMEOUT_SECONDS = 10


def check_services(settings: Settings, mirror_source: str) -> Iterator[Diagnosis]:
    """Stops at the first failure to reach PubMed, since every other check would only repeat it."""
    settings = settings.model_copy(update=_IMPATIENT | {"timeout": min(settings.timeout, _LONGEST_TIMEOUT_SECONDS)})
    reached = diagnose("PubMed", partial(_ask, settings, _connection))
    yield reached
    if reached.health is Health.FAILED:
        yield Diagnosis("Other requests", Health.SKIPPED, "mend that first, and run `pubharvest doctor` again")
        return
    for subject, assumption in _ASSUMPTIONS.items():
        yield diagnose(subject, partial(_ask, settings, assumption))
    yield diagnose("PubMed Central", partial(_pmc, settings))
    yield diagnose("iCite", partial(_icite, settings))
    if "://" in mirror_source:
        yield diagnose("The mirror's source", partial(_file_server, settings, mirror_source))


def _ask(settings: Settings, question: Callable[[PubMed], str]) -> str:
    with closing(PubMed(settings)) as pubmed:
        return question(pubmed)


def _expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise PubharvestError(f"{otherwise}. This is not what pubharvest assumes: please report it.")


def _connection(pubmed: PubMed) -> str:
    try:
        pubmed.search(f"{KNOWN_PMID}[uid]", 1)
    except (OutageError, ServiceError) as error:
        raise PubharvestError(
            f"It cannot be reached: {error.__cause__ or error}. Check the network connection. If a browser can open "
            "pubmed.gov, your institution may need a proxy: ask its IT staff, and name it in HTTPS_PROXY."
        ) from None
    return "it answers, and accepts the API key" if api_key() else "it answers"


def _search_and_fetch(pubmed: PubMed) -> str:
    reply = pubmed.search(search_term(_KNOWN_QUERY, ["eng"]), _MAX_HITS)
    _expect(KNOWN_PMID in reply.pmids and not reply.widened, f"`{reply.translation}` does not find PMID {KNOWN_PMID}")
    delivery = pubmed.fetch([KNOWN_PMID, _UNUSED_PMID])
    for pmid, error in delivery.unanswered.items():
        _expect(False, f"Fetching PMID {pmid} failed: {error}")
    facts = [(record.year, record.journal, record.author_count) for record in delivery.records.values()]
    _expect(facts == [(1953, "Nature", 2)], f"PMID {KNOWN_PMID} was read as {facts}")
    return "a known paper is found and read, and an unused PMID is left out"


def _large_search(pubmed: PubMed) -> str:
    reply = pubmed.search(LARGE_QUERY, _MAX_HITS)
    _expect(len(reply.pmids) > SEARCH_CAP, f"`{LARGE_QUERY}` counts {reply.total:,} hits")
    return f"all {reply.total:,} hits were listed, in parts"


def _revisions(pubmed: PubMed) -> str:
    def is_revised_since(year: int) -> bool:
        since = datetime(year, 1, 1)  # noqa: DTZ001
        return KNOWN_PMID in pubmed.search(revision_term([Wanted("", "", _KNOWN_QUERY, since)]), _MAX_HITS).pmids

    _expect(is_revised_since(1990) and not is_revised_since(2900), "[lr] does not limit a search by date of revision")
    return "[lr] finds revised records"


def _unknown_parts(pubmed: PubMed) -> str:
    for query in (f"crick[{_NONSENSE}] AND 1953[dp]", f'"nucleic acids {_NONSENSE}" AND {_KNOWN_QUERY}'):
        reply = pubmed.search(query, _MAX_HITS)
        _expect(reply.widened or not reply.total, f"`{query}` ran as `{reply.translation}`, with no remark on that")
    return "an unknown tag or phrase does not widen a search unnoticed"


def _dead_arm(pubmed: PubMed) -> str:
    reply = pubmed.search(f"({_NONSENSE}[au] OR crick fh[au]) AND 1953[dp]", _MAX_HITS)
    is_same = reply.pmids == pubmed.search(_KNOWN_QUERY, _MAX_HITS).pmids
    _expect(is_same and not reply.widened, f"It ran as `{reply.translation}`, with the warnings {reply.warnings}")
    return "an unknown name among alternatives changes nothing"


def _full_names(pubmed: PubMed) -> str:
    for term in ("doudna, jennifer[fau]", '"doudna, jennifer a"[fau]'):
        if NAMED_PMID not in pubmed.search(term, _MAX_HITS).pmids:
            raise CheckWarning(f"`{term}` does not find PMID {NAMED_PMID}, so common names will take more requests.")
    guess = f'"{_NONSENSE}, doudna"[fau]'
    if pubmed.search(guess, _MAX_HITS).total:
        raise CheckWarning(f"`{guess}` finds records, so guesses at a name will take more requests.")
    return "[fau] finds a forename, and nothing for a quoted name that nobody has"


def _identifiers(pubmed: PubMed) -> str:
    if KNOWN_PMID not in pubmed.search(f'"{KNOWN_DOI}"[doi]', _MAX_HITS).pmids:
        raise CheckWarning(f"[doi] does not find {KNOWN_DOI}. Give known papers by their PMIDs.")
    if not pubmed.search(f"{KNOWN_ORCID}[auid]", _MAX_HITS).total:
        raise CheckWarning(f"[auid] does not find {KNOWN_ORCID}. Give each person's further names in `other_names`.")
    return "[doi] finds a paper, and [auid] an ORCID iD"


def _rejection(pubmed: PubMed) -> str:
    """PubMed refuses more than 256 wildcards."""
    try:
        pubmed.search(" OR ".join(f"{_NONSENSE}{number}*[ti]" for number in range(257)), _MAX_HITS)
    except RejectedError:
        return "a query that PubMed refuses is told from a transient failure"
    except ServiceError as error:
        raise CheckWarning(f"A refused query would be tried again in vain. PubMed's words were: {error}") from None
    return "not tried, since PubMed accepted the query that it was expected to refuse"


_ASSUMPTIONS = {
    "Search and fetch": _search_and_fetch,
    "Large searches": _large_search,
    "Revisions": _revisions,
    "Unknown words": _unknown_parts,
    "Alternatives": _dead_arm,
    "Refusals": _rejection,
    "Full names": _full_names,
    "DOIs and ORCID iDs": _identifiers,
}


def _pmc(settings: Settings) -> str:
    with closing(PmcServices(settings)) as pmc:
        _expect(pmc.convert("pmcid", [KNOWN_PMCID]).get(KNOWN_PMCID), f"The id converter does not know {KNOWN_PMCID}")
        files = [version.xml for version in pmc.versions(KNOWN_PMCID) if version.xml]
        _expect(files, f"The bucket does not list {KNOWN_PMCID}")
        article = read_article(article_root(pmc.download(files[-1])))
        _expect(article.pmcid == KNOWN_PMCID, f"The bucket gave {article.pmcid} for {KNOWN_PMCID}")
        _expect(pmc.efetch([KNOWN_PMCID])[1].found, f"efetch does not give {KNOWN_PMCID}")
    return "the id converter, the bucket and efetch each give a known article"


def _icite(settings: Settings) -> str:
    figures = [paper for batch in ask_api(settings, [KNOWN_PMID], no_progress) for paper in batch]
    _expect(any(paper.citation_count for paper in figures), f"iCite gives no citations of PMID {KNOWN_PMID}")
    return "it counts the citations of a known paper"


def _file_server(settings: Settings, source: str) -> str:
    root = source.rstrip("/") + "/"
    with new_session() as session:
        server = NlmServer(session, settings)
        for folder in (f"{root}baseline/", root):
            if (listing := server.listing(folder)) and listing.stamps:
                if (checksum := server.read(f"{folder}{min(listing.stamps)}.md5")) is None:
                    raise CheckWarning(f"{folder} has no checksums, so downloads cannot be verified.")
                md5_in(checksum)
                return f"{folder} lists {counted(len(listing.stamps), 'file')}, with checksums"
    raise PubharvestError(f"{source} lists no files such as baseline/pubmed26n0001.xml.gz. Check the address.")
