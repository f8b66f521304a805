"""Integrals of a sum of lognormal terms along parallel lines through the space of shocks.

On a line the total is h(z) = sum of c_i exp(s_i z), with z standard normal. Once the points where h
crosses an amount are known, the chance of exceeding it and each term's share are values of Phi.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from xlriskadj.core.arrays import FloatArray, Indices
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.exact.quantile_curve import LARGEST_LOG, TINY
from xlriskadj.core.rates.roots import solve
from xlriskadj.core.work import spend

# A turn can hide two crossings only if the tangent before it meets the amount within this many cells.
_HIDING_CELLS = 3

# Halley's method ends at a step of this size times the scale on which h bends, and leaves about its cube. The
# bend counts as at least the second number.
_LAST_STEP, _LEAST_BEND = 2e-3, 0.3

# After this many steps the bracket is only halved, until it is this narrow or the steps run out.
_HALLEY_STEPS, _NARROWEST, _MOST_STEPS = 20, 1e-9, 60

# exp overflows just above the first. A total keeps below the second, so that many can be added.
_OVERFLOW_LOG, _LARGEST_TOTAL_LOG = 700.0, 650.0


@dataclass(frozen=True)
class Crossings:
    """Where some lines cross an amount.

    `starts_above` has an entry for each line, and the other arrays one for each crossing. `places` holds its
    z, `signs` is 1 if it is upwards and -1 if downwards, and `flatness` is 1 / |h'| there. `terms` has
    a row of the terms there, over |h'|; it has no columns unless the terms were asked for.
    """

    starts_above: NDArray[np.bool]
    lines: Indices
    places: FloatArray
    signs: FloatArray
    flatness: FloatArray
    terms: FloatArray

    def chances(self, above: bool | NDArray[np.bool] = True) -> FloatArray:
        """Each line's chance of lying above the amount, or else below it.

        A line counts as it does at z = 0, and each crossing corrects that by the normal tail beyond it. Small
        chances then keep their digits.
        """
        at_zero = self.starts_above + self._by_line(self.signs * np.signbit(self.places))
        tails = self._by_line(self.signs * _nearer_tail(self.places))
        return np.where(above, at_zero + tails, (1 - at_zero) - tails)

    def densities(self) -> FloatArray:
        """Each line's density at the amount: the sum of phi(z) / |h'(z)| over its crossings."""
        return self._by_line(normal.density(self.places) * self.flatness)

    def shares(self, slopes: FloatArray) -> FloatArray:
        """For each line and term, the share of the term's mean that lies above the amount.

        It is the chance of lying above the amount if z had the term's slope for its mean.
        """
        gaps, signs = self.places[:, None] - slopes, self.signs[:, None]
        at_mean = self.starts_above[:, None] + self._rows_by_line(signs * np.signbit(gaps))
        return at_mean + self._rows_by_line(signs * _nearer_tail(gaps))

    def _by_line(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.lines, values, len(self.starts_above)).astype(np.float64, copy=False)

    def _rows_by_line(self, rows: FloatArray) -> FloatArray:
        """The sum of each line's rows. Most often each line has just one."""
        count, width = len(self.starts_above), rows.shape[1]
        if np.array_equal(self.lines, np.arange(count)):
            return rows
        cells = (self.lines[:, None] * width + np.arange(width)).ravel()
        return np.bincount(cells, rows.ravel(), count * width).reshape(count, width).astype(np.float64)


class Lines:
    """Lines on which term i is signs[i] exp(logs[i] + offsets[line, i] + slopes[i] z).

    Crossings are bracketed on `grid`, which holds evenly spaced values of z. `values` has a row for each
    line, which times `scales` is h on the grid. The maker of the lines counts the work of laying them, since
    that depends on how it finds the offsets.
    """

    def __init__(
        self, signs: FloatArray, logs: FloatArray, slopes: FloatArray, offsets: FloatArray, grid: FloatArray
    ) -> None:
        self.signs, self.slopes, self.grid = signs, slopes, grid
        self.exponents, self.factors = logs + offsets, np.exp(offsets)
        self._powers = (signs * slopes ** np.arange(3)[:, None]).T
        self._exponent_rates = np.array([slopes, np.full(len(slopes), -1.0)])
        self._may_turn = (signs * slopes).min() < 0
        # Each column of the grid has its own scale, which keeps h finite however steep it is. Every line has
        # the same slopes, so h on the grid is one matrix product.
        columns = logs[:, None] + np.multiply.outer(slopes, grid)
        self._log_scales = columns.max(axis=0)
        self._columns = signs[:, None] * np.exp(np.maximum(columns - self._log_scales, -LARGEST_LOG))
        self.scales = np.exp(np.minimum(self._log_scales, _LARGEST_TOTAL_LOG))
        self.values = self.factors @ self._columns

    @functools.cached_property
    def gradients(self) -> FloatArray:
        """h' on the grid, scaled as `values` is."""
        gradients: FloatArray = self.factors @ (self.slopes[:, None] * self._columns)
        return gradients

    @functools.cached_property
    def _turning_cells(self) -> tuple[Indices, Indices]:
        return _changes(self.gradients > 0)

    def cross(self, amount: float, *, with_terms: bool = False, curved_guess: bool = False) -> Crossings:
        """Every crossing of `amount`. A bracket is a column: line, left, right, guess, and if upwards.

        A curved guess mostly saves a step of Halley's method, but needs `gradients`.
        """
        levels = np.sign(amount) * np.exp(np.minimum(_log_size(amount) - self._log_scales, _OVERFLOW_LOG))
        gaps = self.values - levels
        above = gaps > 0
        lines, cells = _changes(above)
        guesses = self._secant_roots(gaps, lines, cells)
        if curved_guess:
            guesses = self._parabola_roots(gaps, lines, cells, guesses)
        brackets = np.array([lines, self.grid[cells], self.grid[cells + 1], guesses, above[lines, cells + 1]])
        if self._may_turn and self._turning_cells[0].size:
            brackets = np.hstack([brackets, self._hidden(amount, gaps)])
        return self._polish(amount, above[:, 0], brackets, with_terms)

    def turns(self) -> tuple[Indices, FloatArray, FloatArray, NDArray[np.bool]]:
        """Every turn's line, z and h, and whether it is a peak. Each takes one step of Newton's method."""
        lines, cells = self._turning_cells
        z = self._secant_roots(self.gradients, lines, cells)
        _, slope, bend = self._at(lines, z, 0.0)[0]
        z = np.clip(z - slope / bend, self.grid[cells], self.grid[cells + 1])
        derivatives, _, scales = self._at(lines, z, 0.0)
        return lines, z, derivatives[0] / scales, self.gradients[lines, cells] > 0

    def _secant_roots(self, values: FloatArray, lines: Indices, cells: Indices) -> FloatArray:
        """Where scaled values on the grid pass through zero in some cells, if they are straight there."""
        before = values[lines, cells]
        after = values[lines, cells + 1] * np.exp(self._log_scales[cells + 1] - self._log_scales[cells])
        lefts, rights, shares = self.grid[cells], self.grid[cells + 1], before / (before - after)
        return lefts + (rights - lefts) * np.where(np.isnan(shares), 0.5, shares)

    def _parabola_roots(self, gaps: FloatArray, lines: Indices, cells: Indices, z: FloatArray) -> FloatArray:
        """The secants' roots `z`, corrected for the bend that h' at the left of each cell implies."""
        lefts, rights = self.grid[cells], self.grid[cells + 1]
        tangent_over_secant = (lefts - z) * self.gradients[lines, cells] / gaps[lines, cells]
        moved = z + (z - lefts) * (rights - z) / (rights - lefts) * (1 - tangent_over_secant)
        return np.where((moved > lefts) & (moved < rights), moved, z)

    def _at(self, lines: Indices, z: FloatArray, amount: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """h - amount and its two derivatives; the terms' sizes; and the factor that scales them all."""
        spend(3e5 + len(lines) * (400 + 25 * len(self.slopes)))
        log_scales = np.maximum(np.interp(z, self.grid, self._log_scales), _log_size(amount))
        sizes = self.exponents[lines]
        sizes += np.array([z, log_scales]).T @ self._exponent_rates
        np.exp(sizes, out=sizes)
        scales = np.exp(np.minimum(-log_scales, _OVERFLOW_LOG))
        derivatives = (sizes @ self._powers).T
        derivatives[0] -= amount * scales
        return derivatives, sizes, scales

    def _hidden(self, amount: float, gaps: FloatArray) -> FloatArray:
        """Brackets where h crosses and comes back inside one cell. It then turns there, near the amount."""
        lines, cells = self._turning_cells
        before, after = gaps[lines, cells], gaps[lines, cells + 1]
        steps_away = -before / self.gradients[lines, cells] / (self.grid[1] - self.grid[0])
        close = ((before > 0) == (after > 0)) & (steps_away >= 0) & (steps_away < _HIDING_CELLS)
        lines, cells = lines[close], cells[close]
        if not lines.size:
            return np.empty((5, 0))
        peaks, lefts, rights = self.gradients[lines, cells] > 0, self.grid[cells], self.grid[cells + 1]

        def slope(z: FloatArray) -> tuple[FloatArray, FloatArray]:
            derivatives = self._at(lines, z, amount)[0]
            return derivatives[1], derivatives[2]

        turns = solve(slope, np.where(peaks, rights, lefts), np.where(peaks, lefts, rights), tolerance=1e-4)
        height, _, bend = self._at(lines, turns, amount)[0]
        half = np.nan_to_num(np.sqrt(np.abs(2 * height / bend)))
        first = np.array([lines, lefts, turns, np.maximum(turns - half, lefts), peaks])
        second = np.array([lines, turns, rights, np.minimum(turns + half, rights), ~peaks])
        crossed = (height > 0) == peaks
        return np.hstack([first[:, crossed], second[:, crossed]])

    def _polish(
        self, amount: float, starts_above: NDArray[np.bool], brackets: FloatArray, with_terms: bool
    ) -> Crossings:
        """Halley's method in each bracket. A crossing leaves the loop once its step is small."""
        lefts, rights, places = brackets[1:4]
        lines, upwards = brackets[0].astype(np.intp), brackets[4] > 0
        terms, flatness = np.empty((len(lines), len(self.slopes) if with_terms else 0)), np.empty(len(lines))
        active = np.arange(len(lines))
        for attempt in range(_MOST_STEPS):
            z = places[active]
            (value, slope, bend), sizes, scales = self._at(lines[active], z, amount)
            past = (value > 0) == upwards[active]
            low, high = np.where(past, lefts[active], z), np.where(past, z, rights[active])
            moved = z - value / (slope - value * bend / (2 * slope))
            inside = (moved >= low) & (moved <= high) & (attempt < _HALLEY_STEPS)
            lefts[active], rights[active] = low, high
            places[active] = np.where(inside, moved, (low + high) / 2)
            settled = np.abs(moved - z) * (_LEAST_BEND + np.abs(bend / slope)) < _LAST_STEP
            done = (inside & settled) | ~(high - low > _NARROWEST)
            steepness = np.maximum(np.abs(slope + (places[active] - z) * bend)[done], TINY)
            if with_terms:
                terms[active[done]] = sizes[done] / steepness[:, None] * self.signs
            flatness[active[done]] = scales[done] / steepness
            active = active[~done]
            if not active.size:
                break
        return Crossings(
            starts_above=starts_above,
            lines=lines,
            places=places,
            signs=2.0 * upwards - 1,
            flatness=flatness,
            terms=terms,
        )


def _changes(flags: NDArray[np.bool]) -> tuple[Indices, Indices]:
    """The line and the cell wherever a flag differs between the two ends of a cell."""
    lines, cells = np.divmod(np.flatnonzero(flags[:, 1:] != flags[:, :-1]), flags.shape[1] - 1)
    return lines, cells


def _nearer_tail(z: FloatArray) -> FloatArray:
    """Phi(-|z|), with the sign of z."""
    return np.copysign(ndtr(-np.abs(z)), z)


def _log_size(amount: float) -> float:
    return math.log(abs(amount)) if amount else -math.inf
