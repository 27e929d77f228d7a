"""Which listed weight a paper takes. Reports, audits and explanations all rest on this.

`JournalIndex.fits` finds the listed journals that may be the paper's, the surest first. `own_weights` keeps the weights
of those that are one journal, and `weight_in` picks the year. A doubtful fit gives no weight, which the user is told
of, and never a guess.
"""

import math
import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from enum import IntEnum
from itertools import combinations, groupby
from typing import NamedTuple

from pubharvest_core.folding import words
from pubharvest_core.inputs.model import JournalWeight, ListedJournal

# NLM puts ` : ` before a subtitle and ` = ` before a translation. Elsewhere a colon or a dash more often starts the
# name of a sister journal (`Circulation: Heart Failure`), so what follows must read as a description.
_SUBTITLE = re.compile(
    r" [:=] .*|[-–:] ?(?=official\b|journal of\b|(an?|the|international)\b.*\b(journal|official)\b).*", re.IGNORECASE
)
_PLACE = re.compile(r" \([^()]*\)")
_ANY_ADDITION = re.compile(r"( ?[:=(]| - ).*")
_ISSNS_OF_A_JOURNAL = 2


class Journal(NamedTuple):
    """A journal as a PubMed record names it. The linking ISSN may be that of a former title, so it stands last."""

    abbreviation: str | None
    title: str | None
    issns: tuple[str, ...] = ()


class Match(IntEnum):
    """What a journal was found by, the surest first."""

    ISSN = 1
    ABBREVIATION = 2
    TITLE = 3
    ABBREVIATION_RESPELT = 4
    TITLE_RESPELT = 5
    TITLE_WITHOUT_SUBTITLE = 6


class Fit(NamedTuple):
    listed: ListedJournal
    match: Match


class Weight(NamedTuple):
    row: JournalWeight
    match: Match


def title_key(title: str) -> str:
    """`The Fables & Tales.` and `FABLES AND TALES` have one key."""
    return "".join(word for word in words(title) if word not in ("the", "and"))


class JournalIndex:
    def __init__(self, journals: Iterable[ListedJournal]) -> None:
        self._by_issn: defaultdict[str, list[ListedJournal]] = defaultdict(list)
        self._by_name: defaultdict[str, list[ListedJournal]] = defaultdict(list)
        self._by_main_title: defaultdict[str, list[ListedJournal]] = defaultdict(list)
        self._by_first_words: dict[str, ListedJournal] = {}
        for listed in journals:
            for issn in listed.issns:
                self._by_issn[issn].append(listed)
            for key in {title_key(listed.title), title_key(listed.abbreviation)} - {""}:
                self._by_name[key].append(listed)
            if _SUBTITLE.search(listed.title) and (key := title_key(_SUBTITLE.sub("", listed.title))):
                self._by_main_title[key].append(listed)
            if _ANY_ADDITION.search(listed.title) and (key := title_key(_ANY_ADDITION.sub("", listed.title))):
                self._by_first_words.setdefault(key, listed)

    def fits(self, journal: Journal) -> list[Fit]:
        """The surest first. Those whose ISSNs show them to be another journal are left out."""
        abbreviation, title = journal.abbreviation or "", journal.title or ""
        by_abbreviation, by_title = self._named(abbreviation), self._named(title)
        by_issn = [listed for issn in journal.issns for listed in self._by_issn.get(issn, ())]
        by_issn.sort(key=lambda listed: listed not in by_abbreviation + by_title)
        found = {
            Match.ISSN: by_issn,
            Match.ABBREVIATION: [listed for listed in by_abbreviation if _is_spelt(listed, abbreviation)],
            Match.TITLE: [listed for listed in by_title if _is_spelt(listed, title, ignoring=".")],
            Match.ABBREVIATION_RESPELT: by_abbreviation,
            Match.TITLE_RESPELT: by_title,
            Match.TITLE_WITHOUT_SUBTITLE: self._without_subtitle(journal),
        }
        known_issns = set(journal.issns).union(*(listed.issns for listed in by_issn))
        fits: dict[ListedJournal, Match] = {}
        for match, journals in found.items():
            for listed in journals:
                if match is Match.ISSN or not _is_another(listed, journal, known_issns):
                    fits.setdefault(listed, match)
        return list(map(Fit._make, fits.items()))

    def lookalike(self, journal: Journal) -> ListedJournal | None:
        """A listed journal that the user may have meant, for one that found no weight."""
        names = [name or "" for name in (journal.abbreviation, journal.title)]
        for key in map(title_key, (*names, *(_ANY_ADDITION.sub("", name) for name in names))):
            if found := self._by_name.get(key) or self._by_main_title.get(key):
                return found[0]
            if key in self._by_first_words:
                return self._by_first_words[key]
        return None

    def _named(self, name: str) -> list[ListedJournal]:
        return self._by_name.get(title_key(name), [])

    def _without_subtitle(self, journal: Journal) -> list[ListedJournal]:
        if not journal.title or _has_namesake(journal):
            return []
        key = title_key(_SUBTITLE.sub("", _PLACE.sub("", journal.title)))
        found = self._by_name.get(key, []) + self._by_main_title.get(key, [])
        found = [listed for listed in found if not _issns_differ(listed, journal)]
        if len({title_key(listed.title) for listed in found}) > 1:
            return []
        # Two different subtitles are as likely to be two journals.
        has_two_subtitles = key not in self._by_name and _SUBTITLE.search(_PLACE.sub("", journal.title))
        return [] if has_two_subtitles else found


def _is_spelt(listed: ListedJournal, name: str, ignoring: str = "") -> bool:
    """Older records end the full title with a full stop."""
    return name.lower().rstrip(ignoring) in (
        own.lower().rstrip(ignoring) for own in (listed.title, listed.abbreviation)
    )


def _is_another(listed: ListedJournal, journal: Journal, known_issns: set[str]) -> bool:
    """Whether the ISSNs outweigh an equal name. A record may give the print one, and a list the electronic."""
    if not _issns_differ(listed, journal):
        return False
    return len(known_issns.union(listed.issns)) > _ISSNS_OF_A_JOURNAL or _has_namesake(journal)


def _has_namesake(journal: Journal) -> bool:
    """NLM adds a place to an abbreviation, as in `Oncology (Williston Park)`, when another journal has the name."""
    return "(" in (journal.abbreviation or "")


def _issns_differ(one: ListedJournal, other: ListedJournal | Journal) -> bool:
    return bool(one.issns and other.issns) and set(one.issns).isdisjoint(other.issns)


def own_weights(fits: Sequence[Fit], rows: Mapping[ListedJournal, Sequence[JournalWeight]]) -> list[Weight]:
    """The journal's weight in each listed year. Lists of different years may name it differently."""
    by_year: dict[int | None, Weight] = {}
    for match, equal_fits in groupby(fits, key=lambda fit: fit.match):
        journals = [fit.listed for fit in equal_fits]
        if match is not Match.ISSN:
            if any(_are_two(one, other, rows) for one, other in combinations(journals, 2)):
                break
            surer = [weight.row for weight in by_year.values()]
            journals = [listed for listed in journals if not _is_namesake(rows[listed], surer)]
        for row in (row for listed in journals for row in rows[listed]):
            known = by_year.get(row.year)
            if known is None or (known.row.weight is None and row.weight is not None):
                by_year[row.year] = Weight(row, match)
    return list(by_year.values())


def _is_namesake(rows: Sequence[JournalWeight], surer: Sequence[JournalWeight]) -> bool:
    """It has another weight than a surer fit in the same year. Only another file may fill in a surer fit's blank."""
    files_with_blank = {row.file for row in surer if row.weight is None}
    weighted = [row for row in surer if row.weight is not None]
    return _disagree(rows, weighted) or all(row.file in files_with_blank for row in rows)


def _are_two(one: ListedJournal, other: ListedJournal, rows: Mapping[ListedJournal, Sequence[JournalWeight]]) -> bool:
    return _issns_differ(one, other) or _disagree(rows[one], rows[other])


def _disagree(some: Sequence[JournalWeight], others: Sequence[JournalWeight]) -> bool:
    weights = {row.year: row.weight for row in others}
    return any(weights.get(row.year, row.weight) != row.weight for row in some)


def weight_in(year: int | None, weights: Sequence[Weight]) -> Weight | None:
    """That of the year, else of the nearest, and the earlier of two as near. One without a year comes last."""
    dated = [(weight.row.year, weight) for weight in weights if weight.row.year is not None]
    if not dated:
        return weights[0] if weights else None
    wanted = year or max(listed for listed, _ in dated)
    return min(dated, key=lambda entry: (abs(entry[0] - wanted), entry[0]))[1]


def meant_weight(weight: Decimal) -> Decimal:
    """Undo the noise of single precision: Stata exports an impact factor of 0.454 as 0.45399999618530273."""
    single = struct.pack("f", weight)
    if len(weight.normalize().as_tuple().digits) < 12 or not math.isclose(
        struct.unpack("f", single)[0], weight, rel_tol=1e-14
    ):
        return weight
    shortest = (Decimal(f"{weight:.{digits}g}") for digits in range(1, 9))
    return next((short for short in shortest if struct.pack("f", short) == single), weight)
