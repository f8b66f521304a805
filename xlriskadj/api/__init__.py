"""The jobs for Python users: tables in, as files or DataFrames, and DataFrames out."""

from xlriskadj.api.closing import close, verify
from xlriskadj.api.results import ClosingResult, FilePath, Result
from xlriskadj.api.running import Inputs
from xlriskadj.api.studies import (
    backtest,
    claims,
    contagion,
    fit_contagion,
    fit_proxy,
    simulate,
    spanning_error,
)

__all__ = [
    "ClosingResult",
    "FilePath",
    "Inputs",
    "Result",
    "backtest",
    "claims",
    "close",
    "contagion",
    "fit_contagion",
    "fit_proxy",
    "simulate",
    "spanning_error",
    "verify",
]
