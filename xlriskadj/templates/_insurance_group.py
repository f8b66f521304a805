"""An invented group for the closing's templates: a life insurer in euros and a non-life insurer in pounds.

It is projected by quarter, in thousands, at the end of the first and of the second quarter of 2026.
"""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.reports.model import Value
from xlriskadj.templates._insurer import Row

_DATES = (dt.date(2026, 3, 31), dt.date(2026, 6, 30))
_TERM_RUNS = {None: (1.0, 1.0), "mortality up": (1.15, 1.0), "lapse up": (1.0, 1.5)}
_ANNUITY_RUNS = {None: 1.0, "mortality down": 0.8}
# Each line of business: its claims outstanding at the first date, the share of them still unpaid after each
# quarter, the claims of a new quarter, and the 1-in-200 loss as a share of what is outstanding.
_LINES = {"Motor": (38_000, 0.84, 7_500, 0.27), "Property": (12_000, 0.6, 5_200, 0.3)}
_CLAIMS_QUARTERS = 24


def settings(quarter: int) -> dict[str, Value]:
    return {
        "diversification": "subsidiary",
        "valuation date": _DATES[quarter],
        "entity": "Example Group (illustrative)",
        "currency": "EUR thousands",
        "period length": "quarterly",
        "method": "confidence level",
        "measure": "var",
        "level": 0.75,
        "horizon": "lifetime",
    }


def _deaths(age: float, quarters: int) -> FloatArray:
    """Quarterly rates by a Makeham law."""
    rates: FloatArray = (0.0003 + 0.000009 * 1.108 ** (age + np.arange(quarters) / 4)) / 4
    return rates


def _annuities(quarter: int, deaths: float) -> tuple[FloatArray, FloatArray]:
    """Payments, and the lives at the start of each quarter. They are temporary annuities, to age 92."""
    lives = 2_400 * np.prod(1 - _deaths(77, quarter))
    alive = lives * np.cumprod(np.append(1.0, 1 - deaths * _deaths(77 + quarter / 4, 60 - quarter)))
    return 1.1 * alive[1:], alive[:-1]


def _term(policies: float, elapsed: int, deaths: float, lapses: float) -> FloatArray:
    """Three rows for ten-year policies sold `elapsed` quarters ago: claims, premiums and the policies in
    force.
    """
    rates = _deaths(45, 40)
    left = policies * np.prod((1 - rates[:elapsed]) * 0.985)
    in_force = left * np.cumprod(np.append(1.0, (1 - deaths * rates[elapsed:-1]) * (1 - 0.015 * lapses)))
    by_policy = 150 * np.array([deaths * rates[elapsed:], np.full(40 - elapsed, -1.7 * rates.mean())])
    return np.pad(np.vstack([by_policy * in_force, in_force]), ((0, 0), (0, elapsed)))


def _term_books(quarter: int, terms: tuple[float, float]) -> Iterator[tuple[str | None, FloatArray]]:
    """By step. The second quarter sells more policies, and takes mortality to be 3% higher."""
    deaths, lapses = terms[0] * (1 + 0.03 * quarter), terms[1]
    new = _term(11_000 * quarter, 0, deaths, lapses)
    yield None, _term(14_000, quarter, deaths, lapses) + new
    if quarter:
        yield "new business", new


def _claims(line: str, quarter: int) -> Iterator[tuple[str | None, FloatArray]]:
    """By step. In the second quarter the older claims are estimated 2% higher."""
    outstanding, unpaid, new, _ = _LINES[line]
    pattern: FloatArray = (1 - unpaid) * np.power(unpaid, np.arange(_CLAIMS_QUARTERS, dtype=np.float64))
    yield None, (outstanding * (1.02 * unpaid) ** quarter + new * quarter) * pattern
    if quarter:
        yield "incurred", new * pattern


def _line(labels: Row, amounts: FloatArray) -> Row:
    return labels | {period: round(amount, 1) for period, amount in enumerate(amounts.tolist(), 1)}


def _term_positions() -> Iterator[Row]:
    """The old term policies at the second date: as was expected, and then with the higher mortality."""
    for position, mortality in (("expected", 1.0), ("assumptions", 1.03)):
        for run, (deaths, lapses) in _TERM_RUNS.items():
            claims, premiums, _ = _term(14_000, 1, deaths * mortality, lapses)
            labels: Row = {"group": "Term 2026", "run": run, "position": position}
            yield from (_line(labels, claims), _line(labels, premiums))


def _flows_and_in_force(quarter: int) -> tuple[list[Row], list[Row]]:
    flows, in_force = [], []
    for run, deaths in _ANNUITY_RUNS.items():
        payments, lives = _annuities(quarter, deaths)
        flows.append(_line({"group": "Annuities 2021", "run": run}, payments))
        in_force.append(_line({"group": "Annuities 2021", "run": run}, lives))
    for run, terms in _TERM_RUNS.items():
        for step, (claims, premiums, policies) in _term_books(quarter, terms):
            labels: Row = {"group": "Term 2026", "run": run, "step": step}
            flows += [_line(labels, claims), _line(labels, premiums)]
            in_force.append(_line(labels, policies))
    if quarter:
        flows += _term_positions()
    for line in _LINES:
        labels = {"group": f"{line} 2026", "run": None}
        flows.append(_line(labels | {"liability": "LRC"}, _LINES[line][2] * np.array([0.9, 0.6, 0.35, 0.1])))
        flows += [
            _line(labels | {"liability": "LIC", "step": step}, paid) for step, paid in _claims(line, quarter)
        ]
    return flows, in_force


def _risks(quarter: int) -> list[Row]:
    life = [("Annuities 2021", "longevity", "mortality down"), ("Term 2026", "mortality", "mortality up")]
    rows: list[Row] = [
        {"group": group, "risk": risk, "basis": "stress", "runs": run, "module": "life"}
        for group, risk, run in [*life, ("Term 2026", "lapse", "lapse up")]
    ]
    for line, (*_, share) in _LINES.items():
        labels: Row = {"group": f"{line} 2026", "risk": line, "basis": "stress", "module": "non-life"}
        rows += [
            labels
            | {"loss": round(share * paid.sum()), "driver": "outflows", "liability": "LIC", "step": step}
            for step, paid in _claims(line, quarter)
        ]
    return rows


def _groups() -> list[Row]:
    life: Row = {"subsidiary": "Example Life", "currency": "EUR", "curve": "EUR"}
    non_life: Row = {"subsidiary": "Example General", "currency": "GBP", "curve": "GBP", "measurement": "PAA"}
    locked_in: Row = {"locked-in curve": "EUR 2021", "recognition date": dt.date(2021, 6, 30)}
    return [
        {"group": "Annuities 2021", "portfolio": "Annuities", **life, **locked_in},
        {"group": "Term 2026", "portfolio": "Protection", **life},
        *({"group": f"{line} 2026", "portfolio": line, "onerous": "no", **non_life} for line in _LINES),
    ]


def _curves(quarter: int) -> list[Row]:
    longest = {"EUR": 0.031 + 0.002 * quarter, "GBP": 0.044 - 0.001 * quarter, "EUR 2021": 0.012}
    return [
        {"maturity": years, "rate": round(rate - 0.009 * float(np.exp(-years / 6)), 5), "curve": name}
        for name, rate in longest.items()
        for years in (0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30)
    ]


def _correlation() -> list[Row]:
    """The life block is that of Solvency II."""
    blocks: dict[str, dict[str, list[float]]] = {
        "life": {"mortality": [1, -0.25, 0], "longevity": [-0.25, 1, 0.25], "lapse": [0, 0.25, 1]},
        "non-life": {"Motor": [1, 0.25], "Property": [0.25, 1]},
    }
    return [
        {"risk": risk, "module": module, **dict(zip(block, row, strict=True))}
        for module, block in blocks.items()
        for risk, row in block.items()
    ]


def tables(quarter: int) -> dict[str, list[Row]]:
    """The rows of each input table, at the end of the first (0) or the second (1) quarter."""
    flows, in_force = _flows_and_in_force(quarter)
    return {
        "CashFlows": flows,
        "Curve": _curves(quarter),
        "Risks": _risks(quarter),
        "Groups": _groups(),
        "InForce": in_force,
        "Analysis": [{"order": 1, "position": "assumptions"}] * quarter,
        "Correlation": _correlation(),
        "ModuleCorrelation": [
            {"module": "life", "life": 1, "non-life": 0.1},
            {"module": "non-life", "life": 0.1, "non-life": 1},
        ],
        "Methods": [{"portfolio": "Annuities", "level": 0.8}],
        "ExchangeRates": [
            {"currency": "GBP", "closing rate": (1.15, 1.18)[quarter], "average rate": (1.15, 1.16)[quarter]}
        ],
        "Treaties": [
            {"treaty": "Motor quota share", "type": "quota share", "share": 0.3, "measurement": "PAA"}
        ],
        "Cessions": [{"treaty": "Motor quota share", "group": "Motor 2026"}],
    }
