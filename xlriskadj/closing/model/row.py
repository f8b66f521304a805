"""One risk of one group."""

from dataclasses import dataclass

from xlriskadj.closing.model.expected_loss import ExpectedLoss, PathSource
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.risks import NO_BASIS, BookedHorizon, FlowRisk, Horizon, Path, Risk, StressRisk
from xlriskadj.closing.model.treaty import Cession


@dataclass(frozen=True, eq=False)
class Row:
    """A row of `Risks`, once it is read. Amounts are as entered, in the group's currency.

    Attributes:
        risk: The place of the row's risk among the closing's risks.
        where: The row's cell, for messages.
        basis: The name of its basis.
        model: What that basis knows of the risk.
        horizon: The time that the row's own loss covers.
        source: Where its expected path comes from.
        as_given: Its loss over its own horizon.
        converted: Its loss over the other horizon.
        run_off: What carries a given capital or margin to other dates and curves. It starts at 1.
        capital: The opening capital, if it is given.
        risk_margin_capital: The regulatory capital on all flows, if it is given. Only the bridge uses it.
        margin: Under the method `margins`, a present value or the name of the padded run.
        margin_rate: The share of the present value of the outflows that gave that present value, if one did.
        intensity: The row's weight in an allocation by risk intensity.
        cessions: The treaties that cover the row.
        sign: -1 for a row that is taken away from an addition. A triangle's new claims are its whole row
            less the row without them.
        takes_a_share: Whether a loss, capital or margin of the row is only a share of one that was given:
            an addition's share of its group's, or what is left of the last closing's at a position.
        margin_follows_outflows: Whether a margin rate applies to the outflows that remain at later dates too.
    """

    group: Group
    risk: int
    where: str
    basis: str
    model: Risk
    horizon: Horizon
    source: PathSource
    as_given: ExpectedLoss
    converted: ExpectedLoss
    run_off: Path
    capital: float | None
    risk_margin_capital: float | None
    margin: float | str | None
    margin_rate: float | None
    intensity: float | None
    cessions: tuple[Cession, ...]
    sign: int = 1
    takes_a_share: bool = False
    margin_follows_outflows: bool = False

    @property
    def has_given_margin(self) -> bool:
        """Whether the margin is an amount that no flows can measure again."""
        return isinstance(self.margin, float) and self.margin_rate is None

    @property
    def lacks_distribution(self) -> bool:
        """Whether the row has an RA, and no distribution in which to read its level."""
        return self.basis == NO_BASIS and bool(self.margin) and self.group.issued_with_ra

    @property
    def has_margin_of_its_stress(self) -> bool:
        """Whether the padded run is the row's one stressed run, so that the margin follows the row's path."""
        return isinstance(self.model, StressRisk) and self.model.runs == (self.margin,)

    @property
    def is_stated_on_another_curve(self) -> bool:
        """Whether the row's path holds on another curve than its group's, as it may at a position."""
        return bool(self.group.periods_valued) and self.source.opening is not self.group.opening

    def over(self, horizon: BookedHorizon) -> ExpectedLoss:
        """The row's loss over a horizon."""
        return self.as_given if horizon in ("as given", self.horizon) else self.converted

    def horizon_ratio(self, expected: ExpectedLoss, future: FuturePeriods) -> float:
        """The factor that brings an amount over the row's own horizon to the horizon of `expected`."""
        if expected is self.as_given:
            return 1.0
        if isinstance(self.model, FlowRisk) and self.model.one_year:
            wanted, own = self.model.one_year.exposure(future)[0], self.model.exposure(future)[0]
        else:
            wanted, own = expected.path(future)[0], self.as_given.path(future)[0]
        return float(wanted / own) if own else 1.0
