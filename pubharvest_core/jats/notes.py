"""What the notes on an author list say, and whom they name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from pubharvest_core.folding import words
from pubharvest_core.jats.equal_shares import End
from pubharvest_core.jats.model import Credit

_JOINT = r"\b(?:co|joint(?:ly)?|shared?|shares|sharing|equal|dual)[- ‐‑–]?(?:the |a )?"
_AUTHOR = r"(?:(?:[- ](?:and|or|&) |/)[\w-]+)?[- ](?:co-?)?(?:author|position)"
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
    r"\bcorresponding authors?\b(?! (?:attests|ha[sdv]|confirms|affirms|declares|is responsible|upon|on ))"
    r"|\bcorrespond[ae]nce(?::| to\b| should| may| and (?:re|pr))|\bfor correspondence"
    r"|\b(?:address|share|joint|co)[- ]correspondence",
    re.I,
)
_SENTENCE_END = re.compile(r"(?<=[a-z]{3})(?<!Drs)(?<!Prof)(?<!Profs)\. +|; +(?=[A-Z])|\n")
_COUNTS = {"two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "2": 2, "3": 3, "4": 4, "5": 5, "6": 6}
_COUNTED = re.compile(rf"\b(first|last) ({'|'.join(_COUNTS)}) (?:co-?)?authors", re.I)
_EVERYONE = re.compile(r"\A\W*(?:all(?: of)?(?: the)?(?: \w+)?|the) (?:co-?)?authors|\bboth authors", re.I)
_ANY_CLAIM = re.compile("|".join(pattern.pattern for pattern in (_FIRST, _LAST, _EQUAL)), re.I)
_NEW_SUBJECT = re.compile(r"\b[A-Z]|\b(?:first|last) \w+ authors")
_EMAIL = re.compile(r"(?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+")
# Words in capitals that stand among names.
_NO_NAMES = {"the", "these", "this", "all", "both", "author", "authors", "note", "dr", "drs", "prof", "profs", "jr"}


def speaks_of_equals(text: str) -> bool:
    return bool(_EQUAL.search(text) or _FIRST.search(text) or _LAST.search(text))


def correspondence_sentences(text: str) -> str:
    """Those that say whom to write to. The rest of a note may name authors for other reasons."""
    return "\n".join(filter(_CORRESPONDENCE.search, _SENTENCE_END.split(text))) if "orrespond" in text.lower() else ""


def shared_end(text: str) -> End | None:
    first, last = _FIRST.search(text), _LAST.search(text)
    return None if bool(first) == bool(last) else "first" if first else "last"


def equality_statements(text: str) -> list[str]:
    """The clauses that make authors equals in the paper, not just in one task such as the writing."""
    if not speaks_of_equals(text):
        return []
    return [
        clause.strip(" ,")
        for sentence in _SENTENCE_END.split(text)
        for clause in _clauses(sentence)
        if _FIRST.search(clause)
        or _LAST.search(clause)
        or ((found := _EQUAL.search(clause)) and not _TO_ONE_TASK.match(clause, found.end()))
    ]


def addresses_in(text: str) -> set[str]:
    return {address.lower() for address in _EMAIL.findall(text)}


def equals_named(statement: str, authors: Sequence[Credit]) -> frozenset[int]:
    """The positions of those whom the statement means; none unless all of them can be told."""
    count = len(authors)
    if counted := _COUNTED.findall(statement):
        spans = [(end.lower(), min(_COUNTS[size.lower()], count)) for end, size in counted]
        return frozenset(n if end == "first" else count + 1 - n for end, size in spans for n in range(1, size + 1))
    claim = _ANY_CLAIM.search(statement)
    if not claim:
        return frozenset()
    known = {word for author in authors for word in words(f"{author.given_names or ''} {author.surname}")}
    before, after = statement[: claim.start()], statement[claim.end() :]
    if names := _names_at_end(before, known) or _names_at_end(after, known):
        return _positions_of(names, authors)
    everyone = _EVERYONE.search(statement)
    is_everyone = everyone and (count == 2 or "both" not in everyone[0].lower())
    return frozenset(range(1, count + 1) if is_everyone else ())


def _clauses(sentence: str) -> list[str]:
    """`A and B are co-first authors, and C and D co-senior authors` is two."""
    claims = list(_ANY_CLAIM.finditer(sentence))
    cuts = [one.end() for one, other in pairwise(claims) if _NEW_SUBJECT.search(sentence, one.end(), other.start())]
    return [sentence[start:end] for start, end in pairwise([0, *cuts, len(sentence)])]


def _names_at_end(text: str, known: set[str]) -> str:
    """The last run of names: in `AB wrote it and CD and EF have`, those who only wrote it are not meant."""
    run: list[str] = []
    for token in reversed(text.split()):
        parts = words(token)
        word = " ".join(parts)
        if (token.strip("(*†‡#")[:1].isupper() and word not in _NO_NAMES) or (
            run and parts and known.issuperset(parts)
        ):
            run.append(token)
        elif run and word in ("and", ""):
            run.append(",")
        elif run:
            break
    return " ".join(reversed(run))


def _positions_of(names: str, authors: Sequence[Credit]) -> frozenset[int]:
    """Each name is whole, a bare surname, or initials. One that fits nobody, or several, leaves all in doubt."""
    bearers: dict[str, set[int]] = defaultdict(set)
    for position, author in enumerate(authors, 1):
        given, surname = words(author.given_names or ""), words(author.surname or "")
        bearers["".join(surname)].add(position)
        for parts in (given + surname, given[:1] + surname, given + surname[-1:], given + surname[:1]):
            bearers["".join(part[0] for part in parts)].add(position)
    named: set[int] = set()
    for name in re.split("[,;]", names):
        if letters := "".join(word for word in words(name) if word not in _NO_NAMES):
            meant = named_in_full(name, authors) or bearers[letters]
            if len(meant) != 1:
                return frozenset()
            named |= meant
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
