"""`papers.csv` and `groups.csv`."""

import calendar
from collections import defaultdict
from datetime import date
from decimal import Decimal

import pytest

from tests.support.office import MARKUP, ODD_GROUP, STAFF, rewrite_reports

APPOINTMENTS = [
    ("A", "Heart", date.min, date.max),
    ("A", ODD_GROUP, date(2020, 1, 1), date.max),
    ("B", "Heart", date(2018, 3, 1), date(2020, 6, 15)),
    ("C", ODD_GROUP, date.min, date(2020, 6, 30)),
    ("C", "Skin", date(2020, 7, 1), date.max),
]


def days_of(row):
    """The first and last day that a row of publications.csv can mean."""
    year, names = int(row["year"]), list(calendar.month_abbr)
    months = [names.index(name) for name in row["Month"].split("-") if name and name in names] or [1, 12]
    first = date(year, months[0], int(row["day"] or 1))
    last = date(year, months[-1], int(row["day"] or calendar.monthrange(year, months[-1])[1]))
    online = row["date_online"] and date.fromisoformat(row["date_online"])
    return (online, online) if online and first <= online <= last else (first, last)


def plain_groups(publications):
    members_on, facts = defaultdict(set), {}
    for row in publications:
        first, last = days_of(row)
        facts[row["pmid"]] = int(row["year"]), Decimal(row["weight"] or 0)
        for setnb, group, joined, left in APPOINTMENTS:
            if setnb == row["setnb"] and joined <= last and first <= left:
                members_on[row["pmid"]].add((setnb, group))
    rows = []
    for group in sorted({group for _, group, _, _ in APPOINTMENTS}):
        own = {pmid: who for pmid, pairs in members_on.items() if (who := {s for s, g in pairs if g == group})}
        years = [facts[pmid][0] for pmid in own]
        for year in range(min(years), max(years) + 1):
            papers = [pmid for pmid in own if facts[pmid][0] == year]
            members = {s for s, g, joined, left in APPOINTMENTS if g == group and joined.year <= year <= left.year}
            within = sum(len(own[pmid]) > 1 for pmid in papers)
            between = sum(any(g != group and own[pmid] - {s} for s, g in members_on[pmid]) for pmid in papers)
            weight = float(sum(facts[pmid][1] for pmid in papers))
            rows.append([group, *map(str, (year, len(papers), weight, len(members), within, between, 0))])
    return rows


def table(study):
    return [list(row.values()) for row in study.rows("groups")]


def groups_of_papers(study):
    return {int(row["pmid"]): row["groups"].replace(ODD_GROUP, "Lung") for row in study.rows("papers")}


def test_groups_equal_a_plain_computation_from_the_publications(centre):
    assert table(centre) == plain_groups(centre.rows("publications"))
    assert ["Heart", "2020", "3", "4.5", "2", "0", "1", "0"] in table(centre)


def test_which_date_is_held_against_an_appointment(centre):
    assert groups_of_papers(centre) == {
        1: "Heart",
        2: "Heart; Lung",
        3: "Heart; Lung",  # on Berg's last day
        4: "",
        5: "Heart; Lung",
        6: "Lung; Skin",  # a year alone
        7: "Skin",  # a year alone, but online in September
        8: "Lung; Skin",
        9: "",
        10: "Heart; Lung",
        11: "",
        12: "Heart",  # a chapter of 2019, in a series of 1993
    }


def test_a_paper_has_one_row_with_its_authors_as_printed(centre):
    papers = {row["pmid"]: row for row in centre.rows("papers")}
    assert sorted(row["pmid"] for row in centre.rows("papers")) == sorted(
        {r["pmid"] for r in centre.rows("publications")}
    )
    assert list(papers["1"].values()) == [
        *("1", "2019", "Berg B; Stray S; Gout Group, The; Ames A Jr", "Paper 1.", "Gene", "1", "2", "167-73"),
        *("2019 Feb 4", "10.1000/one", "PMC11", "2018-12-20", "2018-12-21", "Journal Article", "0"),
        *("B; A", "Bo Berg; Ann Ames", "Heart"),
    ]
    assert (papers["10"]["authors"], papers["10"]["retracted"]) == (f"Dünn D; {MARKUP}; Ames A; et al.", "1")


@pytest.fixture
def study(centre, tmp_path):
    return centre.copy(tmp_path)


def test_counted_by_the_day_online_with_a_warning_of_rough_dates(study):
    study.set(count_year="online")
    assert rewrite_reports(study)["papers_are_within_appointments"].endswith(": C (PMID 6, 8)")
    assert table(study) == plain_groups(study.rows("publications"))
    assert table(study)[0][:3] == ["Heart", "2018", "1"]
    assert next(row for row in study.rows("groups") if row["year"] == "2020")["shared_within"] == "1"


def test_members_who_are_not_harvested_give_no_zeros(study):
    study.write("people.csv", *STAFF, ["E", "Eve", "East", "east e", "", "east e[au]", "Skin; Eye", "2021", ""])
    study.set(years="2020-2021", journal_weights="")
    rewrite_reports(study)
    assert [row for row in table(study) if row[0] in ("Eye", "Skin")] == [
        ["Eye", "2020", "0", "", "0", "0", "0", "0"],
        ["Eye", "2021", "", "", "1", "", "", "1"],
        ["Skin", "2020", "3", "", "1", "0", "0", "0"],
        ["Skin", "2021", "0", "", "2", "0", "0", "1"],
    ]


def test_groups_change_nobodys_own_counts_and_go_with_their_setting(study):
    before = study.classic_reports()
    study.set(group_by="", member_from="", member_until="")
    rewrite_reports(study)
    assert study.classic_reports() == before
    assert not (study.folder / "reports" / "groups.csv").exists()
    assert set(groups_of_papers(study).values()) == {""}

    (study.folder / "reports" / "groups.csv").write_text("the user's own", "utf-8")
    study.set(group_by="Programme")
    rewrite_reports(study)
    assert [path.read_text("utf-8") for path in study.folder.glob("reports/*-yours-*")] == ["the user's own"]
