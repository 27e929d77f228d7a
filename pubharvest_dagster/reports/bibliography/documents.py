"""A bibliography as a Word file, a web page or RIS. In each, all that comes from a record or a user is only text."""

import re
from collections.abc import Callable
from pathlib import Path

import docx
from docx.shared import Pt
from jinja2 import Environment, StrictUndefined

from pubharvest_core.records.citation import nlm_citation, ris_citation
from pubharvest_core.records.plain_text import one_line
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.reports.bibliography.selection import Bibliography

# What `one_line` leaves, and XML cannot hold.
_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")
_PAGE = """\
<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{{ title }}</title>
<style>
body { max-width: 46rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.5 system-ui, sans-serif; }
li { margin-bottom: .6rem; overflow-wrap: anywhere; }
</style>
</head>
<body>
<h1>{{ title }}</h1>
<p>{{ notes | join(" ") }}</p>
<ol>
{%- for pmid, runs in citations %}
<li>{% for text, is_bold in runs %}{% if is_bold %}<b>{{ text }}</b>{% else %}{{ text }}{% endif %}{% endfor %}
<a href="https://pubmed.ncbi.nlm.nih.gov/{{ pmid }}/" rel="noreferrer">PubMed</a></li>
{%- endfor %}
</ol>
</body>
</html>
"""


def write_word(bibliography: Bibliography, path: Path) -> None:
    document, title = docx.Document(), _for_word(one_line(bibliography.title))
    about = document.core_properties
    about.title, about.author, about.comments = title[:255], "", ""
    about.created = about.modified = utc_now()
    numbered = document.styles["List Number"]
    # Room for numbers of four digits, and between the entries.
    numbered.paragraph_format.left_indent, numbered.paragraph_format.first_line_indent = Pt(36), Pt(-36)
    numbered.paragraph_format.space_after = Pt(6)
    # The template's own tab stops and spacing would overrule these.
    tabs = document.part.numbering_part.element.xpath(".//w:tabs")
    for rule in (*tabs, *numbered.element.xpath(".//w:contextualSpacing")):
        rule.getparent().remove(rule)
    document.add_heading(title, level=1)
    document.add_paragraph(_for_word(one_line(" ".join(bibliography.notes))))
    # Appending would search the whole document each time.
    end = document.add_paragraph()
    for entry in bibliography.entries:
        paragraph = end.insert_paragraph_before(style=numbered)
        for text, is_bold in nlm_citation(entry):
            paragraph.add_run(_for_word(text)).bold = is_bold or None
    document.save(str(path))


def _for_word(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def write_html(bibliography: Bibliography, path: Path) -> None:
    template = Environment(autoescape=True, undefined=StrictUndefined, keep_trailing_newline=True).from_string(_PAGE)
    citations = ((entry.record.pmid, nlm_citation(entry)) for entry in bibliography.entries)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(template.generate(title=bibliography.title, notes=bibliography.notes, citations=citations))


def write_ris(bibliography: Bibliography, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(map(ris_citation, bibliography.entries))


DOCUMENT_WRITERS: dict[str, Callable[[Bibliography, Path], None]] = {
    "docx": write_word,
    "html": write_html,
    "ris": write_ris,
}
