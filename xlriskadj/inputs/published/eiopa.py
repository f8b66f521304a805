"""EIOPA's monthly workbook of risk-free rates: a column a country, with and without the adjustment."""

import re
from dataclasses import dataclass
from itertools import pairwise

from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block, Cell, is_blank
from xlriskadj.inputs.published import results
from xlriskadj.inputs.published.source import Found, Imported, Source, choose, rows_below

_SHEET_WITHOUT_VA = "RFR_spot_no_VA"
_SHEET_WITH_VA = "RFR_spot_with_VA"
_TOP_ROWS = 20
_CODE = r"[A-Z]{2,3}(?![A-Za-z])"
_DATE = r"(\d\d?)[_./-](\d\d?)[_./-](\d{4})"
# Later workbooks name each curve by its country, earlier ones by its currency, and some in neither way.
_COUNTRIES = {
    "AUD": ("Australia", "AU"),
    "BRL": ("Brazil", "BR"),
    "BGN": ("Bulgaria", "BG"),
    "CAD": ("Canada", "CA"),
    "CLP": ("Chile", "CL"),
    "CNY": ("China", "CN"),
    "COP": ("Colombia", "CO"),
    "CZK": ("Czechia", "Czech Republic", "CZ"),
    "DKK": ("Denmark", "DK"),
    "EUR": ("Euro", "EUR"),
    "HKD": ("Hong Kong", "HK"),
    "HUF": ("Hungary", "HU"),
    "ISK": ("Iceland", "IS"),
    "INR": ("India", "IN"),
    "JPY": ("Japan", "JP"),
    "MYR": ("Malaysia", "MY"),
    "MXN": ("Mexico", "MX"),
    "NZD": ("New Zealand", "NZ"),
    "NOK": ("Norway", "NO"),
    "PLN": ("Poland", "PL"),
    "RON": ("Romania", "RO"),
    "RUB": ("Russia", "RU"),
    "SGD": ("Singapore", "SG"),
    "ZAR": ("South Africa", "ZA"),
    "KRW": ("South Korea", "KR"),
    "SEK": ("Sweden", "SE"),
    "CHF": ("Switzerland", "CH"),
    "TWD": ("Taiwan", "TW"),
    "THB": ("Thailand", "TH"),
    "TRY": ("Turkey", "TR"),
    "GBP": ("United Kingdom", "GB", "UK"),
    "USD": ("United States", "US"),
}
_CURRENCIES = {values.fold(name): currency for currency, names in _COUNTRIES.items() for name in names}


def _currency_of(country: str) -> str | None:
    """The currency of a country with its own, given the country's name or code."""
    return _CURRENCIES.get(values.fold(country))


@dataclass(frozen=True)
class _Curve:
    """One column of rates. `code` and `date` come from the curve's name, and are empty if it has none."""

    column: int
    country: str
    code: str
    date: str

    @property
    def currency(self) -> str:
        """The currency's code where it can be told, and otherwise the curve's own code or country."""
        if self.code in _COUNTRIES:
            return self.code
        return _currency_of(self.country) or _currency_of(self.code) or self.code or self.country

    @property
    def borrows_currency(self) -> bool:
        """Whether the currency is not the country's own, as with each member of the euro area."""
        return _currency_of(self.country) != self.currency


def recognise(source: Source) -> Found | None:
    """The workbook is known by the names of its sheets of spot rates."""
    names = {values.fold(name) for name in source.worksheet_names}
    if values.fold(_SHEET_WITHOUT_VA) not in names and values.fold(_SHEET_WITH_VA) not in names:
        return None
    return Found(
        what="EIOPA's risk-free rates", kind="curve", options=("currency", "va"), read=lambda: _read(source)
    )


def _read(source: Source) -> Imported:
    if source.options.va:
        sheet, adjustment = _SHEET_WITH_VA, "with the volatility adjustment"
    else:
        sheet, adjustment = _SHEET_WITHOUT_VA, "without the volatility adjustment"
    block = source.book.sheet(sheet)
    header, curves = _curves(block)
    if block is None or not curves:
        raise InputError(f"has no curves on a sheet {sheet}. Give the Term_Structures workbook as published.")
    curve = _pick(curves, source.options.currency or "EUR")
    maturity_column = curves[0].column - 1
    rows = rows_below(block, header)
    while rows and not _starts_with_digit(block.rows[rows[0]][maturity_column]):
        del rows[0]  # The curve's parameters stand above its first maturity.
    points = results.points_in_rows(block, rows, label_column=maturity_column, rate_column=curve.column)
    dated = f" at {curve.date}" if curve.date else ""
    return results.curve(points, f"EIOPA spot rates{dated}, {curve.country}, {adjustment}")


def _starts_with_digit(cell: Cell) -> bool:
    return str(cell).strip()[:1].isdigit()


def _curves(block: Block | None) -> tuple[int, list[_Curve]]:
    """The index of the row of countries, and their curves. There are none if no row names a country."""
    if block is None:
        return 0, []
    for row, (countries, names) in enumerate(pairwise(block.rows[:_TOP_ROWS])):
        known = [column for column in range(1, len(countries)) if _currency_of(str(countries[column]))]
        if not known:
            continue
        curves = [
            _curve(column, countries[column], names[column])
            for column in range(1, len(countries))
            if not is_blank(countries[column])
        ]
        # To the left of the first known country, only a date shows that a column is a curve.
        return row, [curve for curve in curves if curve.column >= known[0] or curve.date]
    return 0, []


def _curve(column: int, country: Cell, name: Cell) -> _Curve:
    """The curve in a column. Its name is usually like EUR_31_12_2025_SWP_LLP_20, but need not be."""
    text = str(name or "").strip()
    code = re.match(_CODE, text)
    date = ""
    if dated := re.search(_DATE, text):
        day, month, year = dated.groups()
        date = f"{year}-{month:0>2}-{day:0>2}"
    return _Curve(column=column, country=str(country).strip(), code=code[0] if code else "", date=date)


def _pick(curves: list[_Curve], wanted: str) -> _Curve:
    """The curve of a currency or of a country.

    A currency's own curve comes before those of the countries that borrow it, whose adjustment may differ.
    """
    for curve in sorted(curves, key=lambda curve: curve.borrows_currency):
        if values.fold(wanted) in map(values.fold, (curve.currency, curve.code, curve.country)):
            return curve
    by_currency = {curve.currency: curve for curve in curves}
    listed = ", ".join(f"{currency} ({curve.country})" for currency, curve in by_currency.items())
    return by_currency[choose("currency", wanted, choices=list(by_currency), what="curves", listed=listed)]
