"""What people write into a name that is no part of it: titles, degrees, words in brackets, and marks for "missing".

Many of these are names too, such as Na, Do, Ma and Null. Their case and their place tell which is meant.
"""

import re

from pubharvest_core.folding import words
from pubharvest_core.names.surnames import PARTICLES
from pubharvest_core.records.model import SUFFIX_SPELLINGS

_TITLES = frozenset({
    "aprof", "assist", "assistant", "assoc", "associate", "asst", "dame", "doctor", "doz", "dr", "dra", "drs",
    "emerita", "emeritus", "miss", "mr", "mrs", "ms", "mx", "priv", "prof", "profa", "professor", "rev", "sir", "univ",
})  # fmt: skip
# As in `Dr. rer. nat.`, and only in lower case or with a full stop: Phil and Nat are forenames.
_AFTER_A_TITLE = frozenset({"dent", "habil", "ing", "ir", "med", "nat", "phil", "pol", "rer", "sc", "vet"})
_JOINED_TITLE = re.compile(r"\b(Dr|Prof|Mrs?|Priv|Univ|Assoc|Asst)(?:\.-?|-(?=Ing))(?=[^\W\d])", re.IGNORECASE)
_DEGREES = frozenset({
    "aprn", "bch", "bchir", "bds", "bpharm", "bsc", "bsn", "bvsc", "chb", "cnm", "crna", "dabt", "dds", "dmd", "dmsc",
    "dnp", "dnsc", "dphil", "dpm", "dpt", "drph", "dsc", "dvm", "esq", "faan", "faap", "facc", "facmi", "facog", "facp",
    "facs", "faha", "fmedsci", "fnp", "fracp", "frcp", "frcpath", "frcpc", "frcs", "frs", "lcsw", "mbbch", "mbbchir",
    "mbbs", "mbchb", "md", "mha", "mhs", "mhsc", "mlis", "mmed", "mmsc", "mph", "mphil", "mpp", "mrcp", "mrcs", "msc",
    "msce", "msci", "mscr", "msn", "msph", "msw", "pharmd", "phd", "psyd", "rn", "rph", "scd", "scm", "vmd",
})  # fmt: skip
_DEGREES_OR_NAMES = frozenset({
    "ba", "bs", "do", "edd", "jd", "ma", "mas", "mba", "med", "meng", "mpa", "ms", "np", "od", "pac", "rd",
})  # fmt: skip
_LONGEST_INITIALS = 3
_ASIDE = re.compile(
    r"\(([^()]*)\)|\[([^\[\]]*)\]|[\"“„]([^\"“”]*)[\"”“]|(?<!\S)['‘](\w{2}[^'‘’]*)['’](?![^\s,])"
    r"|,? \b(?:née|nee|formerly|geb\.|aka) ([^,()]+)"
)
_FOOTNOTE = re.compile(r"[*†‡§¹²³⁰-⁹]+|(?<=[^\W\d]{2}) ?[0-9]{1,2}$|(?<!\S)[^\w\s,;&?\ufffd]+(?!\S)")
_ASIDE_LABEL = re.compile(r"^(n[ée]e|formerly|born|previously|geb|[af]\.?k\.?a|maiden name)\b[.:]? *", re.IGNORECASE)
_REMARK = re.compile(
    r".*([\d/?@]|\b(contact|retired|emerit\w+|deceased|left|leave|adjunct|visiting|chair|director|pi|nmn|nmi)\b).*",
    re.IGNORECASE,
)
_NO_NAME = re.compile(r"[-–—.?_ ]*|(?i:#?n/a|<na>|#nv|nmn|nmi|unknown|\((none|blank)\))|nan|NaN|null")
_NO_VALUE = re.compile(r"na|n\.a\.?|nan|none|null|nil|no|tb[acd]|missing|not (available|found|known)", re.IGNORECASE)
_BARE = re.compile(r"(?:[A-Z](?:[a-zß-ÿ]+(?:-[A-Z]?[a-z]+)?|\.)?(?:,? (?=.)|$))*")
_EXTRA_WORDS = {
    *_TITLES,
    *_DEGREES,
    *_DEGREES_OR_NAMES,
    *(key for key in SUFFIX_SPELLINGS if key[1:]),
    "none",
    "unknown",
}


def plain(text: str) -> str:
    return "".join(words(text))


def is_no_name(text: str) -> bool:
    """A mark for "missing" that cannot be a name."""
    return bool(_NO_NAME.fullmatch(text))


def is_no_value(text: str) -> bool:
    """Any mark for "missing", as people, R, pandas and databases write it."""
    return bool(_NO_NAME.fullmatch(text) or _NO_VALUE.fullmatch(text))


def may_be_no_name(text: str) -> bool:
    """A name by its letters, but written as programs write "missing"."""
    return text in ("NA", "NULL", "None", "NONE", "none")


def is_bare(text: str) -> bool:
    """Whether these are plainly names and initials, with nothing to clean. It saves time, since most cells are."""
    return bool(_BARE.fullmatch(text)) and _EXTRA_WORDS.isdisjoint(re.split(r"[., ]+", text.lower()))


def is_suffix(word: str) -> bool:
    return len(key := word.rstrip(".").lower()) > 1 and key in SUFFIX_SPELLINGS


def is_degree(word: str) -> bool:
    """`DO` and `D.O.` may be one, and `Do` is not."""
    key = plain(word)
    if key in _DEGREES_OR_NAMES:
        return "." in word.rstrip(".") or not (word.istitle() or word.islower())
    return key in _DEGREES or ("/" in word and all(plain(part) in _DEGREES for part in word.split("/")))


def is_only_a_degree(word: str) -> bool:
    """Not initials or a name as well, as `MD`, `MPH` and `MENG` may be."""
    key = plain(word)
    is_initials = len(key) < _LONGEST_INITIALS or (len(key) == _LONGEST_INITIALS and word.isupper() and key != "phd")
    return is_degree(word) and not is_initials and not (key in _DEGREES_OR_NAMES and word.isupper())


def are_honours(parts: list[str], *, is_beside_small_letters: bool) -> bool:
    """Whether the words after a comma are suffixes and degrees. No list has all, so capitals count too."""
    if not parts:
        return False
    if is_only_a_degree(parts[0]):
        return True
    return all(
        is_degree(part) or is_suffix(part) or (is_beside_small_letters and re.fullmatch("[A-Z]{4,}(-[A-Z]+)?", part))
        for part in parts
    )


def without_degrees(parts: list[str], keep: int) -> list[str]:
    """Those that follow without a comma. `keep` words must remain."""
    while len(parts) > keep and is_degree(last := parts[-1]):
        # `Jane Doe MD` has a degree, but `van Dyke MD` has initials, and `Anh Tuan DO` a surname.
        may_be_name = plain(last) in _DEGREES_OR_NAMES and last.isalpha() and last.isupper()
        may_be_name = may_be_name and (last != "MBA" or parts[0].isupper())
        if not is_only_a_degree(last) and (may_be_name or (keep > 1 and parts[keep - 2].lower() in PARTICLES)):
            break
        parts = parts[:-1]
    return parts


def without_titles(parts: list[str], keep: int = 1) -> list[str]:
    """`keep` words must remain. `DR` is initials, unless it has a full stop or a forename in capitals follows."""
    if not parts or ("." not in parts[0] and plain(parts[0]) not in _TITLES):
        return parts
    rest = _JOINED_TITLE.sub(r"\1. ", " ".join(parts)).split()
    start = 0
    while start < len(rest) - min(keep, 1):
        word, key = rest[start], rest[start].rstrip(".").replace("/", "").lower()
        following = rest[start + 1 :]
        has_forename = len(following) >= keep > 0 and following[0].isupper() and following[0].lower() not in PARTICLES
        is_initials = word.isupper() and word.isalpha() and len(word) <= _LONGEST_INITIALS and not has_forename
        goes_on = start and key in _AFTER_A_TITLE and (word.islower() or word.endswith("."))
        if not goes_on and (key not in _TITLES or is_initials):
            break
        start += 1
    return rest[start:] if start else parts


def is_title(text: str) -> bool:
    """A cell that holds nothing else, as when a list was split at its spaces."""
    return text.rstrip(".") in ("Dr", "Prof", "Professor", "Mr", "Mrs", "Ms")


def split_asides(text: str) -> tuple[str, list[tuple[str, str]]]:
    """The text without what stands in brackets or quotes, and each name among that, with the word before it."""
    asides: list[tuple[str, str]] = []

    def take(match: re.Match[str]) -> str:
        inner = _ASIDE_LABEL.sub("", next(group for group in match.groups() if group is not None).strip())
        before = "".join(text[: match.start()].split()[-1:]).rstrip(",")
        if is_suffix(inner) or not (text[: match.start()] + text[match.end() :]).strip():
            return f" {inner}"
        is_honour = all(is_degree(word) or is_title(word) for word in inner.replace(",", " ").split())
        if not (is_honour or _REMARK.fullmatch(inner)) and re.fullmatch("[a-z]+", plain(inner)):
            asides.extend((name.strip(), before) for name in re.split("[,;]", inner) if name.strip())
        return " "

    rest = _FOOTNOTE.sub("", _ASIDE.sub(take, text))
    return " ".join(rest.split()).replace(" ,", ","), asides
