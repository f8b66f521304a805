"""Integrals of a sum of lognormal terms along parallel lines through the space of shocks.

On a line the total is h(z) = sum of c_i exp(s_i z), with z standard normal. Once the points where h
crosses an amount are known, the chance of exceeding it and each term's share are values of Phi.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.rates import normal
from xlriskadj.core.rates.roots import solve

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Crossings:
    """Where the lines cross an amount. `signs` is 1 for a crossing upwards and -1 for one downwards.

    `terms` holds the terms at each crossing, over the slope of h there, and `flatness` 1 over that slope.
    """

    starts_above: FloatArray
    lines: Indices
    places: FloatArray
    signs: FloatArray
    terms: FloatArray
    flatness: FloatArray

    def chances(self) -> FloatArray:
        """Each line's chance of lying above the amount."""
        # Each crossing adds its nearer tail, so that small chances keep their digits.
        left = self.places < 0
        whole = self.starts_above + self._by_line(self.signs * left)
        return whole + self._by_line(np.where(left, -self.signs, self.signs) * ndtr(-np.abs(self.places)))

    def densities(self) -> FloatArray:
        """Each line's density at the amount."""
        return self._by_line(normal.density(self.places) * self.flatness)

    def shares(self, slopes: FloatArray) -> FloatArray:
        """For each line and term, the share of the term's mean that lies above the amount."""
        shares = np.repeat(self.starts_above[:, None], len(slopes), axis=1)
        pending = np.arange(len(self.lines))
        while pending.size:
            lines, first = np.unique(self.lines[pending], return_index=True)
            taken, pending = pending[first], np.delete(pending, first)
            shares[lines] += self.signs[taken, None] * ndtr(slopes - self.places[taken, None])
        return shares

    def _by_line(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.lines, values, len(self.starts_above)).astype(np.float64)


class Lines:
    """Lines on which term i is signs[i] exp(logs[i] + offsets[line, i] + slopes[i] z)."""

    def __init__(
        self, signs: FloatArray, logs: FloatArray, slopes: FloatArray, offsets: FloatArray, reach: float
    ) -> None:
        self.signs, self.slopes = signs, slopes
        self.exponents = logs + offsets
        low, high = min(slopes.min(), 0.0), max(slopes.max(), 0.0)
        self.rising = bool((signs * slopes).min() >= 0)
        step = (4.0 if self.rising else 1.0) / max(4.0, 1.5 * (high - low))
        first, last = max(low, -30.0) - reach, min(high, 30.0) + reach
        self.grid = np.linspace(first, last, min(math.ceil((last - first) / step), 400) + 1)
        # Each column of the grid has its own scale, which keeps h finite however steep it is.
        columns = logs[:, None] + np.multiply.outer(slopes, self.grid)
        self.log_scales = columns.max(axis=0)
        columns = signs[:, None] * np.exp(columns - self.log_scales)
        self.factors = np.exp(offsets)
        self.values = self.factors @ columns
        self.gradients = None if self.rising else self.factors @ (slopes[:, None] * columns)

    def totals(self) -> FloatArray:
        """h on the grid, a row for each line."""
        totals: FloatArray = self.values * np.exp(np.minimum(self.log_scales, 400.0))
        return totals

    def cross(self, amount: float) -> Crossings:
        """Every crossing of `amount`."""
        log_amount = math.log(abs(amount)) if amount else -1e4
        gaps = self.values - math.copysign(1, amount) * np.exp(
            np.minimum(log_amount - self.log_scales, 700.0)
        )
        above = gaps > 0
        changes = above[:, 1:] != above[:, :-1]
        lines, cells = np.nonzero(changes)
        lefts, rights, upwards = self.grid[cells], self.grid[cells + 1], above[lines, cells + 1]
        rescale = np.exp(np.clip(np.diff(self.log_scales), -300, 300))
        before, after = gaps[lines, cells], gaps[lines, cells + 1] * rescale[cells]
        starts = lefts + (rights - lefts) * np.nan_to_num(before / (before - after), nan=0.5)

        def terms(lines: Indices, z: FloatArray) -> tuple[FloatArray, FloatArray]:
            """The terms' sizes, and the factor by which they are scaled."""
            log_scales = np.maximum(np.interp(z, self.grid, self.log_scales), log_amount)
            sizes = self.exponents[lines]
            sizes += np.column_stack([z, log_scales]) @ np.array([self.slopes, -np.ones(len(self.slopes))])
            return np.exp(sizes, out=sizes), np.exp(np.minimum(-log_scales, 700.0))

        powers = (self.signs * self.slopes ** np.arange(3)[:, None]).T

        def derivatives(lines: Indices, z: FloatArray) -> FloatArray:
            sizes, scales = terms(lines, z)
            values: FloatArray = (sizes @ powers).T
            values[0] -= amount * scales
            return values

        if self.gradients is not None:
            # h may cross and come back inside one cell. It then turns there, close to the amount.
            climbs = self.gradients > 0
            rows, cells = np.nonzero((climbs[:, 1:] != climbs[:, :-1]) & ~changes)
            width = self.grid[1] - self.grid[0]
            close = (above[rows, cells] != climbs[rows, cells]) & (
                np.abs(gaps[rows, cells]) < 2 * width * np.abs(self.gradients[rows, cells])
            )
            rows, cells = rows[close], cells[close]
            peak = climbs[rows, cells]
            turns = solve(
                lambda z: tuple(derivatives(rows, z)[1:]),
                self.grid[cells + peak],
                self.grid[cells + ~peak],
                tolerance=1e-5,
            )
            height, _, bend = derivatives(rows, turns)
            crossed = (height > 0) == peak
            half = np.sqrt(np.abs(2 * height / bend))[crossed]
            rows, cells, peak, turns = rows[crossed], cells[crossed], peak[crossed], turns[crossed]
            lines = np.concatenate([lines, rows, rows])
            lefts = np.concatenate([lefts, self.grid[cells], turns])
            rights = np.concatenate([rights, turns, self.grid[cells + 1]])
            upwards = np.concatenate([upwards, peak, ~peak])
            starts = np.clip(np.concatenate([starts, turns - half, turns + half]), lefts, rights)

        # Halley's method, kept inside the cell. A crossing leaves the loop once its step is small.
        places = starts
        found, flatness = np.empty((len(lines), len(self.slopes))), np.empty(len(lines))
        active = np.arange(len(lines))
        for _ in range(60):
            z = places[active]
            sizes, scales = terms(lines[active], z)
            value, slope, bend = (sizes @ powers).T
            value = value - amount * scales
            past = (value > 0) == upwards[active]
            low, high = np.where(past, lefts[active], z), np.where(past, z, rights[active])
            lefts[active], rights[active] = low, high
            moved = z - value / (slope - value * bend / (2 * slope))
            inside = (moved >= low) & (moved <= high)
            places[active] = np.where(inside, moved, (low + high) / 2)
            done = (inside & (np.abs(moved - z) * (0.1 + np.abs(bend / slope)) < 1e-3)) | (high - low < 1e-9)
            steepness = np.maximum(np.abs(slope + (places[active] - z) * bend)[done], 1e-300)
            found[active[done]] = sizes[done] * self.signs / steepness[:, None]
            flatness[active[done]] = scales[done] / steepness
            active = active[~done]
            if not active.size:
                break
        return Crossings(above[:, 0].astype(np.float64), lines, places, 2.0 * upwards - 1, found, flatness)
