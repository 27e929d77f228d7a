"""One bin for a paper, from its several publication types."""

from collections.abc import Iterable
from typing import NamedTuple

from pubharvest_core.counting.publication_types import BUILT_IN_RULES, FORMER_NAMES, NEUTRAL_PREFIX, NEUTRAL_TYPES
from pubharvest_core.inputs.model import TypeRule


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


_CURRENT_NAMES = {_key(former): _key(current) for former, current in FORMER_NAMES.items()}
_NEUTRAL = frozenset(map(_key, NEUTRAL_TYPES))


def _current(key: str) -> str:
    return _CURRENT_NAMES.get(key, key)


class Binning(NamedTuple):
    """`bin` is None where no type is listed; `publication_type` is then the first of them."""

    bin: int | None
    publication_type: str | None


class BinTable:
    def __init__(self, rules: Iterable[TypeRule] = BUILT_IN_RULES) -> None:
        self._by_name = {_key(rule.publication_type): rule for rule in rules}
        self._by_current_name = {_current(key): rule for key, rule in reversed(self._by_name.items())}

    def bin_of(self, types: Iterable[str]) -> Binning:
        # MEDLINE text sorts the types and recent XML does not; the answer must not depend on the format.
        ordered = sorted(types, key=_key)
        listed = [(name, rule) for name in ordered if (rule := self._rule(name))]
        if not listed:
            return Binning(None, next(iter(ordered), None))
        overriding = [(name, rule) for name, rule in listed if rule.override]
        name, rule = overriding[-1] if overriding else listed[0]
        return Binning(rule.bin, name)

    def is_unlisted(self, name: str) -> bool:
        """True for a type that the user should decide on."""
        key = _key(name)
        return not (self._rule(name) or key in _NEUTRAL or key.startswith(_key(NEUTRAL_PREFIX)))

    def _rule(self, name: str) -> TypeRule | None:
        key = _key(name)
        return self._by_name.get(key) or self._by_current_name.get(_current(key))
