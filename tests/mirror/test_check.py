"""`--check`, and the proof that its table of elements is what the parser takes: no more and no less."""

import copy
import inspect
import io
import re

import pytest
from lxml import etree

from pubharvest_core.errors import RecordError
from pubharvest_core.records import pubmed_xml, xml_parts, xml_record
from pubharvest_core.records.xml_coverage import TAKEN_CHILDREN, TOP_LEVEL
from tests.support.mirror_study import MirrorStudy, cut_short
from tests.support.records import article, author

# Every word that the parser could be comparing a tag with.
PARSER_SOURCE = "".join(map(inspect.getsource, (pubmed_xml, xml_parts, xml_record)))
ANY_TAG = {"Invented", *re.findall(r'["/]([A-Z]\w+)(?=["/])', PARSER_SOURCE)} - {"ERROR"}
# Each stands in for others beside it.
OVERRIDING = {"MedlineDate", "FirstName"}


def filled(tag, ancestors=()):
    """The element with all that the table allows in it, bar what nests a third time."""
    element, path = etree.Element(tag), (*ancestors, tag)
    if tag not in TAKEN_CHILDREN:
        element.text = "7"
    if path[-2:] == ("Book", "AuthorList"):
        element.set("Type", "editors")
    for child in TAKEN_CHILDREN.get(tag, ()):
        if path.count(child) < 2:
            element.append(filled(child, path))
    return element


def parsed(*elements):
    xml = b"<PubmedArticleSet>%b</PubmedArticleSet>" % b"".join(map(etree.tostring, elements))
    try:
        return list(pubmed_xml.read_xml(io.BytesIO(xml)))
    except RecordError as error:
        return str(error)


@pytest.mark.parametrize("top", TOP_LEVEL)
def test_all_that_the_table_lists_is_taken(top):
    whole = filled(top)
    paths = [whole.getroottree().getpath(leaf) for leaf in whole.iter() if not len(leaf)]
    before, after = [], []
    for path in paths:
        record = copy.deepcopy(whole)
        (changed,) = record.getroottree().xpath(path)
        etree.strip_elements(changed.getparent(), *(OVERRIDING - {changed.tag}))
        before.append(copy.deepcopy(record))
        changed.text = "8"
        after.append(record)
    assert [path for path, old, new in zip(paths, parsed(*before), parsed(*after), strict=True) if old == new] == []


@pytest.mark.parametrize("top", TOP_LEVEL)
def test_nothing_else_is_taken(top):
    record = filled(top)
    etree.strip_elements(record, *OVERRIDING)
    expected = parsed(record)
    strangers = {tag: filled(tag) for tag in ANY_TAG.union(*TAKEN_CHILDREN.values())}
    for stranger in strangers.values():
        for leaf in stranger.iter():
            leaf.text = leaf.text and "9"
    for parent in [element for element in record.iter() if len(element)]:
        known = len(parent)
        parent.extend(stranger for tag, stranger in strangers.items() if tag not in TAKEN_CHILDREN[parent.tag])
        assert parsed(record) == expected, record.getroottree().getpath(parent)
        del parent[known:]


def test_nothing_else_is_taken_at_the_top():
    assert parsed(*(filled(tag) for tag in ANY_TAG - {*TOP_LEVEL})) == []


def test_a_dtd_is_not_read_even_where_it_is_at_hand(tmp_path):
    (tmp_path / "pubmed.dtd").write_text("<!not a DTD", encoding="ascii")
    xml = f'<!DOCTYPE PubmedArticle SYSTEM "{(tmp_path / "pubmed.dtd").as_uri()}">{article(1)}'
    assert [record.pmid for record in pubmed_xml.read_xml(io.BytesIO(xml.encode()))] == [1]


def test_every_element_of_nlms_dtd_is_taken(real_data):
    dtd = re.sub(r"<!--.*?-->", "", (real_data / "eutils" / "pubmed_250101.dtd").read_text("utf-8"), flags=re.S)
    contents = dict(re.findall(r"<!ELEMENT\s+(\w+)([^>]*)>", dtd))
    declared = {tag: set(re.findall(r"(?<![%#])\b[A-Z]\w+", contents[tag])) for tag in contents}
    untaken = {tag: declared[tag] - {*taken} for tag, taken in TAKEN_CHILDREN.items() if tag in declared}
    assert len(untaken) > 50
    assert not any(untaken.values())
    leaves = {child for taken in TAKEN_CHILDREN.values() for child in taken} - TAKEN_CHILDREN.keys()
    assert {child for leaf in leaves for child in declared.get(leaf, ())} == {"DispFormula"}  # markup in an abstract


def test_real_files_have_no_path_without_a_column(tmp_path, real_data):
    result = MirrorStudy(tmp_path).run("update", "--check", real_data / "pubmed", real_data / "distribution")
    assert result.stdout == ""
    assert "Found 0 element paths" in result.stderr


def test_invented_elements_are_found_and_nothing_is_loaded(tmp_path):
    mirror = MirrorStudy(tmp_path)
    novel = article(1, [author("Ames A"), "<Robot/>"], title="<i>Markup</i>", in_article="<Mood><Hue>x</Hue></Mood>")
    files = mirror.write(1, novel, novel, "<PubmedPoem/>"), cut_short(mirror.write(2, 2))
    result = mirror.run("update", "--check", *files, status=1)
    assert result.stdout.splitlines() == [
        "PubmedArticle/MedlineCitation/Article/AuthorList/Robot\t2\tpubmed26n0001.xml.gz",
        "PubmedArticle/MedlineCitation/Article/Mood\t2\tpubmed26n0001.xml.gz",
        "PubmedPoem\t1\tpubmed26n0001.xml.gz",
    ]
    assert "pubmed26n0002.xml.gz failed" in result.stderr
    assert not mirror.folder.exists()
