"""The integrals over the lines through the points of a sparse grid.

For one figure the crossings are solved for. A table has dozens of losses, and is held to less, so its
crossings are read off a cubic in each cell of the lines' grid. To solve for those takes 1.8 times as long.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.matrix_products import one_blas_thread
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.exact.approximation import ROUNDING
from xlriskadj.core.rates.exact.conditional.lines import Crossings, Lines
from xlriskadj.core.rates.exact.conditional.terms import Terms
from xlriskadj.core.rates.exact.conditional_quadrature.axes import Axes, unseen_outcomes
from xlriskadj.core.rates.exact.conditional_quadrature.sparse_grid import sparse_grid
from xlriskadj.core.rates.exact.quantile_curve import TINY

# The lines end at this z, beyond which lies 1e-8 of the chance beyond the table's last score.
_REACH = 10.0

# A cell of the grid spans at most this much of z, and this much of a term's logarithm. A cubic is then
# within 0.25^4 / 384, or 1e-5, of each term.
_WIDEST_STEP, _WIDEST_LOG_STEP = 0.5, 0.25

# Near a loss at which some lines turn back, the integrand is not smooth (Gilbert, Kuo and Sloan 2022), and
# the surpluses can miss that. This share of the chance beyond the turns, set by trial, is counted as error.
_KINK_SHARE = 0.1


class Integrals(NamedTuple):
    """At one loss: its score, the distribution function and its error, the density, the mean excess."""

    score: float
    cdf: float
    error: float
    pdf: float
    excess: float
    excess_error: float


class GridLines:
    """A line through each point of the sparse grid of the given depth."""

    @one_blas_thread()
    def __init__(self, terms: Terms, axes: Axes, depth: int) -> None:
        slopes, loadings = axes.slopes, axes.loadings
        self._left_out, self._unseen = axes.left_out, unseen_outcomes(terms, axes)
        self._rule = sparse_grid(len(loadings), depth)
        self._best, self._means = terms.best_estimate, terms.signs * np.exp(terms.log_means)
        steps = math.ceil(_REACH * max(1 / _WIDEST_STEP, np.abs(slopes).max() / _WIDEST_LOG_STEP))
        grid = np.arange(-steps, steps + 1) * (_REACH / steps)
        # Each term is averaged exactly over the axes that a point does not sample.
        offsets = self._rule.design @ np.vstack([loadings, -(loadings**2) / 2])
        self._lines = lines = Lines(terms.signs, terms.log_means - slopes**2 / 2, slopes, offsets, grid)
        # The cubics' nodes, as lines by places on the grid: z, the loss, and the loss's gradient.
        self._z = np.tile(grid, (len(offsets), 1))
        self._values = lines.values * lines.scales - self._best
        self._gradients = lines.gradients * lines.scales
        # The first point samples no axis, so its line is the mean of them all.
        self.mean_line: FloatArray = self._values[0].copy()
        self._median = self.mean_line[steps]
        self._kinks: list[tuple[float, float, float]] = []
        if self._gradients.min() < 0:
            self._move_nodes_to_turns(grid)

    @one_blas_thread()
    def nodes(self, losses: FloatArray) -> FloatArray:
        """For rising losses, four rows: the score, the loss, its slope, and the score's error."""
        crossings, count = self._interpolated_crossings(losses), len(self._z)
        sides = np.where(losses < self._median, -1.0, 1.0)
        tail, error = self._rule.integrate(crossings.chances(np.tile(sides > 0, count)).reshape(count, -1))
        error += self._doubts(losses, sides)
        scores = -sides * ndtri(np.clip(tail, 0.0, 1.0))
        densities = normal.density(scores)
        errors = error / densities + self._left_out * (1 + np.abs(scores))
        slopes = densities / (self._rule.weights @ crossings.densities().reshape(count, -1))
        return np.array([scores, losses, slopes, np.where(slopes > 0, errors, np.inf)])

    def at(self, loss: float, with_excess: bool = False) -> Integrals:
        """The integrals at one loss."""
        rule, amount, side = self._rule, loss + self._best, -1.0 if loss < self._median else 1.0
        crossings = self._lines.cross(amount)
        tails = crossings.chances(above=side > 0)
        tail, error = rule.integrate_cautiously(tails)
        score = -side * float(ndtri(min(max(tail, 0.0), 1.0)))
        pdf = float(rule.weights @ crossings.densities())
        doubt = self._doubts(np.array([loss]), np.array([side]))[0]
        rounding = ROUNDING * np.abs(self._means).sum()
        left_out = self._left_out * normal.density(score)
        error += doubt + left_out * (1 + min(abs(score), _REACH)) + rounding * abs(pdf) + ROUNDING * tail
        excess = excess_error = math.nan
        if with_excess:
            # E max(S - x, 0) is the part of the terms' means that lies above x, less x P(S > x).
            parts = (self._lines.factors * crossings.shares(self._lines.slopes)) @ self._means
            chances = tails if side > 0 else 1 - tails
            excess, excess_error = rule.integrate_cautiously(parts - amount * chances)
            # A chance that is misplaced is taken to lie one score from the loss.
            excess_error += (left_out + doubt) * normal.density(score) / pdf
            excess_error += rounding * (tail if side > 0 else 1.0)
        cdf = 1 - tail if side > 0 else tail
        return Integrals(score=score, cdf=cdf, error=error, pdf=pdf, excess=excess, excess_error=excess_error)

    def _move_nodes_to_turns(self, grid: FloatArray) -> None:
        """Where a line turns back, move the nearest node to the turn, so that h is monotone in each cell."""
        lines, z, totals, peaks = self._lines.turns()
        values = totals - self._best
        nearest = lines, np.rint((z - grid[0]) / (grid[1] - grid[0])).astype(np.intp)
        self._z[nearest], self._values[nearest], self._gradients[nearest] = z, values, 0.0
        for kind in (~peaks, peaks):
            if kind.any():
                chance = np.abs(self._rule.weights[lines[kind]]) @ ndtr(-np.abs(z[kind]))
                self._kinks.append((values[kind].min(), values[kind].max(), _KINK_SHARE * float(chance)))

    def _doubts(self, losses: FloatArray, sides: FloatArray) -> FloatArray:
        """For each loss, the chance that may be wrong for reasons that the surpluses do not show."""
        unseen, chances = self._unseen
        doubts: FloatArray = (chances * (sides[:, None] * (unseen - losses[:, None]) > 0)).max(
            axis=1, initial=0.0
        )
        for low, high, chance in self._kinks:
            # The range is doubled, since lines beyond the grid turn at yet other losses.
            doubts += chance * (np.abs(losses - (low + high) / 2) < high - low)
        return doubts

    def _interpolated_crossings(self, losses: FloatArray) -> Crossings:
        """The crossings of rising losses. Each line counts once for each loss, with the losses in turn."""
        width = self._z.shape[1]
        passed = losses.searchsorted(self._values)
        counts = (passed[:, 1:] - passed[:, :-1]).ravel()
        cells = np.flatnonzero(counts != 0)
        counts = np.abs(counts.take(cells))
        cells, firsts = cells.repeat(counts), (counts.cumsum() - counts).repeat(counts)
        lines = cells // (width - 1)
        left, right = cells + lines, cells + lines + 1
        columns = np.minimum(passed.take(left), passed.take(right)) + np.arange(len(cells)) - firsts

        # In a cell h is a cubic in t, from 0 at the flatter end to 1 at the other, scaled to rise by 1. The
        # root of the parabola with the same first slope is a good start for Newton, even at a turn.
        flipped = np.abs(self._gradients.take(left)) > np.abs(self._gradients.take(right))
        start, end = left + flipped, right - flipped
        origins, values = self._z.take(start), self._values.take(start)
        spans, rises = self._z.take(end) - origins, self._values.take(end) - values
        secants, targets = rises / spans, (losses.take(columns) - values) / rises
        first, last = self._gradients.take(start) / secants, self._gradients.take(end) / secants
        t = 2 * targets / (first + np.sqrt(np.abs(first**2 + 4 * (1 - first) * targets)) + TINY)
        cube = first + last - 2
        square = 1 - first - cube
        t -= (t * (first + t * (square + t * cube)) - targets) / (
            first + t * (2 * square + 3 * t * cube) + TINY
        )
        t = np.clip(t, 0.0, 1.0)
        gradients = secants * np.maximum(first + t * (2 * square + 3 * t * cube), ROUNDING)
        return Crossings(
            starts_above=(self._values[:, :1] > losses).ravel(),
            lines=lines * len(losses) + columns,
            places=origins + t * spans,
            signs=np.sign(gradients),
            flatness=1 / np.abs(gradients),
            terms=np.empty(0),
        )
