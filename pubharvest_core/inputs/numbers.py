"""Numbers that were saved as text, in any country's way of writing them."""

import re
from decimal import Decimal

DECIMAL_MARKS = (".", ",")
_LONGEST = 400


def _pattern(decimal_mark: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:(?![{decimal_mark}])[., '’][0-9]{{3}})+(?![eE])|[0-9]*"
    return re.compile(rf"([-+]?(?=[.,]?[0-9])(?:{whole}))(?:[{decimal_mark}]([0-9]*))?([eE][-+]?[0-9]{{1,3}})?")


_PATTERNS = {mark: _pattern(mark) for mark in DECIMAL_MARKS}
_GROUP_MARK = re.compile(r"[^-+0-9]")


def decimal_readings(text: str) -> dict[str, Decimal]:
    """The value under each decimal mark that fits: one for `4,31`, two equal ones for `12`, two unequal for `1,234`."""
    if len(text) > _LONGEST:
        return {}
    return {
        mark: Decimal(f"{_GROUP_MARK.sub('', match[1])}.{match[2] or ''}{match[3] or ''}")
        for mark, pattern in _PATTERNS.items()
        if (match := pattern.fullmatch(text.replace("−", "-")))
    }


def whole_number(text: str) -> int | None:
    """`2.0` and `12,345,678` are whole. `2.000` is ambiguous and `1.23E+07` has lost digits, so they give None."""
    values = set(decimal_readings(text).values())
    if len(values) != 1:
        return None
    value = values.pop()
    return int(value) if value == int(value) and int(value.as_tuple().exponent) <= 0 else None
