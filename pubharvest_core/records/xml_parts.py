"""The repeating parts of a record, each read from its XML element.

These loops take most of the time of a mirror load. They pass over an element's children once, as the list
`element[:]`, which is quicker than iterating over the element. A child that is not known is passed over;
`xml_coverage` lists those that are.
"""

from datetime import date
from xml.etree.ElementTree import Element

from pubharvest_core.records.assembly import is_et_al, normal_orcid, whole_number
from pubharvest_core.records.dates import calendar_date, month_name
from pubharvest_core.records.model import (
    Abstract,
    AbstractSection,
    Affiliation,
    Chemical,
    Comment,
    Contributor,
    DataBank,
    Grant,
    Heading,
    HistoryDate,
    Qualifier,
    Reference,
)

# For the commonest parts: a NamedTuple's own constructor is written in Python, and takes twice as long.
_new = tuple.__new__

_PERSON_TAGS = {
    "author": "Author",
    "editor": "Author",
    "investigator": "Investigator",
    "subject": "PersonalNameSubject",
}


def text_of(element: Element) -> str | None:
    """All the text inside, inline markup included."""
    text = "".join(element.itertext()) if len(element) else element.text
    return (text.strip() or None) if text else None


def texts_of(element: Element, tag: str = "*") -> tuple[str, ...]:
    return tuple([text for child in element.findall(tag) if (text := text_of(child))])


def texts_by_tag(element: Element) -> dict[str, str | None]:
    return {child.tag: text_of(child) for child in element[:]}


def date_of(element: Element) -> date | None:
    parts = {child.tag: child.text for child in element[:]}
    return calendar_date(parts.get("Year"), parts.get("Month"), parts.get("Day"))


def printed_date(element: Element) -> str | None:
    """As MEDLINE text prints it, where the month is a name and the day has no leading zero."""
    parts = texts_by_tag(element)
    month, day = parts.get("Month"), parts.get("Day")
    printed = (parts.get("Year"), parts.get("Season"), month and month_name(month), day and day.lstrip("0"))
    return parts.get("MedlineDate") or " ".join(filter(None, printed)) or None


def history_date(element: Element) -> HistoryDate:
    parts = {child.tag: child.text for child in element[:]}
    time = None
    if hour := parts.get("Hour"):
        time = f"{hour.zfill(2)}:{(parts.get('Minute') or '').zfill(2)}"
        if second := parts.get("Second"):
            time += f":{second.zfill(2)}"
    day = calendar_date(parts.get("Year"), parts.get("Month"), parts.get("Day"))
    return _new(HistoryDate, (element.get("PubStatus", ""), day, time))


def add_contributors(element: Element, role: str, people: list[Contributor], affiliations: list[Affiliation]) -> None:
    """Append to `people`, since a record may have several lists of one role."""
    position = sum(person.position is not None for person in people)
    list_id = element.get("ID")
    for person in element.findall(_PERSON_TAGS[role]):
        last = fore = initials = suffix = group = orcid = None
        identifiers: tuple[str, ...] = ()
        link = list_id
        for child in person[:]:
            tag = child.tag
            if tag == "LastName":
                last = text_of(child)
            elif tag in ("ForeName", "FirstName"):
                fore = text_of(child)
            elif tag == "Initials":
                initials = text_of(child)
            elif tag == "AffiliationInfo":
                affiliations.append(_affiliation(child, role, len(people) + 1))
            elif tag == "Identifier":
                identifiers += (_sourced(child),)
                if not orcid and child.get("Source", "").upper() == "ORCID":
                    orcid = normal_orcid(identifiers[-1])
            elif tag == "Suffix":
                suffix = text_of(child)
            elif tag == "CollectiveName":
                group, link = text_of(child), child.get("Investigators")
            elif tag == "Affiliation":
                affiliations.append(Affiliation(role, len(people) + 1, text_of(child)))
        if last and initials and not (suffix or group):
            name = f"{last} {initials}"
        else:
            name = group or " ".join(filter(None, (last, initials, suffix))) or fore or ""
        valid = person.get("ValidYN") != "N"
        # An author with a broken name still takes a place, or the last author would move.
        counted = role == "author" and valid and not group and not is_et_al(name)
        position += counted
        mark = person.get("EqualContrib")
        equal = None if mark is None else mark == "Y"
        place = position if counted else None
        fields = (place, name, last, fore, initials, suffix, valid, equal, orcid, identifiers, link)
        people.append(_new(Contributor, fields))


def _affiliation(element: Element, role: str, number: int) -> Affiliation:
    text = None
    identifiers: tuple[str, ...] = ()
    for child in element[:]:
        if child.tag == "Affiliation":
            text = text_of(child)
        elif child.tag == "Identifier":
            identifiers += (_sourced(child),)
    return _new(Affiliation, (role, number, text, identifiers))


def _sourced(identifier: Element) -> str:
    return f"{identifier.get('Source', '')}: {text_of(identifier) or ''}"


def abstract(element: Element) -> Abstract:
    sections, notice = [], None
    for child in element[:]:
        if child.tag == "AbstractText":
            sections.append(AbstractSection(child.get("Label"), child.get("NlmCategory"), text_of(child)))
        elif child.tag == "CopyrightInformation":
            notice = text_of(child)
    return Abstract(element.get("Type", "NLM"), element.get("Language"), notice, tuple(sections))


def heading(element: Element) -> Heading:
    printed = descriptor = ""
    major = automatic = False
    ui = kind = None
    qualifiers: tuple[Qualifier, ...] = ()
    for child in element[:]:
        tag, name, starred = child.tag, text_of(child) or "", child.get("MajorTopicYN") == "Y"
        if tag == "DescriptorName":
            descriptor, major, automatic = name, starred, child.get("AutoHM") == "Y"
            ui, kind = child.get("UI"), child.get("Type")
        elif tag == "QualifierName":
            qualifiers += (_new(Qualifier, (name, starred, child.get("UI"), child.get("AutoHM") == "Y")),)
            printed += f"/*{name}" if starred else f"/{name}"
    printed = f"*{descriptor}{printed}" if major else descriptor + printed
    return _new(Heading, (printed, descriptor, major, qualifiers, ui, kind, automatic))


def chemical(element: Element) -> Chemical:
    name = number = ui = None
    for child in element[:]:
        if child.tag == "RegistryNumber":
            number = text_of(child)
        elif child.tag == "NameOfSubstance":
            name, ui = text_of(child), child.get("UI")
    return Chemical(name or "", number, ui)


def grant(element: Element) -> Grant:
    parts = texts_by_tag(element)
    number, acronym, agency, country = map(parts.get, ("GrantID", "Acronym", "Agency", "Country"))
    # MEDLINE text leaves no slot for a missing number or acronym, but does for a missing country.
    printed = "/".join([*filter(None, (number, acronym, agency)), country or ""])
    return Grant(printed, number, acronym, agency, country)


def data_bank(element: Element) -> DataBank:
    accessions = tuple(
        number for numbers in element.findall("AccessionNumberList") for number in texts_of(numbers, "AccessionNumber")
    )
    return DataBank(texts_by_tag(element).get("DataBankName") or "", accessions)


def comment(element: Element) -> Comment:
    citation = note = pmid = version = None
    for child in element[:]:
        if child.tag == "RefSource":
            citation = text_of(child)
        elif child.tag == "PMID":
            pmid, version = whole_number(text_of(child)), whole_number(child.get("Version"))
        elif child.tag == "Note":
            note = text_of(child)
    return Comment(element.get("RefType", ""), citation, pmid, version, note)


def references(element: Element, title: str | None = None) -> list[Reference]:
    """Two in five of a recent record's elements are here, so `text_of` and `whole_number` are written out."""
    found: list[Reference] = []
    for reference in element[:]:
        tag = reference.tag
        if tag != "Reference":
            if tag == "Title":
                title = text_of(reference)
            elif tag == "ReferenceList":
                found += references(reference, title)
            continue
        citation = pmid = doi = pmcid = None
        others: tuple[str, ...] = ()
        for child in reference[:]:
            tag = child.tag
            if tag == "Citation":
                citation = text_of(child) if len(child) else (child.text or "").strip() or None
            elif tag == "ArticleIdList":
                for identifier in child[:]:
                    value = text_of(identifier) if len(identifier) else (identifier.text or "").strip()
                    if not value or identifier.tag != "ArticleId":
                        continue
                    kind = identifier.get("IdType", "pubmed")
                    if kind == "pubmed" and pmid is None and value.isdigit() and value.isascii() and len(value) < 16:
                        pmid = int(value)
                    elif kind == "doi" and doi is None:
                        doi = value
                    elif kind in ("pmc", "pmcid") and pmcid is None:
                        pmcid = value
                    else:
                        others += (f"{kind}: {value}",)
        found.append(_new(Reference, (citation, pmid, doi, pmcid, others, title)))
    return found
