"""Files that could be misread are read rightly, or refused with the cause."""

import contextlib
import datetime
import gzip
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.delimited import text_sheets
from pubharvest_core.inputs.people import parse_people
from tests.support.tables import as_csv, as_text, as_xlsx, as_zip, edited

HEADER = ["setnb", "name1", "medline_search1"]
LINE = "setnb,name1,medline_search1\n"
ROWS = [HEADER, ["1", "smith j", "smith j[au]"]]
XLS = (Path(__file__).parent / "fixtures" / "people.xls").read_bytes()


def read(data):
    return parse_people(data.encode() if isinstance(data, str) else data, "people.csv")


def refusal(data):
    with pytest.raises(InputError, match=r"^people\.csv ") as caught:
        read(data)
    return str(caught.value)


def named(name, encoding):
    return as_text([HEADER, ["1", name, "x[au]"]]).encode(encoding)


@pytest.mark.parametrize(
    "name",
    ["Müller", "Gonçalves", "Muñoz", "Sæther Ø", "Guðmundsdóttir", "Šimek", "O’Brien", "LEFÈVRE", "Weiß", "Dîmö"],
)
def test_windows_1252_is_read_with_a_warning_that_shows_the_words(name):
    people, (warning,) = read(named(name, "cp1252"))
    assert people[0].names[0] == name
    assert "Windows-1252" in warning
    assert name.split()[0] in warning


def test_signs_in_windows_1252_are_no_oddity():
    text = LINE.strip() + ",notes\n1,a b,a b[au],£5 – 3 mm³ at 4°C “Aspirin®” ¿qué? 5 µg Smith†\n"
    assert len(read(text.encode("cp1252")).rows) == 1


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Dvořák", "cp1250"),
        ("Černý", "cp1250"),
        ("Wałęsa", "cp1250"),
        ("Bożena", "cp1250"),
        ("Иванов", "cp1251"),
        ("Müller", "mac-roman"),
        ("José", "mac-roman"),
        ("Müller", "cp850"),
        ("山田太郎", "cp932"),
        ("王小明", "gbk"),
    ],
)
def test_other_code_pages_are_refused(name, encoding):
    assert "does not look like Windows-1252 either: line 2" in refusal(named(name, encoding))


@pytest.mark.parametrize("name", ["Müller", "José"])
def test_mixed_encodings_are_refused(name):
    mixed = named(name, "utf-8") + "2,Weiß,x[au]".encode("cp1252")
    assert "line 2 would read" in refusal(mixed)
    assert "line 3 is not" in refusal(b"\xef\xbb\xbf" + mixed)


@pytest.mark.parametrize(
    "query",
    ['"smith j"[au] OR "smith jj"[au]', '"smith j"[au] AND "heart failure"', 'x[au] OR "y z"[au]', '"smith j[au]'],
)
def test_a_query_that_was_typed_without_csv_quoting_keeps_its_quotes(query):
    people = read(f'{LINE}1,smith j,{query}\n2,jones k,"jones k"[au]\n').rows
    assert [person.query for person in people] == [query, '"jones k"[au]']


@pytest.mark.parametrize("query", ['""smith j"[au]"', '"("smith j"[au])"', '"x AND "y z"[au]"', r'"\"smith j\"[au]"'])
def test_a_quoted_query_whose_own_quotes_are_not_doubled_is_refused(query):
    assert "row 2: the quotes inside" in refusal(f"{LINE}1,smith j,{query}\n")


@pytest.mark.parametrize(
    "text",
    [
        LINE + "1,smith j,smith, j[au]",
        LINE + '1,smith j,"smith, j"[au]',
        LINE + "1,Smith, J,smith j[au]",
        "setnb,name1,medline_search1,notes\n1,smith j,smith, j[au],",
    ],
)
def test_an_unquoted_comma_is_refused(text):
    assert "cells but the header has" in refusal(text)


@pytest.mark.parametrize(("last", "expected"), [("notes", "go on in the next cell"), ("", "right of the last heading")])
def test_a_query_that_spills_into_an_unused_column_draws_a_warning(last, expected):
    assert expected in " ".join(read(f"setnb,name1,medline_search1,{last}\n1,smith j,smith, j[au]").warnings)


def test_surplus_and_missing_delimiters_are_harmless():
    assert read(LINE + "1,smith j,smith j[au],,\n") == read(as_csv(ROWS))
    assert read("setnb,name1,medline_search1,name2\n1,smith j,smith j[au]\n") == read(as_csv(ROWS))


@pytest.mark.parametrize(
    "body", ['1,a b,"a b[au]\n2,c d,c d[au]\n3,e f,e f[au]"\n', '"1,a b,a b[au]\n2",c d,c d[au]', '1,"a,q\n2,c",q']
)
def test_a_quote_that_swallows_rows_is_refused(body):
    assert "row 2: the quote that opens" in refusal(LINE + body)


def test_a_query_with_commas_on_several_lines_swallows_nothing():
    query = 'a b[au] AND\n("Boston,MA"[ad] OR "Salem,MA"[ad]) NOT\r\n(Smith, J[au] OR Smith, K[au])'
    assert read(as_csv([HEADER, ["1", "a b", query]])).rows[0].query == " ".join(query.split())


def test_an_unclosed_quote_outside_the_query_is_refused():
    assert "row 2: setnb '\"1' opens a quote" in refusal(LINE + '"1,a b,a b[au]\n')


def test_rows_are_numbered_as_in_a_spreadsheet_with_the_line_where_it_differs():
    assert "row 5 (line 7): name1 is blank" in refusal(f'sep=,\nTitle\n\n{LINE}1,a,"a\nb"\n2,,b\n')
    assert "row 4: name1 is blank" in refusal(as_xlsx([["Title"], [], HEADER, ["1", "", "q"]]))


@given(
    st.lists(st.lists(st.text('a ,;"\t\r\né', max_size=6), min_size=1, max_size=4), max_size=5),
    st.sampled_from(",;\t"),
)
def test_well_formed_text_is_split_as_it_was_written(rows, delimiter):
    (sheet,) = text_sheets(f"sep={delimiter}\n" + as_text(rows, delimiter), "table")
    assert [(row.number, row.cells) for row in sheet.rows] == [(n, row) for n, row in enumerate(rows, 1) if any(row)]


@pytest.mark.parametrize(
    ("value", "number_format", "setnb"),
    [
        (1234.0, "General", "1234"),
        (1234, "#,##0.00", "1234"),
        (123456789012, "0.00E+00", "123456789012"),
        (42, "00000", "00042"),
        (123456, "000", "123456"),
        (42, '"A-"0000', "A-0042"),
        (1234, r"000\-000", "001-234"),
        (12.1, "General", "12.1"),
        (True, "General", "TRUE"),
    ],
)
def test_a_numeric_id(value, number_format, setnb):
    assert read(as_xlsx([HEADER, [value, "a", "q"]], formats={"A2": number_format})).rows[0].setnb == setnb


def test_an_id_that_an_export_protected_as_a_formula():
    assert read(LINE + '="007",a,q').rows[0].setnb == "007"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (datetime.date(2020, 3, 1), "is a date"),
        ("1.23E+11", "'1.23E+11' was rounded"),
        ("1,23457E+11", "'1,23457E+11' was rounded"),
        (1234567890123450, "'1234567890123450' was rounded"),
        ("#REF!", "is the Excel error '#REF!'"),
        ("=1+1", "is a formula with no stored result"),
    ],
)
def test_an_id_that_excel_spoiled_is_refused(value, cause):
    assert f"row 2: setnb {cause}" in refusal(as_xlsx([HEADER, [value, "a", "q"]]))


def test_spoiled_cells_that_no_count_needs_do_not_refuse_the_file():
    people, (warning,) = read(as_xlsx([[*HEADER, "middle", "born"], ["1", "a", "q", "#N/A", "=1/0"]]))
    assert people[0].middle is None
    assert "row 2 ('middle')" in warning


def with_formula_stored_as(stored):
    workbook = as_xlsx([[*HEADER, "name2"], ["1", "a", "q"], [], ["2", "b", "q", "=X"]])
    return edited(workbook, lambda xml: xml[: xml.index('<c r="D4"')] + stored + xml[xml.rindex("</row>") :])


@pytest.mark.parametrize(("result", "name"), [("b c", "b c"), ("", None)])
def test_a_formula_is_read_by_its_stored_result(result, name):
    people = read(with_formula_stored_as(f'<c r="D4" t="str"><f>X</f><v>{result}</v></c>')).rows
    assert [person.names[1] for person in people] == [None, name]


def test_the_zero_that_a_library_stores_for_a_formula_is_no_result():
    workbook = with_formula_stored_as('<c r="D4"><f>X</f><v>0</v></c>')
    assert "row 4: name2 is a formula with no stored result" in refusal(workbook)
    calculated = edited(workbook, lambda xml: xml.replace('fullCalcOnLoad="1"', ""), "xl/workbook.xml")
    assert read(calculated).rows[1].names[1] == "0"


def test_an_escaped_carriage_return_is_a_line_break():
    assert read(as_xlsx([HEADER, ["1", "a", "a[au] OR_x000D_\nb[au]"]])).rows[0].query == "a[au] OR b[au]"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        pytest.param(data, cause, id=f"{number} {cause}")
        for number, (data, cause) in enumerate(
            [
                (b"", "is empty"),
                (b"\xef\xbb\xbf \r\n", "is empty"),
                (as_xlsx([]), "is empty"),
                (b"Title\nsetnb;name;medline_search1\n", "no column headed name1. Row 2 has 'setnb', 'name',"),
                (
                    as_csv([[*HEADER, "MedlineSearch"]]),
                    "medline_search1 more than once in its header, in columns 3 and 4",
                ),
                (as_csv([[*HEADER, "Name 1"]]), "name1 more than once"),
                (as_xlsx(ROWS, before=[("Copy", ROWS)]), "more than one sheet: 'Copy', 'Table'"),
                (as_csv(ROWS) + as_csv(ROWS, delimiter=";"), "different delimiters"),
                (as_zip({"content.xml": "", "mimetype": ""}), ".ods"),
                (as_zip({"xl/workbook.bin": "", "[Content_Types].xml": ""}), ".xlsb"),
                (as_zip({"people.csv": LINE}), "a zip archive"),
                (gzip.compress(as_csv(ROWS), mtime=0), "a gzip archive"),
                (b"\n<!DOCTYPE html><table>", "HTML or XML"),
                ('<?xml version="1.0"?><Workbook>'.encode("utf-16"), "HTML or XML"),
                (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither a workbook nor plain text"),
                (as_xlsx(ROWS)[:-200], "is damaged"),
                (edited(as_xlsx(ROWS), lambda xml: xml[: xml.rindex("</row>")]), "is damaged"),
                (XLS[:2000], "is damaged"),
                (
                    XLS.replace("Workbook".encode("utf-16-le") + bytes(16), "EncryptedPackage".encode("utf-16-le")),
                    "protected by a password",
                ),
            ]
        )
    ],
)
def test_a_file_without_one_readable_table_is_refused(data, cause):
    assert cause in refusal(data)


@given(st.sampled_from([as_csv(ROWS), XLS, as_xlsx(ROWS)]), st.integers(0, 6000), st.binary(min_size=1, max_size=4))
def test_damage_raises_nothing_but_an_input_error(data, place, noise):
    place %= len(data)
    with contextlib.suppress(InputError):
        people = read(data[:place] + noise + data[place + len(noise) :]).rows
        assert all(person.setnb and person.names[0] and person.query for person in people)


def test_text_is_read_without_loading_the_workbook_libraries():
    code = (
        "import sys; from pubharvest_core.inputs.people import parse_people;"
        f"parse_people({as_csv(ROWS)!r}, 'p'); print(sorted({{'xlrd', 'openpyxl'}} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b"[]"
