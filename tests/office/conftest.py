"""One small centre, which the tests of groups and of bibliographies share."""

import pytest

from tests.support.office import ARTICLES, STAFF
from tests.support.studies import TestStudy


@pytest.fixture(scope="package")
def centre(tmp_path_factory):
    settings = {"group_by": "Programme", "member_from": "Joined", "member_until": "Left"}
    study = TestStudy.create(tmp_path_factory.mktemp("centre"), articles=ARTICLES, **settings)
    study.write("people.csv", *STAFF)
    study.write_weights(["J Test", 1.5], ["Gene", 0.1])
    study.harvest()
    return study
