import base64

import pytest

from tests.support.browser import DESKTOP, PHONE, browser_page
from tests.support.jats import jats

PIXEL = base64.b64decode("R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7")
MATH = (
    "<mml:math><mml:mfrac><mml:mfenced><mml:mi>a</mml:mi><mml:mi>b</mml:mi></mml:mfenced>"
    "<mml:msup><mml:mi>x</mml:mi><mml:mn>2</mml:mn></mml:msup></mml:mfrac></mml:math>"
)
RICH = jats(
    body="<sec><title>Methods</title><p>We took 10<sup>5</sup> cells (GSE1234) "
    '<xref ref-type="bibr" rid="r1">[1]</xref>.'
    f"<disp-formula><alternatives><tex-math>\\frac</tex-math>{MATH}</alternatives></disp-formula></p>"
    '<fig id="f1"><label>Figure 1</label><caption><p>A dot.</p></caption><graphic xlink:href="dot"/></fig>'
    f'<table-wrap><table><tr><th colspan="2">Head</th></tr><tr>{"<td>unbreakable</td>" * 12}</tr></table></table-wrap>'
    '<table-wrap xmlns:o="urn:oasis"><o:table><o:tgroup><o:thead><o:row><o:entry>Key</o:entry></o:row></o:thead>'
    '<o:tbody><o:row><o:entry morerows="1">Value</o:entry></o:row></o:tbody></o:tgroup></o:table></table-wrap>'
    f"<list><list-item><p>One</p></list-item></list><preformat>a  b\n c</preformat>{'<p>More.</p>' * 40}</sec>",
    back='<ref-list><ref id="r1"><mixed-citation>A book.'
    '<pub-id pub-id-type="pmid">42</pub-id></mixed-citation></ref></ref-list>',
)
SCRIPT = "&lt;script&gt;window.ran = 1&lt;/script&gt;"
HOSTILE = jats(
    2,
    [f"{SCRIPT}, Ann"],
    title=f"&lt;/title&gt;{SCRIPT}",
    licence='<license xlink:href="javascript:window.ran=1"/>',
    body=f'<p onclick="window.ran=1" id="&quot;&gt;{SCRIPT}">{SCRIPT}<script>window.ran = 1</script><iframe src="x"/>'
    '<ext-link xlink:href=" JaVa&#9;script:window.ran=1">a</ext-link><uri>javascript:window.ran=1</uri>'
    '<ext-link xlink:href="data:text/html,x">b</ext-link><media xlink:href="javascript://%0Awindow.ran=1"/>'
    '<graphic xlink:href="http://127.0.0.1:9/x.png"/><graphic xlink:href="page"/><td onmouseover="x" colspan="x"/>'
    '<mml:math href="javascript:window.ran=1"><mml:mtext onclick="x"><style>p{}</style>'
    '<img src="x" onerror="window.ran=1"/>'
    "</mml:mtext><mml:annotation-xml><script>window.ran = 1</script></mml:annotation-xml></mml:math></p>",
)


@pytest.fixture(scope="module")
def page():
    with browser_page() as page:
        yield page


def open_article(page, study, identifier, viewport):
    path = study.folder / f"{identifier}-{viewport['width']}.html"
    path.write_bytes(study.pmc("show", identifier, "--format", "html").stdout_bytes)
    page.set_viewport_size(viewport)
    page.goto(path.as_uri())


def assert_reads_well(page):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    dead = "links => links.map(a => a.getAttribute('href').slice(1)).filter(id => !document.getElementById(id))"
    assert page.eval_on_selector_all("a[href^='#']", dead) == []
    assert min(page.eval_on_selector_all(".ref > :last-child", "works => works.map(work => work.offsetWidth)")) > 80
    references = page.eval_on_selector_all(".ref", "references => references.map(reference => reference.id)")
    page.locator(", ".join(f'a[href="#{anchor}"]' for anchor in references)).first.click()
    assert 0 <= page.locator(".ref:target").bounding_box()["y"] < page.viewport_size["height"]


def test_text(study):
    study.add(RICH)
    text = study.pmc("show", "PMC1", "--format", "text").stdout
    for part in ("# A paper\n", "Licence: CC BY", "## Methods\n", "10^5 cells", "((a,b))/(x^2)", "Figure 1 A dot.\n"):
        assert part in text
    for part in ("Head\nunbreakable | unbreakable", "Key\nValue\n", "\n- One\n", "a  b\n c", "A book. PMID 42"):
        assert part in text


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_page(page, study, viewport):
    study.write("dot.gif", PIXEL)
    study.add(RICH)
    open_article(page, study, "PMC1", viewport)
    assert page.locator("figure img").evaluate("image => image.naturalWidth") == 1
    numerator, denominator = (page.locator(f"mfrac > {part}").bounding_box() for part in ("mrow", "msup"))
    assert numerator["y"] < denominator["y"]
    assert page.locator("th").all_inner_texts() == ["Head", "Key"]
    assert page.get_by_text("GSE1234").get_attribute("href").endswith("acc=GSE1234")
    assert_reads_well(page)


def test_markup_and_script_links_are_inert(page, study):
    study.write("page.gif", b"<svg onload='window.ran=1'/>")
    study.add(HOSTILE)
    open_article(page, study, "PMC2", DESKTOP)
    assert page.evaluate("window.ran") is None
    assert page.locator("script, iframe, img, body style").count() == 0
    attributes = page.evaluate(
        "[...document.querySelectorAll('body *')].flatMap(e => [...e.attributes].map(a => [a.name, a.value]))"
    )
    assert not [name for name, _ in attributes if name.startswith("on")]
    assert all(value.startswith(("https://", "#")) for name, value in attributes if name == "href")
    assert page.inner_text("h1") == "</title><script>window.ran = 1</script>"


@pytest.mark.parametrize(
    ("pmcid", "tables", "formulas", "figures"),
    [("PMC10906259", 6, 2, 5), ("PMC3460867", 3, 0, 4), ("PMC6000000", 1, 0, 5)],
)
def test_real_articles(page, real_study, pmcid, tables, formulas, figures):
    titles = real_study.sql(
        f"SELECT title FROM pmc.sections WHERE article = '{pmcid}' AND part = 'body' AND title <> ''"
    )
    for viewport in (DESKTOP, PHONE):
        open_article(page, real_study, pmcid, viewport)
        headings = {" ".join(text.split()) for text in page.locator("h2, h3, h4").all_text_contents()}
        assert headings >= {title for (title,) in titles}
        counts = [page.locator(selector).count() for selector in ("table", "math", "figcaption")]
        assert counts == [tables, formulas, tables + figures]
        assert_reads_well(page)
