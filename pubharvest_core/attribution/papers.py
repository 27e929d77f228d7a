"""What attribution reads of a record: its authors, and its words and other terms as whole numbers.

The mirror stores papers in this form, so a change here is a change of the mirror's format.
"""

import functools
import re
import zlib
from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pubharvest_core.folding import fold, words

Numbers = NDArray[Any]

# The columns of a record that are read.
PAPER_FIELDS = (
    *("pmid", "year", "title", "journal", "authors", "affiliations", "headings", "keywords", "grants", "references"),
)
NAME_PARTS = ("last_name", "fore_name", "initials", "suffix")
NAME_SEPARATOR = "\x1f"
_AUTHOR = [("position", pa.int32()), ("key", pa.uint32()), ("name", pa.string()), ("orcid", pa.string())]
# An address that several authors share is stored once. `address` is its place in `addresses`, from 0.
_AFFILIATION = [("position", pa.int32()), ("address", pa.int32())]
PAPER = pa.schema(
    [
        ("pmid", pa.int64()),
        ("year", pa.int16()),  # 0 if there is none
        ("authors", pa.list_(pa.struct(_AUTHOR))),
        ("affiliations", pa.list_(pa.struct(_AFFILIATION))),
        ("addresses", pa.list_(pa.list_(pa.uint32()))),
        ("terms", pa.list_(pa.uint32())),
    ]
)


class Trait(IntEnum):
    """A kind of term that two papers can share. It stands in a term's highest bits."""

    COAUTHOR = 0
    PLACE = 1
    EMAIL = 2
    TOPIC = 3  # the words of the title, keywords, headings and journal as one set, so that each can meet the others
    JOURNAL = 4
    GRANT = 5
    REFERENCE = 6
    # These are read off a candidate, and are not stored.
    ORCID = 7
    MIDDLE = 8  # the middle initial
    SUFFIX = 9
    COUNTRY = 10
    PAPER = 11  # two authors of one paper are two people


VALUE_BITS, INITIAL_BITS = 29, 5
# The first letters stand for a word, so that `receptor` meets `receptors`.
STEM_LETTERS = 7
_VALUE = (1 << VALUE_BITS) - 1
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # Knuth's multiplier, which spreads similar numbers apart
# Each byte in lower case, or 0 if it is no letter or digit.
_LETTERS = np.array(
    [ord(char.lower()) * (char.isascii() and char.isalnum()) for char in map(chr, range(256))], np.uint8
)
_EMAIL = re.compile(r"[\w.+'-]{1,64}@([\w-]+(?:\.[\w-]+)+)")
_GRANT_NUMBER = re.compile(r"[0-9]{4,}")
_YEARS = frozenset(map(str, range(1900, 2100)))


class Terms(NamedTuple):
    """Terms, each with the number of the row that has it."""

    row: Numbers
    term: Numbers

    @property
    def traits(self) -> Numbers:
        return self.term >> VALUE_BITS

    def of_rows(self, rows: Numbers) -> "Terms":
        """The same terms, with each row's number looked up in `rows`."""
        return Terms(rows[self.row], self.term)


def papers_of(records: pa.Table) -> pa.Table:
    """A row of `PAPER` for each record. A null list, as in a record that was stored in brief, counts as empty."""
    size = len(records)
    column = {name: records[name].combine_chunks() for name in PAPER_FIELDS}

    def items(name: str, field: str) -> tuple[Numbers, pa.Array]:
        return parents(column[name]), column[name].flatten().field(field)

    rows, pmids = np.arange(size), column["pmid"].to_numpy()
    texts = [(rows, column["title"]), (rows, column["journal"]), items("keywords", "text")]
    texts.append(items("headings", "descriptor"))
    granted, grants = items("grants", "id")
    citing, cited = items("references", "pmid")
    cited = cited.fill_null(0).to_numpy()
    terms = [
        *(stems(Trait.TOPIC, text).of_rows(owners) for owners, text in texts),
        whole_terms(Trait.JOURNAL, column["journal"]),
        whole_terms(Trait.GRANT, grants, _grant_numbers).of_rows(granted),
        # A paper has its own PMID too, so it shares a term with each paper that cites it.
        Terms(np.append(citing[cited > 0], rows), _term(Trait.REFERENCE, np.append(cited[cited > 0], pmids))),
    ]
    columns = [pmids, column["year"].fill_null(0), _authors(column["authors"])]
    columns += [*_addresses(column["affiliations"], column["authors"]), term_lists(terms, size)]
    return pa.table(columns, names=PAPER.names).cast(PAPER)


def stems(trait: Trait, texts: pa.Array) -> Terms:
    """A term for each word of two letters or more.

    All the texts are read as one row of bytes. The first letters of each word are then taken as one number.
    """
    texts = pc.binary_join_element_wise(_folded(texts), "", " ")
    ends = np.cumsum(pc.binary_length(texts).to_numpy())
    data = np.frombuffer(texts.buffers()[2] or b"", np.uint8)[: ends[-1] if len(ends) else 0]
    letters = np.concatenate([np.zeros(1, np.uint8), _LETTERS[data], np.zeros(8, np.uint8)])
    is_letter = letters > 0
    starts = np.flatnonzero(~is_letter[:-2] & is_letter[1:-1] & is_letter[2:])
    packed, is_within = np.zeros(len(starts), np.uint64), np.ones(len(starts), bool)
    for step in range(1, STEM_LETTERS + 1):
        letter = letters[starts + step]
        is_within &= letter > 0
        packed = packed << np.uint64(8) | letter * is_within
    return Terms(ends.searchsorted(starts, "right"), _term(trait, packed * _GOLDEN_RATIO >> np.uint64(64 - VALUE_BITS)))


def whole_term(trait: Trait, text: str) -> int:
    return trait << VALUE_BITS | zlib.crc32(text.encode()) & _VALUE


@functools.lru_cache(maxsize=200_000)
def surname_term(surname: str) -> int:
    """An author's `key` is this plus the initial's place in the alphabet, since older records have no forenames."""
    return whole_term(Trait.COAUTHOR, "".join(words(surname))) >> INITIAL_BITS << INITIAL_BITS


def _term(trait: Trait, values: Numbers) -> Numbers:
    terms: Numbers = values.astype(np.int64) & _VALUE | trait << VALUE_BITS
    return terms


def parents(lists: pa.Array) -> Numbers:
    """For each item of the lists, the number of its list."""
    return np.repeat(np.arange(len(lists)), pc.list_value_length(lists).fill_null(0).to_numpy())


def _folded(texts: pa.Array) -> pa.Array:
    return _rewritten(texts := texts.fill_null(""), pc.invert(pc.string_is_ascii(texts)), fold)


def _rewritten(texts: pa.Array, where: pa.Array, rewrite: Callable[[str], str]) -> pa.Array:
    return pc.replace_with_mask(texts, where, pa.array(map(rewrite, texts.filter(where).to_pylist()), texts.type))


def whole_terms(trait: Trait, texts: pa.Array, find: Callable[[str], Iterable[str]] = lambda text: [text]) -> Terms:
    """`find` gives the values in a text, and is called once for each distinct one."""
    distinct = texts.dictionary_encode()
    found = [[whole_term(trait, value) for value in find(text)] for text in distinct.dictionary.to_pylist()]
    lists = pa.array(found, pa.list_(pa.int64())).take(distinct.indices)
    return Terms(parents(lists), lists.flatten().to_numpy())


def _grant_numbers(grant_id: str) -> list[str]:
    """`R01 GM092893` and `GM-92893` are one grant. A year is no grant's number."""
    return [number.lstrip("0") for number in _GRANT_NUMBER.findall(grant_id) if number not in _YEARS]


def term_lists(parts: Iterable[Terms], size: int) -> pa.Array:
    """Each row's distinct terms, ascending."""
    keys = np.sort(np.concatenate([row.astype(np.int64) << 32 | term for row, term in parts]))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return _grouped(keys >> 32, pa.array(keys.astype(np.uint32)), size)


def _grouped(rows: Numbers, values: pa.Array, size: int) -> pa.Array:
    return pa.ListArray.from_arrays(rows.searchsorted(np.arange(size + 1)).astype(np.int32), values)


def _authors(lists: pa.Array) -> pa.Array:
    """Only those who have a position, which groups and corrected spellings do not."""
    everyone = lists.flatten()
    is_counted = everyone.field("position").is_valid()
    position, orcid = (everyone.field(name).filter(is_counted) for name in ("position", "orcid"))
    parts = [everyone.field(name).filter(is_counted).fill_null("") for name in NAME_PARTS]

    def each(texts: pa.Array, value: Callable[[str], int]) -> Numbers:
        distinct = texts.dictionary_encode()
        return np.fromiter(map(value, distinct.dictionary.to_pylist()), np.uint32).take(np.asarray(distinct.indices))

    key = each(parts[0], surname_term) + each(parts[2], lambda text: ord(fold(text)[:1] or "\0") % (1 << INITIAL_BITS))
    fields = [position.cast(pa.int32()), pa.array(key), pc.binary_join_element_wise(*parts, NAME_SEPARATOR), orcid]
    rows = parents(lists)[is_counted.to_numpy(zero_copy_only=False)]
    return _grouped(rows, pa.StructArray.from_arrays(fields, fields=list(pa.struct(_AUTHOR))), len(lists))


def _addresses(lists: pa.Array, authors: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The columns `affiliations` and `addresses`."""
    size, everyone = len(lists), lists.flatten()
    is_used = pc.and_(pc.equal(everyone.field("role"), "author"), everyone.field("text").is_valid()).fill_null(False)
    rows = parents(lists)[is_used.to_numpy(zero_copy_only=False)]
    # An address names its author by their place among all authors, groups included.
    owners = parents(authors).searchsorted(rows) + everyone.field("number").filter(is_used).to_numpy() - 1
    positions = authors.flatten().field("position").take(owners).fill_null(0).cast(pa.int32())

    distinct = everyone.field("text").filter(is_used).dictionary_encode()
    texts, text = distinct.dictionary, distinct.indices.to_numpy()
    has_email = pc.match_substring(texts, "@")
    emails = whole_terms(Trait.EMAIL, pc.if_else(has_email, texts, None), _emails)
    places = stems(Trait.PLACE, _rewritten(texts, has_email, _with_only_domains))

    # A paper's addresses stand in the order in which they first occur on it, whatever other papers are at hand.
    _, firsts, kept = np.unique(rows << 32 | text, return_index=True, return_inverse=True)
    in_order = np.sort(firsts)
    address = in_order.searchsorted(firsts)[kept] - rows[in_order].searchsorted(rows)
    pairs = pa.StructArray.from_arrays([positions, pa.array(address, pa.int32())], fields=list(pa.struct(_AFFILIATION)))
    addresses = term_lists([places, emails], len(texts)).take(text[in_order])
    return _grouped(rows, pairs, size), _grouped(rows[in_order], addresses, size)


def _emails(address: str) -> list[str]:
    return [found[0] for found in _EMAIL.finditer(address.lower())]


def _with_only_domains(address: str) -> str:
    return _EMAIL.sub(r"\1", address).replace("Electronic address", "")
