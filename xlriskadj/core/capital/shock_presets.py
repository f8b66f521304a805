"""The Solvency II life and health shocks (Regulation 2015/35, Articles 137 to 143 and 152 to 159).

Override a figure with `dataclasses.replace(SOLVENCY_II, mass_lapse=0.3)`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.core.arrays import FloatArray


@dataclass(frozen=True)
class LifeShocks:
    """The size of each shock, as a positive fraction. Those marked "points" are added to a rate."""

    mortality: float  # rise in mortality rates
    longevity: float  # fall in mortality rates
    expenses: float  # rise in expenses
    expense_inflation: float  # points on the inflation rate
    lapse_up: float  # rise in lapse rates
    lapse_down: float  # fall in lapse rates
    lapse_down_cap: float  # points: the most that a lapse rate falls
    mass_lapse: float  # share of the policies that leave at once
    catastrophe: float  # points on the next year's mortality rates
    disability_first_year: float  # rise in disability and morbidity rates in the next 12 months
    disability_later: float  # rise in those rates after that
    recovery: float  # fall in recovery rates
    revision: float  # rise in the annuities that can be revised
    level: float  # the one-year confidence level that the shocks stand for

    def mortality_down_rates(self, rates: FloatArray) -> FloatArray:
        """Annual death rates under the longevity shock."""
        return rates * (1 - self.longevity)

    def lapse_up_rates(self, rates: FloatArray) -> FloatArray:
        """Annual lapse rates under the permanent rise; none exceeds 1."""
        return np.minimum(rates * (1 + self.lapse_up), 1.0)

    def lapse_down_rates(self, rates: FloatArray) -> FloatArray:
        """Annual lapse rates under the permanent fall, which is capped in points."""
        return rates - np.minimum(rates * self.lapse_down, self.lapse_down_cap)


SOLVENCY_II = LifeShocks(
    mortality=0.15,  # Article 137
    longevity=0.20,  # Article 138
    expenses=0.10,  # Article 140
    expense_inflation=0.01,
    lapse_up=0.50,  # Article 142
    lapse_down=0.50,
    lapse_down_cap=0.20,
    mass_lapse=0.40,
    catastrophe=0.0015,  # Article 143
    disability_first_year=0.35,  # Article 139
    disability_later=0.25,
    recovery=0.20,
    revision=0.03,  # Article 141
    level=0.995,
)

LIFE_SHOCKS: Mapping[str, LifeShocks] = {
    "Solvency II": SOLVENCY_II,
    "Solvency II group pensions": replace(SOLVENCY_II, mass_lapse=0.70),
}

HEALTH_SHOCKS: Mapping[str, float] = {
    "Mortality up": 0.15,  # Article 152
    "Mortality down (longevity)": 0.20,  # Article 153
    "Medical payments up or down": 0.05,  # Article 155
    "Medical inflation up or down, points": 0.01,
    "Disability up, next 12 months": 0.35,  # Article 156
    "Disability up, later": 0.25,
    "Recovery rates down, where below 50%": 0.20,
    "Disability persistency rates up, where at most 50%": 0.20,
    "Expenses up": 0.10,  # Article 157
    "Expense inflation up, points": 0.01,
    "Annuities up (revision)": 0.04,  # Article 158
    "Lapses up": 0.50,  # Article 159
    "Lapses down": 0.50,
    "Cap on the fall in lapses, points": 0.20,
    "Mass lapse": 0.40,
}
"""The size of each shock to health business that is run on life techniques (SLT health)."""
