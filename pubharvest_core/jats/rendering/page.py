"""One article as one HTML page, which needs no script and no other file."""

from lxml import etree

from pubharvest_core.jats.documents import Element, article_root
from pubharvest_core.jats.model import Article
from pubharvest_core.jats.rendering.content import Renderer
from pubharvest_core.jats.rendering.header import page_footer, page_header
from pubharvest_core.jats.rendering.images import Images
from pubharvest_core.jats.rendering.nodes import Node, tag
from pubharvest_core.jats.rendering.style import STYLE
from pubharvest_core.jats.text import text_of

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_READING_ORDER = (
    *("front/article-meta/abstract", "front/article-meta/trans-abstract", "front/article-meta/kwd-group"),
    *("body", "floats-group", "floats-wrap", "front/article-meta/supplementary-material"),
    *("front/notes", "back", "sub-article", "response"),
)


def html_page(xml: bytes, article: Article, version: int, images: Images) -> str:
    root = article_root(xml)
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        etree.Element("meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        etree.Element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", article.title or "Untitled"),
        tag("style", STYLE),
    )
    page = tag("html", head, page_body(root, article, version, images), lang=root.get(_LANGUAGE, "en"))
    return etree.tostring(page, method="html", encoding="unicode", doctype="<!DOCTYPE html>") + "\n"


def page_body(root: Element, article: Article, version: int, images: Images) -> Element:
    renderer = Renderer(root, images)
    content: list[Node] = []
    for part in (part for path in _READING_ORDER for part in root.iterfind(path)):
        content += [_keywords(part)] if part.tag == "kwd-group" else renderer.render(part)
    main = tag("main", *content)
    body = tag("body", page_header(root, article, version, renderer), *_contents(main), main, page_footer(article))
    _drop_dead_links(body)
    return body


def _keywords(group: Element) -> Element:
    words = "; ".join(filter(None, map(text_of, group.iter("kwd"))))
    return tag("p", tag("strong", f"{(text_of(group.find('title')) or 'Keywords').rstrip(':')}: "), words)


def _contents(main: Element) -> list[Element]:
    links = []
    for number, heading in enumerate(main.iter("h2"), 1):
        heading.set("id", f"contents-{number}")
        links.append(tag("a", text_of(heading) or "", href=f"#contents-{number}"))
    return [tag("nav", *links)] if len(links) > 1 else []


def _drop_dead_links(body: Element) -> None:
    """Those to parts of the article that the page shows in another form, such as an author's address."""
    anchors = {f"#{element.get('id')}" for element in body.iterfind(".//*[@id]")}
    for link in body.iter("a"):
        if link.get("href", "").startswith("#") and link.get("href") not in anchors:
            link.tag = "span"
            link.attrib.pop("href")
