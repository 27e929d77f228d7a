"""The groups on the page."""

from pubharvest_dagster.reports.overview.page import written_summary
from tests.support.browser import browser_page
from tests.support.office import ODD_GROUP


def test_the_page_has_the_totals_and_plots_the_chosen_group(centre):
    with browser_page() as page:
        page.goto((centre.folder / "reports" / "index.html").as_uri())
        page.get_by_role("button", name=ODD_GROUP).click()
        rows = page.locator(".roster-groups .totals tbody tr").all()
        assert [[text.strip() for text in row.locator("> *").all_text_contents()] for row in rows] == [
            ["Heart", "2", "6", "1", "1"],
            [ODD_GROUP, "2", "6", "0", "1"],
            ["Skin", "1", "3", "0", "0"],
        ]
        assert [bar.get_attribute("title") for bar in page.locator(".roster-groups .stack").all()] == [
            "2020: 4 without another group, 1 with another group",
            "2021: none",
            "2022: 1 without another group",
        ]


def test_a_page_for_chosen_people_has_no_groups(centre, tmp_path):
    centre.run("review", "D", "--output", tmp_path / "d.html")
    assert "Skin" in str(written_summary(centre.folder / "reports" / "index.html"))
    summary = written_summary(tmp_path / "d.html")
    assert [person["setnb"] for person in summary["people"]] == ["D"]
    assert "Skin" not in str(summary)
