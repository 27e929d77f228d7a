import pytest

from tests.support.jats import ArchiveStudy


@pytest.fixture
def study(tmp_path):
    return ArchiveStudy(tmp_path)


@pytest.fixture(scope="session")
def real_study(real_data, tmp_path_factory):
    study = ArchiveStudy(tmp_path_factory.mktemp("real"))
    assert study.pmc("add", real_data / "jats").stdout.startswith("20 new articles, 0 new versions, 0 unchanged, 0 ref")
    return study
