"""NIH's grant numbers, which authors spell in many ways: `5 T15 LM-07079-12` and `T15LM007079` are one project."""

import re
from collections.abc import Iterator
from typing import Annotated, NamedTuple

from pubharvest_core.folding import words
from pubharvest_core.records.model import Record

# The codes of NIH's institutes and offices, past and present, and those that some use for contracts or their own labs.
_NIH = (
    "AA|AG|AI|AM|AR|AT|BC|CA|CB|CL|CM|CN|CO|CP|CT|DA|DC|DE|DK|EB|ES|EY|GM|HB|HC|HD|HG|HL|HR|HV|LM|MD|MH|NR|NS|OD|PC|"
    "RR|SC|TR|TW|WH"
)
# RePORTER lists these too, under numbers of the same form: AHRQ, the FDA, the CDC's centres, and Veterans Affairs.
_OTHERS = "HS|FD|CE|CK|DD|DP|EH|GH|IP|OH|PS|BX|CX|HX|RX"
_GAP = r"[\s_.\-\u2010-\u2015]*"
_NUMBER = re.compile(
    rf"""
    (?<![A-Z0-9])
    (?:
        (?:[1-9]{_GAP})?  # the type of application, which changes from year to year
        (?P<activity>[A-Z]{_GAP}[0-9O][0-9]|[A-Z][0O]I|[PRU][23][CFGR]|[A-Z]{{2}}[0-9]|ZI[A-K]){_GAP}
    )?
    (?<!(?:{_NIH})[-/])  # the second of two institutes, of which either may have given the serial number
    (?P<institute>{_NIH}|{_OTHERS}){_GAP}
    (?P<serial>O?[0-9]+)
    """,
    re.VERBOSE,
)
_US_HEALTH_AGENCY = re.compile(r"\b(?:NIH|HHS|PHS|VA|National Institutes of Health)\b", re.IGNORECASE)
_NIH_AGENCY = re.compile(r"\b(?:NIH|National Institutes of Health)\b", re.IGNORECASE)
_BETWEEN_GRANTS = re.compile(r"[,;&]| and ")
# It stands for any work by an agency's own staff.
_NO_PROJECT = "999999"


class GrantNumber(NamedTuple):
    """The parts of an NIH grant's number."""

    activity: Annotated[str | None, "NIH's activity code, such as `T15`."] = None
    institute: Annotated[str | None, "The institute's code, such as `LM`."] = None
    serial: Annotated[str | None, "The serial number, as six digits: `007079`."] = None
    core_project: Annotated[str | None, "All three, as RePORTER writes them: `T15LM007079`."] = None


def grant_number(text: str | None, agency: str | None) -> GrantNumber:
    """Only the parts that `text` gives. None is given if it names several grants, or may be another funder's."""
    found = {_parts(match) for match in _NUMBER.finditer((text or "").upper())}
    if len(found) != 1:
        return GrantNumber()
    (number,) = found
    # Many funders number their grants with two letters and some digits, but none as NIH does in full.
    return number if number.core_project or _US_HEALTH_AGENCY.search(agency or "") else GrantNumber()


def _parts(match: re.Match[str]) -> GrantNumber:
    activity, institute, digits = match["activity"], match["institute"], match["serial"].replace("O", "0")
    if activity:
        # `RO1` and `R0I` are no codes, and are typed for `R01`.
        code = re.sub(_GAP, "", activity)
        activity = code[0] + code[1:].replace("O", "0").replace("0I", "01")
    # Serial numbers once had five digits. With fewer or more, a digit may have been lost or added anywhere.
    serial = digits.zfill(6) if len(digits) in (5, 6) and digits != _NO_PROJECT else None
    return GrantNumber(activity, institute, serial, activity + institute + serial if activity and serial else None)


def names_grant(record: Record, number: str) -> bool:
    """Whether the paper names this grant: an NIH grant in any spelling, and any other by its letters and digits."""
    wanted = grant_number(number, "NIH")
    for text, found in _grants(record):
        # Authors often leave out the activity code. But a T32 and an R01 with one serial number are two projects.
        is_same_kind = not (found.activity and wanted.activity) or found.activity == wanted.activity
        is_same_project = wanted.serial and (found.institute, found.serial) == (wanted.institute, wanted.serial)
        if (is_same_project and is_same_kind) or "".join(words(text)) == "".join(words(number)):
            return True
    return False


def is_nih_funded(record: Record) -> bool:
    """By a grant's funder or number, or by the type that NLM gives such papers."""
    return (
        any(_NIH_AGENCY.search(grant.agency or "") for grant in record.grants)
        or any(found.core_project and found.institute in _NIH.split("|") for _, found in _grants(record))
        or any(kind.name.startswith("Research Support, N.I.H.") for kind in record.publication_types)
    )


def _grants(record: Record) -> Iterator[tuple[str, GrantNumber]]:
    """Each number as written and as read. One entry may hold several."""
    for grant in record.grants:
        for text in {grant.id, *_BETWEEN_GRANTS.split(grant.id)} if grant.id else ():
            yield text, grant_number(text, grant.agency)
