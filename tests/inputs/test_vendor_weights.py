"""Invented journals, in the layouts of vendors' downloads."""

import io

import openpyxl
import pandas as pd
import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.journal_weights import parse_journal_weights, parse_weight_files
from pubharvest_core.inputs.model import ListedJournal
from tests.support.tables import as_csv, as_xlsx

JCR = b"""\
"Journal Data Filtered By:  Selected Editions: SCIE;SSCI Selected JCR Year: 2022"

Journal name,JCR Abbreviation,ISSN,eISSN,Category,Total Citations,5 Year JIF,2022 JIF,JIF Quartile,% of Citable OA
"MOSS & FERN","MOSS FERN","0012-3455","2345-678X","BOTANY","12,345","7.0","6.5","Q1","3.1"%,
"MOSS & FERN","MOSS FERN","0012-3455","2345-678X","ECOLOGY","12,345","7.0","6.5","Q2","3.1"%,
"LICHEN NOTES","LICHEN NOTE","N/A","3456-7895","BOTANY","88","N/A","<0.1","Q4","100"%,

Copyright (c) 2023 A Vendor
By exporting the selected data, you agree to the data usage policy
"""
OLD_JCR = b"""\
Journal Data Filtered By:  Selected JCR Year: 2016 Selected Editions: SCIE,SSCI
Rank,Full Journal Title,ISSN,Total Cites,Impact Factor without Journal Self Cites,Journal Impact Factor,Eigenfactor
1,MOSS & FERN,0012-3455,"12,345",5.900,6.125,0.01,
2,LICHEN NOTES,****-****,88,Not Available,Not Available,0.00,
Copyright \xc2\xa9 2017 A Vendor
"""
SCIMAGO = b"""\
Rank;Sourceid;Title;Type;Issn;SJR;SJR Best Quartile;Total Docs. (2021);Total Docs. (3years);Categories
1;7;"Moss &amp; Fern";journal;"2345678X, 00123455";12,345;Q1;10;30;"Botany (Q1); Ecology (Q2)"
2;8;"Lichen Notes";journal;"-";0,101;Q4;5;9;"Botany (Q4)"
"""
MOSS = ("0012-3455", "2345-678X")


def weights(parsed):
    return [(row.journal.name, row.year, None if row.weight is None else str(row.weight)) for row in parsed.rows]


def read(data, column=""):
    return parse_journal_weights(data, "list.csv", column)


def workbook(sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_journal_citation_reports():
    parsed = read(JCR)
    assert weights(parsed) == [("MOSS & FERN", 2022, "6.5"), ("LICHEN NOTES", 2022, "0.05")]
    first = parsed.rows[0]
    assert (first.journal, first.row, first.heading) == (ListedJournal("MOSS & FERN", "MOSS FERN", MOSS), 4, "2022 JIF")
    (warning,) = parsed.warnings
    assert "half the bound" in warning


def test_the_older_layout_has_its_year_above_the_header():
    parsed = read(OLD_JCR)
    assert weights(parsed) == [("MOSS & FERN", 2016, "6.125"), ("LICHEN NOTES", None, None)]
    assert parsed.warnings == ("list.csv: a journal whose JIF is blank or N/A weighs 0. See row 4 ('LICHEN NOTES').",)


def test_scimago_has_its_year_in_another_heading():
    parsed = read(SCIMAGO)
    assert weights(parsed) == [("Moss & Fern", 2021, "12.345"), ("Lichen Notes", 2021, "0.101")]
    assert ([row.journal.issns for row in parsed.rows], parsed.warnings) == ([MOSS, ()], ())


def test_an_sjr_that_lost_its_comma_is_refused():
    with pytest.raises(InputError, match="row 2: SJR '12345' has lost its decimal comma"):
        read(as_xlsx([["Title", "SJR"], ["Moss", 12345]]))


def test_citescore_with_a_sheet_for_each_year():
    header = ["Scopus Source ID", "Title", "SJR", "CiteScore", "Print ISSN", "E-ISSN"]
    sheets = {f"CiteScore {year}": [header, [7, "Moss", 1.5, year - 2010, 123455, "2345678X"]] for year in (2019, 2020)}
    parsed = read(workbook({"About": [["What CiteScore is"]], **sheets}))
    assert weights(parsed) == [("Moss", 2019, "9"), ("Moss", 2020, "10")]
    assert (parsed.rows[1].journal.issns, parsed.rows[1].sheet) == (MOSS, "CiteScore 2020")
    with pytest.raises(InputError, match="more than one sheet"):
        read(workbook(dict(zip("AB", sheets.values(), strict=True))))


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize(
    "rows",
    [
        [["Journal", "IF(2019)", "IF Quartile(2019)", "IF(2020)", "IF(2021)"], ["Moss", 2, "Q1", 3, ""]],
        [["Journal", 2019, 2020], ["Moss", 2, 3]],
        [["journal", "jif_2019", "jif2020"], ["Moss", 2, 3]],
        [["Source Title (Medline-sourced journals are in Green)", "2019\nCiteScore", "2020 CiteScore"], ["Moss", 2, 3]],
        [["Year", "Title", "Impact Factor"], [2019, "Moss", 2], ["2020.0", "Moss", 3], [2021, "Moss", "N/A"]],
        [["Journal name", "2019 JIF"], ["Moss", 2], ["2020 JIF", "Journal name"], [3, "Moss"]],
    ],
)
def test_weights_by_year(rows, save):
    parsed = read(save(rows))
    assert (weights(parsed), parsed.warnings) == ([("Moss", 2019, "2"), ("Moss", 2020, "3")], ())


def test_the_year_of_a_span_in_a_heading_is_its_last():
    assert weights(read(b"Source title,CiteScore,2020-23 Citations\nMoss,2,9")) == [("Moss", 2023, "2")]


def test_a_year_that_is_none_is_refused():
    with pytest.raises(InputError, match="row 2: the year '2019/20' is not one year"):
        read(b"Journal,Year,JIF\nMoss,2019/20,2")


def test_several_files_take_their_years_from_their_names_if_need_be():
    parsed = parse_weight_files([(b"Journal,JIF\nMoss,2", "jif 2019.csv"), (JCR, "saved 12_2024.csv")])
    assert weights(parsed)[:2] == [("Moss", 2019, "2"), ("MOSS & FERN", 2022, "6.5")]


def test_files_that_disagree_or_mix_measures_draw_warnings():
    warnings = parse_weight_files([(JCR, "a.csv"), (SCIMAGO.replace(b"2021", b"2022"), "b.csv")]).warnings
    assert "b.csv: an ISSN has two weights" in warnings[1]
    assert "a.csv gives the JIF and b.csv gives the SJR" in warnings[2]


@pytest.mark.parametrize(
    ("column", "weight"), [("5 year jif", "7.0"), ("Total Citations", "12345"), ("Impact factor", "6.5")]
)
def test_another_column_can_be_named(column, weight):
    assert weights(read(JCR, column))[0] == ("MOSS & FERN", 2022, weight)


def test_one_year_can_be_named():
    assert weights(read(b"Journal,IF(2019),IF(2020)\nMoss,2,3", "IF(2020)")) == [("Moss", 2020, "3")]


@pytest.mark.parametrize(("data", "column"), [(JCR, "SNIP"), (JCR.replace(b"2022 JIF", b"2022 JCI"), "")])
def test_no_other_column_is_guessed(data, column):
    with pytest.raises(InputError, match=r"Row 3 has 'Journal name'.*'5 Year JIF'.*`weight_column`"):
        read(data, column)


@pytest.mark.parametrize("written", ["0012-3455", "00123455", 123455, "123455.0", "0012–3455", '="00123455"'])
@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_an_issn_as_a_spreadsheet_leaves_it(written, save):
    written = written if save is as_csv else str(written).lstrip("=")
    assert read(save([["ISSN", "JIF"], [written, 2]])).rows[0].journal.issns == ("0012-3455",)


@pytest.mark.parametrize("written", ["123456", "1.23E+07", "pending", "0012345523456789"])
def test_what_is_no_issn_draws_a_warning(written):
    rows, (warning,) = read(as_csv([["Title", "ISSN", "JIF"], ["Moss", written, 2]]))
    assert rows[0].journal.issns == ()
    assert "no ISSN" in warning


@pytest.mark.parametrize("row", [b"Moss, Fern,12,3.5,", b'"Moss,12,3.5,a\nFern",12,4.5,b'])
def test_a_row_that_was_split_wrongly_is_refused(row):
    with pytest.raises(InputError, match="row 2: "):
        read(b"Title,Cites,JIF,Note\n" + row + b"\nReed,3,1.5,\n")


def test_a_row_of_totals_is_no_journal():
    parsed = read(b"Journal,JIF\nMoss,2\nTotal,2")
    assert weights(parsed) == [("Moss", None, "2")]
    assert "row of totals is ignored. See row 3" in parsed.warnings[0]


def test_a_stata_data_set_with_a_variable_for_each_year():
    table = pd.DataFrame({"journal": ["Moss"], "issn": [123455], "jif2019": [2.5], "jif2020": [float("nan")]})
    table.to_stata(saved := io.BytesIO(), write_index=False)
    parsed = read(saved.getvalue())
    assert (weights(parsed), parsed.rows[0].journal.issns) == ([("Moss", 2019, "2.5")], ("0012-3455",))


@pytest.mark.parametrize("measure", ["SJR", "Weight"])
@pytest.mark.parametrize("issn", ["23456789", "-"])
def test_a_journal_without_a_weight_is_no_second_header(measure, issn):
    listed = [["New Ferns", "journal", issn, "", "2016"], ["Moss", "journal", "00123455", "2.5", "1990-2016"]]
    rows, _ = parse_journal_weights(as_csv([["Title", "Type", "Issn", measure, "Coverage"], *listed]), "list.csv")
    assert {row.journal.title: row.weight for row in rows} == {"New Ferns": None, "Moss": 2.5}


def test_the_title_may_be_headed_title_journal_and_an_unknown_heading_is_blamed():
    [row], _ = parse_journal_weights(as_csv([["Title_Journal", "ISSN", "JIF"], ["Moss", "", 2]]), "list.csv")
    assert row.journal == ListedJournal("Moss")
    with pytest.raises(InputError, match="Head the titles JOURNAL TITLE"):
        parse_journal_weights(as_csv([["Revue", "ISSN", "JIF"], ["Moss", "", 2]]), "list.csv")


def test_each_weight_of_scimagos_real_files_is_that_of_a_plain_reading(real_data):
    files = list((real_data / "weights").glob("scimago*.csv"))
    assert files
    for file in files:
        plain = pd.read_csv(file, sep=";", dtype=str, keep_default_na=False)
        plain = plain.drop_duplicates(["Title", "Issn"])  # of a repeated journal, the first row stands
        rows, _ = parse_journal_weights(file.read_bytes(), file.name)
        assert {row.row - 2: "" if row.weight is None else str(row.weight) for row in rows} == {
            index: text.replace(",", ".") for index, text in plain["SJR"].items()
        }
