"""A stretch of XML as arrays, so that an element of thousands of records is read in one step.

A Python object for each element would take most of the time of a mirror load. So the bytes are cut at each `<` and
`>`, and numpy works out which element lies in which. This checks nothing: a parser must have found the XML well-formed.
"""

import functools
import itertools
import re
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Numbers = NDArray[Any]
Flags = NDArray[np.bool_]

_ABSENT = -1  # in place of an element's number
_NONE = np.empty(0, np.int64)
_WHITESPACE = "".join(filter(str.isspace, map(chr, range(0x3001))))  # what `str.strip` removes
_REFERENCE = re.compile(r"&(#x?)?(\w+);")
# A comment, or an instruction such as NLM's `<?nihms?>`. It is taken as an empty element without a name.
_REMARK = re.compile(r"<!--.*-->|<\?.*\?>", re.DOTALL)
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}


class NotPlainError(Exception):
    """The XML has CDATA, or a `<` or `>` within an attribute, a comment or an instruction."""


class _Tag(NamedTuple):
    name: str
    attributes: dict[str, str]


class Tree:
    """The elements of plain XML in UTF-8, numbered from 0 in the order in which they start."""

    def __init__(self, xml: bytes) -> None:
        if b"\r" in xml:
            xml = xml.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = np.frombuffer(xml, np.uint8)
        edges = _tag_edges(data)
        # Piece 2n is the nth tag, and piece 2n + 1 is the text that follows it.
        self._pieces = pa.StringArray.from_buffers(len(edges) - 1, pa.py_buffer(edges), pa.py_buffer(xml))
        self._has_reference = np.zeros(len(edges), np.bool_)
        self._has_reference[edges.searchsorted(np.flatnonzero(data == ord("&")), "right") - 1] = True

        seconds = data[1:][edges[::2]]  # the byte after each `<`
        is_end = seconds == ord("/")
        self._starts = np.flatnonzero(~is_end)  # for each element, the number of its first tag
        # Most tags recur, attributes and all, and each distinct one is parsed once.
        distinct = self._pieces.take(2 * self._starts).dictionary_encode()
        self._tags = list(map(_parsed_tag, distinct.dictionary.to_numpy(zero_copy_only=False)))
        self._tag_numbers = distinct.indices.to_numpy()
        codes: dict[str, int] = {}
        of_tags = np.array([codes.setdefault(tag.name, len(codes)) for tag in self._tags])
        self._codes, self._names = codes, _narrowed(of_tags)[self._tag_numbers]
        self._by_name = _places_by_value(self._names)

        is_empty = data[edges[1::2][self._starts] - 2] == ord("/")
        is_empty |= (seconds[self._starts] == ord("?")) | (seconds[self._starts] == ord("!"))
        self.parents, self._ends = _nesting(self._starts, np.flatnonzero(is_end), is_empty)

    @property
    def root(self) -> "Elements":
        return Elements(self, np.zeros(1, np.int64), np.zeros(1, np.int64), 1)

    def named(self, name: str) -> Numbers:
        return self._by_name[self._codes[name]] if name in self._codes else _NONE

    def are_named(self, numbers: Numbers, names: tuple[str, ...]) -> Flags:
        is_wanted = np.zeros(len(self._codes), np.bool_)
        is_wanted[[self._codes[name] for name in names if name in self._codes]] = True
        are_named: Flags = is_wanted[self._names[numbers]] & (numbers != _ABSENT)
        return are_named

    def texts(self, numbers: Numbers) -> pa.Array:
        is_there = numbers != _ABSENT
        if not is_there.any():
            return pa.nulls(len(numbers), pa.string())
        starts = self._starts[numbers]
        counts = (self._ends[numbers] - starts) * is_there  # of the pieces of text within each
        if counts.max() <= 1:
            texts = self._unescaped(2 * starts + 1, counts == 0)
        else:
            ends = counts.cumsum()
            pieces = 2 * (np.repeat(starts - (ends - counts), counts) + np.arange(ends[-1])) + 1
            parts = self._unescaped(pieces, np.zeros(len(pieces), np.bool_))
            texts = pc.binary_join(pa.ListArray.from_arrays(np.append(0, ends), parts), "")
        return none_if_empty(pc.utf8_trim(texts, _WHITESPACE))

    def distinct_attributes(self, numbers: Numbers) -> tuple[list[dict[str, str]], pa.Array]:
        """The attributes of the distinct tags of these elements, and each element's place among them."""
        tags = pa.array(self._tag_numbers[numbers], mask=numbers == _ABSENT).dictionary_encode()
        return [self._tags[tag].attributes for tag in tags.dictionary.to_numpy().tolist()], tags.indices

    def name_of(self, number: int) -> str:
        return self._tags[int(self._tag_numbers[number])].name

    def _unescaped(self, pieces: Numbers, is_null: Flags) -> pa.Array:
        texts = self._pieces.take(pa.array(pieces, mask=is_null))
        if not (is_escaped := self._has_reference[pieces] & ~is_null).any():
            return texts
        plain = [_REFERENCE.sub(_character, text) for text in texts.filter(is_escaped).to_pylist()]
        return pc.replace_with_mask(texts, is_escaped, pa.array(plain, pa.string()))


class Elements:
    """Some elements in the order of the document. Each belongs to one of `size` rows, such as records or authors.

    `text` and `attribute` give a value for each element. `first`, `last`, `lists` and `counts` give one for each row.
    """

    def __init__(self, tree: Tree, numbers: Numbers, rows: Numbers, size: int) -> None:
        self.tree, self.numbers, self.rows, self.size = tree, numbers, rows, size

    def __len__(self) -> int:
        return len(self.numbers)

    def __or__(self, other: "Elements") -> "Elements":
        if not (self and other):
            return self or other
        numbers, rows = np.append(self.numbers, other.numbers), np.append(self.rows, other.rows)
        order = numbers.argsort(kind="stable")
        return Elements(self.tree, numbers[order], rows[order], self.size)

    def find(self, path: str, *others: str) -> "Elements":
        """What lies at paths such as `Journal/Title` or `*` below these elements. It stays in their rows."""
        if others:
            return self.find(path) | self.find(*others)
        name, _, rest = path.partition("/")
        numbers = np.arange(1, len(self.tree.parents)) if name == "*" else self.tree.named(name)
        if not (len(numbers) and self):
            return Elements(self.tree, _NONE, _NONE, self.size)
        children = Elements(self.tree, numbers, self._row_of[self.tree.parents[numbers]], self.size)
        children = children.where(children.rows >= 0)
        return children.find(rest) if rest else children

    def where(self, is_kept: Flags) -> "Elements":
        return Elements(self.tree, self.numbers[is_kept], self.rows[is_kept], self.size)

    def is_named(self, *names: str) -> Flags:
        return self.tree.are_named(self.numbers, names)

    def named(self, *names: str) -> "Elements":
        return self.where(self.is_named(*names))

    def without(self, others: "Elements") -> "Elements":
        return self.where(~np.isin(self.numbers, others.numbers))

    @functools.cached_property
    def each(self) -> "Elements":
        """The same elements, each as a row of its own."""
        return Elements(self.tree, self.numbers, np.arange(len(self)), len(self))

    @property
    def parents(self) -> "Elements":
        return Elements(self.tree, self.tree.parents[self.numbers], self.rows, self.size)

    @functools.cached_property
    def text(self) -> pa.Array:
        """All the text inside, inline markup included, without whitespace at its ends. Null if there is none."""
        return self.tree.texts(self.numbers)

    def attribute(self, name: str, default: str | None = None) -> pa.Array:
        if not self:
            return pa.nulls(0, pa.string())
        distinct, places = self._attributes
        return pa.array([attributes.get(name, default) for attributes in distinct], pa.string()).take(places)

    def has(self, attribute: str, value: str) -> Flags:
        return flags(pc.equal(self.attribute(attribute), value))

    @property
    def is_first(self) -> Flags:
        """Whether each element is the first of its row."""
        is_first: Flags = np.diff(self.rows, prepend=-1) != 0
        return is_first

    def first(self, values: pa.Array) -> pa.Array:
        """Of a value for each element, each row's first that is not null."""
        places, having = np.full(self.size, -1), np.flatnonzero(flags(values.is_valid()))
        having = having[np.diff(self.rows[having], prepend=-1) != 0]
        places[self.rows[having]] = having
        return values.take(pa.array(places, mask=places < 0))

    def last(self, *paths: str) -> "Elements":
        """Exactly one for each row: the last at these paths, or an absent one, whose text and attributes are null."""
        found = self.find(*paths) if paths else self
        numbers = np.full(self.size, _ABSENT)
        np.maximum.at(numbers, found.rows, found.numbers)
        return Elements(self.tree, numbers, np.arange(self.size), self.size)

    @property
    def is_there(self) -> Flags:
        is_there: Flags = self.numbers != _ABSENT
        return is_there

    def lists(self, values: pa.Array) -> pa.Array:
        """Of a value for each element, each row's list of those that are not null."""
        return lists_by_row(self.rows, values, self.size)

    @property
    def counts(self) -> Numbers:
        return np.bincount(self.rows, minlength=self.size)

    def running_count(self, is_counted: Flags) -> Numbers:
        """For each element, how many of its row are counted up to and including it."""
        total = np.append(0, is_counted.cumsum())
        counts: Numbers = total[1:] - total[self.rows.searchsorted(self.rows)]
        return counts

    @functools.cached_property
    def _attributes(self) -> tuple[list[dict[str, str]], pa.Array]:
        return self.tree.distinct_attributes(self.numbers)

    @functools.cached_property
    def _row_of(self) -> Numbers:
        """By an element's number, its row, or -1 if it is not among these. The last place is for the root's parent."""
        rows = np.full(len(self.tree.parents) + 1, -1, np.int32)
        rows[self.numbers] = self.rows
        rows[_ABSENT] = -1
        return rows


def flags(values: pa.Array) -> Flags:
    """Null is false."""
    return np.asarray((values.fill_null(False) if values.null_count else values).to_numpy(zero_copy_only=False))


def none_if_empty(texts: pa.Array) -> pa.Array:
    is_empty = pc.equal(texts, "")
    return pc.if_else(is_empty, None, texts) if is_empty.true_count else texts


def lists_by_row(rows: Numbers, values: pa.Array, size: int) -> pa.Array:
    """`rows` is ascending, and has the row of each value. Nulls are left out."""
    if values.null_count:
        rows, values = rows[flags(values.is_valid())], values.drop_null()
    return pa.ListArray.from_arrays(rows.searchsorted(np.arange(size + 1)).astype(np.int32), values)


def _tag_edges(data: Numbers) -> Numbers:
    """Where each tag begins and where the text after it begins, in turn."""
    marks = np.flatnonzero((data | 2) == ord(">"))  # `<` and `>` differ in that one bit
    is_opening = data[marks] == ord("<")
    is_closing = np.append(False, is_opening[:-1])  # any other `>` is text
    if (is_opening & is_closing).any() or is_opening[-1]:
        raise NotPlainError
    edges: Numbers = marks[is_opening | is_closing].astype(np.int32)
    edges[1::2] += 1
    return edges


@functools.lru_cache(maxsize=50_000)
def _parsed_tag(text: str) -> _Tag:
    if _REMARK.fullmatch(text):
        return _Tag("", {})
    found: list[_Tag] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, attributes: found.append(_Tag(name, attributes))
    try:
        parser.Parse(text[:-1].removesuffix("/") + "/>", True)
    except expat.ExpatError:
        raise NotPlainError from None
    (tag,) = found
    return tag._replace(name=f"{{{space}}}{tag.name}") if (space := tag.attributes.get("xmlns")) else tag


def _narrowed(values: Numbers) -> Numbers:
    """numpy sorts numbers of one or two bytes in linear time."""
    narrowed: Numbers = values.astype(np.min_scalar_type(values.max()))
    return narrowed


def _places_by_value(values: Numbers) -> list[Numbers]:
    """The places that hold 0, those that hold 1, and so on."""
    return np.split(values.argsort(kind="stable"), np.bincount(values).cumsum()[:-1])


def _nesting(starts: Numbers, end_tags: Numbers, is_empty: Flags) -> tuple[Numbers, Numbers]:
    """Each element's parent, and the number of its last tag, which for `<empty/>` is also its first."""
    steps = np.full(len(starts) + len(end_tags), -1, np.int32)
    steps[starts] = ~is_empty
    depth_after = _narrowed(steps.cumsum(dtype=np.int32))
    levels = _places_by_value(depth_after[starts] - ~is_empty)
    by_depth = np.concatenate(levels)
    # At any one depth, start tags and end tags take turns.
    ends = starts.copy()
    ends[by_depth[~is_empty[by_depth]]] = end_tags[depth_after[end_tags].argsort(kind="stable")]
    # A parent is the last element to start before its child, one level up.
    parents = np.full(len(starts), _ABSENT)
    for upper, lower in itertools.pairwise(levels):
        parents[lower] = upper[upper.searchsorted(lower) - 1]
    return parents, ends


def _character(reference: re.Match[str]) -> str:
    kind, name = reference.groups()
    return chr(int(name, 16 if kind == "#x" else 10)) if kind else _ENTITIES[name]
