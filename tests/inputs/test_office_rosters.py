"""Invented people, in lists as offices, funders and statistics programs write them."""

import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.covariates import covariates_of
from pubharvest_core.inputs.model import Evidence
from pubharvest_core.inputs.people import read_roster
from pubharvest_core.inputs.profiles import profile_of
from tests.support.tables import as_csv, as_xlsx

ORCID, OTHER_ORCID = "0000-0002-1825-0097", "0000-0002-1694-233X"


def read(*rows, id_column="", save=as_csv):
    return read_roster(save(rows), "staff.csv", id_column)


def ids(roster):
    return [person.setnb for person in roster.people]


def names(person):
    return [f"{name.surname}, {name.forenames} {name.suffix}".strip() for name in profile_of(person).names]


def passed_on(roster):
    return {column.heading: column.texts for column in covariates_of(roster).rows}


def evidence(column, cell):
    roster = read(["setnb", "first", "last", column], ["1", "Rhea", "Moss", cell])
    return roster.people[0].evidence, roster.warnings


@pytest.mark.parametrize("heading", ["person_id", "Author ID", "Employee No.", "EMPLID", "Staff number", "ID"])
def test_a_usual_heading_gives_the_ids_and_is_passed_on(heading):
    roster = read([heading, "name"], ["007", "Rhea Moss"])
    assert (ids(roster), roster.id_heading, roster.warnings) == (["007"], heading, ())
    assert passed_on(roster) == {heading: ("007",)}


def test_setnb_comes_first_unless_the_setting_names_another():
    rows = ["id", "person_id", "setnb", "Badge", "name"], ["1", "2", "3", "4", "Rhea Moss"]
    assert [ids(read(*rows, id_column=chosen)) for chosen in ("", "badge", "none")] == [["3"], ["4"], ["moss-rhea"]]
    assert ids(read(*(row[:2] + row[4:] for row in rows))) == ["2"]
    with pytest.raises(InputError, match="no column headed 'Bagde'"):
        read(*rows, id_column="Bagde")


def test_a_sheet_with_setnb_is_read_whatever_other_lists_stand_beside_it():
    data = as_xlsx([["setnb", "name"], ["A", "Rhea Moss"]], before=[("Labs", [["id", "name", "PI"], [1, "Optics"]])])
    assert ids(read_roster(data, "staff.xlsx")) == ["A"]


def test_ids_from_names_depend_on_no_other_row_and_no_spelling():
    assert ids(read(["name"], ["Dr. José A. Núñez"], ["Moss, Rhea"])) == ["nunez-jose-a", "moss-rhea"]
    assert ids(read(["Surname", "Forename"], ["MOSS", "RHEA"], ["Nunez", "Jose A"])) == ["moss-rhea", "nunez-jose-a"]
    assert ids(read_roster(b"Name\nMoss, Rhea\n", "staff.csv")) == ["moss-rhea"]
    assert ids(read(["name1", "medline_search1"], ["moss r", "moss r[au]"])) == ["moss-r"]


def test_a_heading_that_may_be_the_id_is_pointed_out():
    rows = ["Badge no.", "name"], ["4", "Rhea Moss"]
    assert "If 'Badge no.' has them" in read(*rows).warnings[0]
    assert read(*rows, id_column="none").warnings == ()


def test_a_bare_id_that_numbers_the_rows_is_pointed_out():
    rows = [["1", "Rhea Moss"], ["2", "Moss, Rhea"]]
    assert "taken as two people" in read(["ID", "name"], *rows).warnings[0]
    assert read(["person_id", "name"], *rows).warnings == ()


def test_names_on_a_further_sheet_are_noticed_without_ids_too():
    data = as_xlsx([["first", "last"], ["Rhea", "Moss"]], before=[("More", [["Piet", "Fern"]])])
    assert "sheet 'More'" in read_roster(data, "staff.xlsx").warnings[0]


def test_one_name_twice_without_ids_is_one_person_unless_the_orcids_differ():
    roster = read(["name", "orcid"], ["Wei Zhang", ORCID], ["Zhang, Wei", ""])
    assert ids(roster) == ["zhang-wei"]
    assert "taken as one person" in roster.warnings[0]
    with pytest.raises(InputError, match="row 3: row 2 has this name too"):
        read(["name", "orcid"], ["Wei Zhang", ORCID], ["Wei Zhang", OTHER_ORCID])


def test_a_person_on_several_rows_keeps_the_values_of_all():
    roster = read(
        ["setnb", "name", "known_pmids", "programme", "since"],
        ["1", "Rhea Moss", "11", "Ageing", ""],
        ["2", "Piet Fern", "", "Virology", ""],
        ["1", "MOSS, Rhéa A.", "12; 11", "Optics; Lasers", "2019"],
    )
    assert (ids(roster), roster.warnings) == (["1", "2"], ())
    assert (roster.people[0].middle, roster.people[0].evidence.known_pmids) == ("A.", (11, 12))
    assert passed_on(roster) == {"programme": ("Ageing", "Virology", "Optics; Lasers"), "since": ("", "2019")}


@pytest.mark.parametrize("other", ["Rhea A Fern", "Ruth A Moss", "Rhea B Moss", "Rhea A Moss Jr"])
def test_one_id_with_two_names_is_refused(other):
    with pytest.raises(InputError, match="row 3: person_id '1' is also in row 2, with another name"):
        read(["person_id", "name"], ["1", "Rhea A Moss"], ["1", other])


def test_one_id_with_two_queries_is_refused():
    with pytest.raises(InputError, match="with another query"):
        read(["setnb", "name1", "medline_search1"], ["1", "moss r", "a"], ["1", "moss r", "b"])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"Name": "Rosa Maria", "Surname": "Moss"}, ["Moss, Rosa Maria"]),
        ({"Name": "Yang", "Surname": "Yang"}, ["Yang, Yang"]),
        ({"Name": "Dr. Rosa Moss Fern", "Surname": "Moss Fern"}, ["Moss Fern, Rosa"]),
        ({"Name": "Moss, Rosa", "Family name": "Moss"}, ["Moss, Rosa"]),
        ({"Name": "van Moss", "Vorname": "Rosa"}, ["van Moss, Rosa"]),
        ({"name": "Robert Moss", "first": "Bob"}, ["Moss, Robert"]),
        ({"last": "Moss", "PI": "Piet Fern"}, ["Moss,"]),
        ({"first": "Dr. Rhea", "last": "Moss"}, ["Moss, Rhea"]),
        ({"first": "Prof. Dr. rer. nat. Rhea", "last": "Moss, PhD"}, ["Moss, Rhea"]),
        ({"first": "DR RHEA", "last": "MOSS MD"}, ["MOSS, RHEA"]),
        ({"first": "Dr.", "middle": "Rhea", "last": "Moss, M.D., FACP"}, ["Moss, Rhea"]),
        ({"first": "Dr. Phil", "last": "Moss, DO"}, ["Moss, Phil"]),
        ({"first": "Rhea, MPH", "last": "Moss, Jr., PhD"}, ["Moss, Rhea Jr"]),
        ({"first": "Piet Jr.", "last": "Moss"}, ["Moss, Piet Jr"]),
        ({"first": "DR", "last": "Moss"}, ["Moss, DR"]),
        ({"first": "Md", "middle": "Abdul", "last": "Karim"}, ["Karim, Md Abdul"]),
        *(
            ({"first": "Rhea", "middle": mark, "last": "Moss"}, ["Moss, Rhea"])
            for mark in ("NA", "N/A", "#N/A", "None", "NULL", "nan", "-", "NMN", "(none)")
        ),
        ({"first": "NA", "last": "NA", "name": "Rhea Moss"}, ["Moss, Rhea"]),
        ({"first": "Na", "middle": "Ma", "last": "Do"}, ["Do, Na Ma"]),
        ({"first": "Nan", "middle": "Na", "last": "Null"}, ["Null, Nan Na"]),
        ({"first": "NA", "last": "LI"}, ["LI, Na"]),
        ({"first": "ANH", "last": "VAN DO"}, ["VAN DO, ANH"]),
        ({"first": "Daniel (Danny)", "last": "Moss"}, ["Moss, Daniel", "Moss, Danny"]),
        ({"first": "J. (Jan)", "last": "de Moss"}, ["de Moss, Jan"]),
        ({"first": "Sara", "last": "Moss (Fern)"}, ["Moss, Sara", "Fern, Sara"]),
        ({"first": "Sara (she/her)", "last": "Moss (retired)"}, ["Moss, Sara"]),
        ({"name": "Sara Moss, née Fern"}, ["Moss, Sara", "Fern, Sara"]),
        ({"name": "Moss (née Fern), Sara"}, ["Moss, Sara", "Fern, Sara"]),
        ({"name": "Robert “Bob” O'Moss"}, ["O'Moss, Robert", "O'Moss, Bob"]),
        *(
            ({"name": text}, ["Moss, Rhea"])
            for text in (
                *("Rhea Moss, DrPH", "Rhea Moss, D.O.", "Rhea Moss, MBBS", "Rhea Moss MD", "Rhea Moss, MD, MS, CCRP"),
                *("Moss, Rhea, MA", "Moss, PhD, Rhea", "Moss, Rhea PhD", "Dr.Rhea Moss", "Rhea NA Moss"),
                *("Rhea Moss (PhD)", "Rhea Moss, MD/PhD", "Assoc. Prof. Rhea Moss*"),
            )
        ),
        ({"name": "Moss, PhD"}, ["Moss,"]),
        ({"name": "MOSS Rhea"}, ["MOSS, Rhea"]),
        ({"name": "Dr. DE LUCA Rhea A."}, ["DE LUCA, Rhea A."]),
        ({"name": "Rhea MOSS FERN"}, ["MOSS FERN, Rhea"]),
        ({"name": "JA Moss"}, ["Moss, JA"]),
        ({"name": "Moss NA"}, ["Moss, N A"]),
        ({"name": "BEH MBA, PAUL"}, ["BEH MBA, PAUL"]),
        ({"name": "Rhea Moss² ✓"}, ["Moss, Rhea"]),
        ({"name": "Rhea Moss 2"}, ["Moss, Rhea"]),
        ({"name": "Rhea Moss, MD, CNS"}, ["Moss, Rhea"]),
        ({"first": "nan", "last": "li"}, ["li, nan"]),
        ({"name": "Yo-Yo Ma"}, ["Ma, Yo-Yo"]),
        ({"name": "Moss Fern, Ma"}, ["Moss Fern, Ma"]),
        ({"name": "John Paul Mba"}, ["Mba, John Paul"]),
    ],
    ids=str,
)
def test_every_name_column_is_cleaned(cells, expected):
    assert names(read(["setnb", *cells], ["1", *cells.values()]).people[0]) == expected


@pytest.mark.parametrize(
    ("doubtful", "other", "expected", "warning"),
    [
        ("MOSS, QI", "FERN, BEATRIX", "MOSS, Qi", "read as a forename"),
        ("MOSS, JO", "FERN, BT", "MOSS, JO", None),
        ("LI Wei", "FERN Beatrix", "LI, Wei", "read as the surname"),
        ("Wei LI", "Beatrix FERN", "LI, Wei", "read as the surname"),
        ("MA Moss", "Beatrix Fern", "Moss, MA", "read as initials"),
        ("Moss, <b>Rhea", "Beatrix Fern", "Moss, <b>Rhea", "other marks"),
        ("Rhea Moss, MA", "Beatrix Fern", "Moss, Rhea", "read as a degree"),
    ],
)
def test_the_other_rows_settle_a_doubtful_name(doubtful, other, expected, warning):
    roster = read(["setnb", "name"], ["1", doubtful], ["2", other])
    assert names(roster.people[0]) == [expected]
    assert warning in roster.warnings[0] if warning else not roster.warnings


def test_a_name_beside_a_query_is_cleaned_too_and_rs_missing_query_is_none():
    header = ["setnb", "first", "middle", "last", "name1", "medline_search1"]
    one, two = read(
        header, ["1", "Dr. Rhea", "NA", "Moss", "moss r", "q"], ["2", "Piet", "", "Fern", "NA", "NA"]
    ).people
    assert (names(one)[0], one.query, names(two), two.query) == ("Moss, Rhea", "q", ["Fern, Piet"], "")


def test_reporters_list_of_projects():
    data = (
        b'Search Criteria:\n\n"Fiscal Year: 2020"\n\n'
        b'"Project Title","Contact PI Person ID","Contact PI / Project Leader","Other PI or Project Leader(s)",'
        b'"Organization Name"\n'
        b'"Mosses","101","MOSS, QI ","Not Applicable","ZENDA UNIVERSITY",\n'
        b'"Ferns","102","FERN, BEATRIX A.","MOSS, QI","ZENDA UNIVERSITY",\n'
        b'"Core","",", ","","ZENDA UNIVERSITY",\n'
        b'"More mosses","101","MOSS, QI ","Not Applicable","ATLANTIS COLLEGE",\n'
    )
    roster = read_roster(data, "projects.csv")
    assert {person.setnb: names(person) for person in roster.people} == {
        "101": ["MOSS, Qi"],
        "102": ["FERN, BEATRIX A."],
    }
    assert roster.people[0].evidence.affiliations == ("ZENDA UNIVERSITY", "ATLANTIS COLLEGE")
    assert all(any(text in warning for warning in roster.warnings) for text in ("only the contact PI", "names nobody"))


def test_exporters_rows_name_several_people():
    roster = read(["PI_IDS", "PI_NAMEs", "FY"], ["1 (contact); 2;", "MOSS, RHEA (contact); FERN, PIET;", "2020"])
    assert [(person.setnb, person.last) for person in roster.people] == [("1", "MOSS"), ("2", "FERN")]
    assert passed_on(roster)["FY"] == ("2020", "2020")


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("PubMed ID", "12", Evidence(known_pmids=(12,))),
        ("ORCID URL", f"https://orcid.org/{ORCID}", Evidence(orcids=(ORCID,))),
        ("University", "Zenda", Evidence(affiliations=("Zenda",))),
        ("PubMed ID", "see her page", Evidence()),
        ("start_year", "2015", Evidence()),
        ("PMCID", "12", Evidence()),
    ],
)
def test_evidence_under_another_heading_is_spoken_of_and_still_passed_on(heading, cell, expected):
    roster = read(["setnb", "name", heading], ["1", "Rhea Moss", cell])
    assert (roster.people[0].evidence, passed_on(roster)) == (expected, {heading: (cell,)})
    assert f"'{heading}'" in roster.warnings[0]


def test_beside_queries_such_a_column_is_only_pointed_out():
    roster = read(["setnb", "name1", "medline_search1", "PubMed ID"], ["1", "moss r", "q", "12"])
    assert roster.people[0].evidence == Evidence()
    assert "head it known_pmids" in roster.warnings[0]


@pytest.mark.parametrize("column", ["known_pmids", "orcid", "affiliation", "email", "other_names", "first_year"])
@pytest.mark.parametrize("mark", ["None", "NA", "n/a", "#N/A", "NULL", "nan", "-", "."])
def test_a_mark_for_missing_is_no_evidence(column, mark):
    assert evidence(column, mark) == (Evidence(), ())


@pytest.mark.parametrize(
    ("cell", "pmids", "others"),
    [
        ("12,463,857", (12463857,), ()),
        ("12.463.857; 463,857, 9 463 857", (12463857, 463857, 9463857), ()),
        ("12463857,463857", (12463857, 463857), ()),
        ("PMC123,pmc124; PMCID: PMC125 PMCID: 126", (), ("pmc123", "pmc124", "pmc125", "pmc126")),
        ("https://www.ncbi.nlm.nih.gov/pmc/articles/PMC123/", (), ("pmc123",)),
        ("https://pmc.ncbi.nlm.nih.gov/articles/PMC123/#s1", (), ("pmc123",)),
        ("http://www.ncbi.nlm.nih.gov/pubmed/12?dopt=Abstract www.ncbi.nlm.nih.gov/pubmed/?term=13", (12, 13), ()),
        ("https://www.ncbi.nlm.nih.gov/entrez/query.fcgi?cmd=Retrieve&list_uids=12&dopt=Abstract", (12,), ()),
        ("10.1000/1.234.567", (), ("10.1000/1.234.567",)),
    ],
)
def test_known_papers(cell, pmids, others):
    assert evidence("known_pmids", cell) == (Evidence(pmids, others), ())


def test_grouped_pmids_with_only_commas_between_them_are_refused():
    with pytest.raises(InputError, match="Put a semicolon between papers"):
        evidence("known_pmids", "12,463,857,12,463,858")


@pytest.mark.parametrize(
    ("cell", "expected", "warnings"),
    [
        ("Smith, Jones", ["Smith, Rhea", "Jones, Rhea", "Smith, Jones"], 1),
        ("Smith, Jones, Fern", ["Smith, Rhea", "Jones, Rhea", "Fern, Rhea"], 1),
        ("Smith / Jones", ["Smith, Rhea", "Jones, Rhea"], 0),
        ("Smith, Rhea; Fern, R.", ["Smith, Rhea", "Fern, R."], 0),
        ("née Smith; Na", ["Smith, Rhea", "Na, Rhea"], 0),
        ("Dr. Rhea Smith, PhD", ["Smith, Rhea"], 0),
    ],
)
def test_other_names(cell, expected, warnings):
    roster = read(["setnb", "name", "other_names"], ["1", "Rhea Moss", cell])
    assert (names(roster.people[0])[1:], len(roster.warnings)) == (expected, warnings)
