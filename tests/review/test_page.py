"""Reviewing in a real browser: served, and as a file."""

import re
from urllib.parse import urlencode

import pytest

from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.review.server import listen
from tests.support.browser import DESKTOP, PHONE, browser_page
from tests.support.review import MARKUP, NOTE, ODD_ID, reviewing


class Tab:
    """Each action returns when the page has finished with it. Dialogs are noted, and given the `answer`."""

    def __init__(self, context, address, view):
        self.page, self.asked, self.answer, self.errors = context.new_page(), [], True, []
        self.page.on("pageerror", lambda error: self.errors.append(error.message))
        self.page.on("dialog", self._reply)
        self.page.goto(f"{address}#{urlencode(view)}")
        self.settle()

    def _reply(self, dialog):
        self.asked.append(dialog.message)
        dialog.accept(str(self.answer)) if self.answer else dialog.dismiss()

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]")
        assert self.errors == []
        assert not re.search("null|undefined|NaN|false|`", self.text("body"))

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def click(self, name, **options):
        self.page.get_by_role("button", name=re.compile(f"^{name}")).last.click(**options)
        self.settle()

    def go_to(self, words):
        """By keyboard."""
        for _ in range(30):
            self.press("j")
            if words in self.text(":focus"):
                return
        raise AssertionError(f"no item has {words}")

    def text(self, selector):
        return self.page.inner_text(selector)

    def save(self, study):
        self.answer = "Bo =B"
        with self.page.expect_download() as download:
            self.press("s")
        download.value.save_as(study.folder / "decisions" / download.value.suggested_filename)


@pytest.fixture(scope="module")
def browser(harvested):
    with browser_page() as page:
        yield page.context.browser


@pytest.fixture
def context(browser):
    with browser.new_context(viewport=DESKTOP) as context:
        context.set_default_timeout(30_000)
        yield context


@pytest.fixture
def served(context, study):
    with reviewing(study) as client:
        yield lambda **view: Tab(context, client.address, view)


@pytest.fixture
def as_file(context, study):
    return lambda **view: Tab(context, (study.folder / "reports" / "index.html").as_uri(), view)


def decisions(study, setnb=ODD_ID):
    load_inputs(study.opened)
    return dict(study.query("SELECT pmid, include FROM decisions WHERE setnb = ?", setnb))


def test_by_keyboard_alone_through_a_closed_tab_and_a_killed_server(context, study):
    with listen(0) as free:
        port = free.getsockname()[1]

    def start():
        server = study.start("review", "--port", port, "--by", "Ann")
        assert f"http://127.0.0.1:{port}/#review=1" in server.stdout.readline()
        return server, Tab(context, f"http://127.0.0.1:{port}", {"review": 1})

    server, tab = start()
    try:
        assert "Needs a choice" in tab.text(".queue tbody tr")
        tab.press("n")
        assert "Which of these careers" in tab.text(".attention")
        assert "failed" not in tab.text("main")
        tab.go_to("John")
        tab.press("o")
        tab.go_to("PMID 22")
        tab.press("a", "f")
        assert "0 to 4 papers: 1 by your decision, 3 followed" in tab.text(".outcome")
        assert tab.page.locator(".followed li:visible").count() == 3
        assert "PMID 22" in tab.text(".hits > :focus-within")
        tab.press("k", "r")
        server.kill()
        server.wait()
        tab.press("u")
        assert "does not answer" in tab.text("[role=alert]")
        tab.page.close()

        server, tab = start()
        tab.go_to("J Smith")
        tab.press("Enter")
        tab.page.wait_for_selector("h1:text('J Smith')")
        assert tab.text(".count b") == "3 papers"
        assert "Accepted by Ann on" in tab.text(".lists")
        tab.press("d")
        assert tab.text("h1") != "J Smith"
        tab.press("q")
        assert re.search("J Smith B Done", tab.text(".queue"))
    finally:
        server.terminate()
        server.communicate()
    assert study.credited("B") == [21, 22, 24]


def test_a_groups_buttons_leave_earlier_decisions_and_notes(served, study):
    tab = served(person=ODD_ID)
    assert "Has the known paper" in tab.text(".groups > li")
    assert "Known paper" in tab.text(".lists li:has-text('PMID 1 ')")
    tab.click("Reject PMID 2$")
    tab.answer = MARKUP
    tab.click("Note PMID 2$")
    tab.click("Accept the group Jane", click_count=2)
    assert "Left as rejected before: 1 paper" in tab.text(".outcome")
    tab.click("Accept the group Jane")
    assert decisions(study) == {1: True, 2: False, 3: True, 4: True, 31: True, 11: False}
    assert re.search(r"4 accepted\s+1 rejected", tab.text(".groups > li"))
    assert MARKUP in tab.text(".groups")
    assert MARKUP in tab.text(".lists")
    assert (tab.page.locator("main img").count(), tab.page.evaluate("window.ran")) == (0, None)

    tab.press("u")
    assert decisions(study) == {2: False, 11: False}
    assert study.query("SELECT note FROM decisions WHERE setnb = ? ORDER BY pmid", ODD_ID) == [(MARKUP,), (NOTE,)]
    tab.answer = False
    tab.click("Reject the group Jane")
    assert "known paper" in tab.asked[-1]
    assert decisions(study) == {2: False, 11: False}


def test_a_group_brings_neither_an_erratum_nor_a_second_record_and_says_why(served, study):
    tab = served(person="B")
    tab.click("Accept the group John")
    assert set(decisions(study, "B")) == {21, 22, 23, 24}
    tab.click("Not counted")
    assert "it would not count" in tab.text(".lists li:has-text('PMID 25')")


def test_a_year_leads_to_its_papers(served):
    tab = served(person=ODD_ID)
    tab.page.locator(".year").last.click()
    assert (tab.page.locator(".lists li").count(), tab.text(":focus .when")) == (1, "2013")
    tab.press("y", "ArrowDown", "j")
    assert tab.text(":focus .when") == "2012"


def test_two_tabs_lose_nothing(served, study):
    one, other = served(person=ODD_ID), served(person=ODD_ID)
    one.click("Reject PMID 2$")
    other.click("Accept PMID 2$")
    assert "changed meanwhile" in other.text("[role=alert]")
    assert "Rejected by Ann" in other.text(".lists")
    other.click("Reject PMID 3$")
    one.click("Reject PMID 4$")
    assert decisions(study) == dict.fromkeys([2, 3, 4, 11], False)


def test_files_that_disagree_are_settled_on_the_page(served, study):
    (study.folder / "decisions").mkdir()
    study.write("decisions/bo.csv", ["setnb", "pmid", "decision"], [ODD_ID, 11, "include"])
    tab = served(person=ODD_ID)
    assert re.search(r"Rejected.*in decisions.csv.*Accepted in decisions/bo.csv", tab.text(".others"), re.DOTALL)
    tab.press("j", "r")
    assert tab.text(".count b") == "5 papers"


def test_as_a_file_the_draft_outlives_the_tab_and_every_saved_file_applies(as_file, study):
    tab = as_file(person=ODD_ID)
    tab.click("Reject PMID 2$")
    tab.click("Not counted")
    tab.click("Clear PMID 11$")
    tab.page.close()

    tab = as_file(person="B")
    assert "2 changes" in tab.text(".draft")
    tab.click("Accept the group John")
    tab.save(study)
    assert "Saved" not in tab.text("aside")
    assert (decisions(study), len(decisions(study, "B"))) == ({2: False}, 4)

    tab.press("u")
    tab.save(study)
    assert len(list((study.folder / "decisions").iterdir())) == 2
    assert (decisions(study), decisions(study, "B")) == ({2: False}, {})
    assert study.query("SELECT DISTINCT decided_by FROM decision_rows WHERE file <> 'decisions.csv'") == [("Bo =B",)]

    study.report()
    tab = as_file(person=ODD_ID, show="uncounted")
    assert tab.page.locator(".draft").count() == 0
    assert "Rejected by Bo" in tab.text(".lists")


def test_a_page_for_one_person_works_by_itself(context, study, tmp_path):
    study.run("review", "B", "--output", tmp_path / "b.html")
    tab = Tab(context, (tmp_path / "b.html").as_uri(), {})
    assert tab.page.locator(".roster tbody tr").count() == 1
    tab.press("n")
    tab.go_to("John")
    tab.press("a", "d")
    assert "1 of 1 person done" in tab.text("main")
    tab.save(study)
    assert set(decisions(study, "B")) == {21, 22, 23, 24}


@pytest.mark.parametrize("view", [{}, {"review": 1}, {"person": ODD_ID}], ids=str)
def test_each_view_fits_a_phone(served, view):
    tab = served(**view)
    tab.page.set_viewport_size(PHONE)
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
