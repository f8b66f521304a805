"""Where more risk lowers a skewed loss's VaR over its mean, against IFRS 17 paragraph B91(c).

With z the level's normal score, a lognormal's VaR is exp(z s - s^2 / 2) times its mean. As the spread s
grows, that peaks at s = z and then falls, since ever more of the mean lies beyond the level. Past the peak,
and only there, the VaR is fewer standard deviations above the mean than it is at the peak. That test is
applied to any loss that is skewed to the right. For other shapes than the lognormal it is approximate.
"""

import math

from scipy.special import ndtri

from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.errors import InputError


def is_past_peak(level: float, *, margin: float, std: float) -> bool:
    """Whether a skewed loss is past the peak, given its VaR less its mean. Up to the median there is none."""
    if level <= 0.5 or not std > 0:
        return False
    square = float(ndtri(level)) ** 2
    return margin < std * math.expm1(square / 2) / math.sqrt(math.expm1(square))


def peak_words(level: float) -> str:
    """What a warning says of such a loss."""
    return (
        f"the loss is so skewed that more risk would lower its VaR at {100 * level:g}% over the mean, "
        "against IFRS 17 B91. Check what makes it so wide, or use TVaR or a higher level."
    )


def peak_warning(loss: LossDistribution, measure: str, level: float) -> str | None:
    """Those words, if the `measure` is "var" and the loss is past the peak at that level."""
    if measure != "var":
        return None
    try:
        if not is_past_peak(level, margin=loss.quantile(level) - loss.mean, std=loss.std):
            return None
        is_skewed = loss.quantile(0.5) < loss.mean - 1e-9 * loss.std
    except (ArithmeticError, InputError):
        return None  # A check that cannot be worked out must not stop a figure that can.
    return peak_words(level) if is_skewed else None
