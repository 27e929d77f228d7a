"""Finding the stored records that PubMed has revised, in one search for many people."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from pubharvest_dagster.harvest.source import Wanted

_MOST_TERMS = 25
_LONGEST_TERM = 6_000
_MOST_WILDCARDS = 200  # PubMed refuses more than 256
# A revision is dated some time before a search can find it.
_OVERLAP = timedelta(days=3)
_STILL_FRESH = timedelta(days=1)


def with_oldest_record(wanted: Sequence[Wanted], oldest: datetime | None, now: datetime) -> Sequence[Wanted]:
    """A first search may hit records stored long ago for someone else, so it is checked like a repeated one."""
    if oldest is None or now - oldest < _STILL_FRESH:
        return wanted
    return [search._replace(current_at=search.current_at or oldest) for search in wanted]


def revision_groups(wanted: Sequence[Wanted]) -> Iterator[list[Wanted]]:
    """Those searches that were made before, the equally old together."""
    group: list[Wanted] = []
    for search in sorted((search for search in wanted if search.current_at), key=lambda search: str(search.current_at)):
        text = "".join(member.term for member in (*group, search))
        if group and (len(group) == _MOST_TERMS or len(text) > _LONGEST_TERM or text.count("*") > _MOST_WILDCARDS):
            yield group
            group = []
        group.append(search)
    if group:
        yield group


def revision_term(group: Sequence[Wanted]) -> str:
    since = min(search.current_at for search in group if search.current_at) - _OVERLAP
    return f"({' OR '.join(f'({search.term})' for search in group)}) AND {since:%Y/%m/%d}:3000[lr]"
