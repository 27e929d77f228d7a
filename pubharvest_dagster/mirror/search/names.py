"""The ways to read a name in a query, as patterns for `surname|initials suffix|forenames suffix`.

Nothing in `van eys j` says where the surname ends, so every reading is tried.
"""

from collections.abc import Iterator

from pubharvest_dagster.mirror.search.plain_text import plain, plain_with_stars
from pubharvest_dagster.mirror.search.probes import has_stem

_MOST_INITIALS = 2


def name_patterns(name: str, written: str, *, exact: bool, full: bool) -> frozenset[str]:
    """`name` is `written` in plain form. `full` is for the fields that take no initials."""
    words = name.split()
    before_comma = len((plain_with_stars if "*" in name else plain)(written.partition(",")[0]).split())
    # In `Smith, John` the comma ends the surname. In `Smith J, Jr` it does not.
    comma = 0 < before_comma < len(words)
    splits = [(" ".join(words[:end]), " ".join(words[end:])) for end in range(1, len(words))]
    patterns = {f"{name}|*|*"}
    if not full:
        patterns.update(f"{surname}|{initials}|*" for surname, rest in splits for initials in _initials(rest, exact))
    # `"kim ja"[au]` is Kim JA alone, not Ja Kim as well.
    if full or comma or len(words[-1]) > (_MOST_INITIALS if exact else 1):
        readings = [splits[before_comma - 1]] if comma else splits + [(last, first) for first, last in splits]
        patterns.update(f"{surname}|*|{forenames}" for surname, rest in readings for forenames in _full(rest, exact))
    return frozenset(pattern for pattern in patterns if has_stem(pattern.partition("|")[0]))


def _initials(rest: str, exact: bool) -> Iterator[str]:
    ending = "" if exact else "*"
    yield rest + ending
    # `J.A.`, or `Y-S` as some recent records print it.
    if all(len(word) == 1 for word in rest.split()):
        yield rest.replace(" ", "") + ending


def _full(rest: str, exact: bool) -> Iterator[str]:
    yield rest
    if not exact:
        # `john` takes a middle name, but not Johnny; `john a` takes John Andrew.
        yield f"{rest}*" if len(rest.split()[-1]) == 1 else f"{rest} *"
