import pytest

from pubharvest_dagster.defs.internals import warn_of_change
from tests.support.eutils_server import error_reply
from tests.support.records import article
from tests.support.studies import TestStudy, person


@pytest.fixture(autouse=True)
def no_fallback():
    """A way round Dagster's internals would hide a fault of ours."""
    yield
    assert not warn_of_change.cache_info().currsize


@pytest.fixture
def study(tmp_path, eutils):
    """Three people on the stand-in, none harvested yet."""
    eutils.add(article(1, ["Ames A", "Bell B"]), article(2, ["Cole C"]), article(3, ["Bell B"]))
    return TestStudy.create(tmp_path / "Étude 1", person("A", "ames a"), person("B", "bell b"), person("C", "cole c"))


@pytest.fixture
def bell_fails(eutils):
    """The stand-in rejects B's query, until the function returned is called."""
    eutils.fail = lambda request: error_reply(request, "Invalid query") if "bell" in request.term else None

    def recover():
        eutils.fail = lambda request: None
        eutils.requests.clear()

    return recover
