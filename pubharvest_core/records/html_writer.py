"""Records as one HTML page that runs nothing and loads nothing."""

from collections.abc import Iterable
from html import escape
from urllib.parse import quote

from pubharvest_core.records.model import Abstract, Record
from pubharvest_core.records.plain_text import (
    is_placeholder,
    label_of,
    listed_authors,
    one_line,
    source_line,
    title_of,
)

HTML_START = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>MEDLINE records</title>
<style>
body { max-width: 46rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.5 system-ui, sans-serif; }
article { border-top: 1px solid #8886; padding: 1rem 0; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; }
h2 { font-size: 1.2rem; line-height: 1.3; margin: .5rem 0; }
h3 { font-size: 1rem; margin-bottom: 0; }
dl, .source, .copyright { font-size: .875rem; }
dt { font-weight: 600; }
dd { margin: 0 0 .5rem; }
</style>
</head>
<body>
<h1>MEDLINE records</h1>
"""
HTML_END = "</body>\n</html>\n"


def html_article(record: Record) -> str:
    authors = [author.name for author in listed_authors(record) if author.name]
    if not record.authors_complete:
        authors.append("et al.")
    links = [_link(f"https://pubmed.ncbi.nlm.nih.gov/{record.pmid}/", f"PMID {record.pmid}")]
    if record.doi:
        links.append(_link(f"https://doi.org/{quote(record.doi)}", f"doi:{record.doi}"))
    lines = [
        f'<article id="pmid-{record.pmid}">',
        f"<h2>{_safe(title_of(record) or '[No title]')}</h2>",
        _paragraph("authors", ", ".join(authors)),
        f'<p class="source">{_safe(source_line(record))} {" · ".join(links)}</p>',
        *(_abstract(abstract) for abstract in record.abstracts if not is_placeholder(abstract)),
        _terms(record),
        "</article>",
    ]
    return "".join(f"{line}\n" for line in lines if line)


def _safe(text: str) -> str:
    return escape(one_line(text))


def _link(address: str, text: str) -> str:
    return f'<a href="{_safe(address)}" rel="noreferrer">{_safe(text)}</a>'


def _paragraph(kind: str, text: str | None) -> str:
    return f'<p class="{kind}">{_safe(text)}</p>' if text else ""


def _abstract(abstract: Abstract) -> str:
    lines = [] if abstract.source == "NLM" else [f"<h3>Other abstract: {_safe(abstract.source)}</h3>"]
    for section in abstract.sections:
        label = label_of(section)
        lead = f"<strong>{_safe(label)}:</strong> " if label else ""
        lines.append(f'<p class="abstract">{lead}{_safe(section.text or "")}</p>')
    return "\n".join(lines) + _paragraph("copyright", abstract.copyright)


def _terms(record: Record) -> str:
    lists: dict[str, Iterable[str]] = {
        "Original title": [record.vernacular_title or ""],
        "Publication types": (kind.name for kind in record.publication_types),
        "MeSH headings": (heading.text for heading in record.headings),
        "Keywords": (keyword.text for keyword in record.keywords),
        "Substances": (chemical.name for chemical in record.chemicals),
        "Data": (f"{bank.name}/{number}" for bank in record.data_banks for number in bank.accessions),
        "Grants": (grant.text for grant in record.grants),
        "Comments and corrections": (f"{comment.type}: {comment.citation or ''}" for comment in record.comments),
        "PubMed Central": [record.pmcid or ""],
    }
    joined = {name: "; ".join(values) for name, values in lists.items()}
    entries = "".join(f"<dt>{name}</dt><dd>{_safe(text)}</dd>" for name, text in joined.items() if text)
    return entries and f"<dl>{entries}</dl>"
