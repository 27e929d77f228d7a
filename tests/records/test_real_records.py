import hashlib

import pytest

from pubharvest_core.folding import fold
from pubharvest_core.records.reader import parse_records
from tests.support.studies import TestStudy, person


def comparable(record):
    return fold(
        repr(
            (
                [(who.position, who.name) for who in record.authors if who.valid],
                (record.journal, record.pub_date, record.year, record.month, record.day, record.pages),
                [heading.text for heading in record.headings],
                [(grant.text, grant.agency) for grant in record.grants],
            )
        )
    )


def test_xml_and_medline_text_give_the_same_record(real_data):
    from_xml = {r.pmid: r for r in parse_records((real_data / "both-formats" / "records.xml.gz").read_bytes())}
    from_text = parse_records((real_data / "both-formats" / "records.nbib").read_bytes())
    assert len(from_text) == 200
    assert [comparable(record) for record in from_text] == [comparable(from_xml[record.pmid]) for record in from_text]


@pytest.mark.slow
def test_every_real_record_goes_through_to_the_reports(real_data, tmp_path):
    files = [*sorted((real_data / "pubmed").glob("*.gz")), *sorted((real_data / "medline-text").iterdir())]
    pmids = {record.pmid for file in files for record in parse_records(file.read_bytes())}
    everything = person("all", "*", query="1:99999999[pmid]")
    study = TestStudy.create(tmp_path, everything, source="mirror", languages=[], keep_unbinned=True)
    study.run("mirror", "update", "--workers", 1, *files)
    study.harvest()
    repeats = [
        pmid for (pmid,) in study.query("SELECT pmid FROM verdicts WHERE verdict IN ('duplicate', 'correction')")
    ]
    assert len(repeats) == 3
    assert sorted(study.credited("all") + repeats) == sorted(pmids)
    assert study.query("SELECT Authors FROM Publications WHERE PMID = 27454254") == [(1004,)]
    assert study.query("SELECT count(*) FROM records WHERE book IS NOT NULL") == [(6,)]


# Of what release 1.2 read from these files. A field that is added or read in another way changes them.
DIGESTS = {
    "pubmed/modern.xml.gz": "4f25f1a848ca0242",
    "pubmed/books-and-versions.xml.gz": "2b1808d19d7a55f0",
    "pubmed/medline16n0902.xml.gz": "bd70685ec7aa95d6",
    "pubmed/pubmedsample18n0001.xml.gz": "9e7dbd8bd8ff2f58",
}


@pytest.mark.parametrize("name", DIGESTS)
def test_real_records_are_read_as_they_were_stored(real_data, name):
    records = parse_records((real_data / name).read_bytes())
    assert hashlib.sha256(ascii(records).encode()).hexdigest()[:16] == DIGESTS[name]
