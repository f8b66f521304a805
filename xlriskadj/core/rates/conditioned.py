"""The distribution of any sum of lognormal terms: exact along one direction, Sobol points across it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distribution import TailMeasure
from xlriskadj.core.rates import normal
from xlriskadj.core.rates.bounds import direction
from xlriskadj.core.rates.curve import QuantileCurve
from xlriskadj.core.rates.lines import Crossings, Lines
from xlriskadj.core.rates.models import LognormalSum
from xlriskadj.core.rates.points import MOST_DIMENSIONS, normal_blocks
from xlriskadj.core.rates.roots import solve

_REPLICATES = 8
_STANDARD_ERRORS = 3.5
_MOST_WORK = 1.5e8
_PILOT = 128


@dataclass(frozen=True)
class Frame:
    """The lines' direction, the axes across it in order of importance, and the centres of the points."""

    direction: FloatArray
    axes: FloatArray
    centres: FloatArray


class Conditioned:
    """Estimates, each with its error, of a total's measures. Amounts here are totals, not losses."""

    def __init__(self, total: LognormalSum) -> None:
        self.total = total
        self.paid = np.flatnonzero(total.amounts)
        self.signs = np.sign(total.amounts[self.paid])
        self.logs = np.log(np.abs(total.amounts[self.paid])) + total.log_medians[self.paid]
        self.variances = total.log_variances[self.paid]

    def measures(self, measure: TailMeasure, level: float) -> Iterator[tuple[float, float]]:
        """Ever better estimates of VaR or TVaR."""
        score = float(ndtri(level))
        frame, amount = self._aim(score)
        frame = self._cover(frame, amount, score, measure)
        for count in self._counts(frame):
            chances, pdf, excesses = self._integrate(frame, amount, count, score, measure)
            # One Newton step in the normal score, from the amount at which the lines were cut.
            reached = -float(ndtri(chances.mean()))
            step = (score - reached) * float(normal.density(reached)) / pdf
            bend = abs(step) * (abs(score - reached) * (1 + math.sqrt(self.variances.max())) + 0.002)
            if measure == "var":
                yield amount + step, _error(chances) / pdf + bend
            else:
                slip = step * (chances.mean() - (1 - level)) / 2
                yield (
                    amount + (excesses.mean() - slip) / (1 - level),
                    (_error(excesses) + abs(slip) / 4) / (1 - level),
                )
            amount += step if abs(score - reached) < 0.5 else 0.0

    def probabilities(self, amount: float) -> Iterator[tuple[float, float]]:
        """Ever better estimates of the distribution function."""
        frame = self._first_frame()
        for _ in range(3):
            crossings, frame = self._look(frame, amount)
        score = -float(ndtri(np.clip(crossings.chances().mean(), 1e-16, 1 - 1e-16)))
        frame = self._cover(frame, amount, score, "var")
        for count in self._counts(frame):
            chances = self._integrate(frame, amount, count, score, "var")[0]
            yield 1 - float(chances.mean()), _error(chances)

    def curve(self) -> QuantileCurve:
        """The quantile function of the loss, from a few hundred lines at each node."""
        nodes: list[tuple[float, float, float]] = []
        for score in np.concatenate([np.arange(-7.0, -3), np.arange(-3, 3.1, 0.5), np.arange(4.0, 9)]):
            frame, amount = self._aim(score)
            chances, pdf, _ = self._integrate(frame, amount, 128, score, "var")
            reached = -float(ndtri(chances.mean()))
            if (
                math.isfinite(reached)
                and pdf > 0
                and (not nodes or (reached > nodes[-1][0] and amount > nodes[-1][1]))
            ):
                nodes.append((reached, amount, float(normal.density(reached)) / pdf))
        scores, amounts, slopes = np.array(nodes).T
        unit = (
            float(np.min(np.hypot(amounts, slopes)))
            if amounts[0] < 0 < amounts[-1]
            else np.abs(amounts).min()
        )
        heights = np.arcsinh(amounts / unit)
        best = math.fsum(self.total.amounts)
        return QuantileCurve.through(-best, unit, scores, heights, slopes / np.hypot(unit, amounts))

    def _counts(self, frame: Frame) -> Iterator[int]:
        cost = _REPLICATES * len(frame.centres) * (len(self.total.amounts) + len(frame.direction) / 2 + 40)
        count = 128
        while count == 128 or count * cost <= _MOST_WORK:
            yield count
            count *= 4 if count * cost * 16 <= _MOST_WORK else 2

    def _first_frame(self) -> Frame:
        along = direction(self.total, self.total.log_medians)
        return Frame(along, np.empty((0, len(along))), np.zeros((1, len(along))))

    def _lines(self, frame: Frame, shocks: FloatArray, score: float = 0.0) -> Lines:
        slopes = self.total.spread(frame.direction)[self.paid]
        offsets = self.total.spread(shocks)[:, self.paid]
        return Lines(self.signs, self.logs, slopes, offsets, math.hypot(score, 7.0))

    def _shocks(self, frame: Frame, replicate: int, count: int, block: int) -> Iterator[FloatArray]:
        """Points across the direction: Sobol's on the axes, and seeded normal draws on what they leave."""
        generator = np.random.default_rng([23, replicate])
        spanned = np.vstack([frame.direction, frame.axes])
        for points in normal_blocks(replicate, count, len(frame.axes), block):
            shocks = points @ frame.axes
            if len(spanned) < len(frame.direction):
                draws = generator.standard_normal((len(points) // 2, len(frame.direction)))
                draws -= draws @ spanned.T @ spanned
                shocks[::2] += draws
                shocks[1::2] -= draws
            yield shocks

    def _pilot(self, frame: Frame, score: float = 0.0) -> Lines:
        return self._lines(frame, next(self._shocks(frame, _REPLICATES, _PILOT, _PILOT)), score)

    def _aim(self, score: float) -> tuple[Frame, float]:
        """A frame for the quantile at a score, and that quantile roughly."""
        frame = self._first_frame()
        for _ in range(3):
            lines = self._pilot(frame, score)
            amount = _rough_quantile(lines, score)
            turned = self._turn(frame, lines.cross(amount))
            settled = len(frame.axes) and abs(turned.direction @ frame.direction) > 0.995
            frame = turned
            if settled:
                break
        return frame, amount

    def _look(self, frame: Frame, amount: float) -> tuple[Crossings, Frame]:
        crossings = self._pilot(frame).cross(amount)
        return crossings, self._turn(frame, crossings)

    def _turn(self, frame: Frame, crossings: Crossings) -> Frame:
        """The frame whose direction is the main one of the total's gradient at the crossings."""
        if not crossings.lines.size:
            return frame
        terms = np.zeros((len(crossings.lines), len(self.total.amounts)))
        terms[:, self.paid] = crossings.terms / np.abs(crossings.terms).max(axis=1, keepdims=True)
        gradients = self.total.gather(terms)
        gradients /= np.linalg.norm(gradients, axis=1, keepdims=True)
        weights = np.exp((np.min(crossings.places**2) - crossings.places**2) / 4)
        gradients = np.nan_to_num(gradients * np.maximum(weights, 1e-3)[:, None])
        axes = np.linalg.svd(gradients, full_matrices=False)[2][: MOST_DIMENSIONS + 1]
        along = axes[0] * math.copysign(1, axes[0] @ frame.direction)
        return Frame(along, axes[1:], frame.centres)

    def _cover(self, frame: Frame, amount: float, score: float, measure: TailMeasure) -> Frame:
        """Add centres where rare shocks across the direction carry a material part of the answer."""
        axes = frame.axes[:3]
        steps = np.array(np.meshgrid(*[[0.0, -2, 2, -4, 4]] * len(axes))).reshape(len(axes), 5 ** len(axes)).T
        chosen = self.paid[np.unique(np.linspace(0, len(self.paid) - 1, 24).astype(int))]
        loadings = self.total.gather(
            (chosen[:, None] == np.arange(len(self.total.amounts))).astype(np.float64)
        )
        across = loadings - np.outer(loadings @ frame.direction, frame.direction)
        lengths = np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300)
        rays = [across * (radius / lengths) for radius in (-4.5, -3, 3, 4.5)]
        candidates = np.vstack([steps @ axes, across, *rays])
        lines = self._lines(frame, candidates, score)
        crossings = lines.cross(amount)
        values = crossings.chances()
        if measure == "tvar":
            means = self.signs * np.exp(lines.exponents + lines.slopes**2 / 2)
            values = (means * crossings.shares(lines.slopes)).sum(axis=1) - amount * values
        elif score < 0:
            values = 1 - values
        logs = np.log(np.maximum(np.nan_to_num(values), 1e-300))
        masses = logs - (candidates**2).sum(axis=1) / 2
        centres = frame.centres
        while len(centres) < 12:
            missed = (logs + _log_weights(candidates, centres) > masses.max() + 4) & (
                masses > masses.max() - 13
            )
            if not missed.any():
                break
            centres = np.vstack([centres, candidates[np.where(missed, masses, -np.inf).argmax()]])
        return replace(frame, centres=centres)

    def _integrate(
        self, frame: Frame, amount: float, count: int, score: float, measure: TailMeasure
    ) -> tuple[FloatArray, float, FloatArray]:
        """By replicate, the chance of exceeding `amount` and the mean excess; and the density there."""
        slopes = self.total.spread(frame.direction)[self.paid]
        unseen = np.maximum(self.variances - slopes**2, 0.0)
        block = 1 << max(int(math.log2(60_000 / max(len(self.total.amounts), 30))), 4)
        weight, chance, pdf = np.zeros((3, _REPLICATES))
        size, share, pull = np.zeros((3, _REPLICATES, len(slopes)))
        for k in range(_REPLICATES):
            for points in self._shocks(frame, k, count, block):
                for centre in frame.centres:
                    shocks = points + centre
                    weights = np.exp(_log_weights(shocks, frame.centres))
                    lines = self._lines(frame, shocks, score)
                    crossings = lines.cross(amount)
                    weight[k] += weights.sum()
                    chance[k] += weights @ crossings.chances()
                    pdf[k] += weights @ crossings.densities()
                    size[k] += weights @ lines.factors
                    if measure == "tvar":
                        share[k] += weights @ (lines.factors * crossings.shares(slopes))
                    else:
                        pull[k] += (
                            weights[crossings.lines] * normal.density(crossings.places)
                        ) @ crossings.terms
        chances = chance / weight
        if measure == "tvar":
            means = self.signs * np.exp(self.logs + self.variances / 2)
            excesses = (share / size) @ means - amount * chances
            return chances, float(pdf.sum() / weight.sum()), excesses
        # Each term's mean is known, so the first-order effect of missing it is taken off.
        missed = size / weight[:, None] * np.exp(-unseen / 2) - 1
        chances = chances - missed @ np.where(unseen < 1, pull.sum(axis=0) / weight.sum(), 0.0)
        return chances, float(pdf.sum() / weight.sum()), chances


def _log_weights(shocks: FloatArray, centres: FloatArray) -> FloatArray:
    """The log of the normal density over that of an equal mixture of normals at the centres."""
    if len(centres) == 1:
        return np.zeros(len(shocks))
    logs: FloatArray = -logsumexp(shocks @ centres.T - (centres**2).sum(axis=1) / 2, axis=1)
    return logs + math.log(len(centres))


def _error(replicates: FloatArray) -> float:
    scale = float(np.abs(replicates).max()) or 1.0
    return _STANDARD_ERRORS * scale * float(np.std(replicates / scale, ddof=1)) / math.sqrt(len(replicates))


def _rough_quantile(lines: Lines, score: float) -> float:
    """The quantile of the total over these lines alone."""
    totals = lines.totals().ravel()
    order = np.argsort(totals)
    masses = np.tile(normal.density(lines.grid), len(lines.values))[order]
    side = 1 if score < 0 else -1
    tails = np.cumsum(masses[::side]) / masses.sum()
    places = tails.searchsorted(ndtr(side * (score + np.array([-1.2, 0.0, 1.2]))))
    low, guess, high = totals[order][::side][np.minimum(places, len(tails) - 1)]
    unit = max(min(abs(low), abs(guess), abs(high)) / 100, 1e-290)
    span = math.asinh(high / unit) - math.asinh(low / unit)

    def miss(x: FloatArray) -> tuple[FloatArray, FloatArray]:
        crossings = lines.cross(float(unit * np.sinh(x[0] * span)))
        reached = -ndtri(np.clip(crossings.chances().mean(keepdims=True), 0, 1))
        slope = crossings.densities().mean() * unit * np.cosh(x * span) * span / normal.density(reached)
        return reached - score, slope

    ends = np.arcsinh(np.array([[low], [high], [guess]]) / unit) / span
    return float(unit * np.sinh(span * solve(miss, ends[0], ends[1], ends[2], 1e-3)[0]))
