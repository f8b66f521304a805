"""The part of a row's risk that the entity keeps after reinsurance, as a fraction of the gross risk."""

import functools

import numpy as np

from xlriskadj.closing.model.risks import StressRisk
from xlriskadj.closing.paths.in_force import InForce
from xlriskadj.closing.paths.projections import Projections
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.paths import RowPath
from xlriskadj.core.arrays import ratios
from xlriskadj.reports.formula_sheets import Cells, Entry, Marked
from xlriskadj.reports.formulas import IF, MAX, MIN, Formula, added, formula, ratio


class Retention:
    """What the row at `place` keeps. Its lines are written among those of its `path`."""

    def __init__(self, inputs: Inputs, valuation: Valuation, *, place: int, path: RowPath) -> None:
        self._inputs = inputs
        self._valuation = valuation
        self._place = place
        self._path = path
        self._loss = valuation.losses[place]
        self._row = self._loss.row
        self._periods = range(len(self._loss.future))

    def after_quota_shares(self) -> Entry:
        """The part of today's loss or margin that the quota shares leave."""
        loss = self._loss
        quota_shares = [cession for cession in loss.cessions if cession.treaty.is_proportional]
        if loss.net_future.shared_cover and len(loss.future):
            return self._after_uneven_shares()
        if not quota_shares or not len(loss.future):
            return formula(1)
        if np.ptp(loss.net_future.share):
            return self._after_uneven_shares()
        if any(np.ptp(loss.future.remaining(cession.shares)) for cession in quota_shares):
            # The treaties' shares vary by period, but their sum does not.
            return self._share_of_each_period[0]
        return self._inputs.terms.part_kept(quota_shares)

    def _after_uneven_shares(self) -> Entry:
        """Formulas can apply each period's share only to runs of flows as they were given."""
        row, loss, flows = self._row, self._loss, self._inputs.flows
        if isinstance(row.margin, str):
            net_margin = flows.margin(row.group, row.margin, shares=self._share_of_each_period)
            return MAX(ratio(net_margin, self._path.size), 0)
        if row.margin is not None:
            return _marked_part(
                net=float(row.run_off(loss.net_future)[0]), gross=float(row.run_off(loss.future)[0])
            )
        if isinstance(row.model, StressRisk) and loss.expected is row.as_given:
            return ratio(flows.stress_loss(row, shares=self._share_of_each_period), self._path.size)
        measure, measurer = self._valuation.techniques[self._place].measure, self._valuation.measurer
        return _marked_part(net=measurer(measure, loss.proportional), gross=measurer(measure, loss.gross))

    def after_layers(self, after_quota_shares: Formula) -> Entry:
        """The part of what the quota shares leave that non-proportional cover leaves too."""
        if not (self._loss.by_layer or self._loss.net_future.per_risk_cover):
            return formula(1)
        rows = self._valuation.all_rows
        holds_capital = self._valuation.techniques[self._place].holds_capital and len(self._loss.future)
        today = self._inputs.intervals_passed if holds_capital else 0
        gross_today = float(rows.gross.amounts[self._place, today])
        net_today = float(rows.net.amounts[self._place, today])
        return _marked_part(net=net_today, gross=gross_today * float(after_quota_shares.value))

    def of_capital(self, intervals: int) -> Cells:
        """The net capital over the gross in each of the first `intervals`, as the product found them."""
        rows = self._valuation.all_rows
        parts = ratios(rows.net.amounts[self._place], rows.gross.amounts[self._place])
        return self._path.marked_line(
            "part of the capital kept", parts[self._inputs.intervals_passed :][:intervals]
        )

    def at_each_date(self) -> Cells:
        """Under a cession of some periods or claims, the part of the risk kept at each period's start."""
        row = self._row
        if not isinstance(row.model, StressRisk) or isinstance(row.source, Projections | InForce):
            return self._path.marked_line("part kept at each date", self._loss.kept_parts())
        shares = self._share_of_each_period
        parts = []
        for period in self._periods:
            gross = self._inputs.flows.stress_loss(row, after=period)
            net = self._inputs.flows.stress_loss(row, after=period, shares=shares)
            parts.append(IF(gross > 0, net / gross, shares[period]))
        kept = self._path.line("part of the later loss kept", parts)
        capped = [MIN(kept[period], MAX(kept[0], 1)) for period in self._periods]
        return self._path.line("part kept at each date", capped)

    @functools.cached_property
    def _share_of_each_period(self) -> Cells:
        """The part of each period's flows that the row keeps."""
        risk = self._inputs.closing.risks[self._row.risk].label
        ceded = []
        for cession in self._loss.cessions:
            name = f"{cession.treaty.name}, share of {risk}"
            shares = self._loss.future.remaining(cession.shares).tolist()
            ceded.append(self._inputs.flows.series(self._row.group, name, shares, format="rate"))
        kept = [1 - added(by_period[period] for by_period in ceded) for period in self._periods]
        return self._path.line("part kept", kept)


def _marked_part(*, net: float, gross: float) -> Marked:
    return Marked(max(net, 0.0) / gross if gross > 0 else 0.0)
