"""The risk adjustment for lapse or longevity risk, from best-estimate flows and a sigma."""

from typing import Literal

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.rates import Conditioning, Model, RateSum, lower_sum, upper_sum
from xlriskadj.udfs._catalogue import worksheet_function
from xlriskadj.udfs._hints import Level, NonNegative, Numbers

Sign = Literal["outflow", "inflow"]

TOPIC = "Lapse and longevity"
FLOWS = [1000, 920, 830, 730, 620, 500, 380, 260, 150, 60]


def outflows(cash_flows: FloatArray, sign: Sign) -> FloatArray:
    """The flows with outflows positive."""
    return cash_flows if sign == "outflow" else -cash_flows


@worksheet_function(TOPIC, example=(FLOWS, 0.01, 0.75))
def RA_BOUNDS(
    cash_flows: Numbers,
    sigma: NonNegative,
    level: Level,
    model: Model = "lognormal",
    conditioning: Conditioning = "tvar",
    sign: Sign = "outflow",
) -> tuple[float, float]:
    """The lower and upper bound of the TVaR-based risk adjustment, in closed form (Rodrigues 2023).

    Args:
        cash_flows: Best-estimate present values for periods 1, 2, ..., after expected decrements.
        sigma: The volatility of the remain or survival rate, per period.
        level: The confidence level, strictly between 0 and 1.
        model: "lognormal" (default) for independent shocks, or "sticky" for a random walk.
        conditioning: The lower bound's conditioning variable: "tvar" (default), "variance" or "taylor".
        sign: "outflow" (default) if positive flows are payments, or "inflow" if they are profits.

    Returns:
        One row: the lower and the upper bound.
    """
    total = RateSum(outflows(cash_flows, sign), sigma, model)
    return lower_sum(total, level, conditioning).tail_mean(level), upper_sum(total).tail_mean(level)


@worksheet_function(TOPIC, example=(FLOWS, 0.01, 0.75))
def RA_VAR_APPROX(
    cash_flows: Numbers,
    sigma: NonNegative,
    level: Level,
    model: Model = "lognormal",
    conditioning: Conditioning = "tvar",
    sign: Sign = "outflow",
) -> tuple[float, float]:
    """Two closed-form approximations of the VaR-based risk adjustment. They are not bounds.

    Args:
        cash_flows: Best-estimate present values for periods 1, 2, ..., after expected decrements.
        sigma: The volatility of the remain or survival rate, per period.
        level: The confidence level, strictly between 0 and 1.
        model: "lognormal" (default) for independent shocks, or "sticky" for a random walk.
        conditioning: The lower sum's conditioning variable: "tvar" (default), "variance" or "taylor".
        sign: "outflow" (default) if positive flows are payments, or "inflow" if they are profits.

    Returns:
        One row: the VaR-based risk adjustment of the lower (conditional) and the upper (comonotonic) sum.
    """
    total = RateSum(outflows(cash_flows, sign), sigma, model)
    return lower_sum(total, level, conditioning).quantile(level), upper_sum(total).quantile(level)
