"""An invented life insurer for the closing template, in thousands of euros at the end of 2025."""

import datetime as dt
import math

import numpy as np
from scipy.special import ndtri

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.capital.correlation_presets import LIFE_CORRELATION, LIFE_RISKS
from xlriskadj.reports.model import Value

Row = dict[str | int, Value]

YEARS = 30

SETTINGS: dict[str, Value] = {
    "valuation date": dt.date(2025, 12, 31),
    "entity": "Example Life (illustrative)",
    "currency": "EUR thousands",
    "method": "confidence level",
    "measure": "var",
    "level": 0.8,
    "coc preset": "Solvency II",
    "coc rate": 0.05,
    "risk margin other capital": 4000,
}


def _mortality(age: int, years: int) -> FloatArray:
    """A Makeham law, near to insured lives in western Europe."""
    rates: FloatArray = np.minimum(0.0003 + 0.000009 * 1.108 ** np.arange(age, age + years), 1.0)
    return rates


def _annuities(age: int, payments: float, expenses: float = 1.0, inflation: float = 0.02) -> FloatArray:
    costs = 0.02 * expenses * (1 + inflation) ** np.arange(YEARS)
    return payments * (1 + costs) * np.cumprod(1 - _mortality(age, YEARS))


_TERMS = {"Term 2020": (48, 15, 4_500_000), "Term 2024": (40, 20, 7_000_000)}
_LAPSE_STRESSES = {"lapse up": (1, 1.5, 0), "lapse down": (1, 0.5, 0), "mass lapse": (1, 1, 0.4)}


def _in_force(group: str, deaths: float = 1, lapses: float = 1, start: int = 0) -> FloatArray:
    """The share of today's policies at the start of each year from `start`, if a stress begins then."""
    age, years, _ = _TERMS[group]
    stressed = np.arange(years) >= start
    staying = (1 - np.where(stressed, deaths, 1) * _mortality(age, years)) * (
        1 - 0.06 * np.where(stressed, lapses, 1)
    )
    return np.cumprod(np.append(1.0, staying[:-1]))[start:]


def _term(group: str, deaths: float = 1, lapses: float = 1, mass: float = 0, start: int = 0) -> FloatArray:
    """Two rows: claims with expenses, and level premiums."""
    age, years, cover = _TERMS[group]
    expected = _mortality(age, years)
    premium = 1.25 * expected.mean()
    per_policy: FloatArray = np.array([deaths * expected + 0.12 * premium, np.full(years, -premium)])
    return per_policy[:, start:] * (cover * ((1 - mass) * _in_force(group, deaths, lapses, start)))


def _line(group: str, run: str | None, flows: FloatArray) -> Row:
    return {"group": group, "run": run} | {year: round(flow) for year, flow in enumerate(flows.tolist(), 1)}


def cash_flows() -> list[Row]:
    lines = []
    for group, age, payments in (("Annuities 2015", 76, 38_000), ("Annuities 2023", 67, 21_000)):
        lines.append(_line(group, None, _annuities(age, payments)))
        lines.append(_line(group, "expenses up", _annuities(age, payments, 1.1, 0.03)))
    for group in _TERMS:
        lines += [_line(group, None, part) for part in _term(group)]
        for run, terms in ({"mortality up": (1.15, 1, 0)} | _LAPSE_STRESSES).items():
            lines.append(_line(group, run, _term(group, *terms).sum(axis=0)))
    decay = np.arange(20, dtype=np.float64)
    return [
        *lines,
        _line("Unit-linked 2022", None, 2_600 * 0.93**decay),
        _line("Unit-linked 2022", None, -7_400 * 0.92**decay),
        _line("Savings 2018", None, 24_000 * 0.88 ** decay[:15]),
        _line("Income protection claims", None, 5_200 * 0.8 ** decay[:12]),
        _line("Group life 2025", None, np.array([3_100.0])),
        _line("Group life claims", None, np.array([6_400.0, 1_900.0, 450.0])),
    ]


def groups() -> list[Row]:
    listed: list[tuple[str, str, str, str, int, Row]] = [
        ("Annuities 2015", "Annuities", "LRC", "GMM", 420_000, {}),
        ("Annuities 2023", "Annuities", "LRC", "GMM", 330_000, {}),
        ("Term 2020", "Protection", "LRC", "GMM", 195_000, {}),
        ("Term 2024", "Protection", "LRC", "GMM", 205_000, {}),
        ("Unit-linked 2022", "Savings", "LRC", "VFA", 61_000, {"boundary": 15}),
        ("Savings 2018", "Savings", "LRC", "GMM", 150_000, {}),
        ("Income protection claims", "Protection", "LIC", "GMM", 30_000, {}),
        ("Group life 2025", "Group life", "LRC", "PAA", 4_000, {"onerous": "no"}),
        ("Group life claims", "Group life", "LIC", "PAA", 12_000, {}),
    ]
    keys = ("group", "portfolio", "liability", "measurement", "premium")
    return [{**dict(zip(keys, terms[:5], strict=True)), **terms[5]} for terms in listed]


def risks() -> list[Row]:
    lapses = "lapse up; lapse down; mass lapse"
    by_outflows: Row = {"driver": "outflows"}
    listed: list[tuple[str, str, str, float, Row]] = [
        ("Annuities 2015", "longevity", "rates", 0.012, {"sigma": 0.0063}),
        ("Annuities 2015", "expense", "stress", 0.001, {"runs": "expenses up", **by_outflows}),
        (
            "Annuities 2023",
            "longevity",
            "rates",
            0.012,
            {"experience": "annuitants", "estimate": "net", "exposure type": "initial"},
        ),
        ("Annuities 2023", "expense", "stress", 0.001, {"runs": "expenses up", **by_outflows}),
        ("Term 2020", "mortality", "stress", 0.04, {"runs": "mortality up"}),
        ("Term 2020", "lapse", "stress", 0.02, {"runs": lapses}),
        ("Term 2024", "mortality", "stress", 0.04, {"runs": "mortality up"}),
        ("Term 2024", "lapse", "stress", 0.02, {"runs": lapses}),
        (
            "Unit-linked 2022",
            "lapse",
            "rates",
            0.05,
            {"sigma": 0.004, "model": "sticky", "capital": 3_400, "risk margin capital": 3_750},
        ),
        ("Savings 2018", "lapse", "contagion", 0.01, {"driver": "policies"}),
        (
            "Income protection claims",
            "disability",
            "stress",
            0.05,
            {"loss": 1_900, "stress level": 0.95, **by_outflows},
        ),
        ("Group life 2025", "mortality", "stress", 0.04, {"loss": 460}),
        (
            "Group life claims",
            "catastrophe",
            "scenarios",
            0.06,
            {"scenario set": "late claims", **by_outflows},
        ),
    ]
    keys = ("group", "risk", "basis", "intensity")
    return [{**dict(zip(keys, terms[:4], strict=True)), **terms[4]} for terms in listed]


def curve() -> list[Row]:
    years = np.arange(1, YEARS + 1)
    rates = np.round(0.033 - 0.014 * np.exp(-years / 8), 5).tolist()
    return [
        {"maturity": year, "rate": round(rate + 0.003, 5), "risk margin rate": rate}
        for year, rate in enumerate(rates, 1)
    ]


def correlation() -> list[Row]:
    rows = zip(LIFE_RISKS, LIFE_CORRELATION.tolist(), strict=True)
    return [{"risk": risk, **dict(zip(LIFE_RISKS, row, strict=True))} for risk, row in rows]


def in_force() -> list[Row]:
    runs = {None: 1.0, "mortality up": 1.15}
    return [
        _line(group, run, 31_000 * _in_force(group, deaths))
        for group in _TERMS
        for run, deaths in runs.items()
    ]


def projections() -> list[Row]:
    """The worst lapse stress of each term group, run again at the start of each year."""
    factors = np.array(
        [1.0, *((1 + float(str(row["rate"]))) ** -year for year, row in enumerate(curve(), 1))]
    )
    lines: list[Row] = []
    for group, (_, years, _) in _TERMS.items():
        line: Row = {"group": group, "risk": "lapse"}
        for start in range(years):
            base, discount = _term(group, start=start), factors[start + 1 : years + 1] / factors[start]
            changes = (_term(group, *terms, start=start) - base for terms in _LAPSE_STRESSES.values())
            line[start + 1] = round(max(float(change.sum(axis=0) @ discount) for change in changes))
        lines.append(line)
    return lines


def drivers() -> list[Row]:
    return [
        {"group": "Savings 2018", "period": t + 1, "policies": round(11_000 * 0.88**t)} for t in range(15)
    ]


def scenarios() -> list[Row]:
    outcomes = 2_000 * np.exp(0.35 * ndtri((np.arange(100) + 0.5) / 100))
    return [{"scenario set": "late claims", "loss": round(x)} for x in (outcomes - outcomes.mean()).tolist()]


def experience() -> list[Row]:
    """Deaths with a shock for each year, and a fixed scatter of the size of sampling noise."""
    lives, expected, rows = 9_000, _mortality(75, 5).round(5).tolist(), list[Row]()
    for year, shock in enumerate((0.8, -1.1, 0.3, 1.4, -0.5, -1.6, 0.9, 0.1, -0.7, 0.4), 2016):
        for age, rate in enumerate(expected, 75):
            scatter = 1.4 * math.sin(year * age) * math.sqrt(lives * rate)
            deaths = round(lives * (rate - 0.003 * shock) + scatter)
            cell: Row = {"year": year, "age": age, "decrements": deaths, "exposure": lives, "expected": rate}
            rows.append({"experience": "annuitants", **cell})
    return rows


def contagion() -> list[Row]:
    """Parameters by the month, with the strain in thousands."""
    process: Row = {"year length": 12, "lambda0": 30, "lambda_inf": 25, "beta": 1.5, "gamma": 1.1}
    process |= {"delta": 0.01, "barrier": 0.2, "drift": 0.005, "volatility": 0.07}
    return [{"group": "Savings 2018", "risk": "lapse", "policies": 11_000, "strain": 2, **process}]


def treaties() -> list[Row]:
    rated: Row = {"default probability": 0.0005, "loss given default": 0.5}
    sliding: Row = {"ceded premium": 15_000, "expected loss ratio": 0.72, "low loss ratio": 0.62}
    sliding |= {"high loss ratio": 0.82, "maximum commission": 0.28, "minimum commission": 0.2}
    return [
        {"treaty": "Mortality quota share", "type": "quota share", "share": 0.5, **rated},
        {"treaty": "Deferred longevity cover", "type": "quota share", "share": 0.6, **rated},
        {"treaty": "Disability quota share", "type": "sliding scale", "share": 0.5, **sliding, **rated},
        {"treaty": "Group life stop-loss", "type": "stop-loss", "attachment": 250, "limit": 3_000, **rated},
    ]


def cessions() -> list[Row]:
    return [
        {"treaty": "Mortality quota share", "group": "Term 2020", "risk": "mortality"},
        {"treaty": "Mortality quota share", "group": "Term 2024", "risk": "mortality", "share": 0.7},
        {
            "treaty": "Deferred longevity cover",
            "group": "Annuities 2023",
            "risk": "longevity",
            "first period": 11,
        },
        {"treaty": "Disability quota share", "group": "Income protection claims"},
        {"treaty": "Group life stop-loss", "group": "Group life claims"},
    ]


def tables() -> dict[str, list[Row]]:
    """The rows of each input table."""
    return {
        "Groups": groups(),
        "CashFlows": cash_flows(),
        "Curve": curve(),
        "Risks": risks(),
        "Correlation": correlation(),
        "InForce": in_force(),
        "Projections": projections(),
        "Drivers": drivers(),
        "Treaties": treaties(),
        "Cessions": cessions(),
        "Contagion": contagion(),
        "Experience": experience(),
        "Scenarios": scenarios(),
    }
