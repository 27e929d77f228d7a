"""What the notes on an author list say, and whom they name."""

import re
from collections import defaultdict
from collections.abc import Sequence

from pubharvest_core.folding import fold, words
from pubharvest_core.jats.equal_shares import End
from pubharvest_core.jats.model import Credit

_JOINT = r"\b(?:co|joint(?:ly)?|shared?|shares|sharing|equal|dual)[- ‐‑–]?(?:the |a )?"
_AUTHOR = r"(?:[- ](?:and|&) [\w-]+)?[- ](?:co-?)?(?:author|position)"
_FIRST = re.compile(
    rf"{_JOINT}(?:first|1st|lead|primary){_AUTHOR}|\bfirst co-?authors|\b(?:as|are) first authors", re.I
)
_LAST = re.compile(
    rf"{_JOINT}(?:corresponding and )?(?:last|senior){_AUTHOR}|\b(?:senior|last) co-?authors"
    r"|\b(?:as|are) (?:senior|last) authors|\A\W*(?:senior|last) authors"
    r"|\b(?:jointly|equally) (?:supervised|directed) (?:this|the) (?:work|study|research|project)",
    re.I,
)
_EQUAL = re.compile(
    r"\bcontribut\w+ (?:to (?:this|the) \w+ )?equal(?:ly)?|\bequal(?:ly)?[- ](?:author )?contribut\w+"
    r"|\bequal (?:co-?)?author\w*|\b(?:participated|worked) equally|\bcontribué (?:également|à parts égales)",
    re.I,
)
_TO_ONE_TASK = re.compile(
    r" (?:to|in|of|from|for) (?!(?:\w+ ){0,2}?(?<!of )(?:work|study|paper|article|manuscript|research|project|report"
    r"|publication|review)\b)| to (?:the )?(?:writing|drafting|editing|revising|preparing)\b",
    re.I,
)
_CORRESPONDENCE = re.compile(
    r"\bcorresponding authors?\b|\bcorrespond[ae]nce(?::| to\b| should| may| and (?:re|pr))|\bfor correspondence"
    r"|\b(?:address|share|joint|co)[- ]correspondence",
    re.I,
)
_SENTENCE_END = re.compile(r"(?<=[a-z]{3})(?<!Drs)(?<!Prof)(?<!Profs)\. +|; +(?=[A-Z])|\n")
_COUNTS = {"two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "2": 2, "3": 3, "4": 4, "5": 5, "6": 6}
_COUNTED = re.compile(rf"\b(first|last) ({'|'.join(_COUNTS)}) (?:co-?)?authors", re.I)
_EVERYONE = re.compile(r"\A\W*(?:all(?: of)?(?: the)?(?: \w+)?|the) (?:co-?)?authors|\bboth authors", re.I)
_INITIALS = re.compile(r"(?<![\w.-])[A-Z](?:\.? ?-?[A-Z](?![a-z])){1,4}(?!\w)")


def speaks_of_equals(text: str) -> bool:
    return bool(_EQUAL.search(text) or _FIRST.search(text) or _LAST.search(text))


def speaks_of_correspondence(text: str) -> bool:
    return bool(_CORRESPONDENCE.search(text))


def shared_end(text: str) -> End | None:
    first, last = _FIRST.search(text), _LAST.search(text)
    return None if bool(first) == bool(last) else "first" if first else "last"


def equality_statements(text: str) -> list[str]:
    """The sentences that make authors equals in the paper, not just in one task such as the writing."""
    if not speaks_of_equals(text):
        return []
    return [
        sentence.strip()
        for sentence in _SENTENCE_END.split(text)
        if _FIRST.search(sentence)
        or _LAST.search(sentence)
        or ((found := _EQUAL.search(sentence)) and not _TO_ONE_TASK.match(sentence, found.end()))
    ]


def equals_named(statement: str, authors: Sequence[Credit]) -> frozenset[int]:
    """The positions of those whom the statement means; none unless all of them can be told."""
    count = len(authors)
    if counted := _COUNTED.findall(statement):
        spans = [(end.lower(), min(_COUNTS[size.lower()], count)) for end, size in counted]
        return frozenset(n if end == "first" else count + 1 - n for end, size in spans for n in range(1, size + 1))
    named = named_in_full(statement, authors)
    text = f" {' '.join(words(statement))} "
    bearers: dict[str, set[int]] = defaultdict(set)
    for position, author in enumerate(authors, 1):
        given, surname = words(author.given_names or ""), words(author.surname or "")
        bearers[" ".join(surname)].add(position)
        for names in (given + surname, given[:1] + surname, given + surname[-1:], given + surname[:1]):
            bearers["".join(name[0] for name in names).upper()].add(position)
        if position in named:
            text = _without_name(text, given, surname)
    mentions = [surname for surname in bearers if len(surname) > 1 and f" {surname} " in text]
    mentions = [name for name in mentions if re.search(rf"\b{name[0].upper()}{re.escape(name[1])}", _plain(statement))]
    mentions += [
        initials
        for found in _INITIALS.findall(_plain(statement))
        if f" {' '.join(words(found))} " in text and (initials := re.sub(r"\W", "", found))
    ]
    if any(len(bearers[mention]) != 1 for mention in mentions):
        return frozenset()
    named |= {position for mention in mentions for position in bearers[mention]}
    if not named and (found := _EVERYONE.search(statement)) and (count == 2 or "both" not in found[0].lower()):
        return frozenset(range(1, count + 1))
    return frozenset(named)


def named_in_full(text: str, authors: Sequence[Credit]) -> set[int]:
    """Those whose surname stands beside their given name or initials, in a form that fits nobody else."""
    haystack = f" {' '.join(words(text))} "
    bearers: dict[str, set[int]] = defaultdict(set)
    for position, author in enumerate(authors, 1):
        for form in _name_forms(words(author.given_names or ""), words(author.surname or "")):
            if form in haystack:
                bearers[form].add(position)
    return {position for positions in bearers.values() if len(positions) == 1 for position in positions}


def _name_forms(given: list[str], surname: list[str]) -> list[str]:
    if not given or not surname:
        return []
    letters, last = [name[0] for name in given], " ".join(surname)
    forenames = (given, ["".join(given)], [given[0], *letters[1:]], given[:1], letters, ["".join(letters)], letters[:1])
    return [form for names in map(" ".join, forenames) for form in (f" {names} {last} ", f" {last} {names} ")]


def _without_name(text: str, given: list[str], surname: list[str]) -> str:
    for form in _name_forms(given, surname):
        text = text.replace(form, " | ")
    return text


def _plain(text: str) -> str:
    """Without diacritics, but with its capitals."""
    return "".join(fold(char).upper() if char.isupper() else fold(char) for char in text)
