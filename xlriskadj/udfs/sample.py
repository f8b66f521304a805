"""Risk measures of a sample of outcomes, with or without weights."""

from xlriskadj.core.distributions.sample import SampleLoss
from xlriskadj.udfs._catalogue import worksheet_function
from xlriskadj.udfs._hazards import HazardsIndex
from xlriskadj.udfs._hints import Level, NonNegatives, Numbers
from xlriskadj.udfs._warnings import checked_risk

OUTCOMES = [-120, -75, -40, -10, 0, 15, 30, 55, 90, 210]


@worksheet_function("Risk measures", example=(OUTCOMES, 0.95))
def VAR_SAMPLE(values: Numbers, level: Level, weights: NonNegatives | None = None) -> float:
    """The value at risk of a sample: its quantile.

    Args:
        values: The outcomes, of any sign: one row or one column.
        level: The confidence level, strictly between 0 and 1.
        weights: Each outcome's probability, or a number in proportion to it. Default: all equal.

    Returns:
        The smallest loss that is not exceeded with probability level.
    """
    return checked_risk(SampleLoss(values, weights), "var", level)


@worksheet_function("Risk measures", example=(OUTCOMES, 0.95))
def TVAR_SAMPLE(values: Numbers, level: Level, weights: NonNegatives | None = None) -> float:
    """The tail value at risk of a sample.

    Args:
        values: The outcomes, of any sign: one row or one column.
        level: The confidence level, strictly between 0 and 1.
        weights: Each outcome's probability, or a number in proportion to it. Default: all equal.

    Returns:
        The average of the quantiles above level.
    """
    return SampleLoss(values, weights).tail_mean(level)


@worksheet_function("Risk measures", example=(OUTCOMES, 0.25))
def LTVAR_SAMPLE(values: Numbers, level: Level, weights: NonNegatives | None = None) -> float:
    """The left tail value at risk of a sample, for when low outcomes are the adverse ones.

    Args:
        values: The outcomes, of any sign: one row or one column.
        level: The confidence level, strictly between 0 and 1.
        weights: Each outcome's probability, or a number in proportion to it. Default: all equal.

    Returns:
        The average of the quantiles below level.
    """
    return SampleLoss(values, weights).left_tail_mean(level)


@worksheet_function("Risk measures", example=(OUTCOMES, 0.8))
def PH_SAMPLE(values: Numbers, index: HazardsIndex, weights: NonNegatives | None = None) -> float:
    """The proportional hazards measure of a sample.

    Args:
        values: The outcomes, of any sign: one row or one column.
        index: The power on the survival function, above 0 and at most 1. A lower index is more prudent.
        weights: Each outcome's probability, or a number in proportion to it. Default: all equal.

    Returns:
        The mean once the survival function is raised to the power index.
    """
    return SampleLoss(values, weights).proportional_hazards(index)
