"""Rows for `Risks` that stand in for the triangles until the next full study.

All the groups of a line get the line's figures. A young year's own would stay high as that year aged, whereas
the line's hold for as long as it writes much the same business.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.bases._basis import bases
from xlriskadj.closing.bases.cov import MOST_COV, selected_risk
from xlriskadj.closing.model.risks import Horizon, SelectedVariability
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.technique import Technique
from xlriskadj.closing.model.units import Units
from xlriskadj.closing.paths.horizons import ConvertedLoss
from xlriskadj.closing.paths.own_flows import OwnFlows
from xlriskadj.closing.valuation.aggregation import diversified
from xlriskadj.closing.valuation.booking import BookedRA
from xlriskadj.closing.valuation.standalone import Valuation, revalue
from xlriskadj.core.arrays import ratios
from xlriskadj.core.distributions.lognormal_loss import lognormal_cov
from xlriskadj.core.distributions.normal import NormalLoss

_COV_OF_ONE = SelectedVariability(1.0, is_lognormal=False)
_ROUNDS = 12  # Each brings a total at least twice as near to its target.


@dataclass(frozen=True, kw_only=True)
class SelectedRow:
    """A row of `Risks` on the basis cov. On today's flows, a line's rows give the RA that its triangle gave.

    Attributes:
        margin_rate: The line's booked RA over the present value of its outflows. It is `None` above 100%,
            which no row of `Risks` may hold.
        net_share: The share of the row's risk that an excess of loss leaves, if it has one.
    """

    group: str
    liability: str
    risk: str
    module: str | None
    basis: str = "cov"
    model: str
    horizon: Horizon
    cov: float
    margin_rate: float | None
    net_share: float | None


def selected_rows(booked: BookedRA) -> list[SelectedRow]:
    """One for each row that is projected from a triangle, and has outflows."""
    valuation, closing = booked.valuation, booked.closing
    places = [
        place
        for place, row in enumerate(closing.rows)
        if bases()[row.basis].projection and _outflows(valuation, place) > 0
    ]
    if not places:
        return []
    units = closing.units(valuation.method.diversification).of_row
    lines = Units([(units[x], closing.rows[x].risk, valuation.techniques[x]) for x in places])
    outflows = lines.total(np.array([_outflows(valuation, place) for place in places]))
    rates = np.maximum(lines.total(booked.gross[places]), 0.0) / outflows
    covs = _variabilities(valuation, places, lines)

    selected = []
    for place, variability, rate in zip(places, covs, rates.tolist(), strict=True):
        row = closing.rows[place]
        selected.append(
            SelectedRow(
                group=row.group.name,
                liability=row.group.liability,
                risk=closing.risks[row.risk].name,
                module=closing.risks[row.risk].module,
                model="lognormal" if variability.is_lognormal else "normal",
                horizon=_horizon(valuation.techniques[place]),
                cov=variability.cov,
                margin_rate=rate if rate <= 1 else None,
                net_share=_net_share(valuation, place),
            )
        )
    return selected


def _variabilities(valuation: Valuation, places: list[int], lines: Units) -> list[SelectedVariability]:
    """Each gives its line's stand-alone RA again, or its standard deviation where the method uses that.

    A normal loss's RA is in proportion to its cov, under any method. A lognormal's VaR has a ceiling, so an
    RA above that keeps the normal loss.
    """
    rows, is_total = valuation.gross, valuation.method.aggregation == "lognormal total"
    of_one = _valued(valuation, places, [_COV_OF_ONE] * len(places)).gross.standalone
    normal_covs = ratios(lines.total(rows.standalone[places]), lines.total(of_one))
    deviations = lines.total(np.array([rows.losses[place].std for place in places]))
    own_covs = deviations / lines.total(np.array([_outflows(valuation, place) for place in places]))

    found = []
    for place, normal_cov, own_cov in zip(places, normal_covs.tolist(), own_covs.tolist(), strict=True):
        technique = valuation.techniques[place]
        if not (technique.rests_on_loss and normal_cov > 0) or (is_total and not technique.holds_capital):
            found.append(SelectedVariability(own_cov, is_lognormal=True))
            continue
        cov = lognormal_cov(technique.measure, technique.measure.of(NormalLoss(0.0, normal_cov)), MOST_COV)
        found.append(SelectedVariability(normal_cov if cov is None else cov, is_lognormal=cov is not None))
    if is_total and any(valuation.techniques[place].holds_capital for place in places):
        return _tuned_to_the_total(valuation, places, found)
    return found


def _tuned_to_the_total(
    valuation: Valuation, places: list[int], found: list[SelectedVariability]
) -> list[SelectedVariability]:
    """Capital as a lognormal total has no stand-alone parts, so each unit's covs are scaled to give it."""
    own_rows = tuple(replace(valuation.closing.rows[place], cessions=()) for place in places)
    target = revalue(replace(valuation.closing, rows=own_rows, treaties=()), valuation.point)
    units = target.closing.units(valuation.method.diversification)
    wanted = units.total(diversified(target, target.gross).euler)
    for _ in range(_ROUNDS):
        trial = _valued(valuation, places, found)
        given = units.total(diversified(trial, trial.gross).euler)
        factors = np.where(given > 0, ratios(wanted, given), 1.0) ** 0.8
        found = [x._replace(cov=x.cov * factor) for x, factor in zip(found, factors.tolist(), strict=True)]
    return found


def _valued(valuation: Valuation, places: list[int], covs: Sequence[SelectedVariability]) -> Valuation:
    """Only those rows, each on the basis cov."""
    rows = tuple(
        _on_cov(valuation.closing.rows[place], cov, _horizon(valuation.techniques[place]))
        for place, cov in zip(places, covs, strict=True)
    )
    return revalue(replace(valuation.closing, rows=rows, treaties=()), valuation.point)


def _on_cov(row: Row, cov: SelectedVariability, horizon: Horizon) -> Row:
    model, source = selected_risk(row.group, cov), OwnFlows(row.group, row.group.opening)
    expected = source.follow(model)
    return replace(
        row,
        model=model,
        horizon=horizon,
        source=source,
        as_given=expected,
        converted=ConvertedLoss(expected, given_over=horizon),
        capital=None,
        cessions=(),
    )


def _horizon(technique: Technique) -> Horizon:
    return "one year" if technique.horizon == "one year" else "lifetime"


def _outflows(valuation: Valuation, place: int) -> float:
    """The present value of the outflows of a row's group, in the reporting currency."""
    loss = valuation.losses[place]
    return loss.scale * float(loss.future.present_values(loss.row.group.flows.outflows).sum())


def _net_share(valuation: Valuation, place: int) -> float | None:
    loss, measure = valuation.losses[place], valuation.techniques[place].measure
    if not loss.net_future.per_risk_cover:
        return None
    gross, net = (valuation.measurer(measure, x) for x in (loss.gross, loss.subject))
    if valuation.method.aggregation == "lognormal total":
        gross, net = loss.gross.std, loss.subject.std
    return min(max(net / gross, 0.0), 1.0) if gross > 0 else 1.0
