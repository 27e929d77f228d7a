"""A review in a real browser: how soon it opens, and how soon a decision shows its result.

With --study it reviews that study, which is left as it was. Else it makes one of invented people, of whom the first has
2,000 candidates. The peer is the other way to a new count: to save the decision in a file, and run `pubharvest report`.
"""

import argparse
import random
import shutil
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.harness import PUBHARVEST, WORK, load_mirror, measure, print_figures
from pubharvest_dagster.credit.careers import unpacked
from pubharvest_dagster.credit.inputs import load_inputs
from pubharvest_dagster.study.creation import create_study
from pubharvest_dagster.study.database.store import reading
from pubharvest_dagster.study.folder import Study, open_study
from tests.support.browser import DESKTOP, NO_BACKGROUND_REQUESTS
from tests.support.records import article, author, write_articles

_CANDIDATES, _MOST_CANDIDATES, _DECISIONS, _REVIEWER = 2_000, 1_500, 10, "benchmark"
# From a key or a new address to the first frame that shows the result, by the browser's clock.
_TIMED = """async (act) => {
    const start = performance.now();
    if (act.key) document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { ...act, bubbles: true }));
    else await new Promise((resolve) => ((onhashchange = resolve), (location.hash = new URLSearchParams(act))));
    while (document.body.getAttribute("aria-busy") === "true") await new Promise((resolve) => setTimeout(resolve, 5));
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    return (performance.now() - start) / 1000;
}"""


def invented_study(people: int) -> Study:
    """Names of uneven size. Most papers give only the initial, so that all their authors are candidates."""
    chance, folder = random.Random(0), WORK / "review"

    def words(count: int) -> list[str]:
        return ["".join(chance.choices("bdfklmnprstvaeiou", k=8)).capitalize() for _ in range(count)]

    articles, rows = [], ["setnb,first,last,known_pmids"]
    # Scattered, as a career is over PubMed.
    pmids = chance.sample(range(1, 40_000_000), _CANDIDATES + people * _MOST_CANDIDATES)
    for number, surname in enumerate(words(people)):
        rows.append(f"P{number},Yaba,{surname},{pmids[len(articles)]}")
        left = min(20 + int(chance.lognormvariate(4.5, 1.2)), _MOST_CANDIDATES) if number else _CANDIDATES
        size = min(left, 40 if number else 200)
        while left:
            colleagues, topics, [place, journal], start = words(12), words(15), words(2), chance.randint(1980, 2010)
            for _ in range(size):
                own = author(f"{surname} Y", affiliation=f"{place} University" if chance.random() < 0.5 else None)
                authors = [own, *(f"{name} T" for name in chance.sample(colleagues, chance.randint(0, 5)))]
                details = {"title": " ".join(chance.sample(topics, 5)), "headings": chance.sample(topics, 3)}
                year = start + chance.randint(0, 15)
                articles.append(article(pmids[len(articles)], authors, journal=journal, year=year, **details))
            left -= size
            size = min(left, int(chance.paretovariate(0.9)), 150)
    load_mirror([write_articles(WORK / "review.xml", *articles)], folder / "medline", workers=1)
    shutil.rmtree(folder / "study", ignore_errors=True)
    (folder / "study").mkdir()
    (folder / "study" / "people.csv").write_text("\n".join(rows), encoding="utf-8")
    study = create_study(folder / "study", {"mirror": folder / "medline" / "mirror"}, {"source": "mirror"})
    measure(*PUBHARVEST, "--study", study.folder, "harvest")
    return study


def chosen_person(study: Study) -> tuple[str, int, int, int]:
    """Whose name has the fewest candidates over 2,000, or else the most: the id, that number, the hits, the roster."""
    with reading(study.database) as connection:
        query = """
            SELECT setnb, candidates FROM careers JOIN person_states USING (search_id) WHERE state = 'harvested'
            ORDER BY octet_length(candidates) DESC
        """
        found, result = [], connection.execute(query)
        while (row := result.fetchone()) and (not found or found[-1][0] >= _CANDIDATES):
            found.append((len(unpacked(row[1], 0).candidates), row[0]))
        candidates, setnb = min((one for one in found if one[0] >= _CANDIDATES), default=found[0])
        query = "SELECT (SELECT count(*) FROM verdicts WHERE setnb = $setnb), count(*) FROM roster"
        [(listed, people)] = connection.execute(query, {"setnb": setnb}).fetchall()
    return setnb, candidates, listed, people


@contextmanager
def browser_page() -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=NO_BACKGROUND_REQUESTS)
        page = browser.new_page(viewport=DESKTOP)
        page.on("dialog", lambda dialog: dialog.accept())
        yield page
        browser.close()


def timed(page: Page, **act: str) -> float:
    seconds = float(page.evaluate(_TIMED, act))
    if page.locator("[role=alert]").count():
        raise SystemExit(page.inner_text("[role=alert]"))
    return seconds


def in_the_browser(study: Study, setnb: str) -> list[tuple[str, str, str]]:
    with browser_page() as page:
        started = time.perf_counter()
        command = [*PUBHARVEST, "--study", study.folder, "review", "--by", _REVIEWER]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        try:
            address = next(word for word in server.stdout.readline().split() if word.startswith("http"))
            listening = time.perf_counter()
            page.goto(address)
            page.wait_for_selector("h1:text('Review')")
            shown, process = time.perf_counter(), psutil.Process(server.pid)
            start_up = sum(process.cpu_times()[:2])
            first = timed(page, person=setnb)
            page.focus(".lists .item")
            seconds, used = [], sum(process.cpu_times()[:2])
            for _ in range(_DECISIONS // 2):
                timed(page, key="j")
                for key in "ru":
                    seconds.append(timed(page, key=key))
                    assert page.inner_text(".outcome").startswith(("Saved", "Undone"))
            each = (sum(process.cpu_times()[:2]) - used) / len(seconds)
            roster, again = timed(page, q=""), timed(page, person=setnb)
        finally:
            server.kill()
            server.wait()
    return [
        ("from the command to the queue", f"{shown - started:.2f} s ({start_up:.2f} s of processor time)", "2 s"),
        ("of that, in the browser", f"{shown - listening:.2f} s", ""),
        ("the person's page", f"{first:.2f} s at first, and then {again:.2f} s", ""),
        (
            f"from the key to the new count, median of {len(seconds)}",
            f"{statistics.median(seconds):.2f} s ({each:.2f} s of processor time), at most {max(seconds):.2f} s",
            "0.5 s",
        ),
        ("the roster", f"{roster:.2f} s", ""),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", type=Path, help="a harvested study of plain names")
    parser.add_argument("--people", type=int, default=200, help="the size of the study that is made otherwise")
    parser.add_argument("--small", action="store_true", help="a quick trial, with 3 people")
    options = parser.parse_args()
    study = open_study(options.study) if options.study else invented_study(3 if options.small else options.people)
    load_inputs(study)
    setnb, candidates, listed, people = chosen_person(study)
    try:
        figures = in_the_browser(study, setnb)
    finally:
        for path in study.decisions_folder.glob(f"*-{_REVIEWER}*.csv"):
            path.unlink()
    figures.append(
        ("a new count by `pubharvest report`", str(measure(*PUBHARVEST, "--study", study.folder, "report")), "")
    )
    print_figures(f"Review: {people:,} people, and a name with {candidates:,} candidates, {listed:,} listed", figures)


if __name__ == "__main__":
    main()
