"""The loss that a stress will give at each future date, when it is started afresh there.

The tail of today's stressed run is something else, since it still carries the stress of the periods that have
passed. Amounts are in the group's currency, and are discounted to the start of the periods that are given.
"""

from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Flows
from xlriskadj.core.arrays import FloatArray, ratios

# These two limits are matters of judgement. They bear only on how a path moves to another curve.
# Stressed flows that net to less than this part of their size say nothing of the policies in force.
_LEAST_NET_SHARE = 0.05
# A stress lasts if, a year on, its tail is at least this part of its path.
_LEAST_LASTING = 0.25


@dataclass(frozen=True, eq=False, kw_only=True)
class FreshStress:
    """A stressed run as it would be started at each period, in a form that can be valued on any curve.

    Its loss at the start of period k is the run's tail, plus three terms.

    Attributes:
        per_stressed_flow: The multiple of the present value of the stressed flows from k on. It puts back
            the policies that the stress has taken away by then.
        per_size: The multiple of the present value of the sizes of the flows from k on.
        fixed: An amount at the start of period k, which no curve changes.
    """

    flows: Flows
    run: str
    per_stressed_flow: FloatArray
    per_size: FloatArray
    fixed: FloatArray

    @classmethod
    def from_in_force(cls, flows: Flows, run: str, base: FloatArray, stressed: FloatArray) -> "FreshStress":
        """From the policies in force at the start of each period, in the base and the stressed run."""
        missing = np.where(stressed > 0, ratios(base, stressed) - 1, 0.0)
        return cls(
            flows=flows,
            run=run,
            per_stressed_flow=np.append(0.0, missing[1:]),
            per_size=np.zeros(0),
            fixed=np.zeros(0),
        )

    @classmethod
    def through(cls, flows: Flows, run: str, opening: FuturePeriods, path: FloatArray) -> "FreshStress":
        """The one that gives `path` over the `opening` periods, which are on the group's own curve.

        What the tail leaves unexplained is put down to the policies in force, which is exact for a lasting
        stress on like policies. Failing that it moves with the size of the flows. Where the tail is spent
        after a year, the shock is one that is renewed, and falls in the period in which it starts.
        """
        tail = flows.stress_tail(run, opening)
        unexplained = np.append(0.0, (path - tail)[1:])
        stressed = opening.tails(flows.runs[run])
        size = opening.tails(_sizes(flows, run))

        a_year_on = opening.months[:1] + 12
        is_spent = abs(opening.at(tail, a_year_on)) < _LEAST_LASTING * opening.at(path, a_year_on)
        is_renewed = is_spent | (size == 0)
        shows_policies = abs(stressed) > _LEAST_NET_SHARE * size
        return cls(
            flows=flows,
            run=run,
            per_stressed_flow=np.where(shows_policies & ~is_renewed, ratios(unexplained, stressed), 0.0),
            per_size=np.where(~shows_policies & ~is_renewed, ratios(unexplained, size), 0.0),
            fixed=np.where(is_renewed, unexplained / opening.discount[:-1], 0.0),
        )

    def path(self, future: FuturePeriods) -> FloatArray:
        """The loss at the start of each period."""
        losses = self.flows.stress_tail(self.run, future)
        losses += future.remaining(self.per_stressed_flow) * future.tails(self.flows.runs[self.run])
        if self.per_size.any():
            losses += future.remaining(self.per_size) * future.tails(_sizes(self.flows, self.run))
        return losses + future.remaining(self.fixed) * future.share * future.discount[:-1]


def _sizes(flows: Flows, run: str) -> FloatArray:
    """Each period's larger flow of the two runs, whatever its sign."""
    return np.maximum(abs(flows.runs["base"]), abs(flows.runs[run]))
