"""The cost-of-capital method."""

import numpy as np

from xlriskadj.core.cost_of_capital import Timing, cost_of_capital
from xlriskadj.errors import InputError
from xlriskadj.udfs._catalogue import worksheet_function
from xlriskadj.udfs._hints import InterestRates, NonNegatives, Share


@worksheet_function("Cost of capital", example=([1000, 780, 560, 350, 150], 0.06, 0.03))
def COC_RA(
    capital: NonNegatives,
    coc_rate: Share,
    discount_rates: InterestRates,
    timing: Timing = "end",
    taper: Share = 1.0,
    taper_floor: Share = 0.0,
) -> float:
    """The cost-of-capital risk adjustment: the discounted cost of holding each year's capital.

    Args:
        capital: The capital held at t = 0, 1, 2, ... years.
        coc_rate: The yearly cost-of-capital rate, such as 6%.
        discount_rates: One flat rate, or annual spot rates from maturity 1.
        timing: "end" (default) discounts capital t over t+1 years, as Solvency II does; "start" over t.
        taper: Year t's cost is multiplied by taper^t. Default 1.
        taper_floor: The least that this multiplier can be. Default 0.

    Returns:
        The risk adjustment.
    """
    if len(discount_rates) == 1:
        discount_rates = np.repeat(discount_rates, len(capital))
    try:
        return cost_of_capital(capital, coc_rate, discount_rates, timing, taper, taper_floor)
    except InputError as error:
        raise error.at("discount_rates") from None
