import gc
import os
from pathlib import Path

import pytest
from alembic.script import ScriptDirectory
from hypothesis import HealthCheck, settings

from tests.support import IS_FULL_RUN
from tests.support.eutils_server import EutilsServer, point_at

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Nothing listens on port 9, so a test that forgets its stand-in server fails without leaving the machine.
NOWHERE = "http://127.0.0.1:9/"
SERVICE_ADDRESSES = (
    "PUBHARVEST_EUTILS_URL",
    "PUBHARVEST_PMC_BUCKET_URL",
    "PUBHARVEST_IDCONV_URL",
    "PUBHARVEST_MIRROR_URL",
    "PUBHARVEST_ICITE_URL",
)


@pytest.fixture(autouse=True, scope="session")
def _isolated_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in ("PUBHARVEST_HOME", "DAGSTER_HOME", "NCBI_API_KEY", "NCBI_API_KEY_FILE"):
            patch.delenv(name, raising=False)
        for name in SERVICE_ADDRESSES:
            patch.setenv(name, NOWHERE)
        patch.setenv("DAGSTER_DISABLE_TELEMETRY", "1")
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True, scope="session")
def _dagsters_migrations_are_read_once():
    """Each opening of an instance would load all of Dagster's scripts three times, to learn the last one's id."""
    read, known = ScriptDirectory.from_config, {}

    def from_config(config):
        location = config.get_main_option("script_location")
        return known.get(location) or known.setdefault(location, read(config))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ScriptDirectory, "from_config", from_config)
        yield


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("PUBHARVEST_TEST_DATA")
    if not folder:
        pytest.skip("needs the real records: set PUBHARVEST_TEST_DATA")
    return Path(folder).resolve()


@pytest.fixture
def eutils(monkeypatch):
    """The stand-in for NCBI, with the API key set."""
    with EutilsServer() as server:
        point_at(server, monkeypatch)
        yield server


def pytest_collection_finish():
    # All that was imported lasts, so the collector need not pass over it again and again.
    gc.freeze()
    gc.set_threshold(100_000)


def pytest_unconfigure():
    gc.unfreeze()  # or DuckDB reports its own objects as leaked at exit


def pytest_make_parametrize_id(val, argname):
    # Parallel workers must agree on the tests' names, and packed bytes hold the second in which they were packed.
    return argname if isinstance(val, bytes) else None


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not IS_FULL_RUN:
        pytest.skip("slow: set PUBHARVEST_TEST_FULL=1")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and IS_FULL_RUN:
        report.outcome = "failed"
        report.longrepr = f"No test may skip here: {report.longrepr}"
    return report
