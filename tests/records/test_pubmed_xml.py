import gzip
import io

import pytest

from pubharvest_core.errors import RecordError
from pubharvest_core.records import pubmed_xml
from pubharvest_core.records.dates import parse_pub_date
from pubharvest_core.records.pubmed_xml import read_xml
from pubharvest_core.records.reader import parse_records
from tests.support.records import article, article_set, author, deletion, group


def parsed(*arguments, **options):
    (record,) = parse_records(article_set(article(1, *arguments, **options)))
    return record


def test_only_valid_personal_authors_have_a_position():
    record = parsed(
        [
            group("The Gout Consortium"),
            author("Ames A"),
            author("Bokker B", attributes='ValidYN="N"'),
            author("Booker B", suffix="Jr"),
            "<Author><LastName>Cher</LastName></Author>",
            "<Author><LastName>et al.</LastName></Author>",
        ]
    )
    assert [(who.position, who.name) for who in record.authors] == [
        (None, "The Gout Consortium"),
        (1, "Ames A"),
        (None, "Bokker B"),
        (2, "Booker B Jr"),
        (3, "Cher"),
        (None, "et al."),
    ]
    assert (record.author_count, record.authors_complete) == (3, False)


@pytest.mark.parametrize("orcid", ["0000-0002-1825-009X", "https://orcid.org/0000-0002-1825-009x", "000000021825009X"])
def test_an_orcid_has_one_form(orcid):
    assert parsed([author("Ames A", orcid=orcid)]).authors[0].orcid == "0000-0002-1825-009X"


@pytest.mark.parametrize(
    ("text", "year", "month", "day"),
    [
        ("2004 Jul 3", 2004, "Jul", "3"),
        ("2016 03 04", 2016, "Mar", "4"),
        ("2020 Feb.", 2020, "Feb", None),
        ("2019 September", 2019, "Sep", None),
        ("Winter 2016", 2016, "Winter", None),
        ("1998 Dec-1999 Jan", 1998, "Dec-1999 Jan", None),
        ("1986 Jun 19-25", 1986, "Jun", "19-25"),
        ("1975-1976", 1975, None, None),
        ("15 March 2019", 2019, "Mar", "15"),
        ("no date", None, None, None),
    ],
)
def test_free_form_dates(text, year, month, day):
    assert parse_pub_date(text)[:3] == (year, month, day)


@pytest.mark.parametrize("text", ["2019 Nov-Dec", "2019 11-12", "2019 Nov/Dec"])
def test_a_span_of_months_begins_with_its_first(text):
    assert str(parse_pub_date(text).first_day) == "2019-11-01"


def test_a_span_reads_the_same_from_efetch_and_from_the_bulk_files():
    bulk = parsed(pub_date="<MedlineDate>1978 Jul-Aug</MedlineDate>")
    assert parsed(pub_date="<Year>1978</Year><Season>Jul-Aug</Season>") == bulk


def test_headings_and_grants_are_as_medline_prints_them():
    record = parsed(headings=["Gout/diet therapy/*history"], grants=[("R01 1", "Fund")])
    assert [heading.text for heading in record.headings] == ["Gout/diet therapy/*history"]
    assert [grant.text for grant in record.grants] == ["R01 1/Fund/Norway"]


def test_the_format_is_told_by_content():
    xml = article_set(article(7, ["Müller Å"]))
    forms = (
        gzip.compress(xml),
        b"\n\n" + xml,
        b"\xef\xbb\xbf" + xml,
        xml.partition(b"\n")[2],
        b'<?xml-stylesheet href="a>b"?>' + xml.partition(b"\n")[2],
        *(xml.decode().replace("UTF-8", name).encode(name) for name in ("ISO-8859-1", "cp1252", "utf8", "GB18030")),
        *(f"\ufeff{xml.decode()}".replace("UTF-8", "UTF-16").encode(order) for order in ("utf-16-le", "utf-16-be")),
    )
    assert all(parse_records(form) == parse_records(xml) for form in forms)


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"<html><body>Service unavailable</body></html>",
        b"pmid,title\n1,x\n",
        article_set(article(1), article(2))[:-40],
        gzip.compress(article_set(article(1)))[:-9],
        article_set(article("x")),
        article_set(article(1, title="Caf&eacute;")),
        article_set(article(1), "<ERROR>Unable to obtain query #1</ERROR>"),
        *(article_set(article(1, ["Müller Å"])).replace(b"UTF-8", name) for name in (b"none", b"zlib", b"ascii")),
        b'<!DOCTYPE PubmedArticle SYSTEM "pubmed.dtd">' + article(1, title="Caf&eacute;").encode(),
        article(1)
        .replace("<PubmedData>", "<PubmedData>" + "<ReferenceList>" * 2000 + "</ReferenceList>" * 2000)
        .encode(),
    ],
    ids=[
        *("empty", "html", "csv", "cut xml", "cut gzip", "no pmid", "undefined entity", "failed reply"),
        *("unknown encoding", "no text encoding", "wrong encoding", "entity of a DTD", "deep nesting"),
    ],
)
def test_damage_is_an_error_and_not_fewer_records(data):
    with pytest.raises(RecordError):
        parse_records(data)


@pytest.mark.parametrize("remark", ["<!-- </PubmedArticle> -->", "<?typesetter break?>", "<!--x-->"])
@pytest.mark.parametrize("records", [1, 60])
def test_comments_and_instructions_change_nothing(remark, records):
    xml = article_set(*(article(pmid, ["Ames A", "Bell B"]) for pmid in range(1, records + 1))).decode()
    remarked = xml.replace("><", f">{remark}<").replace("<Year>20", f"<Year>20{remark}")
    assert parse_records(f"{remarked}{remark}".encode()) == parse_records(xml.encode())


@pytest.mark.parametrize("other_comment", ["", "<!-- ours -->"])
@pytest.mark.parametrize("records", [1, 80])
def test_a_comment_in_an_entity_is_no_part_of_the_text(other_comment, records):
    doctype = f'<!DOCTYPE PubmedArticleSet [{other_comment}<!ENTITY year "20<!-- x -->19">]>'
    articles = "".join(article(pmid, revised="&year;-01-02") for pmid in range(1, records + 1))
    found = parse_records(f"{doctype}<PubmedArticleSet>{articles}</PubmedArticleSet>".encode())
    assert [str(record.revised) for record in found] == ["2019-01-02"] * records


def test_records_come_before_the_file_has_been_read_to_its_end(monkeypatch):
    monkeypatch.setattr(pubmed_xml, "_STRETCH_BYTES", 10_000)
    stream = io.BytesIO(article_set(*map(article, range(1, 1001))))
    assert next(read_xml(stream)).pmid == 1
    assert stream.tell() < len(stream.getvalue()) / 10


@pytest.mark.parametrize("between", ["", "\n", "\r\n"])
@pytest.mark.parametrize("title", ["Über &amp; unter", "<!-- </PubmedArticle> -->", "<![CDATA[<&>]]>", "x" * 9_000])
def test_where_a_file_is_cut_into_stretches_changes_nothing(monkeypatch, between, title):
    articles = [article(pmid, ["Müller Å"], title=title if pmid == 5 else "Gout") + between for pmid in range(1, 9)]
    sound = article_set(*articles[:3], deletion(2, 4), *articles[3:])
    damaged = article_set(*articles, article(9, title="<i>open"))

    def outcome():
        with pytest.raises(RecordError, match="mismatched tag: line") as fault:
            parse_records(damaged)
        return list(read_xml(io.BytesIO(sound))), str(fault.value)

    whole = outcome()
    assert [item.pmid for item in whole[0]] == [1, 2, 3, 2, 4, 4, 5, 6, 7, 8]
    monkeypatch.setattr(pubmed_xml, "_STRETCH_BYTES", 1_500)
    monkeypatch.setattr(pubmed_xml, "_MOST_RECORD_BYTES", 8_000)
    assert outcome() == whole


@pytest.mark.parametrize("title", ["<m:math/>", "&#0;", "a ]]> b", "<i a='1' a='2'/>", "\x01", "a & b"])
def test_the_quick_check_refuses_what_the_full_parser_does(title):
    with pytest.raises(RecordError, match="damaged"):
        parsed(title=title)


def test_joined_files_are_told_from_damaged_ones():
    with pytest.raises(RecordError, match="a new XML file starts within it, on line 3"):
        parse_records(article_set(article(1)) + article_set(article(2)))


def test_an_entity_never_reads_a_file(tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text("hidden", encoding="utf-8")
    doctype = f'<!DOCTYPE PubmedArticleSet [<!ENTITY x SYSTEM "{secret.as_uri()}">]>'
    with pytest.raises(RecordError):
        parse_records(f"{doctype}<PubmedArticleSet>{article(1, title='&x;')}</PubmedArticleSet>".encode())


def test_entities_that_multiply_are_refused():
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(8))
    doctype = f'<!DOCTYPE PubmedArticle [<!ENTITY e0 "ha">{entities}]>'
    with pytest.raises(RecordError, match="damaged"):
        parse_records(f"{doctype}{article(1, title='&e8;')}".encode())
