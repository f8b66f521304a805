"""The cost-of-capital risk adjustment (Drobny 2022; Regulation 2015/35, Article 37)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.discounting import discount_factors

Timing = Literal["end", "start"]
Obligations = Literal["life", "non-life"]


@dataclass(frozen=True)
class CapitalCharge:
    """The yearly cost of holding capital, tapered by max(taper^t, taper_floor) at t years.

    A period's cost is paid at its end under `"end"` (Solvency II) and at its start under `"start"` (Drobny).
    With `tapers_life_only`, non-life obligations have no taper, and `on` gives the charge on each kind.
    """

    rate: float
    timing: Timing = "end"
    taper: float = 1.0
    taper_floor: float = 0.0
    tapers_life_only: bool = False

    def on(self, obligations: Obligations) -> "CapitalCharge":
        """The charge on the capital for one kind of obligations."""
        if not self.tapers_life_only:
            return self
        return replace(self, taper=self.taper if obligations == "life" else 1.0, tapers_life_only=False)

    def yearly_cost(self, years: FloatArray) -> FloatArray:
        """The undiscounted cost a year of one unit of capital, in periods that start `years` ahead."""
        return self.rate * np.maximum(self.taper**years, self.taper_floor)


PRESETS = {
    "Solvency II": CapitalCharge(0.06),  # Regulation 2015/35, Articles 37 and 39
    "Solvency II 2027": CapitalCharge(0.0475, taper=0.96, taper_floor=0.5),  # Regulation 2026/269
    # SI 2023/1346, regulation 2
    "Solvency UK": CapitalCharge(0.04, taper=0.9, taper_floor=0.25, tapers_life_only=True),
}


def cost_of_capital(capital: FloatArray, charge: CapitalCharge, spot_rates: FloatArray) -> float:
    """The present value of the cost of holding the undiscounted `capital[t]` in each year t = 0, 1, ...

    `spot_rates` are annually compounded, for maturities of 1, 2, ... years.
    """
    years = np.arange(float(len(capital)))
    return float(
        capital @ (charge.yearly_cost(years) * discount_factors(spot_rates, years + (charge.timing == "end")))
    )
