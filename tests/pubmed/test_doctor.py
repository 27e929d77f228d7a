import socket
from pathlib import Path

import pytest

from pubharvest_dagster.doctor import machine
from pubharvest_dagster.doctor.diagnosis import Diagnosis, Health
from pubharvest_dagster.doctor.services import KNOWN_DOI, KNOWN_ORCID, KNOWN_PMCID, KNOWN_PMID, LARGE_QUERY, NAMED_PMID
from tests.support import commands
from tests.support.eutils_server import API_KEY, BLOCKS, Response
from tests.support.file_server import serving_files
from tests.support.icite_server import serving_icite
from tests.support.jats import jats
from tests.support.pmc_routes import PmcRoutes
from tests.support.records import article, author, doi, write_articles
from tests.support.studies import TestStudy, person

real_package_check = machine._packages


@pytest.fixture(autouse=True)
def _without_the_slow_check(monkeypatch):
    monkeypatch.setattr(machine, "_packages", lambda: "not checked")


@pytest.fixture
def study(tmp_path):
    return TestStudy.create(tmp_path / "study", person("A", "ames a"))


@pytest.fixture
def ncbi(eutils, tmp_path, monkeypatch):
    """Every service, holding what `doctor` asks about."""
    details = {"year": 1953, "journal": "Nature", "title": "Nucleic acids.", "ids": doi(KNOWN_DOI)}
    eutils.add(article(KNOWN_PMID, ["Watson JD", "Crick FH"], **details))
    eutils.add(article(NAMED_PMID, [author("Doudna JA", "Jennifer A"), author("Ames A", orcid=KNOWN_ORCID)]))
    eutils.known_hits, eutils.not_indexed = {LARGE_QUERY: range(1, 15_001)}, {"zqxwvkjz"}
    pmc = PmcRoutes(eutils)
    pmc.add(KNOWN_PMCID, jats(1182327), version=2)
    pmc.add_outside_bucket(KNOWN_PMCID, jats(1182327).split(b"?>")[-1])
    write_articles(tmp_path / "nlm" / "baseline" / "pubmed26n0001.xml.gz", article(1))
    with serving_files(tmp_path / "nlm") as files, serving_icite() as icite:
        icite.papers = {KNOWN_PMID: (4000, None)}
        monkeypatch.setenv("PUBHARVEST_ICITE_URL", icite.url)
        for name, address in (pmc.environment | {"PUBHARVEST_MIRROR_URL": files.url}).items():
            monkeypatch.setenv(name, address)
        yield eutils


def lines_with(health, result):
    return [line.removeprefix(health).strip() for line in result.stdout.splitlines() if line.startswith(health)]


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_where_all_is_well_it_says_so_in_few_requests_and_changes_nothing(study, ncbi, monkeypatch):
    monkeypatch.setattr(machine, "_packages", real_package_check)
    monkeypatch.setattr(machine, "_LITTLE_DISK_BYTES", 0)
    before = files_in(study.folder)
    result = study.run("doctor")
    *checks, verdict = result.stdout.splitlines()
    assert (len(lines_with("ok", result)), verdict) == (len(checks), "No check failed."), result.stdout
    for expected in ("accepts the API key", "all 15,000 hits", "duckdb 2.", "lists 1 file", "refuses is told from"):
        assert expected in result.stdout
    assert len(ncbi.requests) <= 26
    assert API_KEY not in result.output
    assert files_in(study.folder) == before


def test_an_assumption_that_does_not_hold_is_named(study, ncbi):
    def fail(request):
        if "[zqxwvkjz]" in request.term:
            return Response("<eSearchResult><Count>1</Count><IdList><Id>1</Id></IdList></eSearchResult>")
        return Response("<eSearchResult><Count>0</Count></eSearchResult>") if "NOT 1:" in request.term else None

    ncbi.fail = fail
    failed = lines_with("FAILED", study.run("doctor", status=1))
    assert [line.partition(":")[0] for line in failed] == ["Large searches", "Unknown words"]


def test_a_bad_key_is_named_and_not_shown(study, eutils, monkeypatch):
    monkeypatch.setenv("NCBI_API_KEY", "0badc0ffee")
    result = study.run("doctor", status=1)
    (failure,) = lines_with("FAILED", result)
    assert "does not accept the API key" in failure
    assert ("0badc0ffee" in result.output, len(eutils.requests)) == (False, 1)


def test_a_block_is_named(study, eutils):
    eutils.fail = lambda request: BLOCKS["redirect"]
    (failure,) = lines_with("FAILED", study.run("doctor", status=1))
    assert ("NCBI has blocked" in failure, len(eutils.requests)) == (True, 1)


def test_a_bad_certificate_is_named_and_the_proxys_password_is_not(study, proxy, monkeypatch):
    monkeypatch.setenv("https_proxy", f"http://ann:secret@{proxy.address}")
    result = study.run("doctor", status=1)
    (failure,) = lines_with("FAILED", result)
    assert "certificate of localhost cannot be trusted" in failure
    assert f"Proxy: {proxy.address}" in result.stdout
    assert "secret" not in result.output


def test_no_network_is_named_also_without_a_study(tmp_path, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PUBHARVEST_EUTILS_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}/")
        result = commands.run("--study", tmp_path, "doctor", status=1)
    (failure,) = lines_with("FAILED", result)
    assert failure.startswith("PubMed: It cannot be reached: the connection failed")
    assert "HTTPS_PROXY" in failure
    assert lines_with("skipped", result)[0].startswith("Study: there is none")


def test_faults_on_this_machine_are_named_without_a_request(tmp_path, eutils, monkeypatch):
    study = TestStudy.create(tmp_path / "Dropbox" / "study", person("A", "ames a"))
    study.opened.database.write_bytes(b"not a database" * 1000)
    (study.folder / "people.csv").unlink()
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "absent.pem"))
    monkeypatch.setattr(machine, "_LITTLE_DISK_BYTES", 10**18)
    result = study.run("doctor", "--offline", status=1)
    assert [line.partition(":")[0] for line in lines_with("FAILED", result)] == ["Inputs", "Database", "Certificates"]
    assert [line.partition(":")[0] for line in lines_with("warning", result)] == ["Folder", "Disk"]
    (study.folder / "pubharvest.toml").write_text("attempts = 0", encoding="utf-8")
    assert "`attempts`" in lines_with("FAILED", study.run("doctor", "--offline", status=1))[0]
    assert eutils.requests == []


def test_a_line_holds_no_key_password_or_user_name(eutils):
    text = f"{Path.home() / 'study'} at https://ann:p@ss@example.org/x,\nkey {API_KEY}"
    expected = f"FAILED   S: {Path('~', 'study')} at https://example.org/x, key [API key]"
    assert Diagnosis("S", Health.FAILED, text).line() == expected


def test_it_warns_where_forenames_or_orcid_ids_cannot_be_searched_for(study, ncbi):
    ncbi.remove(NAMED_PMID)
    warned = " ".join(study.run("doctor").stdout.split())
    assert "`doudna, jennifer[fau]` does not find" in warned
    assert f"[auid] does not find {KNOWN_ORCID}" in warned
