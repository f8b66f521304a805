"""EIOPA's monthly workbook of risk-free rates: a column a country, with and without the adjustment."""

import re
from dataclasses import dataclass

from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block, is_blank
from xlriskadj.inputs.published import results
from xlriskadj.inputs.published.results import Point
from xlriskadj.inputs.published.source import Found, Imported, Source, choose

_SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
_CURVE_NAME = r"([A-Z]{2,3})_(\d\d?)_(\d\d?)_(\d{4})_.*"
# Later workbooks name each curve by its country, and earlier ones by its currency.
_CURRENCIES = {
    **{
        "AU": "AUD",
        "BG": "BGN",
        "BR": "BRL",
        "CA": "CAD",
        "CH": "CHF",
        "CL": "CLP",
        "CN": "CNY",
        "CO": "COP",
    },
    **{
        "CZ": "CZK",
        "DK": "DKK",
        "GB": "GBP",
        "HK": "HKD",
        "HU": "HUF",
        "IN": "INR",
        "IS": "ISK",
        "JP": "JPY",
    },
    **{
        "KR": "KRW",
        "MX": "MXN",
        "MY": "MYR",
        "NO": "NOK",
        "NZ": "NZD",
        "PL": "PLN",
        "RO": "RON",
        "RU": "RUB",
    },
    **{
        "SE": "SEK",
        "SG": "SGD",
        "TH": "THB",
        "TR": "TRY",
        "TW": "TWD",
        "UK": "GBP",
        "US": "USD",
        "ZA": "ZAR",
    },
}


@dataclass(frozen=True)
class _Curve:
    column: int
    country: str
    code: str
    date: str

    @property
    def currency(self) -> str:
        return _CURRENCIES.get(self.code, self.code)


def recognise(source: Source) -> Found | None:
    names = set() if source.text else set(map(values.fold, source.book.sheet_names))
    if not names & set(map(values.fold, _SHEETS.values())):
        return None
    return Found("EIOPA's risk-free rates", "curve", ("currency", "va"), lambda: _read(source))


def _read(source: Source) -> Imported:
    sheet = _SHEETS[source.options.va]
    block = source.book.sheet(sheet)
    row, curves = _curves(block) if block else (0, [])
    if block is None or not curves:
        raise InputError(f"has no curves on a sheet {sheet}. Give the Term_Structures workbook as published.")
    curve = _pick(curves, source.options.currency or "EUR")
    labels = curves[0].column - 1
    below = [r for r in range(row + 1, len(block.rows)) if not all(map(is_blank, block.rows[r]))]
    while below and not str(block.rows[below[0]][labels]).strip()[:1].isdigit():
        del below[0]  # The curve's parameters.
    column = curve.column
    points = [
        Point(block.rows[r][labels], block.rows[r][column], block.where(r, labels), block.where(r, column))
        for r in below
    ]
    adjustment = f"{'with' if source.options.va else 'without'} the volatility adjustment"
    return results.curve(points, f"EIOPA spot rates at {curve.date}, {curve.country}, {adjustment}")


def _curves(block: Block) -> tuple[int, list[_Curve]]:
    """The row of the curves' names, such as EUR_31_12_2025_SWP_LLP_20, and the curves."""
    for row, cells in enumerate(block.rows[1:20], 1):
        curves = [
            _Curve(column, str(block.rows[row - 1][column]).strip(), m[1], f"{m[4]}-{m[3]:0>2}-{m[2]:0>2}")
            for column, cell in enumerate(cells)
            if column and (m := re.fullmatch(_CURVE_NAME, str(cell).strip()))
        ]
        if curves:
            return row, curves
    return 0, []


def _pick(curves: list[_Curve], wanted: str) -> _Curve:
    """The curve of a currency or of a country. A country's own adjustment may differ."""
    for curve in curves:
        if values.fold(wanted) in map(values.fold, (curve.currency, curve.code, curve.country)):
            return curve
    names = {curve.currency: curve for curve in curves}
    listed = ", ".join(f"{code} ({curve.country})" for code, curve in names.items())
    return names[choose("currency", wanted, list(names), "curves", listed)]
