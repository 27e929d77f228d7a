import functools

import pytest

from pubharvest_dagster.defs.fallback import warn_of_change
from tests.support.eutils_server import EutilsServer, error_reply, point_at
from tests.support.records import article
from tests.support.runs import execute
from tests.support.studies import TestStudy, person


@pytest.fixture(autouse=True)
def no_fallback():
    """A way round Dagster's internals would hide a fault of ours."""
    yield
    assert not warn_of_change.cache_info().currsize


ARTICLES = (article(1, ["Ames A", "Bell B"]), article(2, ["Cole C"]), article(3, ["Bell B"]))
PEOPLE = (person("A", "ames a"), person("B", "bell b"), person("C", "cole c"))


def reject_bell(request):
    return error_reply(request, "Invalid query") if "bell" in request.term else None


@pytest.fixture
def study(tmp_path, eutils):
    """Three people on the stand-in, none harvested yet."""
    eutils.add(*ARTICLES)
    return TestStudy.create(tmp_path / "Étude 1", *PEOPLE)


@pytest.fixture(scope="session")
def _after_the_job(tmp_path_factory):
    @functools.cache
    def made(bell_fails):
        with EutilsServer() as server, pytest.MonkeyPatch.context() as monkeypatch:
            point_at(server, monkeypatch)
            server.add(*ARTICLES)
            if bell_fails:
                server.fail = reject_bell
            study = TestStudy.create(tmp_path_factory.mktemp("harvested"), *PEOPLE)
            assert execute(study, "harvest").success != bell_fails
        return study

    return made


@pytest.fixture
def harvested(request, _after_the_job, tmp_path, eutils):
    """`study` after one run of the job `harvest`, in which B has failed if the test asks for `bell_fails`."""
    eutils.add(*ARTICLES)
    return _after_the_job("bell_fails" in request.fixturenames).copy(tmp_path / "Étude 1")


@pytest.fixture
def bell_fails(eutils):
    """The stand-in rejects B's query, until the function returned is called."""
    eutils.fail = reject_bell

    def recover():
        eutils.fail = lambda request: None
        eutils.requests.clear()

    return recover
