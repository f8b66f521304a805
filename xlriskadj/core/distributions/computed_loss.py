"""Losses whose figures take numerical work, and how many of them are worked out at once."""

import contextlib
import copy
import functools
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Self

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import LossDistribution, TailMeasure
from xlriskadj.core.distributions.risk_measure import Measure
from xlriskadj.core.distributions.transformed import ScaledLoss
from xlriskadj.core.matrix_products import one_blas_thread
from xlriskadj.core.progress import Progress, no_progress
from xlriskadj.core.workers import shared_out
from xlriskadj.errors import InputError

Curve = Callable[[FloatArray], FloatArray]
"""A quantile function over normal scores."""

# Beyond the first score a level is within rounding of 0 or 1. Beyond the second lie 3 outcomes in a million:
# fewer than a copula has points for, and less than the accuracy of a confidence level.
LAST_SCORE, LIKELY_SCORE = 8.0, 4.5


class Findings:
    """What is known of a loss: each measure's value and error, by its name and parameter; its curves, by
    their reach; and its standard deviation."""

    def __init__(self) -> None:
        self.figures: dict[tuple[str, float], tuple[float, float]] = {}
        self.curves: dict[float, Curve] = {}
        self.std: float | None = None


class ComputedLoss(LossDistribution):
    """A loss that remembers its figures. No figure depends on what was asked before, or beside it.

    `batch_size` is how many such losses make a task of a few hundredths of a second.
    """

    batch_size = 2

    def __init__(self) -> None:
        self.findings = Findings()

    @classmethod
    def start_together(cls, losses: Sequence[Self]) -> None:
        """Do whatever is quicker for many losses at once than for each in turn."""

    @property
    def std(self) -> float:
        if self.findings.std is None:
            self.findings.std = self._deviation()
        return self.findings.std

    def quantile(self, level: float) -> float:
        return self._figure("var", level)[0]

    def tail_mean(self, level: float) -> float:
        return self._figure("tvar", level)[0]

    def error(self, measure: TailMeasure, level: float) -> float:
        return self._figure(measure, level)[1]

    def proportional_hazards(self, index: float) -> float:
        if ("ph", index) not in self.findings.figures:
            self.findings.figures["ph", index] = self._hazards(index), 0.0
        return self.findings.figures["ph", index][0]

    def score_quantiles(self, scores: FloatArray) -> FloatArray:
        return self.curve(LAST_SCORE)(scores)

    def curve(self, reach: float) -> Curve:
        """The quantile function, which may be rough beyond the score `reach`."""
        if reach not in self.findings.curves:
            self.findings.curves[reach] = self._tabulate(reach)
        return self.findings.curves[reach]

    def _figure(self, measure: TailMeasure, level: float) -> tuple[float, float]:
        if (measure, level) not in self.findings.figures:
            self.findings.figures[measure, level] = self._work_out(measure, level)
        return self.findings.figures[measure, level]

    @abstractmethod
    def _deviation(self) -> float:
        """The figure behind `std`."""

    @abstractmethod
    def _work_out(self, measure: TailMeasure, level: float) -> tuple[float, float]:
        """VaR or TVaR, and its error."""

    @abstractmethod
    def _hazards(self, index: float) -> float:
        """The proportional hazards measure."""

    @abstractmethod
    def _tabulate(self, reach: float) -> Curve:
        """The function behind `curve`. It must be fit to pickle."""


class _Request(NamedTuple):
    loss: ComputedLoss
    measures: Sequence[Measure]


def prepare(
    wanted: Iterable[tuple[LossDistribution, Sequence[Measure]]],
    with_curves: bool = False,
    progress: Progress = no_progress,
) -> None:
    """Work out each loss's measures in batches, and on all cores, so that they are at hand when asked for.

    This changes no figure. One that is refused is left for the caller to meet.
    """
    requests: dict[int, _Request] = {}
    for loss, measures in wanted:
        if isinstance(base := loss.base if isinstance(loss, ScaledLoss) else loss, ComputedLoss):
            known = base.findings
            if (with_curves and LIKELY_SCORE not in known.curves) or any(
                (x.name, x.parameter) not in known.figures for x in measures
            ):
                requests.setdefault(id(base), _Request(base, measures))
    alike = defaultdict(list)
    for request in requests.values():
        alike[type(request.loss), request.loss.batch_size].append(request)
    batches = [
        some[first : first + size] for (_, size), some in alike.items() for first in range(0, len(some), size)
    ]
    with contextlib.closing(
        shared_out(functools.partial(_findings, with_curves=with_curves), batches)
    ) as outcomes:
        for number, (batch, found) in enumerate(zip(batches, outcomes, strict=True)):
            progress(number / len(batches), "Working out the loss distributions")
            for request, findings in zip(batch, found, strict=True):
                request.loss.findings = findings


@one_blas_thread()
def _findings(batch: Sequence[_Request], with_curves: bool) -> list[Findings]:
    """The work is done on copies, so that a large closing does not keep every row's workings."""
    losses = [copy.copy(request.loss) for request in batch]
    losses[0].start_together(losses)
    for loss, request in zip(losses, batch, strict=True):
        with contextlib.suppress(InputError):
            for measure in request.measures:
                measure.of(loss)
            if with_curves:
                loss.curve(LIKELY_SCORE)
                loss.findings.std = loss.std
    return [loss.findings for loss in losses]
