"""A person's roles on a paper, from the article's marks and from PubMed's."""

import functools
from typing import NamedTuple

from pubharvest_core.jats.equal_shares import EqualGroup, Share, share_of


class ArticleMarks(NamedTuple):
    """What an article says of one author: the fields of `Credit` with these names."""

    equal_contribution: bool
    co_first: bool | None
    co_last: bool | None
    corresponding: bool | None
    equal_evidence: str | None
    corresponding_evidence: str | None


class Roles(NamedTuple):
    co_first: bool | None
    co_last: bool | None
    corresponding: bool | None
    evidence: str


@functools.lru_cache(maxsize=50_000)
def pubmed_share(
    position: int, mark: bool | None, marked: tuple[int, ...], count: int, is_complete: bool
) -> Share | None:
    """None where PubMed is silent. Most publishers never send the mark, so its absence from a record says nothing."""
    if not marked:
        return None if mark is None else Share(False, False, "EqualContrib is N")
    groups = [EqualGroup(frozenset(marked), "EqualContrib")]
    share = share_of(position, count, groups)
    if is_complete or not mark:
        return share
    # The list was cut short, so its end is not the real one.
    return Share(share_of(position, count + 1, groups).co_first, None, f"{share.evidence}, in a truncated list")


def combined_roles(
    pubmed: Share | None, is_marked_in_pubmed: bool, article: ArticleMarks | None, source: str | None
) -> Roles:
    """The article counts first, as its notes tell groups apart; but not where only PubMed has the person's mark."""
    said = []
    if article and article.equal_evidence and (article.equal_contribution or not is_marked_in_pubmed):
        co_first, co_last, evidence = article.co_first, article.co_last, []
        said.append(article.equal_evidence)
    elif pubmed:
        co_first, co_last, evidence = pubmed.co_first, pubmed.co_last, [f"PubMed: {pubmed.evidence}"]
    else:
        co_first, co_last, evidence = None, None, []
    if article and article.corresponding_evidence:
        said.append(article.corresponding_evidence)
    if source and not article:
        said.append("no one author has the person's name")
    if said:
        evidence.append(f"{source}: {'; '.join(said)}")
    return Roles(co_first, co_last, article.corresponding if article else None, ". ".join(evidence))
