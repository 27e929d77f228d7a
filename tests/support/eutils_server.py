"""A stand-in for NCBI's E-utilities on loopback, with its limits and its ways of failing.

Searches are answered by the plain evaluation in `query_oracle`, which shares no code with the mirror's search.
"""

import functools
import gzip
import json
import random
import re
import threading
import time
from collections import deque
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape

from lxml import etree

from pubharvest_core.errors import QueryError
from pubharvest_core.query.parser import parse_query
from pubharvest_core.query.syntax import Chain, Operator, Range, Term, format_query
from pubharvest_core.query.vocabulary import field_name
from pubharvest_core.records.reader import parse_records
from tests.support.query_oracle import matches
from tests.support.records import PROLOGUE

API_KEY = "0f1e2d3c4b5a69788796a5b4c3d2e1f00abc"
CAP = 9_999
SEARCH_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8" ?>\n<!DOCTYPE eSearchResult PUBLIC "-//NLM//DTD esearch 20060628//EN" '
    '"https://eutils.ncbi.nlm.nih.gov/eutils/dtd/20060628/esearch.dtd">\n'
)


class Request(NamedTuple):
    time: float
    method: str
    path: str
    parameters: dict
    headers: dict

    @property
    def utility(self):
        return self.path.rpartition("/")[2].removesuffix(".fcgi")

    @property
    def term(self):
        return self.parameters.get("term", "")

    @property
    def pmids(self):
        return [int(pmid) for pmid in self.parameters.get("id", "").split(",") if pmid.isdigit()]


class Response(NamedTuple):
    body: bytes | str
    status: int = 200
    headers: tuple = ()
    cut_short: bool = False
    hangs: bool = False


def error_reply(request, message, status=200):
    root = "eSearchResult" if request.utility == "esearch" else "eFetchResult"
    prologue = SEARCH_PROLOGUE if request.utility == "esearch" else '<?xml version="1.0" ?>\n'
    return Response(f"{prologue}<{root}><ERROR>{escape(message)}</ERROR></{root}>", status)


def _json_error(request, message, status, headers=()):
    return Response(
        json.dumps({"error": message, "api-key": request.parameters.get("api_key", "127.0.0.1")}), status, headers
    )


_DIAGNOSTIC_PAGE = "<html><head><title>NCBI/eutils202 - WWW Error 500 Diagnostic</title></head><body>{}</body></html>"
# Each takes the request and a function that gives the right answer.
FAILURES = {
    "429": lambda request, _: _json_error(request, "API rate limit exceeded", 429, (("Retry-After", "1"),)),
    "rate limit in 200": lambda request, _: _json_error(request, "API rate limit exceeded", 200),
    "backend": lambda request, _: error_reply(request, "Search Backend failed: Database is not supported: pubmed"),
    "c++ trace": lambda request, _: error_reply(request, "NCBI C++ Exception: TXCLIENT Read failed: EOF"),
    "no root": lambda request, _: Response(SEARCH_PROLOGUE),
    "empty": lambda request, _: Response(""),
    "cut short": lambda request, answer: answer()._replace(cut_short=True),
    "html": lambda request, _: Response(_DIAGNOSTIC_PAGE.format("")),
    "400 timeout": lambda request, _: Response("Error: External viewer error: Empty Response. Status: Timeout", 400),
    "400 unrecognised": lambda request, _: error_reply(request, "UID=1: cannot get document summary", 400),
    "404": lambda request, _: Response("Not Found", 404),
    "500": lambda request, _: Response(_DIAGNOSTIC_PAGE.format(escape(str(request.parameters))), 500),
    "502": lambda request, _: Response(f"Bad gateway for {request.parameters}", 502),
    "503": lambda request, _: Response("Unavailable", 503),
    "hang": lambda request, _: Response("", hangs=True),
}
# A blocked address is redirected. Behind a proxy that follows redirects itself, the page arrives with HTTP 200.
BLOCKS = {
    "redirect": Response("", 302, (("Location", "https://misuse.ncbi.nlm.nih.gov/error/abuse.shtml"),)),
    "page": Response(
        "<!DOCTYPE html>\n<html>\n<head>\n<title>NCBI - WWW Error Blocked Diagnostic</title></head></html>"
    ),
}
_WARNINGS = ("QuotedPhraseNotFound", "OutputMessage")


@functools.lru_cache(maxsize=8)
def _parsed(articles):
    return parse_records(f"<PubmedArticleSet>{''.join(articles)}</PubmedArticleSet>".encode())


class EutilsServer:
    """Use it in a `with` block, and give `url` to PUBHARVEST_EUTILS_URL.

    `fail` takes a request and returns None, the name of one of `FAILURES`, or a `Response`. `routes` are functions
    that return a `Response` for requests of other services, and None for the rest. `known_hits` answers the searches
    that hold one of its keys from a list, where evaluating thousands of records would be slow.

    `not_indexed` are words that PubMed does not know, and `unknown_words` such words with what it searches for instead.
    Reports differ on whether it drops an unknown quoted phrase that has a tag: `drops_tagged_phrases` gives both ways.
    """

    def __init__(self, latency=0.0):
        self.latency = latency
        self.fail = lambda request: None
        self.routes = []
        self.known_hits = {}
        self.withheld = set()
        self.unknown_words = {}
        self.not_indexed = set()
        self.drops_tagged_phrases = False
        self.requests = []
        self.refused = 0
        self.failures_served = []
        self._records, self._xml = {}, {}
        self._arrivals = deque()
        self._lock, self._closing = threading.Lock(), threading.Event()
        self.http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler, bind_and_activate=False)
        self.http.request_queue_size, self.http.stand_in = 128, self
        self.http.handle_error = lambda *_: None  # clients hang up on purpose
        self.http.server_bind()
        self.http.server_activate()
        self.address = f"http://127.0.0.1:{self.http.server_port}"
        self.url = f"{self.address}/entrez/eutils/"

    def __enter__(self):
        threading.Thread(target=self.http.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self.http.shutdown()
        self.http.server_close()

    def add(self, *articles):
        for record, xml in zip(_parsed(articles), articles, strict=True):
            self._records[record.pmid], self._xml[record.pmid] = record, xml

    def add_file(self, path):
        data = path.read_bytes()
        root = etree.fromstring(gzip.decompress(data) if path.suffix == ".gz" else data)
        articles = root.iterchildren("PubmedArticle", "PubmedBookArticle")
        self.add(*(etree.tostring(article, encoding="unicode") for article in articles))

    def remove(self, pmid):
        del self._records[pmid], self._xml[pmid]

    def fail_at_random(self, share, seed):
        chance, kinds = random.Random(seed), deque(FAILURES)

        def fail(request):
            if chance.random() >= share:
                return None
            kinds.rotate()
            self.failures_served.append(kinds[0])
            return kinds[0]

        self.fail = fail

    def calls(self, utility):
        return [request for request in self.requests if request.utility == utility]

    def respond(self, request):
        with self._lock:
            self.requests.append(request)
            is_over = request.path.endswith(".fcgi") and self._is_over_limit(request)
            failure = None if is_over else self.fail(request)
        if is_over:
            return _json_error(request, "API rate limit exceeded", 429, (("Retry-After", "2"),))
        time.sleep(self.latency)
        if request.parameters.get("api_key", API_KEY) != API_KEY:
            return _json_error(request, "API key invalid", 400)
        response = FAILURES[failure](request, lambda: self._answer(request)) if isinstance(failure, str) else failure
        if response and response.hangs:
            self._closing.wait(60)
        return response or self._answer(request)

    def _is_over_limit(self, request):
        while self._arrivals and self._arrivals[0] <= request.time - 1:
            self._arrivals.popleft()
        self._arrivals.append(request.time)
        is_over = len(self._arrivals) > (10 if "api_key" in request.parameters else 3)
        self.refused += is_over
        return is_over

    def _answer(self, request):
        for route in self.routes:
            if response := route(request):
                return response
        if request.parameters.get("db") == "pubmed" and request.utility in ("esearch", "efetch"):
            return self._search(request) if request.utility == "esearch" else self._fetch(request)
        return Response("Not Found", 404)

    def _search(self, request):
        start, size = int(request.parameters.get("retstart", 0)), int(request.parameters.get("retmax", 20))
        if start >= CAP:
            return error_reply(request, "Search Backend failed: Exception:\n'retstart' cannot be larger than 9998.")
        if request.term.count("*") > 256:
            return error_reply(request, "Search Backend failed: the number of wildcards (*) exceeds 256")
        # An upper bound of ten digits is silently lost.
        term, remarks = re.sub(r"(\d+):\d{10,}(?=\[uid\])", r"\1", request.term), []
        for word, (element, replacement) in self.unknown_words.items():
            if word in term:
                term = term.replace(word, replacement)
                remarks.append((element, word))
        try:
            understood = self._understood(parse_query(term), remarks)
            term = format_query(understood) if understood and understood != parse_query(term) else term
            pmids = sorted(self._hits(term), reverse=True) if understood else []
        except QueryError:
            return error_reply(request, "Search Backend failed: Invalid query syntax")
        page = pmids[start : min(start + size, CAP)]
        if message := "No items found." if not pmids else "Restrictions achieved." if size > CAP else "":
            remarks.append(("OutputMessage", message))
        errors, warnings = (
            "".join(f"<{name}>{escape(text)}</{name}>" for name, text in remarks if (name in _WARNINGS) == is_warning)
            for is_warning in (False, True)
        )
        return Response(
            f"{SEARCH_PROLOGUE}<eSearchResult><Count>{len(pmids)}</Count><RetMax>{len(page)}</RetMax>"
            f"<RetStart>{start}</RetStart><IdList>{''.join(f'<Id>{pmid}</Id>' for pmid in page)}</IdList>"
            f"<TranslationSet/><QueryTranslation>{escape(term)}</QueryTranslation>"
            + (f"<ErrorList>{errors}</ErrorList>" if errors else "")
            + (f"<WarningList>{warnings}</WarningList>" if warnings else "")
            + "</eSearchResult>"
        )

    def _understood(self, tree, remarks):
        """PubMed leaves out what it does not know, and runs the rest. None if nothing is left."""
        if isinstance(tree, Range):
            return tree
        if isinstance(tree, Chain):
            parts = [(Operator.OR, tree.first), *tree.rest]
            kept = [(operator, known) for operator, part in parts if (known := self._understood(part, remarks))]
            return Chain(kept[0][1], tuple(kept[1:])) if kept else None
        if tree.tag and not field_name(tree.tag):
            remarks.append(("FieldNotFound", tree.tag))
            tree = replace(tree, tag=None)
        if tree.tag == "fau" and not tree.quoted and " " in tree.text and not self._hits(format_query(tree)):
            # A tagged phrase that PubMed does not know is broken into words, and the tag stays on the last.
            remarks.append(("PhraseNotFound", tree.text))
            return Term(tree.text.split()[-1], "au")
        unknown = [word for word in tree.text.split() if word.lower() in self.not_indexed]
        if not unknown:
            return tree
        if tree.quoted:
            remarks.append(("QuotedPhraseNotFound", format_query(tree)))
        else:
            remarks += [("PhraseNotFound", word) for word in unknown]
        if tree.quoted and tree.tag:
            return None if self.drops_tagged_phrases else tree
        rest = " ".join(word for word in tree.text.split() if word not in unknown)
        return Term(rest, tree.tag) if rest else None

    def _hits(self, term):
        known = {pmid for key, pmids in self.known_hits.items() if key in term for pmid in pmids}
        if known and (limit := re.search(r"(AND|NOT) (\S+\[(?:uid|lr)\])$", term)):
            tree = parse_query(limit[2])
            records = (self._records.get(pmid) or SimpleNamespace(pmid=pmid) for pmid in known)
            return [record.pmid for record in records if matches(tree, record) == (limit[1] == "AND")]
        if known:
            return known
        tree = parse_query(term)
        return [pmid for pmid, record in list(self._records.items()) if matches(tree, record)]

    def _fetch(self, request):
        if not request.pmids:
            return error_reply(request, "Supplied id parameter is empty.")
        articles = (self._xml[pmid] for pmid in request.pmids if pmid in self._xml and pmid not in self.withheld)
        return Response(f"{PROLOGUE}<PubmedArticleSet>{''.join(articles)}</PubmedArticleSet>")


def point_at(server, monkeypatch):
    monkeypatch.setenv("PUBHARVEST_EUTILS_URL", server.url)
    monkeypatch.setenv("NCBI_API_KEY", API_KEY)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle_one(self):
        arrived, address = time.monotonic(), urlsplit(self.path)
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        parameters = dict(parse_qsl(f"{address.query}&{form}"))
        request = Request(arrived, self.command, address.path, parameters, dict(self.headers))
        self._send(Response("Too long", 414) if len(self.path) > 8_000 else self.server.stand_in.respond(request))

    do_GET = do_POST = handle_one  # noqa: N815

    def _send(self, response):
        body = response.body.encode() if isinstance(response.body, str) else response.body
        self.send_response(response.status)
        for name, value in response.headers:
            self.send_header(name, value)
        if "gzip" in self.headers.get("Accept-Encoding", ""):
            body = gzip.compress(body, 1)
            self.send_header("Content-Encoding", "gzip")
        self.send_header("Transfer-Encoding", "chunked")
        self.end_headers()
        chunks = b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body) if body else b"0\r\n\r\n"
        self.wfile.write(chunks[: len(chunks) // 2] if response.cut_short else chunks)
        self.close_connection = self.close_connection or response.cut_short

    def log_message(self, *_):
        pass
