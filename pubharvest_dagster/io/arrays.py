"""Sets of whole numbers, such as PMIDs, as sorted arrays. Millions of them fit where Python's sets would not."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def ascending_set(parts: Iterable[Numbers]) -> Numbers:
    """Sorting is several times as quick as the hashing of `np.unique`."""
    values = np.sort(np.concatenate([np.empty(0, np.int64), *parts]))
    return values.compress(np.append(True, values[1:] != values[:-1])[: len(values)])


def among(values: Numbers, ascending: Numbers) -> Flags:
    if not len(ascending):
        return np.zeros(len(values), np.bool_)
    found: Flags = ascending.take(ascending.searchsorted(values), mode="clip") == values
    return found


def count_between(ascending: Numbers, lowest: int, highest: int) -> int:
    return int(ascending.searchsorted(highest, "right") - ascending.searchsorted(lowest))


def between(ascending: Numbers, lowest: int, highest: int) -> Numbers:
    return ascending[ascending.searchsorted(lowest) : ascending.searchsorted(highest, "right")]


def places_of(wanted: Numbers, ascending: Numbers) -> Numbers:
    """Every place in `ascending`, which may have repeats, that holds a wanted number. It reads little else of it."""
    firsts = ascending.searchsorted(wanted)
    counts = ascending.searchsorted(wanted, "right") - firsts
    places: Numbers = np.repeat(firsts - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
    return places
