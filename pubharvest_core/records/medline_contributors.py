"""People in MEDLINE text, where each is a run of lines: full name, short name, identifiers, addresses."""

import re
from collections.abc import Sequence

from pubharvest_core.records.assembly import Fields, is_et_al, normal_orcid
from pubharvest_core.records.model import Affiliation, Contributor

_SUFFIX = r"Jr\.?|Sr\.?|\d+(?:st|nd|rd|th|d)|II|III|IV|V|VI"
_SHORT_NAME = re.compile(rf"(?P<last>.+?)(?: (?P<initials>[^\sa-z\d]+)(?: (?P<suffix>{_SUFFIX}))?)?")
_ROLE_OF_SHORT_TAG = {"AU": "author", "ED": "editor", "IR": "investigator", "PS": "subject"}
_SHORT_TAG_OF_FULL = {"FAU": "AU", "FED": "ED", "FIR": "IR", "FPS": "PS"}


def contributor_fields(lines: Sequence[tuple[str, str]]) -> Fields:
    lists: dict[str, list[Contributor]] = {role: [] for role in _ROLE_OF_SHORT_TAG.values()}
    affiliations, complete, role = [], True, "author"
    for tag, value, full_name in _paired_names(lines):
        if tag == "AU" and is_et_al(value):
            complete = False
        elif tag in _ROLE_OF_SHORT_TAG:
            role = _ROLE_OF_SHORT_TAG[tag]
            lists[role].append(_person(value, full_name))
        elif tag == "CN":
            role = "author"
            lists[role].append(Contributor(None, value))
        elif tag in ("AD", "IRAD"):
            # Before 2014 the one address stood above the authors, and was the first's.
            affiliations.append(Affiliation(role, len(lists[role]) or 1, value))
        elif tag == "AUID" and lists[role]:
            person = lists[role][-1]
            orcid = person.orcid or (normal_orcid(value) if value.upper().startswith("ORCID") else None)
            lists[role][-1] = person._replace(identifiers=(*person.identifiers, value), orcid=orcid)
    positions = iter(range(1, len(lists["author"]) + 1))
    lists["author"] = [who._replace(position=next(positions)) if who.last_name else who for who in lists["author"]]
    return {f"{role}s": tuple(people) for role, people in lists.items()} | {
        "affiliations": tuple(affiliations),
        "authors_complete": complete,
    }


def _paired_names(lines: Sequence[tuple[str, str]]) -> list[tuple[str, str, str | None]]:
    """Join each full name to the short name beside it. Either may come first, and either may be missing."""
    paired: list[tuple[str, str, str | None]] = []
    for tag, value in lines:
        short_tag = _SHORT_TAG_OF_FULL.get(tag)
        last_tag, short, full = paired[-1] if paired else ("", "", None)
        if short_tag and last_tag == short_tag and full is None and short.startswith(value.split(",")[0]):
            paired[-1] = (short_tag, short, value)
        elif short_tag:
            paired.append((short_tag, "", value))
        elif tag == last_tag and not short and full is not None:
            paired[-1] = (tag, value, full)
        elif value:
            paired.append((tag, value, None))
    return paired


def _person(short_name: str, full_name: str | None) -> Contributor:
    surname, _, forenames = (full_name or "").partition(", ")
    if not short_name:
        short_name = f"{surname} {''.join(word[0].upper() for word in re.findall(r'[^ .-]+', forenames))}".strip()
    if surname and f"{short_name} ".startswith(f"{surname} "):
        initials = short_name[len(surname) :].strip()
        # Old initials can hold a space themselves: `Mde L`.
        suffix = found[1] if (found := re.search(rf" ({_SUFFIX})$", initials)) else ""
        initials = initials.removesuffix(suffix).strip()
    else:
        parts = _SHORT_NAME.fullmatch(short_name)
        surname, initials, suffix = parts.groups("") if parts else (short_name, "", "")
    forenames = forenames.removesuffix(f" {suffix}") if suffix else forenames
    return Contributor(None, short_name, surname, forenames or None, initials or None, suffix or None)
