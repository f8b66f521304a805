"""Parallel lines through the points of a sparse grid, and where they cross many losses at once.

On a line the loss is h(z) = sum of c_i exp(s_i z - s_i^2 / 2) less the best estimate, with z standard
normal. Every line has the same slopes s_i, so h on a grid of z is one matrix product.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from xlriskadj.core.arrays import FloatArray, Indices
from xlriskadj.core.matrix_products import one_blas_thread
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.exact.approximation import ROUNDING
from xlriskadj.core.rates.exact.conditional_quadrature.axes import Axes, unseen_outcomes
from xlriskadj.core.rates.exact.conditional_quadrature.sparse_grid import sparse_grid
from xlriskadj.core.rates.exact.quantile_curve import TINY
from xlriskadj.core.rates.models import LognormalSum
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
    def __init__(self, total: LognormalSum, axes: Axes, depth: int) -> None:
        self._slopes, loadings, _, self._left_out = axes
        self._unseen = unseen_outcomes(total, axes)
        self._rule = sparse_grid(len(loadings), depth)
        self._best = math.fsum(total.amounts)
        log_means = total.log_means
        means = total.amounts * np.exp(log_means)
        # Each term is averaged exactly over the axes that a point does not sample. Gains over the mean line
        # are carried apart from it, which keeps their digits when sigma is small.
        offsets = self._rule.design @ np.vstack([loadings, -(loadings**2) / 2])
        gains = np.expm1(offsets) * means
        self._coefficients = gains + means

        steps = math.ceil(_REACH * max(1 / _WIDEST_STEP, np.abs(self._slopes).max() / _WIDEST_LOG_STEP))
        z = np.arange(-steps, steps + 1) * (_REACH / steps)
        spend(1e6 + len(gains) * len(means) * (20 + len(z) / 4))
        logs = self._logs(z).T
        self.mean_line: FloatArray = total.amounts @ np.expm1(logs + log_means[:, None])
        self._median, factors = self.mean_line[steps], np.exp(logs)
        self._z = np.tile(z, (len(gains), 1))
        self._values = gains @ factors + self.mean_line
        self._gradients = self._coefficients @ (factors * self._slopes[:, None])
        self._kinks: list[tuple[float, float, float]] = []
        if self._gradients.min() < 0:
            self._move_nodes_to_turns()

    @one_blas_thread()
    def nodes(self, losses: FloatArray) -> FloatArray:
        """For rising losses, four rows: the score, the loss, its slope, and the score's error."""
        lines, columns, places, gradients, halves = self._crossings(losses)
        sides, tails, pdfs = self._chances(losses, lines, columns, places, gradients, halves)
        tail, error = self._rule.integrate(tails)
        error += self._doubts(losses, sides)
        scores = -sides * ndtri(np.clip(tail, 0.0, 1.0))
        densities = normal.density(scores)
        errors = error / densities + self._left_out * (1 + np.abs(scores))
        slopes = densities / (self._rule.weights @ pdfs)
        return np.array([scores, losses, slopes, np.where(slopes > 0, errors, np.inf)])

    def at(self, loss: float, with_excess: bool = False) -> Integrals:
        """The integrals at one loss. Each crossing gets a step of Newton's method on the terms themselves."""
        losses, rule = np.array([loss]), self._rule
        lines, columns, places, cubic_gradients, halves = self._crossings(losses)
        values, gradients, bends = self._exactly(lines, places)
        # A step that is not small is taken to be all error.
        steps = (values - loss) / gradients
        doubts = np.fmin(np.abs(steps), 1.0) * np.fmin(np.abs(steps * bends / gradients), 1.0)
        doubt = np.abs(rule.weights[lines]) @ (normal.density(places) * doubts)
        doubt += self._doubts(losses, np.where(losses < self._median, -1.0, 1.0))[0]
        places = places - np.clip(steps, -_WIDEST_STEP, _WIDEST_STEP)
        gradients = np.copysign(gradients - steps * bends, cubic_gradients)
        (side,), tails, pdfs = self._chances(losses, lines, columns, places, gradients, halves)
        tail, error = rule.integrate_cautiously(tails[:, 0])
        score, pdf = -side * float(ndtri(min(max(tail, 0.0), 1.0))), float(rule.weights @ pdfs[:, 0])
        rounding = ROUNDING * np.abs(self._coefficients[0]).sum()
        left_out = self._left_out * normal.density(score)
        error += doubt + left_out * (1 + min(abs(score), _REACH)) + rounding * abs(pdf) + ROUNDING * tail
        excess = excess_error = math.nan
        if with_excess:
            # The share of a term's mean beyond a crossing is the normal tail there, shifted by its slope.
            terms = self._coefficients[lines] * ndtr(halves[:, None] * (self._slopes - places[:, None]))
            beyond = terms.sum(axis=1) - (loss + self._best) * ndtr(-halves * places)
            whole = self._coefficients.sum(axis=1) - (loss + self._best)
            above = self._values[:, self._z.shape[1] // 2] > loss
            excesses = above * whole + np.bincount(lines, np.sign(gradients) * halves * beyond, len(whole))
            excess, excess_error = rule.integrate_cautiously(excesses)
            # A chance that is misplaced is taken to lie one score from the loss.
            excess_error += (left_out + doubt) * normal.density(score) / pdf
            excess_error += rounding * (tail if side > 0 else 1.0)
        return Integrals(score, 1 - tail if side > 0 else tail, error, pdf, excess, excess_error)

    def _logs(self, z: FloatArray) -> FloatArray:
        return np.multiply.outer(z, self._slopes) - self._slopes**2 / 2

    def _exactly(self, lines: Indices, z: FloatArray) -> FloatArray:
        """Three rows: h and its first two derivatives, at one z on each of some lines."""
        spend(5e5 + 30 * len(lines) * len(self._slopes))
        terms = self._coefficients[lines] * np.exp(self._logs(z))
        rows: FloatArray = np.array([np.ones(len(self._slopes)), self._slopes, self._slopes**2]) @ terms.T
        rows[0] -= self._best
        return rows

    def _move_nodes_to_turns(self) -> None:
        """Where a line turns back, move the nearest node to the turn, so that h is monotone in each cell."""
        lines, cells = np.nonzero(self._gradients[:, 1:] * self._gradients[:, :-1] < 0)
        before, after = self._gradients[lines, cells], self._gradients[lines, cells + 1]
        shares, lefts, rights = before / (before - after), self._z[lines, cells], self._z[lines, cells + 1]
        z = lefts + shares * (rights - lefts)
        _, gradients, bends = self._exactly(lines, z)
        z = np.clip(z - gradients / bends, lefts, rights)
        nearest = lines, cells + (shares > 0.5)
        values = self._exactly(lines, z)[0]
        self._z[nearest], self._values[nearest], self._gradients[nearest] = z, values, 0.0
        for kind in (before < 0, before > 0):
            if kind.any():
                chance = np.abs(self._rule.weights[lines[kind]]) @ ndtr(-np.abs(z[kind]))
                self._kinks.append((values[kind].min(), values[kind].max(), _KINK_SHARE * chance))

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

    def _crossings(self, losses: FloatArray) -> tuple[Indices, Indices, FloatArray, FloatArray, FloatArray]:
        """Every crossing's line, loss, z and gradient; and its half of the line, as -1 or 1."""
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
        return (
            lines,
            columns,
            origins + t * spans,
            gradients,
            np.where(left - lines * width < width // 2, -1.0, 1.0),
        )

    def _chances(
        self,
        losses: FloatArray,
        lines: Indices,
        columns: Indices,
        places: FloatArray,
        gradients: FloatArray,
        halves: FloatArray,
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each loss's side of the median; and, as lines by losses, the chance beyond it and the density.

        A line counts as its middle node does, and each crossing corrects that by the normal tail beyond it.
        """
        sides = np.where(losses < self._median, -1.0, 1.0)
        index, shape = lines * len(losses) + columns, (len(self._z), len(losses))
        tails = np.bincount(index, np.copysign(ndtr(-halves * places), gradients * halves), math.prod(shape))
        pdfs = np.bincount(index, normal.density(places) / np.abs(gradients), math.prod(shape))
        above = self._values[:, self._z.shape[1] // 2, None] > losses
        chances = (above == (sides > 0)) + sides * tails.reshape(shape)
        return sides, chances, pdfs.reshape(shape).astype(np.float64, copy=False)
