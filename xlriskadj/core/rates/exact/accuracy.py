"""The promised accuracy, and the choice of the first estimate that meets it."""

import math
from collections.abc import Iterable

from xlriskadj.core.rates.exact.approximation import Approximation
from xlriskadj.errors import AccuracyError

ACCURACY = 1e-5

# After this many estimates more points are dear, and cut the error by no more than this factor.
_PATIENCE, _MOST_GAIN = 4, 100

# A quick method's later estimates cut its error by no more than this factor.
_MOST_QUICK_GAIN = 25

# One sampling error in 60 is exceeded, though in 2,400 trials never by this factor. The first few estimates
# must leave that margin, since a better one is cheap.
_MARGIN, _CHEAP_ATTEMPTS = 1.6, 3

# A figure near zero is first held to a share of the distribution's width there, and at worst to a multiple.
_WIDTH_AIMED_AT, _WIDTH_ACCEPTED = 0.2, 10.0

# Above this volatility, a probability's digits beyond the promised ones can take a minute.
_DEAR_VOLATILITY = 10.0


def quick_measure(estimates: Iterable[Approximation], flows: float) -> Approximation | None:
    """The first accurate estimate, if one comes soon. `flows` is the sum of the flows' sizes."""
    for estimate in estimates:
        aim = _aim(estimate, flows)
        if estimate.error <= aim:
            return estimate
        if estimate.error > _MOST_QUICK_GAIN * aim:
            break
    return None


def general_measure(
    estimates: Iterable[Approximation], flows: float, std: float, unit: float
) -> Approximation:
    """The first accurate estimate or, if that needs too many points, one that is accurate beside `std`.

    A remote tail can inflate the standard deviation without limit, so it counts for no more than ten widths,
    or the flows' own size. A refusal gives its amounts times `unit`.
    """
    best, tolerance = Approximation(math.nan, math.inf, 0.0), math.nan
    for attempt, estimate in enumerate(estimates):
        margin = _MARGIN if attempt < _CHEAP_ATTEMPTS else 1.0
        if math.isinf(estimate.value) or margin * estimate.error <= _aim(estimate, flows):
            return estimate
        if estimate.error < best.error:
            best = estimate
            tolerance = max(_aim(best, flows), ACCURACY * min(flows, std, _WIDTH_ACCEPTED * best.width))
        if attempt >= _PATIENCE and not tolerance < best.error < _MOST_GAIN * tolerance:
            break
    if best.error <= tolerance:
        return best
    raise refusal(f"the risk adjustment is about {best.value * unit:.6g}", best.error * unit)


def accurate_chance(
    quick: Iterable[tuple[float, float]], general: Iterable[tuple[float, float]], volatility: float
) -> float:
    """The first accurate probability, from estimates that each come with their error."""
    for chance, error in quick:
        if error <= _aim_for_chance(chance):
            return chance
    chance, error = math.nan, math.inf
    for attempt, (chance, error) in enumerate(general):
        if error <= (ACCURACY if volatility > _DEAR_VOLATILITY else _aim_for_chance(chance)):
            break
        if attempt >= _PATIENCE and not ACCURACY < error < _MOST_GAIN * ACCURACY:
            break
    if not error <= ACCURACY:
        raise refusal(f"the confidence level is about {chance:.4%}", error)
    return chance


def _aim(estimate: Approximation, flows: float) -> float:
    """The error allowed for a figure's size or, if it is near zero, for the width about it."""
    return ACCURACY * max(abs(estimate.value), _WIDTH_AIMED_AT * min(flows, estimate.width))


def _aim_for_chance(chance: float) -> float:
    """A small tail probability p gets more digits than promised, so that its normal score is good too.

    The aim is under half of `ACCURACY` down to p = 0.04, falls as p^0.75 from there, and levels off at 1e-9.
    """
    return ACCURACY * (5 * math.pow(min(abs(chance * (1 - chance)), 0.04), 0.75) + 1e-4)


def refusal(finding: str, error: float) -> AccuracyError:
    found = f" ({finding}, give or take {error:.1g})" if math.isfinite(error) else ""
    return AccuracyError(
        f"the exact distribution cannot be computed to 1 part in 100,000 here{found}. "
        "Check that sigma is per period, or use the bounds or a simulation."
    )
