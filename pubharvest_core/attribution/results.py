"""What attribution tells the rest of the product: probabilities, reasons, groups, questions and a range."""

import heapq
import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from pubharvest_core.attribution.evidence import Mention, Paper, Trait, coauthor_key
from pubharvest_core.attribution.graph import probability
from pubharvest_core.attribution.links import Numbers
from pubharvest_core.attribution.model import AGAINST, FOR, MODEL, Ground, Inquiry, Model
from pubharvest_core.attribution.rarity import RARITIES
from pubharvest_core.folding import words
from pubharvest_core.inputs.model import Decision, Profile
from pubharvest_core.names.bearers import Surname
from pubharvest_core.names.forenames import First, Middle
from pubharvest_core.prose import counted, some_of
from pubharvest_core.records.model import Contributor

# A hit is doubtful if its verdict is wrong with this probability or more.
DOUBT = 0.05
_LEAST_ASKED = 0.01
# Over a link with these log odds, an answer settles half of the other hit's doubt.
_CARRYING_LINK = 3.0
_SHOWN = 5
_ADDRESS_WIDTH = 70
# Terms that are less rare than this are not worth naming as a reason.
_TELLING = 5
_GROUNDS = {
    Ground.INCLUDED: "a decision includes it",
    Ground.EXCLUDED: "a decision excludes it",
    Ground.KNOWN: "the roster lists it as a known paper",
    Ground.ORCID: "the author has the person's ORCID iD",
    Ground.EMAIL: "the author has the person's e-mail address",
    Ground.AFFILIATION: "it is central to the only career that fits the name and the roster's affiliation",
    Ground.ONLY_CAREER: "it is central to the only career that fits the name",
    Ground.LARGEST_CAREER: "it is central to the largest career that the query found under the name",
    Ground.OTHER_ORCID: "the author has another ORCID iD",
    Ground.OTHER_SUFFIX: "the author has another suffix",
    Ground.OTHER_YEARS: "it lies outside the roster's years",
}
_FIRST_NAMES = {
    First.SAME: "the forename is the person's",
    First.VARIANT: "the forename is a form of the person's",
    First.INITIAL: "the initial fits, but the record or the roster gives no more",
    First.NEAR: "the forename is like the person's, but not the same",
    First.REORDERED: "the initials are swapped, or the first is dropped",
    First.DIFFERENT: "the forename is not the person's",
}


class Hit(NamedTuple):
    """A hit with an author who may be the person. `group` is the lowest PMID of its `Group`."""

    pmid: int
    author: Contributor
    affiliation: str
    probability: float
    group: int
    ground: Ground | None

    @property
    def is_credited(self) -> bool:
        return self.probability >= 0.5

    @property
    def is_doubtful(self) -> bool:
        return DOUBT <= self.probability <= 1 - DOUBT

    @property
    def description(self) -> str:
        return _described(self.author, self.affiliation)


class Group(NamedTuple):
    """Hits with one verdict that seem to be one author's. Each list has the most frequent first."""

    pmids: tuple[int, ...]
    probability: float
    is_credited: bool
    first_year: int | None
    last_year: int | None
    forenames: tuple[str, ...]
    affiliations: tuple[str, ...]
    coauthors: tuple[str, ...]
    subjects: tuple[str, ...]
    journals: tuple[str, ...]

    @property
    def description(self) -> str:
        years = "-".join(map(str, dict.fromkeys(filter(None, (self.first_year, self.last_year)))))
        place = [textwrap.shorten(address, _ADDRESS_WIDTH, placeholder="…") for address in self.affiliations[:1]]
        parts = [counted(len(self.pmids), "hit"), years, "/".join(self.forenames[:2]), *place, *self.subjects[:2]]
        return "; ".join(filter(None, parts))


class Attribution:
    """One person's result. A paper with no author who can be the person is not among `hits`.

    Raises `InputError` if a known paper is not among `papers`, or has no such author. All but `hits` is worked out
    when it is asked for. With `takes_largest`, the largest of several fitting careers is presumed to be the person's.
    """

    def __init__(
        self,
        profile: Profile,
        papers: Iterable[Paper],
        decisions: Iterable[Decision] = (),
        model: Model = MODEL,
        *,
        takes_largest: bool = False,
    ) -> None:
        self._inquiry = inquiry = Inquiry(profile, papers, decisions, model, takes_largest=takes_largest)
        self.model_version = model.version
        self.hits: dict[int, Hit] = {}
        self._places = {mention.paper.pmid: place for place, mention in enumerate(inquiry.mentions)}
        # If several careers fit the name, a paper of each. Nothing is credited until a decision includes a paper.
        self.choices = tuple(inquiry.mentions[place].paper.pmid for place in inquiry.choices)
        if not inquiry.mentions:
            return
        self._chances = inquiry.probabilities()
        groups = inquiry.careers if self.choices else inquiry.groups
        firsts: dict[tuple[int, bool, int], int] = {}
        rows = zip(
            inquiry.mentions, self._chances.tolist(), groups.tolist(), inquiry.close_groups.tolist(), strict=True
        )
        for place, (mention, chance, group, close_group) in enumerate(rows):
            # The doubtful parts of a group stand by themselves, so that each can be rejected alone.
            part = close_group if DOUBT <= chance <= 1 - DOUBT and not self.choices else -1
            pmid = mention.paper.pmid
            first = firsts.setdefault((group, chance >= 0.5, part), pmid)
            self.hits[pmid] = Hit(pmid, mention.author, mention.affiliation, chance, first, inquiry.grounds.get(place))

    def questions(self) -> list[int]:
        """The PMIDs to review, those whose answers settle the most first.

        An answer settles its own hit's doubt, and carries over to closely linked hits with the same verdict. So each
        question is the one that settles the most of the doubt that the earlier ones leave. Every doubtful hit is asked.
        """
        if self.choices or not self.hits:
            return list(self.choices)
        links, hits, is_credited = self._inquiry.links, list(self.hits.values()), self._chances >= 0.5
        doubt = np.minimum(self._chances, 1 - self._chances).round(3)
        doubt[doubt < _LEAST_ASKED] = 0
        is_used = (doubt > 0)[links.source] & (is_credited[links.source] == is_credited[links.to])
        to, source, carry = links.to[is_used], links.source[is_used], probability(links.odds[is_used] - _CARRYING_LINK)
        starts = np.searchsorted(to, np.arange(len(hits) + 1))
        # A question's worth only falls, so it need be worked out again only when it comes to the head of the queue.
        queue, asked = [(-math.inf, place) for place in doubt.nonzero()[0].tolist()], []
        while queue:
            _, place = heapq.heappop(queue)
            if doubt[place] < _LEAST_ASKED and not hits[place].is_doubtful:
                continue
            span = slice(starts[place], starts[place + 1])
            entry = -round(float(doubt[place] + carry[span] @ doubt[source[span]]), 3), place
            if queue and entry > queue[0]:
                heapq.heappush(queue, entry)
            else:
                asked.append(hits[place].pmid)
                doubt[source[span]] *= 1 - carry[span]
                doubt[place] = 0
        return asked

    def count_range(self, eligible: Collection[int] | None = None) -> tuple[int, int]:
        """A range that holds the true count about nine times in ten, and always the credited count.

        `eligible` are the hits that count if they are the person's, given their language and type.
        """
        hits = [hit for hit in self.hits.values() if eligible is None or hit.pmid in eligible]
        if self.choices:
            return 0, max(Counter(hit.group for hit in hits if hit.probability > 0.001).values(), default=0)
        deviations: dict[int, float] = defaultdict(float)
        expected = 0.0
        for hit in hits:
            chance = hit.probability if _LEAST_ASKED <= hit.probability <= 1 - _LEAST_ASKED else hit.is_credited
            expected += chance
            # A doubtful group's hits are right or wrong together. The other hits' errors are taken one by one.
            deviations[hit.group if hit.is_doubtful else -hit.pmid] += math.sqrt(chance * (1 - chance))
        margin = 1.645 * math.hypot(*deviations.values())
        count = sum(hit.is_credited for hit in hits)
        least, most = sum(hit.probability == 1 for hit in hits), sum(hit.probability > 0 for hit in hits)
        return max(min(round(expected - margin), count), least), min(max(round(expected + margin), count), most)

    def groups(self) -> list[Group]:
        """The credited groups first, then by falling probability."""
        members: dict[int, list[Hit]] = defaultdict(list)
        for hit in self.hits.values():
            members[hit.group].append(hit)
        groups = [self._group(hits) for hits in members.values()]
        return sorted(groups, key=lambda group: (-group.probability, -len(group.pmids), group.pmids))

    def _group(self, hits: list[Hit]) -> Group:
        mentions = [self._inquiry.mentions[self._places[hit.pmid]] for hit in hits]
        papers = [mention.paper for mention in mentions]
        years = [paper.year for paper in papers if paper.year]
        coauthors = [author.name for mention in mentions for author in mention.coauthors]
        subjects = Counter(chain.from_iterable(paper.descriptors or paper.keywords for paper in papers))
        # Weighted by rarity, or `Humans` would head every list.
        rarities = zip(subjects.items(), RARITIES.of(Trait.SUBJECT, subjects), strict=True)
        ranked = sorted([(-count * rarity**2, name) for (name, count), rarity in rarities])
        return Group(
            tuple(hit.pmid for hit in hits),
            round(sum(hit.probability for hit in hits) / len(hits), 3),
            hits[0].is_credited,
            min(years, default=None),
            max(years, default=None),
            _commonest(hit.author.fore_name or hit.author.initials for hit in hits),
            _commonest(hit.affiliation for hit in hits),
            _commonest(coauthors),
            tuple(name for _, name in ranked[:_SHOWN]),
            _commonest(paper.journal for paper in papers),
        )

    def reasons(self, pmid: int) -> tuple[str, ...]:
        """Why one of `hits` has its probability, as clauses. The first gives the author as the record has them."""
        return tuple(self._reasons(self._places[pmid]))

    def _reasons(self, place: int) -> Iterator[str]:
        inquiry = self._inquiry
        mention = inquiry.mentions[place]
        yield _described(mention.author, mention.affiliation)
        if ground := inquiry.grounds.get(place):
            yield _GROUNDS[ground]
            if (FOR | AGAINST)[ground] in (0, 1):
                return
        yield _FIRST_NAMES[First(inquiry.first[place])]
        if inquiry.middle[place] == Middle.DIFFERENT and inquiry.first[place] != First.DIFFERENT:
            yield "the middle name is not the person's"
        if mention.surname == Surname.PART:
            yield "the surname is only in part the person's"
        if not inquiry.is_anchor.any():
            fitting = counted(len(self.choices), "career")
            yield f"{fitting} fit the name, and none is chosen" if self.choices else "no career fits the name"
            return
        is_credited = self._chances >= 0.5
        if (ours := self._closest(place, is_credited)) is not None:
            other = inquiry.mentions[ours]
            shared = ", ".join(_shared(mention, other)) or "no co-author, address, journal or subject"
            yield f"with the closest credited paper, {_cited(other)}, it shares {shared}"
        theirs = self._closest(place, ~is_credited & (inquiry.groups == inquiry.groups[place]) | inquiry.is_rival)
        if theirs is not None and not is_credited[place] and not inquiry.is_rival[place]:
            other = inquiry.mentions[theirs]
            if shared := ", ".join(_shared(mention, other)):
                yield f"with {_cited(other)}, which is not credited, it shares {shared}"

    def _closest(self, place: int, is_wanted: Numbers) -> int | None:
        links = self._inquiry.links
        start, end = np.searchsorted(links.to, [place, place + 1])
        sources, odds = links.source[start:end], links.odds[start:end]
        wanted = is_wanted[sources]
        return int(sources[wanted][odds[wanted].argmax()]) if wanted.any() else None


def _described(author: Contributor, affiliation: str) -> str:
    name = " ".join(filter(None, (author.fore_name or author.initials, author.last_name, author.suffix)))
    return f"the author is {name or author.name}, {f'at {affiliation}' if affiliation else 'with no address'}"


def _cited(mention: Mention) -> str:
    details = (mention.author.fore_name or mention.author.name, mention.paper.year)
    return f"PMID {mention.paper.pmid} ({', '.join(str(detail) for detail in details if detail)})"


def _commonest(values: Iterable[str | None]) -> tuple[str, ...]:
    given = list(filter(None, values))
    if len(set(given)) < len(given):  # in the many groups of one paper there is nothing to count
        counts = Counter(given)
        given = sorted(counts, key=counts.__getitem__, reverse=True)
    return tuple(given[:_SHOWN])


def _shared(one: Mention, other: Mention) -> Iterator[str]:
    def telling(trait: Trait) -> list[str]:
        terms = sorted(one.terms_of(trait) & other.terms_of(trait))
        ranked = sorted(zip(RARITIES.of(trait, terms), terms, strict=True), key=lambda pair: -pair[0])
        return [term for rarity, term in ranked if rarity >= _TELLING][:3]

    if one.author.orcid and one.author.orcid == other.author.orcid:
        yield "an ORCID iD"
    if telling(Trait.EMAIL):
        yield "an e-mail address"
    if keys := one.terms_of(Trait.COAUTHOR) & other.terms_of(Trait.COAUTHOR):
        names = [author.name for author in one.coauthors if coauthor_key(author.last_name, author.initials) in keys]
        yield f"co-authors ({some_of(names, 3)})"
    if places := telling(Trait.PLACE):
        yield f"words of the address ({', '.join(places)})"
    if one.terms_of(Trait.JOURNAL) & other.terms_of(Trait.JOURNAL):
        yield f"the journal ({one.paper.journal})"
    if subjects := telling(Trait.SUBJECT):
        yield f"subjects ({'; '.join(subjects)})"
    if stems := telling(Trait.WORD):
        text = words(" ".join([one.paper.title or "", *one.paper.keywords]))
        whole = [next((word for word in text if word.startswith(stem)), stem) for stem in stems]
        yield f"words of the title or keywords ({', '.join(whole)})"
    if grants := telling(Trait.GRANT):
        yield f"a grant number ({grants[0]})"
    if references := one.terms_of(Trait.REFERENCE) & other.terms_of(Trait.REFERENCE):
        yield counted(len(references), "reference")
    if other.paper.pmid in one.paper.cited_pmids or one.paper.pmid in other.paper.cited_pmids:
        yield "a citation of one by the other"
