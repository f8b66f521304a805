"""The integrals over the lines through the points of a sparse grid.

For one figure the crossings are solved for. A table has dozens of losses, and is held to less, so its
crossings are read off a cubic in each cell of the lines' grid. To solve for those takes 1.8 times as long.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from xlriskadj.core.arrays import FloatArray, Indices
from xlriskadj.core.matrix_products import one_blas_thread
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.exact.approximation import ROUNDING
from xlriskadj.core.rates.exact.conditional.lines import Crossings, Lines
from xlriskadj.core.rates.exact.conditional.terms import Terms
from xlriskadj.core.rates.exact.conditional_quadrature.axes import Axes, unseen_outcomes
from xlriskadj.core.rates.exact.conditional_quadrature.sparse_grid import sparse_grid
from xlriskadj.core.rates.exact.quantile_curve import TINY
from xlriskadj.core.work import spend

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
        spend(1e6 + offsets.size * (20 + len(grid) / 4))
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
        crossings = self._lines.cross(amount, curved_guess=True)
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
        doubts = np.zeros(len(losses))
        if unseen.size:
            doubts += (chances * (sides[:, None] * (unseen - losses[:, None]) > 0)).max(axis=1)
        for low, high, chance in self._kinks:
            # The range is doubled, since lines beyond the grid turn at yet other losses.
            doubts += chance * (np.abs(losses - (low + high) / 2) < high - low)
        return doubts

    def _interpolated_crossings(self, losses: FloatArray) -> Crossings:
        """The crossings of rising losses. Each line counts once for each loss, with the losses in turn."""
        left, columns = self._cells_crossed(losses)
        z, values, gradients = self._z.ravel(), self._values.ravel(), self._gradients.ravel()
        # Each cell's cubic starts from its flatter end.
        steepness = np.abs(gradients)
        flipped = (steepness[:-1] > steepness[1:])[left]
        start, end = left + flipped, left + ~flipped
        origins, heights = z[start], values[start]
        spans, rises = z[end] - origins, values[end] - heights
        secants, targets = rises / spans, (losses[columns] - heights) / rises
        t, slopes = _cubic_roots(gradients[start] / secants, gradients[end] / secants, targets)
        return Crossings(
            starts_above=(self._values[:, :1] > losses).ravel(),
            lines=left // self._z.shape[1] * len(losses) + columns,
            places=origins + t * spans,
            signs=np.sign(secants),
            flatness=1 / np.abs(secants * slopes),
            terms=np.empty((len(left), 0)),
        )

    def _cells_crossed(self, losses: FloatArray) -> tuple[Indices, Indices]:
        """For each crossing, the flat index of the node on its left, and the index of its loss."""
        passed, width = losses.searchsorted(self._values.ravel()), self._z.shape[1]
        counts = np.abs(passed[1:] - passed[:-1])
        # No cell joins the end of one line to the start of the next.
        counts[width - 1 :: width] = 0
        left = np.arange(len(counts)).repeat(counts)
        # A cell's crossings are of consecutive losses, up to the last that either of its ends has passed.
        shifts = np.maximum(passed[1:], passed[:-1]) - counts.cumsum()
        return left, shifts[left] + np.arange(len(left))


def _cubic_roots(first: FloatArray, last: FloatArray, targets: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where cubics reach their targets, and their slopes there.

    Each rises from 0 to 1 as t does, with the slopes `first` and `last` at its ends. The root of the parabola
    with the same first slope is a good start for Newton's method, even at a turn.
    """
    bend = 1 - first
    t = 2 * targets / (first + np.sqrt(np.abs(first**2 + 4 * bend * targets)) + TINY)
    cube = first + last - 2
    square = bend - cube
    two_squares, three_cubes = 2 * square, 3 * cube

    def slopes(t: FloatArray) -> FloatArray:
        return first + t * (two_squares + t * three_cubes)

    t -= (t * (first + t * (square + t * cube)) - targets) / (slopes(t) + TINY)
    t = t.clip(0.0, 1.0)
    return t, np.maximum(slopes(t), ROUNDING)
