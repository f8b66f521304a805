"""The cost-of-capital risk adjustment (Drobny 2022; Regulation 2015/35, Article 37)."""

from typing import Literal

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.discounting import discount_factors

Timing = Literal["end", "start"]


def cost_of_capital(
    capital: FloatArray,
    coc_rate: float,
    spot_rates: FloatArray,
    timing: Timing = "end",
    taper: float = 1.0,
    taper_floor: float = 0.0,
) -> float:
    """The sum over t = 0, 1, ... of coc_rate * max(taper^t, taper_floor) * capital[t], discounted.

    Year t's cost is paid at t + 1 under `"end"` (Solvency II) and at t under `"start"` (Drobny).
    """
    years = np.arange(len(capital), dtype=np.float64)
    paid_at = years + 1 if timing == "end" else years
    weights = np.maximum(taper**years, taper_floor)
    return coc_rate * float(np.sum(weights * capital * discount_factors(spot_rates, paid_at)))
