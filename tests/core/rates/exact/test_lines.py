"""The crossings that both conditional methods use, against a line whose roots are known.

With u = exp(z), the line is h = c (2u - u^2), which peaks at c where z = 0. It lies above x for u between
1 - r and 1 + r, where r = sqrt(1 - x / c).
"""

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import norm

from xlriskadj.core.rates.exact.conditional.lines import Lines

PEAKS, SLOPES = np.array([1.0, 1.5, 0.4]), np.array([1.0, 2.0])


@pytest.fixture
def lines():
    offsets = np.log(PEAKS)[:, None] * np.ones(2)
    return Lines(np.array([1.0, -1.0]), np.log([2.0, 1.0]), SLOPES, offsets, np.linspace(-8.1, 7.9, 65))


@pytest.mark.parametrize("curved_guess", [False, True])
@pytest.mark.parametrize("amount", [0.1, 0.7, 0.9999, 2.0])
def test_the_integrals_between_two_crossings(lines, amount, curved_guess):
    """At 0.9999 both crossings of the first line lie inside one cell. No line reaches 2."""
    r = np.sqrt(np.maximum(1 - amount / PEAKS, 0.0))
    low, high = np.log1p(-r), np.log1p(r)
    crossings = lines.cross(amount, curved_guess=curved_guess)
    assert crossings.chances() == pytest.approx(ndtr(high) - ndtr(low), abs=1e-8)
    assert crossings.chances(above=False) == pytest.approx(ndtr(low) + ndtr(-high), abs=1e-8)
    shares = ndtr(high[:, None] - SLOPES) - ndtr(low[:, None] - SLOPES)
    assert crossings.shares(SLOPES) == pytest.approx(shares, abs=1e-8)
    weights = norm.pdf(low) / (1 - r) + norm.pdf(high) / (1 + r)
    densities = np.divide(weights, 2 * PEAKS * r, out=np.zeros(3), where=r > 0)
    assert crossings.densities() == pytest.approx(densities, rel=1e-4)


def test_the_shares_beyond_one_crossing(lines):
    place = np.log1p(np.sqrt(1 + 3 / PEAKS))
    assert lines.cross(-3.0).shares(SLOPES) == pytest.approx(ndtr(place[:, None] - SLOPES), abs=1e-8)


def test_each_turn_is_found(lines):
    which, places, totals, are_peaks = lines.turns()
    assert which.tolist() == [0, 1, 2]
    assert are_peaks.all()
    assert places == pytest.approx(0, abs=1e-3)
    assert totals == pytest.approx(PEAKS, rel=1e-6)
