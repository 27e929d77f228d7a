"""The table of rarities, counted from real records.

Each collection of records is lopsided: one is about COVID-19, and another is from one university. So a term's
frequency is counted in each collection, and the second highest is taken: it must be common in two of them.
"""

import math
import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from pubharvest_core.attribution.papers import STEM_LETTERS
from pubharvest_core.attribution.rarity import FORENAME, JOURNAL, PLACE, RAREST, SURNAME, TOPIC
from pubharvest_core.folding import fold, words
from pubharvest_core.names.forenames import forename_of, is_spelled_out
from pubharvest_core.records.model import Record
from pubharvest_core.records.reader import parse_records

_COLLECTIONS = (
    *("namesakes/records-song.xml.gz", "namesakes/records-gs.xml.gz", "namesakes/records-orcid.xml.gz"),
    *("careers/records-mcmaster.xml.gz", "pubmed/modern.xml.gz"),
)
# A word that is in fewer of the records than this is not listed.
_RAREST_SHARE = 2**-10


def _stems(text: str) -> set[str]:
    return {word[:STEM_LETTERS] for word in re.findall("[a-z0-9]{2,}", fold(text))}


def _terms(record: Record) -> Iterator[tuple[str, set[str]]]:
    subjects = [*(heading.descriptor for heading in record.headings), *(keyword.text for keyword in record.keywords)]
    yield TOPIC, _stems(" ".join([record.title or "", record.journal or "", *subjects]))
    yield JOURNAL, {record.journal} - {None}
    if record.affiliations:
        yield PLACE, _stems(re.sub(r"\S+@", "", record.affiliations[0].text or ""))


def rarity_table(data: Path) -> str:
    """The text of `rarity.tsv`. A surname counts once for each forename that goes with it, and the reverse."""
    shares, names = defaultdict(list), set()
    for name in _COLLECTIONS:
        records, counts = Counter(), Counter()
        for record in parse_records((data / name).read_bytes()):
            for kind, terms in _terms(record):
                records[kind] += 1
                counts.update((kind, term) for term in terms)
            for author in record.authors:
                if author.last_name and is_spelled_out(forename := forename_of(author.fore_name, author.initials)):
                    names.add(("".join(words(author.last_name)), forename[0]))
        for (kind, term), count in counts.items():
            shares[kind, term].append(count / records[kind])
    steps = {key: math.log2(sorted(found)[-2] / _RAREST_SHARE) for key, found in shares.items() if len(found) > 1}
    for kind, part in ((SURNAME, 0), (FORENAME, 1)):
        counts = Counter(name[part] for name in names)
        steps |= {(kind, term): math.log2(count) for term, count in counts.items() if count > 1}
    listed = defaultdict(list)
    for (kind, term), step in sorted(steps.items()):
        if round(step) > 0:
            listed[kind, max(RAREST - round(step), 0)].append(term.replace(" ", "\0"))
    lines = ["# Written by `python -m training.attribution --write`. Columns: kind, rarity, terms."]
    for (kind, rarity), terms in sorted(listed.items()):
        for line in textwrap.wrap(" ".join(terms), 110, break_long_words=False, break_on_hyphens=False):
            lines.append(f"{kind}\t{rarity}\t" + line.replace(" ", "|").replace("\0", " "))
    return "\n".join(lines) + "\n"
