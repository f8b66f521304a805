"""An invented non-life insurer that selects its variability by the sources of risk of Marshall et al. (2008).

Amounts are in thousands, and periods are years.
"""

from typing import NamedTuple

from xlriskadj.reports.model import Value
from xlriskadj.templates._insurer import Row

SETTINGS: dict[str, Value] = {
    "valuation date": "2025-12-31",
    "method": "confidence level",
    "measure": "var",
    "level": 0.75,
    "timing": "middle",
    "aggregation": "lognormal total",
}


class _Class(NamedTuple):
    """A valuation class. Each risk is a coefficient of variation, with an external one by category."""

    name: str
    payments: tuple[float, ...]
    independent: float
    internal: float
    external: dict[str, float]


_CLASSES = (
    _Class("Motor", (18_400, 4_100, 1_300, 400), 0.045, 0.04, {"claims process": 0.025, "events": 0.01}),
    _Class("Home", (11_200, 1_900, 500), 0.06, 0.045, {"claims process": 0.02, "events": 0.035}),
    _Class(
        "Liability",
        (7_600, 9_800, 8_900, 6_700, 4_400, 2_600, 1_400, 600),
        0.07,
        0.085,
        {"claims process": 0.03, "court awards": 0.08, "latent claims": 0.03},
    ),
    _Class("Home cover", (6_900, 2_300, 400), 0.09, 0.05, {"claims process": 0.02, "events": 0.16}),
)
_ONEROUS = _CLASSES[-1].name

# The same actuaries and methods err alike. A class's own outstanding claims and cover err most alike.
_SHORT_TAILED, _OTHERWISE, _SAME_CLASS = 0.5, 0.25, 0.75


def tables() -> dict[str, list[Row]]:
    flows: list[Row] = [{"group": one.name} for one in _CLASSES]
    for row, one in zip(flows, _CLASSES, strict=True):
        row.update(enumerate(one.payments, 1))
    risks: list[Row] = [
        {"group": one.name, "risk": risk, "basis": "cov", "cov": cov}
        for one in _CLASSES
        for risk, cov in _covs(one).items()
    ]
    names = list(dict.fromkeys(str(row["risk"]) for row in risks))
    return {
        "CashFlows": flows,
        "Curve": [{"maturity": 1, "rate": 0.028}, {"maturity": 10, "rate": 0.033}],
        "Risks": risks,
        "Groups": [_group(one) for one in _CLASSES],
        "Correlation": [{"risk": one, **{x: _correlation(one, x) for x in names}} for one in names],
    }


def _covs(one: _Class) -> dict[str, float]:
    """Rows that share a risk's name move together, so only the external risks share theirs."""
    return {
        f"independent {one.name}": one.independent,
        f"internal {one.name}": one.internal,
        **{f"external {category}": cov for category, cov in one.external.items()},
    }


def _group(one: _Class) -> Row:
    if one.name == _ONEROUS:
        cover: Row = {"liability": "LRC", "onerous": "yes", "cover end": "2026-12-31"}
        return {"group": one.name, "measurement": "PAA", **cover}
    return {"group": one.name, "measurement": "PAA", "liability": "LIC"}


def _correlation(one: str, other: str) -> float:
    if one == other:
        return 1.0
    if not (one.startswith("internal") and other.startswith("internal")):
        return 0.0
    if "Home" in one and "Home" in other:
        return _SAME_CLASS
    return _OTHERWISE if "Liability" in one + other else _SHORT_TAILED
