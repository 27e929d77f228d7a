"""The repeating parts of a record. Each function takes the elements of many records, and gives a value for each.

An element that is not known is passed over; `xml_coverage` lists those that are.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.arrow import arrow_type
from pubharvest_core.records import model
from pubharvest_core.records.assembly import ET_AL, WHOLE_NUMBER, normal_orcid
from pubharvest_core.records.dates import calendar_date, month_name
from pubharvest_core.records.xml_elements import Elements, Flags, Numbers, flags, lists_by_row, none_if_empty


def structs(row: type, is_there: Flags | None = None, /, **fields: Any) -> pa.Array:
    """Values of a declared row, from a column for each of its fields."""
    declared = list(arrow_type(row))
    columns = [fields.pop(field.name) for field in declared]
    assert not fields, f"{row.__name__} does not declare {list(fields)}"
    return pa.StructArray.from_arrays(columns, fields=declared, mask=None if is_there is None else pa.array(~is_there))


def mapped(function: Callable[..., Any], result: Any, *columns: pa.Array) -> pa.Array:
    """For a rule that is written in Python: what it gives for each row, as a column of the Arrow type `result`."""
    return pa.array(list(map(function, *(column.to_numpy(zero_copy_only=False) for column in columns))), result)


def joined(separator: str, *columns: pa.Array) -> pa.Array:
    """Nulls are left out, and nothing but nulls gives null."""

    def join(left: pa.Array, right: pa.Array) -> pa.Array:
        if right.null_count == len(right):
            return left
        return pc.coalesce(pc.binary_join_element_wise(left, right, separator), left, right)

    return functools.reduce(join, columns)


def has_text(elements: Elements) -> Flags:
    return flags(elements.text.is_valid())


def texts(elements: Elements) -> pa.Array:
    """A list for each row."""
    return elements.lists(elements.text)


def whole_numbers(values: pa.Array) -> pa.Array:
    return pc.if_else(pc.match_substring_regex(values, f"^{WHOLE_NUMBER.pattern}$"), values, None).cast(pa.int64())


def _children(elements: Elements, *names: str) -> list[pa.Array]:
    return [elements.each.last(name).text for name in names]


def _labelled(labels: pa.Array, values: pa.Array, separator: str = ": ") -> pa.Array:
    return pc.binary_join_element_wise(labels, values.fill_null(""), separator)


def dates(elements: Elements) -> pa.Array:
    return mapped(calendar_date, pa.date32(), *_children(elements, "Year", "Month", "Day"))


def printed_dates(elements: Elements) -> pa.Array:
    """As MEDLINE text prints them, where the month is a name and the day has no leading zero."""

    def printed(free: str | None, year: str | None, season: str | None, month: str | None, day: str | None) -> Any:
        return free or " ".join(filter(None, (year, season, month and month_name(month), day and day.lstrip("0"))))

    parts = _children(elements, "MedlineDate", "Year", "Season", "Month", "Day")
    return none_if_empty(mapped(printed, pa.string(), *parts))


def history_dates(steps: Elements) -> pa.Array:
    hour, minute, second = (pc.utf8_lpad(part, 2, "0") for part in _children(steps, "Hour", "Minute", "Second"))
    time = pc.binary_join_element_wise(hour, joined(":", minute.fill_null("00"), second), ":")
    return structs(model.HistoryDate, status=steps.attribute("PubStatus", ""), date=dates(steps), time=time)


def contributors(people: Elements, *, are_authors: bool = False) -> pa.Array:
    last, initials, suffix = _children(people, "LastName", "Initials", "Suffix")
    fore, group = people.each.last("ForeName", "FirstName").text, people.each.last("CollectiveName")
    name = pc.coalesce(group.text, joined(" ", last, initials, suffix), fore, "")
    valid = ~people.has("ValidYN", "N")
    # An author with a broken name still takes a place, or the last author would move.
    is_counted = are_authors & valid & ~has_text(group) & ~is_et_al(name)
    ids = people.each.find("Identifier")
    sourced = _sourced(ids)
    orcids = pc.if_else(pc.equal(pc.utf8_upper(ids.attribute("Source")), "ORCID"), sourced, None)
    return structs(
        model.Contributor,
        position=pa.array(people.running_count(is_counted), mask=~is_counted),
        name=name,
        last_name=last,
        fore_name=fore,
        initials=initials,
        suffix=suffix,
        valid=valid,
        equal_contribution=pc.equal(people.attribute("EqualContrib"), "Y"),
        orcid=ids.first(mapped(lambda text: text and normal_orcid(text), pa.string(), orcids)),
        identifiers=ids.lists(sourced),
        investigator_list=pc.if_else(group.is_there, group.attribute("Investigators"), people.parents.attribute("ID")),
    )


def is_et_al(names: pa.Array) -> Flags:
    return flags(pc.is_in(names, pa.array(ET_AL)))


def _sourced(identifiers: Elements) -> pa.Array:
    return _labelled(identifiers.attribute("Source", ""), identifiers.text)


class Addresses(NamedTuple):
    """Affiliations of one role, with the record of each and its place in the document."""

    values: pa.Array
    records: Numbers
    places: Numbers


def addresses_of(people: Elements, role: str) -> Addresses:
    found = people.each.find("AffiliationInfo", "Affiliation")
    numbers = people.running_count(np.ones(len(people), np.bool_))[found.rows]
    return Addresses(_affiliations(found, role, numbers), people.rows[found.rows], found.numbers)


def first_authors_addresses(found: Elements) -> Addresses:
    return Addresses(_affiliations(found, "author", np.ones(len(found), np.int64)), found.rows, found.numbers)


def _affiliations(found: Elements, role: str, numbers: Numbers) -> pa.Array:
    infos = found.each.named("AffiliationInfo")
    text = (infos.find("Affiliation") | found.each.named("Affiliation")).last().text
    ids = infos.find("Identifier")
    roles = pa.repeat(role, len(found))
    return structs(model.Affiliation, role=roles, number=numbers, text=text, identifiers=ids.lists(_sourced(ids)))


def affiliation_lists(parts: list[Addresses], size: int) -> pa.Array:
    values, records, places = zip(*parts, strict=True)
    order = np.lexsort((np.concatenate(places), np.concatenate(records)))
    return lists_by_row(np.concatenate(records)[order], pa.concat_arrays(values).take(order), size)


def abstracts(found: Elements) -> pa.Array:
    parts = found.each.find("AbstractText")
    label, category = parts.attribute("Label"), parts.attribute("NlmCategory")
    return structs(
        model.Abstract,
        source=found.attribute("Type", "NLM"),
        language=found.attribute("Language"),
        copyright=found.each.last("CopyrightInformation").text,
        sections=parts.lists(structs(model.AbstractSection, label=label, category=category, text=parts.text)),
    )


def headings(found: Elements) -> pa.Array:
    def mesh(terms: Elements) -> tuple[pa.Array, pa.Array, dict[str, Any]]:
        name, major = terms.text.fill_null(""), terms.has("MajorTopicYN", "Y")
        printed = pc.binary_join_element_wise(pc.if_else(major, "*", ""), name, "")
        return name, printed, {"major": major, "ui": terms.attribute("UI"), "automatic": terms.has("AutoHM", "Y")}

    descriptors, qualifiers = found.each.last("DescriptorName"), found.each.find("QualifierName")
    descriptor, printed, fields = mesh(descriptors)
    qualifier, printed_qualifier, qualifier_fields = mesh(qualifiers)
    endings = pc.binary_join(qualifiers.lists(pc.binary_join_element_wise("/", printed_qualifier, "")), "")
    return structs(
        model.Heading,
        text=pc.binary_join_element_wise(printed, endings, ""),
        descriptor=descriptor,
        qualifiers=qualifiers.lists(structs(model.Qualifier, name=qualifier, **qualifier_fields)),
        type=descriptors.attribute("Type"),
        **fields,
    )


def chemicals(found: Elements) -> pa.Array:
    substance, number = found.each.last("NameOfSubstance"), found.each.last("RegistryNumber").text
    return structs(
        model.Chemical, name=substance.text.fill_null(""), registry_number=number, ui=substance.attribute("UI")
    )


def concepts(found: Elements) -> pa.Array:
    return structs(model.Concept, name=found.text.fill_null(""), type=found.attribute("Type"), ui=found.attribute("UI"))


def keywords(found: Elements) -> pa.Array:
    owner, major = found.parents.attribute("Owner", "NLM"), found.has("MajorTopicYN", "Y")
    return structs(model.Keyword, has_text(found), owner=owner, text=found.text, major=major)


def publication_types(found: Elements) -> pa.Array:
    return structs(model.PublicationType, has_text(found), name=found.text, ui=found.attribute("UI"))


def issns(found: Elements) -> pa.Array:
    kind = pc.if_else(found.is_named("ISSNLinking"), "Linking", found.attribute("IssnType"))
    return structs(model.Issn, has_text(found), type=kind, value=found.text)


def identifiers(found: Elements) -> pa.Array:
    namespace = origin = pa.nulls(len(found), pa.string())
    for name, attribute, word in (
        ("ArticleId", "IdType", "article"),
        ("ELocationID", "EIdType", "location"),
        ("OtherID", "Source", "other"),
    ):
        is_such = found.is_named(name)
        namespace = pc.if_else(is_such, found.attribute(attribute, "pubmed"), namespace)
        origin = pc.if_else(is_such, word, origin)
    valid = ~found.has("ValidYN", "N")
    return structs(model.Identifier, has_text(found), namespace=namespace, value=found.text, origin=origin, valid=valid)


def grants(found: Elements) -> pa.Array:
    number, acronym, agency, country = _children(found, "GrantID", "Acronym", "Agency", "Country")
    # MEDLINE text leaves no slot for a missing number or acronym, but does for a missing country.
    printed = joined("/", number, acronym, agency, country.fill_null(""))
    return structs(model.Grant, text=printed, id=number, acronym=acronym, agency=agency, country=country)


def data_banks(found: Elements) -> pa.Array:
    accessions = texts(found.each.find("AccessionNumberList/AccessionNumber"))
    return structs(model.DataBank, name=found.each.last("DataBankName").text.fill_null(""), accessions=accessions)


def comments(found: Elements) -> pa.Array:
    (citation, note), other = _children(found, "RefSource", "Note"), found.each.last("PMID")
    return structs(
        model.Comment,
        type=found.attribute("RefType", ""),
        citation=citation,
        pmid=whole_numbers(other.text),
        version=whole_numbers(other.attribute("Version")),
        note=note,
    )


def notes(found: Elements) -> pa.Array:
    """From `GeneralNote`, `Object` and `Item`. Only an `Item` is left out for having no text."""
    is_object, is_item = found.is_named("Object"), found.is_named("Item")
    params = found.each.find("Param")
    pairs = pc.binary_join(params.lists(_labelled(params.attribute("Name", "None"), params.text, "=")), "; ")
    kind = pc.if_else(is_item, found.parents.attribute("ListType", ""), found.attribute("Owner", "NLM"))
    return structs(
        model.Note,
        ~is_item | has_text(found),
        kind=pc.if_else(is_object, found.attribute("Type", ""), kind),
        text=pc.if_else(is_object, pairs, found.text.fill_null("")),
    )


def within(found: Elements, name: str) -> Elements:
    """These elements, and those of this name that are nested in them to any depth."""
    inner = found
    while inner := inner.find(name):
        found |= inner
    return found


def reference_lists(outermost: Elements) -> pa.Array:
    """A list for each record. Lists nest, and one without a title has that of the list around it."""
    lists = within(outermost, "ReferenceList")
    heads = lists.each.last("Title")
    # For each list, the place of the one whose title it has. An outer list stands before those within it.
    titled = np.arange(len(lists))
    around = lists.numbers.searchsorted(lists.parents.numbers)
    for place in np.flatnonzero(lists.parents.is_named("ReferenceList") & ~heads.is_there):
        titled[place] = titled[around[place]]

    found = lists.find("Reference")
    ids = found.each.find("ArticleIdList/ArticleId")
    kinds, values = ids.attribute("IdType", "pubmed"), ids.text
    is_other = has_text(ids)

    def first_of(candidates: pa.Array, *names: str) -> pa.Array:
        """The first identifier of these kinds has a field of its own, and any later one is among the others."""
        is_such = flags(pc.is_in(kinds, pa.array(names))) & flags(candidates.is_valid())
        such = ids.where(is_such)
        is_other[np.flatnonzero(is_such)[such.is_first]] = False
        return such.first(candidates.filter(is_such))

    references = structs(
        model.Reference,
        citation=found.each.last("Citation").text,
        pmid=first_of(whole_numbers(values), "pubmed"),
        doi=first_of(values, "doi"),
        pmcid=first_of(values, "pmc", "pmcid"),
        identifiers=ids.where(is_other).lists(_labelled(kinds.filter(is_other), values.filter(is_other))),
        list_title=heads.text.take(titled[lists.numbers.searchsorted(found.parents.numbers)]),
    )
    return found.lists(references)
