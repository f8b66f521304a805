"""Warnings about a figure that a cell still shows. `RA_EXPLAIN` gives them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from xlriskadj.core.distributions.loss import LossDistribution, TailMeasure
from xlriskadj.core.distributions.var_peak import peak_warning, peak_words

_heard: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


@contextmanager
def listening() -> Iterator[list[str]]:
    """Gather the warnings of the functions that are called inside the block."""
    warnings: list[str] = []
    token = _heard.set(warnings)
    try:
        yield warnings
    finally:
        _heard.reset(token)


def warn(message: str | None) -> None:
    """Put a warning on record, if there is one and a cell has made the call."""
    warnings = _heard.get()
    if message and warnings is not None:
        warnings.append(message)


def warn_if_past_peak(is_past: bool, level: float) -> None:
    """Warn of a VaR that more risk would lower. Up to the median, that is so of any loss."""
    if is_past and level > 0.5:
        warn(peak_words(level))


def checked_risk(loss: LossDistribution, measure: TailMeasure, level: float) -> float:
    """The VaR or the TVaR, with a warning if more risk would lower it."""
    risk = loss.risk(measure, level)
    if _heard.get() is not None:
        warn(peak_warning(loss, measure, level))
    return risk
