"""A roster that is several files, and its column `colleague_of`."""

import pytest

from pubharvest_core.errors import InputError
from pubharvest_core.inputs.covariates import covariates_of
from pubharvest_core.inputs.rosters import read_rosters
from pubharvest_dagster.study.settings import checked_settings
from tests.support.commands import run
from tests.support.studies import TestStudy
from tests.support.tables import as_xlsx

COLLEAGUES = "setnb,first,last,known_pmids,colleague_of\n"


def read(*texts, id_column=""):
    files = [(text if isinstance(text, bytes) else text.encode(), f"{n}.csv") for n, text in enumerate(texts, start=1)]
    roster, ties = read_rosters(files, id_column)
    return {person.setnb: person for person in roster.people}, ties, roster


def test_rows_with_one_id_are_one_person_across_files_and_formats():
    book = as_xlsx([["Employee ID", "Name", "known_pmids", "zip"], ["A", "Moss, Rhea", 2, "10"], ["B", "Ito, Ken"]])
    people, _, roster = read("setnb,first,last,known_pmids,grade\nA,Rhea,Moss,1,7\n", book)
    assert {setnb: one.evidence.known_pmids for setnb, one in people.items()} == {"A": (1, 2), "B": ()}
    kinds = {column.heading: column.kind for column in covariates_of(roster).rows}
    assert (kinds["grade"], kinds["zip"]) == ("whole number", "text")


def test_two_people_under_one_id_are_refused_with_both_places():
    with pytest.raises(InputError, match=r"(?s)2\.csv cannot be used.*row 3: setnb '1' is also in 1\.csv, row 2"):
        read("setnb,name\n1,Rhea Moss\n", "setnb,name\n2,Eva Lind\n1,Ken Ito\n")


@pytest.mark.parametrize("order", [1, -1])
def test_being_listed_as_a_colleague_changes_nobody(order):
    own = "setnb,name1,medline_search1\nA,moss r,moss r[au]\nB,ito k,ito k[au]\n"
    people, ties, roster = read(*[own, COLLEAGUES + "A,Rhea,Moss,5,B\nC,Eva,Lind,5,A; B\n"][::order])
    assert people["A"] == read(own)[0]["A"]
    assert ties == ((("A", "B"), ("C", "A"), ("C", "B")), {"C"})
    assert roster.warnings == ()


def test_a_later_file_adds_to_a_colleague_and_makes_no_star_of_them():
    files = "setnb,name\nA,Rhea Moss\n", COLLEAGUES + "A,Rhea,Moss,5,C\nD,Eva,Lind,5,A\nC,Bo,Dahl,5,A\n"
    people, ties, _ = read(*files, "setnb,name,known_pmids,cohort\nD,Eva Lind,6,1990\n")
    assert [people[setnb].evidence.known_pmids for setnb in "AD"] == [(), (5, 6)]
    assert ties.colleagues == read(*reversed(files))[1].colleagues == {"C", "D"}


def test_a_colleague_with_the_id_of_a_stranger_is_warned_of():
    _, _, roster = read("setnb,name\nA,Rhea Moss\nB,Ken Ito\n", COLLEAGUES + "A,Eva,Lind,5,B\n")
    assert "another surname" in roster.warnings[0]


def test_ids_are_found_again_after_a_spreadsheet():
    own = "setnb,name\n007,Rhea Moss\n=B,Ken Ito\nx;y,Bo Dahl\n"
    people, ties, _ = read(own, COLLEAGUES + "7,Rhea,Moss,5,'=B; x;y\n'=B,Ken,Ito,5,7\n")
    assert list(people) == ["007", "=B", "x;y"]
    assert ties.pairs == (("007", "=B"), ("007", "x;y"), ("=B", "007"))
    with pytest.raises(InputError, match="colleague_of 7 could be 007 or 07"):
        read(own + "07,Al Roy\n", COLLEAGUES + "C,Eva,Lind,5,7\n")


def test_a_star_who_is_not_on_the_roster_makes_no_tie():
    _, ties, roster = read(COLLEAGUES + "C,Eva,Lind,5,Z; C\nD,Bo,Dahl,5,NA\n")
    assert ties == ((), {"C"})
    assert "makes no dyad. See row 2 ('Z'), row 2 ('C')" in roster.warnings[0]


@pytest.mark.parametrize(("id_column", "star"), [("badge", "77"), ("none", "moss-rhea")])
def test_the_setting_for_ids_leaves_a_file_of_colleagues_alone(id_column, star):
    people, ties, _ = read("badge,name\n77,Rhea Moss\n", f"{COLLEAGUES}C,Eva,Lind,5,{star}\n", id_column=id_column)
    assert (list(people), ties.pairs) == ([star, "C"], (("C", star),))


def test_a_study_reads_and_guards_each_file(tmp_path):
    for name, text in {"a.csv": "setnb,name\nA,Rhea Moss\n", "b.csv": COLLEAGUES + "C,Eva,Lind,5,A\n"}.items():
        (tmp_path / name).write_text(text, "utf-8")
    run("init", tmp_path, "--people", tmp_path / "a.csv", "--people", tmp_path / "b.csv")
    study = TestStudy(tmp_path)
    assert study.opened.settings.people == ["a.csv", "b.csv"]
    assert study.query("FROM ties") == [("C", "A")]
    assert study.opened.depends_on(tmp_path / "b.csv")
    with pytest.raises(InputError, match="`people`: name a file"):
        checked_settings({"people": []}, "The settings")
