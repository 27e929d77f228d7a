"""One bin for a paper, from its several publication types."""

from collections.abc import Iterable
from typing import NamedTuple

from pubharvest_core.counting.publication_types import (
    ARTICLE_ALONE,
    BUILT_IN_AS_OWN,
    BUILT_IN_RULES,
    FORMER_NAMES,
    NEUTRAL_PREFIX,
    NEUTRAL_TYPES,
)
from pubharvest_core.inputs.model import TypeRule


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


_CURRENT_NAMES = {_key(former): _key(current) for former, current in FORMER_NAMES.items()}
_NEUTRAL = frozenset(map(_key, NEUTRAL_TYPES))
_JOURNAL_ARTICLE = _key("Journal Article")
# Letters, news, notices and the like. NLM gives these without `Journal Article`, and all others with it.
_STANDING_ALONE = frozenset(_key(rule.publication_type) for rule in BUILT_IN_RULES if rule.bin in (0, 4))


def _current(key: str) -> str:
    return _CURRENT_NAMES.get(key, key)


def _is_neutral(key: str) -> bool:
    return key in _NEUTRAL or key.startswith(_key(NEUTRAL_PREFIX))


class Binning(NamedTuple):
    """`bin` is None where no type is listed; `publication_type` is then the first of them."""

    bin: int | None
    publication_type: str | None


class BinTable:
    """A user's own `rules`, or the built-in table.

    The first listed type in the alphabet decides, unless a type with override is present. Where it is listed as
    `ARTICLE_ALONE`, `Journal Article` comes last whatever the alphabet says, since nearly every paper has it.
    """

    def __init__(self, rules: Iterable[TypeRule] | None = None) -> None:
        self._by_name = {_key(rule.publication_type): rule for rule in (BUILT_IN_AS_OWN if rules is None else rules)}
        self._article_alone = self._by_name.pop(_key(ARTICLE_ALONE), None)
        if self._article_alone:
            self._by_name[_JOURNAL_ARTICLE] = self._article_alone._replace(
                publication_type=_JOURNAL_ARTICLE, override=False
            )
        self._by_current_name = {_current(key): rule for key, rule in reversed(self._by_name.items())}
        self._binnings: dict[tuple[str, ...], Binning] = {}  # millions of papers have a few thousand lists of types

    def bin_of(self, types: Iterable[str]) -> Binning:
        if (listed := tuple(types)) not in self._binnings:
            self._binnings[listed] = self._binning(listed)
        return self._binnings[listed]

    def _binning(self, types: Iterable[str]) -> Binning:
        # MEDLINE text sorts the types and recent XML does not; the answer must not depend on the format.
        ordered = sorted(types, key=_key)
        listed = [(name, rule) for name in ordered if (rule := self._rule(name))]
        if not listed:
            return Binning(None, next(iter(ordered), None))
        if self._article_alone:
            listed.sort(key=lambda entry: _key(entry[0]) == _JOURNAL_ARTICLE)
        overriding = [(name, rule) for name, rule in listed if rule.override]
        name, rule = overriding[-1] if overriding else listed[0]
        return Binning(rule.bin, name)

    def is_unlisted(self, name: str) -> bool:
        """True for a type that the user should decide on."""
        return not (self._rule(name) or _is_neutral(_key(name)))

    def types_that_never_win(self) -> list[str]:
        """Types that come with `Journal Article`, and lose to it though the table gives them another bin."""
        return [
            rule.publication_type
            for key, rule in self._by_name.items()
            if _current(key) not in _STANDING_ALONE
            and not (_is_neutral(key) and rule.bin == 0)
            and self.bin_of([rule.publication_type, _JOURNAL_ARTICLE]).bin != rule.bin
        ]

    def _rule(self, name: str) -> TypeRule | None:
        key = _key(name)
        return self._by_name.get(key) or self._by_current_name.get(_current(key))
