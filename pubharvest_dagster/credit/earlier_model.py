"""A study that an earlier model has counted keeps its probabilities until the user asks for new ones.

Its old hits keep theirs, a decision settles just its own paper, and new hits are judged by this release's model. The
table `kept_hits` has them, and a migration fills it.
"""

from collections.abc import Collection

from pubharvest_core.attribution.careers import MODEL
from pubharvest_core.attribution.grounds import Ground
from pubharvest_core.attribution.person import DOUBT, Attribution, Hit
from pubharvest_core.names.reading import AuthorName
from pubharvest_dagster.credit.subjects import Subject
from pubharvest_dagster.io.connections import Connection
from pubharvest_dagster.study.database.freshness import earlier_model


def model_version(connection: Connection) -> str | None:
    """Of the model that the study's probabilities are from. None if it has none."""
    is_used = connection.execute("FROM credits WHERE count_low IS NOT NULL LIMIT 1").fetchall()
    return earlier_model(connection) or (MODEL.version if is_used else None)


def kept_anchors(subject: Subject) -> list[int]:
    """The old hits that were sure. They show the new model which career is the person's."""
    return [hit.pmid for hit in subject.kept if (hit.probability or 0) > 1 - DOUBT]


def kept_authors(subject: Subject) -> list[AuthorName]:
    """As the credited old hits write the person. A refresh searches for these, so that it loses none."""
    return [AuthorName(*hit.author) for hit in subject.kept if hit.author and (hit.probability or 0) >= 0.5]


def with_kept_hits(
    attribution: Attribution, subject: Subject, present: Collection[int], total: int, least: float
) -> Attribution:
    """`present` are the hits that the search still finds, and `total` is their number with those that it ruled out."""
    hits, groups = dict(attribution.hits), dict(attribution.groups)
    decided = {decision.pmid: decision for decision in subject.decisions}
    for old in subject.kept:
        hits.pop(old.pmid, None)
        groups.pop(old.pmid, None)
        if old.pmid not in present or old.probability is None or not (old.author and old.position and old.group_id):
            continue
        hit = Hit(old.pmid, old.position, AuthorName(*old.author), old.probability, old.group_id, Ground.KEPT)
        if decision := decided.get(old.pmid):
            ground = Ground.INCLUDED if decision.include else Ground.EXCLUDED
            hits[old.pmid] = hit._replace(probability=float(decision.include), ground=ground)
        elif old.probability >= least:
            hits[old.pmid] = hit
    unlisted = total - sum(pmid in present for pmid in hits)
    return attribution._replace(hits=dict(sorted(hits.items())), unlisted=unlisted, choices=(), groups=groups)
