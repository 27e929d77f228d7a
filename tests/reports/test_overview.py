"""The overview page, in a real browser."""

import base64
import re
import zlib
from urllib.parse import urlencode
from xml.sax.saxutils import escape

import pytest

from pubharvest_dagster.reports.overview import OVERVIEW_FILE, data
from pubharvest_dagster.study.database.store import writing
from tests.support.browser import DESKTOP, PHONE, browser_page
from tests.support.records import article, author
from tests.support.studies import TestStudy, person

MARKUP = "=1+1 </script><!-- <script>window.ran=1</script><img src=x onerror=window.ran=1> {{ 7*7 }}"
ODD_ID = "<script>a/b é&q=#%41+<!--</script>"
OTHERS = ["Xu A", "Xu B", "Xu C", "Xu D"]
PEOPLE = [
    ["A1", "Ann", "Åmes", "ames a", "ames a[au]"],
    ["B1", "Bo", "Berg", "berg b", "berg b[au]"],
    ["Z0", "Zed", "Zero", "zero z", "zero z[au]"],
    ["F1", "Fay", "Fails", "fails f", "fails f[nonsense]"],
    [ODD_ID, MARKUP, "W" * 90, "odd o", 'odd o[au] OR "</script><!--<script>=1+1"[ti]'],
    ["M1", "Max", "Many", "many m", "many m[au]"],
]
PENDING = [[f"P{number}", "Pat", f"Pending {number}", "pending p", "pending p[au]"] for number in range(1, 61)]
ARTICLES = [
    article(1, [author("Ames A", "Ann"), "Berg B"], title="A shared paper.", year=2001),
    article(2, ["Xu E", author("Ames A", "Ann"), *OTHERS], year=2001),
    article(3, [*OTHERS, author("Ames A", "Ann"), "Xu E"], year=2003),
    article(4, ["Xu A", author("Ames A", "Alfred"), "Xu B"], title="By a namesake.", year=2003),
    article(5, ["Xu A", author("Ames A", "Ann")], year=2003),
    article(6, ["Ames AB"], title="With a further initial.", year=2004),
    article(7, ["Ames A"], title="An erratum.", types=["Published Erratum"], year=2003),
    article(8, ["Ames A"], title="Ruled out.", year=2002),
    article(9, ["Odd O"], title=escape(MARKUP), journal="<b>J</b>"),
    *(article(pmid, ["Many M"], year=1980 + pmid % 40) for pmid in range(100, 310)),
]


def write_people(study, rows):
    study.write("people.csv", ["setnb", "first", "last", "name1", "medline_search1"], *rows)


@pytest.fixture(scope="module", autouse=True)
def _small_chunks():
    """So that a shared record lies in another person's chunk."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(data, "HITS_PER_CHUNK", 2)
        yield


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = TestStudy.create(tmp_path_factory.mktemp("overview") / "étude [1]", articles=ARTICLES)
    write_people(study, PEOPLE)
    study.write_decisions(["A1", 8, "exclude", "", "another Ames"])
    study.harvest()
    write_people(study, PEOPLE + PENDING)
    study.report()
    return study


@pytest.fixture(scope="module")
def browser_tab():
    with browser_page() as tab:
        tab.set_default_timeout(15_000)
        yield tab


@pytest.fixture
def visit(browser_tab, study):
    """Opens the page. Whatever a test does there must cause no error and no request but for the file itself."""
    incidents = []
    listeners = {
        "request": lambda request: request.url.partition("#")[0].endswith(OVERVIEW_FILE) or incidents.append(request),
        "console": lambda message: incidents.append(message.text),
        "pageerror": lambda error: incidents.append(error.message),
    }
    for event, listener in listeners.items():
        browser_tab.on(event, listener)

    def visit(path=None, viewport=DESKTOP, **view):
        browser_tab.goto("about:blank")
        browser_tab.set_viewport_size(viewport)
        browser_tab.goto(f"{(path or page_of(study)).as_uri()}#{urlencode(view)}")
        browser_tab.wait_for_selector("main h1, main .card")
        return browser_tab

    visit.incidents = incidents
    yield visit
    for event, listener in listeners.items():
        browser_tab.remove_listener(event, listener)
    assert incidents == []


def page_of(study):
    return study.folder / "reports" / OVERVIEW_FILE


def table(page, selector):
    return page.eval_on_selector_all(
        f"{selector} tbody tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def listed_ids(page):
    return [row[0] for row in table(page, ".roster")]


def hits(page):
    return page.locator(".hits li").all_inner_texts()


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
@pytest.mark.parametrize("view", [{}, {"person": "A1"}, {"person": "M1"}, {"person": ODD_ID}], ids=str)
def test_each_view_fits_the_screen_and_asks_for_nothing(visit, viewport, view):
    page = visit(viewport=viewport, **view)
    assert page.locator(".roster, .plot").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]


def test_the_policy_refuses_any_other_script(visit):
    page = visit()
    with page.expect_console_message():
        page.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'window.ran=1'}))")
    assert page.evaluate("window.ran") is None
    assert "Content Security Policy" in visit.incidents.pop()


def test_what_needs_attention_comes_first_and_links_to_the_person(visit):
    page = visit()
    assert page.locator("h2").all_inner_texts() == ["Review", "Needs attention", "Roster"]
    unharvested = page.locator(".finding", has_text="Not harvested")
    unharvested.get_by_role("button", name="Show 58 more").click()
    assert unharvested.locator("li").count() == 61
    page.locator(".finding", has_text="Ames AB would add 1").get_by_role("link", name="Ann Åmes (A1)").click()
    assert "Ames AB would add 1 paper" in page.inner_text(".suggestions")


def test_the_roster_has_the_reports_counts_and_not_harvested_is_not_0(visit, study):
    rows = {row[0]: row for row in table(visit(), ".roster")}
    assert rows["A1"][2:8] == ["5", "1", "1", "1", "3", "2001–2003"]
    assert rows["Z0"][2:7] == ["0"] * 5
    assert [rows[setnb][2] for setnb in ("B1", "M1")] == [study.coverage(setnb)["counted"] for setnb in ("B1", "M1")]
    for setnb in ("F1", "P1"):
        assert "Not harvested" in rows[setnb][1]
        assert rows[setnb][2:7] == ["–"] * 5


@pytest.mark.parametrize("setnb", ["F1", "P1"])
def test_someone_not_harvested_has_no_figures(visit, setnb):
    page = visit(person=setnb)
    assert "no counts for this person" in page.inner_text(".attention")
    assert page.locator(".figures, .plot, .hits").count() == 0


def test_the_roster_is_searched_sorted_and_paged(visit):
    page = visit()
    page.get_by_role("button", name="Next →").click()
    assert (page.inner_text("[role=status]"), listed_ids(page)[-1]) == ("51–66 of 66 people", "P60")
    page.get_by_role("button", name="Papers").click()
    assert listed_ids(page)[:6] == ["M1", "A1", "B1", ODD_ID, "Z0", "F1"]
    page.get_by_role("button", name="Papers").click()
    assert listed_ids(page)[:6] == ["Z0", "B1", ODD_ID, "A1", "M1", "F1"]
    page.fill("input", "AMES, ann")
    assert listed_ids(page) == ["A1"]
    page.fill("input", "nobody(")
    assert page.inner_text("[role=status]") == "Nobody matches."


def test_the_keyboard_reaches_a_person_and_back_restores_the_roster(visit):
    page = visit()
    page.focus("input")
    page.keyboard.type("berg")
    for _ in range(page.locator("thead button").count() + 1):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.wait_for_selector("h1:focus:text('Bo Berg')")
    page.go_back()
    page.wait_for_selector(".roster a:focus")
    assert (page.input_value("input"), listed_ids(page)) == ("berg", ["B1"])


def test_an_address_that_fits_nothing_does_no_harm(visit):
    assert visit(person="gone").inner_text("h1") == "gone is not on the roster"
    assert listed_ids(visit(page="99", sort="nonsense"))[-1] == "P60"


def test_the_plot_shows_the_people_report(visit, study):
    page = visit(person="A1")
    columns = ["year", "pubcount", *(f"pubcount_pos{place}" for place in ("1", "2", "M", "NTL", "N"))]
    reported = [[row[column] for column in columns] for row in study.rows("people") if row["setnb"] == "A1"]
    assert table(page, ".years") == reported
    heights = page.eval_on_selector_all(".plot .stack", "bars => bars.map(bar => bar.getBoundingClientRect().height)")
    assert [3 * height / max(heights) for height in heights] == pytest.approx([2, 0, 3], abs=0.02)
    assert page.locator(".plot .stack").last.get_attribute("title") == "2003: 1 middle, 1 next to last, 1 last"


def test_papers_link_to_pubmed_and_flags_and_reasons_are_given(visit):
    page = visit(person="A1")
    links = page.eval_on_selector_all(".hits a", "links => links.map(link => link.href)")
    assert links == [f"https://pubmed.ncbi.nlm.nih.gov/{pmid}/" for pmid in (5, 4, 3, 2, 1)]
    page.get_by_role("button", name="Flagged").click()
    [flagged] = hits(page)
    assert re.search(r"By a namesake.*Flagged forename Alfred.*Middle\s+Ames A, 2 of 3", flagged, re.DOTALL)

    page.locator(".figures button").last.click()
    page.reload()
    page.wait_for_selector(".hits")
    similar, erratum, excluded = hits(page)
    assert "Name not among authors the author Ames AB is similar" in similar
    assert "Bin 0 publications of this type do not count" in erratum
    assert re.search(r"Excluded by decision\s+Rejected another Ames in decisions.csv", excluded)


def test_the_rarer_verdicts_and_a_failed_refresh_are_explained(visit, tmp_path):
    rare = TestStudy.create(
        tmp_path,
        person("A1", "ames a", "*"),
        articles=[
            article(1, ["Ames AB"]),
            article(2, types=["Unheard Of"]),
            article(4, pub_date="<MedlineDate>Spring</MedlineDate>"),
        ],
    )
    rare.harvest()
    # What only PubMed itself brings about.
    with writing(rare.opened.database) as connection:
        connection.executemany(
            "INSERT INTO verdicts (setnb, pmid, verdict, flags, remarks) VALUES ('A1', ?, ?, [], [])",
            [(3, "language"), (5, "not_delivered")],
        )
        connection.execute("INSERT INTO records (pmid, year, languages) VALUES (3, 2000, ['ger'])")
        connection.execute("UPDATE searches SET error = 'PubMed is down'")
    rare.report()
    page = visit(page_of(rare), person="A1")
    assert "Out of date" in page.inner_text("h1 + p")
    assert "PubMed is down" in page.inner_text(".attention")
    assert "not in the author list" in hits(page)[0]
    page.get_by_role("button", name="Not counted").click()
    reasons = ["Unlisted type", "Language not listed ger", "did not deliver", "No year"]
    assert [reason for reason, hit in zip(reasons, hits(page), strict=True) if reason in hit] == reasons
    assert not re.search("null|undefined|NaN", page.inner_text("main"))


def test_a_long_list_of_papers_is_shown_in_steps(visit):
    page = visit(person="M1")
    page.get_by_role("button", name="Show 160 more").click()
    assert len(set(hits(page))) == 210


def test_a_shared_record_is_given_once_and_shown_for_both(visit, study):
    blocks = re.findall(r'id="chunk-\d+">([^<]*)<', page_of(study).read_text("utf-8"))
    assert b"".join(zlib.decompress(base64.b64decode(block)) for block in blocks).count(b"A shared paper.") == 1
    assert all("A shared paper." in hits(visit(person=setnb))[-1] for setnb in ("A1", "B1"))


def test_text_stays_text(visit):
    page = visit(q="=1+1")
    page.click(".roster a")
    page.wait_for_selector(".hits")
    assert page.text_content("h1").startswith(MARKUP)
    assert page.text_content("h1 + p").startswith(ODD_ID)
    assert page.text_content(".hits a") == MARKUP
    assert "</script><!--<script>=1+1" in page.text_content(".facts")
    assert page.locator("main script, main img, .hits b").count() == 0
    assert page.evaluate("window.ran") is None


def test_a_file_that_is_cut_short_says_so(visit, study, tmp_path):
    whole = page_of(study).read_bytes()
    (tmp_path / OVERVIEW_FILE).write_bytes(whole[: whole.index(b'<script type="application/octet-stream" id="chunk')])
    assert "the file is cut short" in visit(tmp_path / OVERVIEW_FILE, person="A1").inner_text("main")


def test_an_empty_fictional_study_says_both(visit, tmp_path):
    empty = TestStudy.create(tmp_path)
    (tmp_path / "FICTIONAL.txt").touch()
    empty.report()
    text = visit(page_of(empty)).inner_text("body")
    assert "The roster is empty" in text
    assert "fictional" in text
    assert "fictional" not in visit().inner_text("body")


def test_the_same_data_gives_the_same_bytes(study):
    before = page_of(study).read_bytes()
    study.report()
    assert page_of(study).read_bytes() == before


def test_a_person_has_their_closest_coauthors(visit):
    page = visit(person="A1")
    assert page.locator(".coauthors li").all_text_contents() == ["Bo Berg 1 paper, 2001"]
    page.click(".coauthors a")
    page.wait_for_selector("h1:text('Bo Berg')")
    assert visit(person="M1").locator(".coauthors").count() == 0
