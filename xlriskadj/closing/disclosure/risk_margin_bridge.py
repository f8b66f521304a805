"""From the Solvency II risk margin to the cost-of-capital RA, one difference at a time (Drobny 2022)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.levels import SOLVENCY_LEVEL
from xlriskadj.closing.model.method import Method
from xlriskadj.closing.model.risks import GivenRisk
from xlriskadj.closing.model.valuation_point import ValuationPoint
from xlriskadj.closing.valuation.allocation import allocate
from xlriskadj.closing.valuation.row_losses import row_losses
from xlriskadj.closing.valuation.standalone import Valuation, value
from xlriskadj.core.arrays import ratios
from xlriskadj.core.capital.cost_of_capital import PRESETS
from xlriskadj.core.curve import Curve
from xlriskadj.core.distributions.risk_measure import ValueAtRisk
from xlriskadj.core.progress import Progress


@dataclass(frozen=True)
class BridgeStep:
    """The margin once this step, and all before it, are taken."""

    name: str
    amount: float


def bridge(valuation: Valuation, progress: Progress) -> list[BridgeStep]:
    """Each step is a valuation of its own; the last is the booked RA."""
    closing, ours, measurer = valuation.closing, valuation.method, valuation.measurer
    settings, solvency = closing.settings, ValueAtRisk(SOLVENCY_LEVEL)
    preset = settings["risk margin preset"]
    as_given = ours.with_techniques(lambda technique: replace(technique, horizon="as given"))
    levelled = Method(as_given.default, as_given.by_portfolio)
    charged = levelled.with_techniques(lambda technique: replace(technique, measure=solvency))
    rules = charged.with_techniques(lambda technique: replace(technique, charge=PRESETS[preset]))
    converts = any(technique.horizon != "as given" for technique in closing.techniques)
    own_losses = row_losses(closing, valuation.point, rules, progress) if converts else valuation.losses
    stated = {
        i: row.risk_margin_capital
        for i, row in enumerate(closing.rows)
        if row.risk_margin_capital is not None
    }

    def under(method: Method, point: ValuationPoint | None = None) -> Valuation:
        losses = own_losses if point is None else row_losses(closing, point, method, progress)
        capitals = stated if point and point.all_flows else {}
        # A capital that is given stands for our own level, and moves to another with the row's distribution.
        factors = np.ones(len(losses))
        for index, (row, loss) in enumerate(zip(closing.rows, own_losses, strict=True)):
            if row.capital and index not in capitals:
                new, old = (measurer(x.technique(row.group).measure, loss.gross) for x in (method, ours))
                factors[index] = new / old if old > 0 else 1.0
        point = point or valuation.point
        return value(closing, point, losses, method, measurer=measurer, factors=factors, capitals=capitals)

    def gross(valued: Valuation) -> float:
        return float(allocate(valued, progress=progress).gross.sum())

    in_scope = on_our_curve = under(rules)
    if any(group.discounting.risk_margin for group in closing.groups):
        in_scope = under(rules, ValuationPoint(_margin_curve))
    differs = any(group.exclusion for group in closing.groups) or not all(
        cession.with_ra for row in closing.rows for cession in row.cessions
    )
    whole = under(rules, ValuationPoint(_margin_curve, all_flows=True)) if differs or stated else in_scope
    margin = allocate(whole)
    net, capital = float(margin.net.sum()), margin.parts[0][1][:, 0].sum()
    # Capital for the other risks is added undiversified, and runs off with the rest.
    other = settings["risk margin other capital"] * float(ratios(np.array(net), capital))
    steps = [
        (f"Risk margin from these inputs ({preset})", net + other),
        ("Leave out operational and other risks (B86, B89)", net),
        ("Add back reinsurance held (paragraph 64)", float(margin.gross.sum())),
        ("Leave out flows beyond boundaries and PAA coverage", gross(in_scope)),
        ("Discount on the IFRS 17 curve", gross(on_our_curve)),
        ("Own cost-of-capital rate, timing and taper", gross(under(charged))),
        ("Own capital level", gross(under(levelled))),
        *(
            [("Own horizon", gross(replace(valuation, method=Method(ours.default, ours.by_portfolio))))]
            if converts
            else []
        ),
        (
            "Own aggregation and reach of diversification",
            gross(replace(valuation, method=replace(ours, allocation="euler"))),
        ),
    ]
    if settings["risk margin reported"] is not None:
        steps.insert(0, ("Risk margin as reported", settings["risk margin reported"]))
    return [BridgeStep(name, amount) for name, amount in steps]


def scaled_amounts(valuation: Valuation) -> Iterator[str]:
    """A sentence for each given amount that the bridge scales up for flows beyond the boundary."""
    closing = valuation.closing
    for row in closing.rows:
        group, is_given = row.group, isinstance(row.model, GivenRisk) or row.capital is not None
        if is_given and row.risk_margin_capital is None and 0 < group.periods_valued < group.periods:
            curve = _margin_curve(group)
            whole, within = (
                row.run_off(group.future(curve, n))[0] for n in (group.periods, group.periods_valued)
            )
            if within and abs(whole / within - 1) > 1e-9:
                yield (
                    f"{row.where}: the risk margin scales the amount given for {closing.about(row)} by "
                    f"{whole / within:,.4g}, for the flows beyond the boundary. If you know its capital on "
                    'all flows, or the amount already is that, enter it as "risk margin capital".'
                )


def _margin_curve(group: Group) -> Curve:
    return group.discounting.risk_margin or group.discounting.current
