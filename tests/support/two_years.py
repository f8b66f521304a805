"""A small insurer that closes nine quarters in turn, and its movement worked out by hand.

Each group has one risk, whose stress at 99.5% adds a tenth to its claims, and groups do not diversify. So its
RA at 75% is a fixed share of the present value of its claims. `by_hand` shares no code with the product.
"""

from collections import Counter
from dataclasses import dataclass

from scipy.stats import norm

from tests.support.closing import flows, grids, write_folder
from tests.support.command import run

SHARE = 0.1 * norm.ppf(0.75) / norm.ppf(0.995)
DATES = ["2024-12-31", *(f"{y}-{day}" for y in (2025, 2026) for day in ("03-31", "06-30", "09-30", "12-31"))]
LOCKED_IN_RATE = 0.03
POUND = [1.2, 1.21, 1.19, 1.16, 1.18, 1.22, 1.25, 1.23, 1.2, 1.2]
CHANGES = ("new_business", "finance", "current_service", "future_service", "past_service", "exchange")


def rate(quarter):
    return 0.03 if quarter < 6 else 0.04


@dataclass(frozen=True)
class Group:
    """It is in the closings from quarter `first` on, and pays `claims` a quarter up to quarter `last`."""

    name: str
    claims: float
    first: int = 0
    last: int = 12
    liability: str = "LRC"
    measurement: str = "GMM"
    currency: str = "EUR"
    rise: float = 0.0  # In the estimate of its claims, at quarter 7.

    def is_in(self, quarter):
        return self.first <= quarter < self.last

    def future(self, quarter, estimated_at=None):
        factor = 1 + self.rise * ((quarter if estimated_at is None else estimated_at) >= 7)
        return [factor * self.claims] * (self.last - quarter) if self.is_in(quarter) else []

    def ra(self, quarter, interest, estimated_at=None):
        claims = self.future(quarter, estimated_at)
        return SHARE * sum(x / (1 + interest) ** (k / 4) for k, x in enumerate(claims, 1))


GROUPS = {
    group.name: group
    for group in (
        Group("Annuities", 9000),
        Group("Term", 4000, rise=0.2),
        Group("=1+1", 1500, last=6),
        Group("007", 2500, first=6),
        Group("Motor", 6000, liability="LIC", measurement="PAA", currency="GBP", rise=-0.1),
        Group("Travel", 800, measurement="PAA"),
    )
}
# The group that each quota share covers, its share, the closings that have it, and its own measurement.
TREATIES = {
    "Ending": ("Term", 0.4, range(8), None),
    "Starting": ("007", 0.5, range(7, 9), None),
    "Motor GMM": ("Motor", 0.25, range(9), "GMM"),
    "Motor PAA": ("Motor", 0.1, range(9), None),
}


def portfolio(name, quarter):
    """Term moves in the middle of 2026."""
    moved = {"Term": "Protection" if quarter < 7 else "Savings", "=1+1": "Protection", "007": "Savings"}
    return moved.get(name, name)


def subsidiary(name, quarter):
    """Travel moves in the first quarter of 2026."""
    return "General" if name == "Motor" or (name == "Travel" and quarter >= 5) else "Life"


def tables(quarter):
    groups = [group for group in GROUPS.values() if group.is_in(quarter)]
    treaties = {name: terms for name, terms in TREATIES.items() if quarter in terms[2]}
    cash = []
    for group in groups:
        claims = group.future(quarter)
        cash += flows(group.name, claims) + flows(group.name, [1.1 * x for x in claims], "up")
    curves = {"EUR": rate(quarter), "GBP": rate(quarter), "at issue": LOCKED_IN_RATE}
    locked_in = {"locked-in curve": "at issue", "recognition date": DATES[0]}
    return {
        "CashFlows": cash,
        "Curve": [{"curve": name, "maturity": t, "rate": x} for name, x in curves.items() for t in (1, 5)],
        "Risks": [{"group": x.name, "risk": "expense", "basis": "stress", "runs": "up"} for x in groups],
        "Groups": [
            {
                "group": x.name,
                "portfolio": portfolio(x.name, quarter),
                "subsidiary": subsidiary(x.name, quarter),
                "liability": x.liability,
                "measurement": x.measurement,
                "onerous": "yes" if x.name == "Travel" else None,
                "currency": "GBP" if x.currency == "GBP" else None,
                "curve": x.currency,
                **(locked_in if x.name == "Annuities" else {}),
            }
            for x in groups
        ],
        "ExchangeRates": [
            {"currency": "GBP", "closing rate": POUND[quarter], "average rate": _average_pound(quarter)}
        ],
        "Treaties": [
            {"treaty": name, "type": "quota share", "share": share, "measurement": measurement}
            for name, (_, share, _, measurement) in treaties.items()
        ],
        "Cessions": [{"treaty": name, "group": terms[0]} for name, terms in treaties.items()],
    }


def close(pack, quarter, prior=None, settings=None, **other_tables):
    """Close a quarter from CSV files, as a user would, and return the path of its pack."""
    usual = {
        "valuation date": DATES[quarter],
        "entity": "Example Mutual",
        "currency": "EUR",
        "period length": "quarterly",
        "diversification": "group",
    }
    inputs = write_folder(
        pack.with_suffix(""), grids(usual | (settings or {}), **tables(quarter) | other_tables)
    )
    outcome = run("close", inputs, "-o", pack, *(["--prior", prior] if prior else []))
    assert outcome.status == 0, outcome.err
    return pack


def close_in_turn(folder, count=9):
    packs = []
    for quarter in range(count):
        packs.append(close(folder / f"q{quarter}.xlsx", quarter, packs[-1] if packs else None))
    return packs


def _average_pound(quarter):
    return (POUND[quarter - 1] + POUND[quarter]) / 2


def booked(name, quarter):
    group = GROUPS[name]
    return group.ra(quarter, rate(quarter)) * (POUND[quarter] if group.currency == "GBP" else 1)


def quarter_by_hand(name, quarter, treaty=None):
    """The changes of one quarter in a group's gross RA, or in what it cedes to a treaty."""
    group, before = GROUPS[name], quarter - 1
    _, share, closings, _ = TREATIES[treaty] if treaty else (name, 1.0, range(9), None)
    was_in, is_in = (group.is_in(x) and x in closings for x in (before, quarter))
    if not was_in:
        return Counter(new_business=share * is_in * booked(name, quarter))

    opening = group.ra(before, rate(before))
    with_interest = opening * (1 + rate(before)) ** 0.25
    moved_on, on_new_curve = (group.ra(quarter, rate(x), estimated_at=before) for x in (before, quarter))
    closing = is_in * group.ra(quarter, rate(quarter))
    local = {
        "finance": with_interest - opening + on_new_curve - moved_on,
        "current_service": moved_on - with_interest,
        "future_service" if group.liability == "LRC" else "past_service": closing - on_new_curve,
    }
    average = _average_pound(quarter) if group.currency == "GBP" else 1
    lines = {line: share * average * amount for line, amount in local.items()}
    if group.currency == "GBP":
        lines["exchange"] = share * (
            closing * (POUND[quarter] - average) + opening * (average - POUND[before])
        )
    return Counter(lines)


def by_hand(name, start, end, treaty=None):
    """Every line of the movement between two quarters' closings."""
    _, share, closings, _ = TREATIES[treaty] if treaty else (name, 1.0, range(9), None)
    quarters = [quarter_by_hand(name, quarter, treaty) for quarter in range(start + 1, end + 1)]
    return {
        "opening": share * (start in closings) * booked(name, start),
        **{line: sum(quarter[line] for quarter in quarters) for line in CHANGES},
        "closing": share * (end in closings) * booked(name, end),
    }
