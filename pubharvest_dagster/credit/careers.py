"""Finding the careers of several people's names, and the form in which a study stores them.

Workers run this, so keep its imports light.
"""

import hashlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa

from pubharvest_core.attribution.careers import MODEL, Careers, find_careers
from pubharvest_core.attribution.grounds import Ground
from pubharvest_core.attribution.mentions import Mentions, mentions_of
from pubharvest_core.attribution.person import DOUBT, attribute
from pubharvest_core.attribution.searches import NameSearch
from pubharvest_core.inputs.model import Decision, Profile

# A search is made again if the credited papers show further forms of the name, which seldom happens twice.
SEARCH_ROUNDS = 3
_CANDIDATES_AT_ONCE = 10_000
_PACKING = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)


class Sought(NamedTuple):
    """A person whose name is searched for. `digest` is that of the careers that the study has for them, if any."""

    search_id: str
    profile: Profile
    known: tuple[int, ...]
    decisions: Sequence[Decision]
    search: NameSearch
    digest: str | None = None

    def limit(self, max_hits: int) -> int:
        """The setting holds only for a bare surname and initial, whose hits no evidence could tell apart."""
        evidence = self.profile.evidence
        is_bare = not (
            self.search.has_forename or self.known or evidence.orcids or evidence.affiliations or evidence.emails
        )
        return max_hits if is_bare else sys.maxsize


class NameHits(NamedTuple):
    """The papers that a search found, by PMID, and the number of those that were ruled out by forename unread."""

    papers: pa.Table
    unread: int


class Judged(NamedTuple):
    """`candidates` is None if the stored careers still hold. Else `listed` are the hits that count or are in doubt, and
    `search` may have grown by the forms of the name on the credited ones, and is then to be made again."""

    search: NameSearch
    digest: str
    others: int
    candidates: bytes | None = None
    listed: Sequence[int] = ()


def judge_names(job: tuple[Sequence[Sought], dict[NameSearch, NameHits]]) -> list[Judged]:
    """A name's careers are found once, however many of the people bear it."""
    people, hits = job
    mentions = {search: mentions_of(search, *found) for search, found in hits.items()}
    digests = {search: _digest(search, found) for search, found in mentions.items()}
    changed = list(dict.fromkeys(one.search for one in people if one.digest != digests[one.search]))
    careers = dict(zip(changed, careers_of(mentions[search] for search in changed), strict=True))
    blobs = {search: packed(found.candidates) for search, found in careers.items()}

    def judged(person: Sought) -> Judged:
        search = person.search
        if person.digest == digests[search]:
            return Judged(search, person.digest, mentions[search].others)
        # What is searched for must not depend on the decisions, or each would call for a new search.
        found = attribute(person.profile, careers[search], person.known).hits
        wider = search.widened(
            hit.author for hit in found.values() if hit.probability > 1 - DOUBT and hit.ground != Ground.ORCID_ALONE
        )
        if person.decisions:
            found = attribute(person.profile, careers[search], person.known, person.decisions).hits
        return Judged(wider, digests[search], mentions[search].others, blobs[search], list(found))

    return list(map(judged, people))


def careers_of(blocks: Iterable[Mentions]) -> Iterator[Careers]:
    """Small names are taken together, which is quicker, and large ones singly, which needs less memory."""
    held: list[Mentions] = []
    size = 0
    for block in blocks:
        if held and size + len(block.candidates) > _CANDIDATES_AT_ONCE:
            yield from find_careers(held)
            held, size = [], 0
        held.append(block)
        size += len(block.candidates)
    yield from find_careers(held)


def unpacked(candidates: bytes, others: int) -> Careers:
    options = pa.ipc.IpcReadOptions(use_threads=False)
    return Careers(pa.ipc.open_stream(candidates, options=options).read_all(), others)


def packed(candidates: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, candidates.schema, options=_PACKING) as writer:
        writer.write_table(candidates)
    return bytes(sink.getvalue())


def _digest(search: NameSearch, mentions: Mentions) -> str:
    """Of all that the careers depend on."""
    numbers = [mentions.candidates[name].to_numpy() for name in ("pmid", "position", "year")]
    names = mentions.candidates["name"].combine_chunks().dictionary_encode()
    digest = hashlib.sha256(repr((MODEL.version, search, mentions.others, names.dictionary.to_pylist())).encode())
    for values in (*numbers, names.indices.to_numpy(), *mentions.terms):
        digest.update(values.tobytes())
    return digest.hexdigest()[:16]
