"""Taking e-mail addresses out of text. Reports are passed on to others, so they show none of a record's."""

import re

# A text without this has no address. DuckDB and Arrow read the pattern too, to pick out the few texts that may.
AT_SIGN = "@|\uff20|\\[at\\]|\\(at\\)"

# Records also have `{ann,bob}@uni.edu`, `ann @ uni.edu` and `ann[at]uni.edu`.
_NAME = r"(?:\{[^{}@\n]{1,200}\}|[\w.+%&=/'\u2019-]{1,64})"
_ADDRESS = rf"{_NAME} ?(?:{AT_SIGN}) ?[\w-]+(?:\.[\w-]+)*\.[^\W\d_]{{2,}}\w*"
# `ann@uni` is an address that was cut short, but `IIT@Sapienza` in mid-text is an institute.
_CUT_SHORT = rf"{_NAME}(?:{AT_SIGN})(?:[\w.-]*$|(?-i:(?![A-Z]))[\w.-]*)"
_LABEL = r"(?:electronic address|e-?mail(?: address)?)(?:es|s)? ?:? ?"
_HAS_AT_SIGN = re.compile(AT_SIGN, re.IGNORECASE)
_WHOLE = re.compile(_ADDRESS, re.IGNORECASE)
_IN_AFFILIATION = re.compile(
    rf"(?:{_LABEL})?(?:(?P<bracket>[<(])?(?:{_ADDRESS}|{_CUT_SHORT})(?(bracket)[>)]?))[.,;]? ?", re.IGNORECASE
)


def affiliation_without_emails(text: str) -> str:
    """Their labels go too, and so does what is left of an address that was cut short."""
    while _HAS_AT_SIGN.search(text) and (shorter := _IN_AFFILIATION.sub("", text).rstrip(" ,;")) != text:
        text = shorter
    return text


def has_email(text: str) -> bool:
    return any(_HAS_AT_SIGN.search(line) and _WHOLE.search(line) for line in text.splitlines())


def without_emails(text: str, replacement: str = "[e-mail]") -> str:
    """For other text, in which `@` may be innocent, as in the chemists' `Au@SiO2`."""
    return _WHOLE.sub(replacement, text) if _HAS_AT_SIGN.search(text) else text
