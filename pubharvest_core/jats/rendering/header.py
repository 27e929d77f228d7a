"""The head of the page: what the article is, who wrote it, and on what terms it may be used."""

from collections.abc import Iterator

from pubharvest_core.jats.contributors import note_text
from pubharvest_core.jats.documents import Element
from pubharvest_core.jats.model import Article, Credit, State
from pubharvest_core.jats.rendering.content import Renderer, id_links
from pubharvest_core.jats.rendering.nodes import Node, joined, tag, web_link
from pubharvest_core.jats.text import text_of

_WITHOUT_BODY: dict[str, str] = {
    State.WITHHELD: "The publisher does not allow the full text to be downloaded. This is the front matter.",
    State.NO_BODY: "The XML of this article has no body, as with pages that were only scanned.",
}
_EQUAL, _CORRESPONDING = "=", "✉"


def page_header(root: Element, article: Article, version: int, renderer: Renderer) -> Element:
    title = root.find("front/article-meta/title-group/article-title")
    subtitles = root.iterfind("front/article-meta/title-group/subtitle")
    ids = [*id_links(article.doi, article.pmid, article.pmcid), article.manuscript_id, f"version\u00a0{version}"]
    notices = [
        "This article has been retracted." if article.is_retracted else None,
        "This is the author manuscript, not the published article." if article.is_manuscript else None,
        _WITHOUT_BODY.get(article.state),
    ]
    return tag(
        "header",
        tag("p", _source(article), css="source"),
        tag("h1", *(["Untitled"] if title is None else renderer.children(title))),
        *(tag("p", *renderer.children(subtitle), css="subtitle") for subtitle in subtitles),
        *_byline(root, article),
        tag("p", *joined(ids, " · "), css="ids"),
        tag("p", "Licence: ", _licence(article), css="ids"),
        *(tag("p", notice, css="notice") for notice in notices if notice),
    )


def page_footer(article: Article) -> Element:
    awards = [", ".join(filter(None, (award.funder, award.award))) for award in article.funding if not award.statement]
    shown = " ".join(" ".join(section.text for section in article.sections).split())
    funding = [
        *awards,
        *(award.statement for award in article.funding if award.statement and award.statement not in shown),
    ]
    lines = (f"Funding: {'; '.join(funding)}" if funding else None, article.copyright, article.licence_text)
    return tag("footer", *(tag("p", line) for line in lines if line))


def _source(article: Article) -> str:
    pages = "–".join(filter(None, (article.first_page, article.last_page))) or article.elocation
    place = (article.volume or "") + (f"({article.issue})" if article.issue else "")
    parts = (article.journal or article.journal_id, article.published, ":".join(filter(None, (place, pages))))
    return " · ".join(filter(None, parts))


def _licence(article: Article) -> Node:
    fallback = "see the end of the page" if article.licence_text else "none stated"
    return web_link(article.licence_url, article.licence or article.licence_url or fallback)


def _byline(root: Element, article: Article) -> Iterator[Element]:
    authors = [credit for credit in article.contributors if credit.type == "author"]
    texts = [*(text for one in authors for text in one.affiliations), *(text for one in authors for text in one.notes)]
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts), 1)}
    # The comma is inside the name's box, or a narrow page could begin a line with it.
    names = (
        tag("span", *_author(author, numbers), "," if place < len(authors) else "")
        for place, author in enumerate(authors, 1)
    )
    yield tag("p", *joined(names, " "), css="authors")

    notes = [tag("p", tag("sup", str(number)), " ", text) for text, number in numbers.items()]
    if any(author.equal_contribution for author in authors):
        notes.append(tag("p", tag("sup", _EQUAL), " Contributed equally."))
    if corresponding := [author for author in authors if author.corresponding]:
        emails = "; ".join(email for author in corresponding for email in author.emails)
        notes.append(tag("p", tag("sup", _CORRESPONDING), " Corresponding author", f": {emails}" if emails else "."))
    others = [credit for credit in article.contributors if credit.type != "author"]
    for kind in dict.fromkeys(credit.type for credit in others):
        notes.append(tag("p", f"{kind.capitalize()}: {', '.join(_name(one) for one in others if one.type == kind)}"))
    of_others = {text for credit in others for text in credit.affiliations}
    for note in root.xpath("front/article-meta/*[self::author-notes]/* | front/article-meta//aff"):
        if (text := note_text(note)) and text not in numbers and text not in of_others:
            notes.append(tag("p", *joined([text_of(note.find("label")), text], " ")))
    if notes:
        yield tag("details", tag("summary", "Affiliations and notes"), *notes)


def _author(author: Credit, numbers: dict[str, int]) -> list[Node]:
    marks = [str(numbers[text]) for text in (*author.affiliations, *author.notes)]
    marks += [_EQUAL] * author.equal_contribution + [_CORRESPONDING] * bool(author.corresponding)
    return [_name(author), *([tag("sup", ",".join(marks))] if marks else [])]


def _name(credit: Credit) -> str:
    return credit.group_name or " ".join(filter(None, (credit.given_names, credit.surname, credit.suffix)))
