"""Numbers and dates written as text: what each could mean, under each convention.

Text with one reading is evidence of its convention. Text with two that differ, such as 1,234 or
03/04/2025, needs such evidence from the cells around it.
"""

import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

from xlriskadj.errors import InputError

T = TypeVar("T")

POINT, COMMA = "a decimal point", "a decimal comma"
DAY_FIRST, MONTH_FIRST = "the day first", "the month first"


class Written(NamedTuple, Generic[T]):
    """The value under each convention that can read the text, and its currency if it names one."""

    readings: Mapping[str, T]
    currency: str = ""


class Ambiguous(InputError):
    """Text with two readings."""


_LOOKALIKES = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | dict.fromkeys((0x2010, 0x2011, 0x2012, 0x2013, 0x2212), ord("-"))
    | dict.fromkeys((0xA0, 0x2007, 0x2009, 0x202F, 0x3000), ord(" "))
    | {0x2019: ord("'")}
)
_NUMBER = r"([^0-9.,]*)([0-9.,](?:[0-9.,' ]*[0-9])?\.?)(?:[eE]([+-]?[0-9]{1,3}))?([^0-9]*)"
_DIGITS = {
    POINT: r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\2\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?",
    COMMA: r"(\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\2\d{3})*)(?:,(\d+))?",
}
_CURRENCY = (
    r"(?:US|AU?|CA?|HK|NZ|R|S)?\$|[£¥€₩₪₹₺₽]|kr|zł|Kč|Ft|EUR|USD|GBP|CHF|JPY|CAD|AUD|NZD|SEK|NOK|DKK|ISK|PLN"
    r"|CZK|HUF|RON|BGN|TRY|CNY|HKD|SGD|TWD|KRW|INR|ZAR|BRL|MXN"
)
_SYMBOLS = {"€": "EUR", "£": "GBP"}
_SIGNS = {"0": "", "+0": "", "-0": "-", "0-": "-", "(0)": "-"}
_POWERS = {"": 0, "%": -2, "‰": -3, "bp": -4, "bps": -4}
_LONGEST = 400


@functools.lru_cache(maxsize=1)
def written_number(text: str) -> Written[float]:
    """The readings of a number with any grouping, sign, brackets, currency, %, ‰ or bp."""
    text = (text if text.isascii() else text.translate(_LOOKALIKES)).strip()
    parts = re.fullmatch(_NUMBER, text) if len(text) <= _LONGEST else None
    dress = _dress(parts[1], parts[4]) if parts else None
    if parts is None or dress is None:
        return Written({})
    sign, power, currency = dress
    readings = {}
    for convention, pattern in _DIGITS.items():
        digits = re.fullmatch(pattern, parts[2])
        if digits is None or not (digits[1] or digits[3]):
            continue
        whole = digits[1]
        if whole and not whole.isdigit():
            if power or parts[3]:  # Nobody groups the thousands of a percentage or a mantissa.
                continue
            whole = whole.replace(digits[2] or ",", "")
        readings[convention] = float(f"{sign}{whole}.{digits[3] or 0}e{int(parts[3] or 0) + power}")
    return Written(readings, currency)


@functools.lru_cache(maxsize=256)
def _dress(before: str, after: str) -> tuple[str, int, str] | None:
    """The sign, the power of ten and the currency that stand around a number's digits."""
    shape = f"{before}0{after}".replace(" ", "")
    currency = found[0] if (found := re.search(_CURRENCY, shape)) else ""
    unit = found[0] if (found := re.search(r"(?<=[0)])(%|‰|bps?)", shape)) else ""
    sign = _SIGNS.get(shape.replace(currency or unit, "", 1))
    return None if sign is None else (sign, _POWERS[unit], _SYMBOLS.get(currency, currency))


# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTHS = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_TIME = r"(?:,? +|t|:)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$"


@functools.lru_cache(maxsize=1)
def written_date(text: str) -> Written[dt.date]:
    """The readings of a day, month and year in a usual order. A time of day is dropped."""
    plain = unicodedata.normalize("NFKD", text[:_LONGEST].translate(_LOOKALIKES).strip().lower())
    plain = re.sub(_TIME, "", re.sub("[\u0300-\u036f]", "", plain))
    plain = re.sub(
        r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b|^(mon|tues|wednes|thurs|fri|satur|sun)day", " ", plain
    )
    compact = re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})", plain)
    parts = list(compact.groups()) if compact else re.findall(r"[0-9]+|[a-z]+|[^ ./,年月日-]", plain)
    if len(parts) != 3:
        return Written({})
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), (first, second, third))
    elif first.isalpha() or second.isalpha():
        named = (third, first, second) if first.isalpha() else (third, second, first)
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), named)
    else:
        orders = {DAY_FIRST: (third, second, first), MONTH_FIRST: (third, first, second)}
    return Written({order: day for order, fields in orders.items() if (day := _date(*fields))})


def _date(year: str, month: str, day: str) -> dt.date | None:
    if month.isalpha() and len(month) >= 3:
        named = [number for number, names in enumerate(_MONTHS, 1) if f" {month}" in f" {names}"]
        month = str(named[0]) if len(named) == 1 else ""
    try:
        full_year = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 50 else 1900)
        return dt.date(full_year, int(month), int(day)) if 1800 <= full_year < 2400 else None
    except (ValueError, OverflowError):
        return None
