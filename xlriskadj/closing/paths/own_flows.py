"""The path of a risk that its basis can measure again, such as a `rates` or a `triangle` row."""

from dataclasses import dataclass

from xlriskadj.closing.model.drivers import Driver
from xlriskadj.closing.model.expected_loss import ExpectedLoss, PathSource
from xlriskadj.closing.model.risks import FlowRisk, Risk
from xlriskadj.closing.paths.losses import RemeasuredLoss


@dataclass(frozen=True, eq=False)
class OwnFlows(PathSource):
    """The loss at each date is that of the flows which then remain.

    With a `capital_driver`, capital starts from that loss but runs off by the driver.
    """

    capital_driver: Driver | None = None

    @property
    def name(self) -> str:
        return "driver" if self.capital_driver else "own flows"

    def approximation(self, month: float | None = None) -> str | None:
        return "driver" if self.capital_driver else None

    def follow(self, risk: Risk) -> ExpectedLoss:
        assert isinstance(risk, FlowRisk)
        return RemeasuredLoss(risk, self.capital_driver)
