"""Booking gives the RA, and does none of the disclosures' work."""

import pytest
from scipy.stats import norm

from tests.support.closing import as_book, close, flows, grids, mixed_insurer, rates, stress
from xlriskadj.closing.disclosure.confidence_level import levels
from xlriskadj.closing.reading import read_closing
from xlriskadj.closing.valuation.booking import book
from xlriskadj.core.distributions.transformed import unscaled


def booked(settings=None, **tables):
    return book(read_closing(as_book(grids(settings, **tables))))


def test_booking_alone_gives_the_packs_figures():
    tables = mixed_insurer([70, 60, 50])
    alone, total = booked(**tables), close(**tables)["total"]
    assert (alone.total_gross, alone.total_ceded) == (total["ra"], total["ceded_ra"])
    assert total["ceded_ra"] > 0


def test_booking_works_out_only_the_booked_measure():
    ra = booked(CashFlows=flows("A", [100, 90, 80]), Risks=[rates("A", "lapse", 0.02)])
    findings = unscaled(ra.valuation.gross.losses[0])[0].findings
    assert list(findings.figures) == [("var", 0.75)]
    assert not findings.curves


def test_the_level_can_be_asked_for_afterwards():
    """A normal loss's TVaR at 75% lies phi(z) / 25% standard deviations above its mean."""
    ra = booked({"measure": "tvar"}, CashFlows=flows("A", [100, 90]), Risks=[stress("A", "lapse", 40)])
    assert levels(ra).gross.level == pytest.approx(norm.cdf(norm.pdf(norm.ppf(0.75)) / 0.25))
