"""Rows for `Risks` that stand in for the triangles until the next full study."""

from dataclasses import dataclass, replace

from xlriskadj.closing.bases._basis import bases
from xlriskadj.closing.bases.cov import MOST_COV, selected_risk
from xlriskadj.closing.model.risks import Horizon, SelectedVariability
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.technique import Technique
from xlriskadj.closing.paths.horizons import ConvertedLoss
from xlriskadj.closing.paths.own_flows import OwnFlows
from xlriskadj.closing.valuation.booking import BookedRA
from xlriskadj.closing.valuation.standalone import Valuation, revalue
from xlriskadj.core.distributions.lognormal_loss import lognormal_cov
from xlriskadj.core.distributions.normal import NormalLoss


@dataclass(frozen=True, kw_only=True)
class SelectedRow:
    """A row of `Risks` on the basis cov. On today's flows it gives the RA that the row's triangle gave.

    Attributes:
        cov: It gives the row's stand-alone RA again, or else its standard deviation where that is what the
            method uses.
        margin_rate: The row's booked RA over the present value of its group's outflows. It is `None`
            above 100%, which no row of `Risks` may hold.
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
    unit_rows = tuple(_with_cov_of_one(closing.rows[place], valuation.techniques[place]) for place in places)
    method = replace(valuation.method, aggregation="correlation")
    of_one = revalue(replace(closing, rows=unit_rows, treaties=(), method=method), valuation.point)

    selected = []
    for place, row, ra_of_one in zip(places, unit_rows, of_one.gross.standalone.tolist(), strict=True):
        variability = _variability(valuation, place, ra_of_one)
        margin_rate = max(float(booked.gross[place]), 0.0) / _outflows(valuation, place)
        selected.append(
            SelectedRow(
                group=row.group.name,
                liability=row.group.liability,
                risk=closing.risks[row.risk].name,
                module=closing.risks[row.risk].module,
                model="lognormal" if variability.is_lognormal else "normal",
                horizon=row.horizon,
                cov=variability.cov,
                margin_rate=margin_rate if margin_rate <= 1 else None,
                net_share=_net_share(valuation, place),
            )
        )
    return selected


def _outflows(valuation: Valuation, place: int) -> float:
    """The present value of the outflows of a row's group, in the reporting currency."""
    loss = valuation.losses[place]
    return loss.scale * float(loss.future.present_values(loss.row.group.flows.outflows).sum())


def _net_share(valuation: Valuation, place: int) -> float | None:
    loss = valuation.losses[place]
    if not loss.net_future.per_risk_cover:
        return None
    gross, net = (
        valuation.measurer(valuation.techniques[place].measure, x) for x in (loss.gross, loss.subject)
    )
    if valuation.method.aggregation == "lognormal total":
        gross, net = loss.gross.std, loss.subject.std
    return min(max(net / gross, 0.0), 1.0) if gross > 0 else 1.0


def _with_cov_of_one(row: Row, technique: Technique) -> Row:
    """The row with a normal loss. Under any method, its RA is in proportion to its cov."""
    horizon: Horizon = "one year" if technique.horizon == "one year" else "lifetime"
    model = selected_risk(row.group, SelectedVariability(1.0, is_lognormal=False))
    source = OwnFlows(row.group, row.group.opening)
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


def _variability(valuation: Valuation, place: int, ra_of_one: float) -> SelectedVariability:
    """A lognormal's VaR has a ceiling. An RA above it is given by a normal loss."""
    technique, rows = valuation.techniques[place], valuation.gross
    if valuation.method.aggregation == "lognormal total" or not (technique.rests_on_loss and ra_of_one > 0):
        return SelectedVariability(rows.losses[place].std / _outflows(valuation, place), is_lognormal=True)
    normal_cov = float(rows.standalone[place]) / ra_of_one
    cov = lognormal_cov(technique.measure, technique.measure.of(NormalLoss(0.0, normal_cov)), most=MOST_COV)
    return SelectedVariability(normal_cov if cov is None else cov, is_lognormal=cov is not None)
