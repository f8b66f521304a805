"""Losses that are worked out together have the figures that each has alone, to the last digit."""

import pickle

import numpy as np
import pytest

from tests.support.stepped_rates import awkward_flows
from xlriskadj.core.distributions import preparation
from xlriskadj.core.distributions.computed_loss import LIKELY_SCORE, ComputedLoss
from xlriskadj.core.distributions.risk_measure import TailValueAtRisk, ValueAtRisk
from xlriskadj.core.distributions.transformed import NO_LOSS, scaled
from xlriskadj.core.experience.predictive import predictive_loss
from xlriskadj.core.experience.sigma import Evidence
from xlriskadj.core.experience.sigma_posterior import sigma_posterior
from xlriskadj.core.rates import rates_loss
from xlriskadj.core.rates.one_year import one_year_loss
from xlriskadj.errors import NumericalError

MEASURES = [ValueAtRisk(0.75), TailValueAtRisk(0.9)]
SCORES = np.linspace(-4, 4, 9)
FLOWS = np.array([-300.0, 100, 200, 150, 80])


def book():
    """Rows of many lengths, for every method: some that moment matching serves, and some that it does not."""
    generator = np.random.default_rng(3)
    losses = [
        rates_loss(awkward_flows(generator, periods), volatility / periods**0.5)
        for periods in (1, 2, 7, 60, 400)
        for volatility in (0, 1e-9, 0.01, 0.2, 0.45)
    ]
    belief = sigma_posterior(Evidence(10, 0.02**2))
    others = [rates_loss(FLOWS, 0.004, "sticky"), one_year_loss(FLOWS, 0.004, "sticky", 1)]
    return [*losses, *others, predictive_loss(FLOWS, belief, "lognormal")]


def figures(loss):
    return [*(x.of(loss) for x in MEASURES), *loss.curve(LIKELY_SCORE)(SCORES)]


def test_a_batch_that_is_sent_to_a_worker_and_back(monkeypatch):
    def through_a_pipe(work, tasks):
        for task in tasks:
            sent_work, sent_task = pickle.loads(pickle.dumps((work, task)))
            yield pickle.loads(pickle.dumps(sent_work(sent_task)))

    expected = [(figures(loss), loss.std) for loss in book()]
    monkeypatch.setattr(preparation, "shared_out", through_a_pipe)
    losses = book()
    preparation.prepare([(scaled(loss, 2), MEASURES) for loss in [*losses, NO_LOSS]], with_curves=True)
    for kind in ComputedLoss.__subclasses__():
        for step in ComputedLoss.__abstractmethods__ - {"mean", "cdf"}:
            monkeypatch.setattr(kind, step, None)
    for loss, (alone, std) in zip(losses, expected, strict=True):
        assert figures(loss) == alone
        assert loss.std == pytest.approx(std, rel=1e-12)


def test_a_refusal_is_left_for_whoever_asks():
    loss = predictive_loss(FLOWS, sigma_posterior(Evidence(30, 1e-4)), "sticky")
    preparation.prepare([(loss, MEASURES)])
    assert list(loss.findings.figures) == [("var", 0.75)]
    with pytest.raises(NumericalError, match="TVaR is infinite"):
        loss.tail_mean(0.9)
