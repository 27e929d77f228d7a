"""Taking e-mail addresses out of text. Reports are passed on to others, so they show none of a record's."""

import re

_LABEL = r"(?:electronic address|e-?mail(?: address)?(?:es|s)?) ?:? ?"
# Records also have `{ann,bob}@uni.edu`, `ann @ uni.edu`, `ann@uni` and `ann[at]uni.edu`.
_NAME = r"(?:\{[^{}@]{1,200}\}|[\w.+%&=/'\u2019-]{1,64})"
_AT = r"(?:@|\uff20|\[at\]|\(at\))"
_ADDRESS = rf"{_NAME}(?: ?{_AT} ?[\w-]+(?:\.[\w-]+)*\.[^\W\d_]{{2,}}\w*)"
_CUT_SHORT = rf"{_NAME}{_AT}[\w.-]*"
_HAS_AT = re.compile(_AT, re.IGNORECASE)
_WHOLE = re.compile(_ADDRESS, re.IGNORECASE)
_IN_AFFILIATION = re.compile(rf"(?:{_LABEL})?[<(]?(?:{_ADDRESS}|{_CUT_SHORT})(?:>|(?<=\w)\))?[.,;]? ?", re.IGNORECASE)


def affiliation_without_emails(text: str) -> str:
    """Their labels go too, and so does what is left of an address that was cut short."""
    return _IN_AFFILIATION.sub("", text).rstrip(" ,;") if _HAS_AT.search(text) else text


def without_emails(text: str) -> str:
    """For other text, in which `@` may be innocent, as in the chemists' `Au@SiO2`."""
    return _WHOLE.sub("[e-mail]", text) if _HAS_AT.search(text) else text
