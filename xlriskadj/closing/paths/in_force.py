"""The path of stressed runs whose policies in force are given, in the table `InForce`."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.model.expected_loss import ExpectedLoss
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.risks import Risk, StressRisk
from xlriskadj.closing.paths.estimate import estimated_stresses
from xlriskadj.closing.paths.fresh_stress import FreshStress
from xlriskadj.closing.paths.losses import StressLoss, StressSource
from xlriskadj.core.arrays import FloatArray, ratios

# A stress is a one-off if later years move the policies in force by less than this part of the first's move.
_ONE_OFF = 0.25


@dataclass(frozen=True, eq=False)
class InForce(StressSource):
    """The stressed flows from each date on, scaled back to the base run's policies, less the base flows.

    That is an approximation. It is right only if the policies are all alike, and if the stress does the same
    to each of them in every period. A stress that builds up, as inflation does, is overstated.

    Attributes:
        base: The policies in force at the start of each period, in the base run.
        stressed: The same in each run that can be started afresh from them.
        others: The row's other runs, which are estimated.
    """

    base: FloatArray
    stressed: Mapping[str, FloatArray]
    others: tuple[str, ...]

    @property
    def name(self) -> str:
        return "estimate" if self._estimate_counts else "InForce"

    def follow(self, risk: Risk) -> ExpectedLoss:
        assert isinstance(risk, StressRisk)
        return StressLoss(risk, self, is_projected=True)

    def start_afresh(self, risk: StressRisk) -> list[FreshStress]:
        return self._scaled_back() + estimated_stresses(self.flows, self.others, self.opening)

    def _scaled_back(self) -> list[FreshStress]:
        return [
            FreshStress.from_in_force(self.flows, run, self.base, policies)
            for run, policies in self.stressed.items()
        ]

    @functools.cached_property
    def _estimate_counts(self) -> bool:
        """Whether a run that is estimated is the worst at some date."""
        estimated = estimated_stresses(self.flows, self.others, self.opening)
        if not estimated:
            return False
        worst = np.max([stress.path(self.opening) for stress in self._scaled_back()], axis=0)
        return any((stress.path(self.opening) > np.maximum(worst, 0.0)).any() for stress in estimated)


def is_one_off(base: FloatArray, stressed: FloatArray, opening: FuturePeriods) -> bool:
    """Whether a run's share of the base policies falls in the first year, and then stays where it is.

    So it does under a mass lapse. Scaling the policies back would undo such a shock, and not renew it.
    """
    share = ratios(stressed, base)
    later = share[(opening.months[:-1] >= opening.months[0] + 12) & (share > 0)]
    if len(later) < 2:
        later = share[1:][share[1:] > 0]
    return len(later) > 1 and bool(np.ptp(later) < _ONE_OFF * abs(later[0] - 1) - 1e-12)
