"""`mirror mesh`, and the SQL that the manual shows."""

import gzip
import re
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import pytest

from pubharvest_dagster.mirror.snapshot import create_views
from tests.support.mirror_study import MirrorStudy
from tests.support.records import article, author

MANUAL = Path(__file__).parents[2] / "docs" / "mirror-search.md"
MTREES = "Leukemia;C04.557.337\r\nLeukemia, Myeloid;C04.557.337.539\r\nPreleukemia;C04.557.337.9\r\n\r\nGout;C05\r\n"


def descriptor(name, numbers, terms=()):
    return (
        f"<DescriptorRecord><DescriptorUI>D1</DescriptorUI><DescriptorName><String>{name}</String></DescriptorName>"
        "<SeeRelated><DescriptorName><String>Gout</String></DescriptorName></SeeRelated>"
        f"<TreeNumberList>{''.join(f'<TreeNumber>{number}</TreeNumber>' for number in numbers)}</TreeNumberList>"
        "<ConceptList><Concept><TermList>"
        + "".join(f"<Term><String>{term}</String></Term>" for term in (name, *terms))
        + "</TermList></Concept></ConceptList></DescriptorRecord>"
    )


DESCRIPTORS = (
    '<!DOCTYPE DescriptorRecordSet SYSTEM "http://127.0.0.1:9/never.dtd"><DescriptorRecordSet>'
    + descriptor("Leukemia", ["C04.557.337", "C15.1"], ["Leucocythaemia"])
    + descriptor("Leukemia, Myeloid", ["C15.1.2"])
    + descriptor("Female", [])
    + "</DescriptorRecordSet>"
).encode()


@pytest.fixture(scope="module")
def mirror(tmp_path_factory):
    mirror = MirrorStudy(tmp_path_factory.mktemp("mesh"))
    stanford = [author(name, affiliation="STANFORD University") for name in ("Ames A", "Bell B")]
    this_year = datetime.now(UTC).year
    file = mirror.write(
        1,
        article(1, stanford, journal="Blood", headings=["Leukemia", "Leukemia, Myeloid"], year=this_year),
        article(2, stanford, journal="Blood", headings=["Leukemia, Myeloid"]),
        article(3, journal="Blood", headings=["Leukemia"]),
        article(4, journal="Cancer", headings=["Leukemia"]),
        article(5, journal="Cancer", headings=["Preleukemia"]),
        article(6, [author("Cole C", affiliation="Berkeley, CA")], headings=["Gout"], year=this_year),
        article(7, stanford, year=this_year - 1),
    )
    mirror.run("update", file, "--workers", 1)
    return mirror


def load(mirror, content, status=0):
    path = mirror.files / "mesh file"
    path.write_bytes(content)
    return mirror.run("mesh", path, status=status)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_either_format_replaces_the_tree(mirror, pack):
    assert "4 descriptors" in load(mirror, pack(MTREES.encode("utf-8-sig"))).stdout
    assert mirror.run("search", "leukemia[mh]").stdout.split() == ["1", "2", "3", "4", "5"]
    assert "3 descriptors" in load(mirror, pack(DESCRIPTORS)).stdout
    assert mirror.run("search", "leucocythaemia[mh]").stdout.split() == ["1", "2", "3", "4"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no descriptor"),
        (b"Gout;C05\nLeukemia\n", "line 2"),
        (b"G\xfft;C05\n", "not text in UTF-8"),
        (DESCRIPTORS[:-40], "XML is damaged"),
        (gzip.compress(DESCRIPTORS, mtime=0)[:-20], "cut short"),
        (b"<PubmedArticleSet/>", "no descriptor"),
        (b"<a><DescriptorRecord/></a>", "has no name"),
    ],
    ids=range(7),
)
def test_a_bad_file_leaves_the_tree_as_it_was(mirror, content, message):
    load(mirror, MTREES.encode())
    error = load(mirror, content, status=2).stderr
    assert "mesh file" in error
    assert message in error
    assert mirror.query("SELECT count(*) FROM mesh_tree") == [(4,)]


def test_nlms_own_files(real_data, tmp_path):
    mirror = MirrorStudy(tmp_path)
    assert "43 descriptors" in mirror.run("mesh", real_data / "mesh" / "desc-samples.xml.gz").stdout
    assert mirror.query("SELECT name FROM mesh_tree WHERE 'A-23187' IN entry_terms") == [("Calcimycin",)]
    mirror.run("mesh", real_data / "mesh" / "mtrees2019.bin.gz")
    assert mirror.query("SELECT name FROM mesh_tree WHERE tree_number = 'C04.557.337'") == [("Leukemia",)]


def test_the_sql_in_the_manual(mirror):
    load(mirror, MTREES.encode())
    examples = re.findall(r"```sql\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    with duckdb.connect() as connection:
        create_views(connection, mirror.folder, "mirror")
        answers = [connection.execute(sql).fetchall() for sql in examples]
    assert answers == [
        [("Blood", 2), ("Cancer", 1)],
        [("Blood", 3), ("Cancer", 1)],
        [("Blood", 3), ("Cancer", 2)],
        [("stanford", 2), ("berkeley", 1)],
    ]
