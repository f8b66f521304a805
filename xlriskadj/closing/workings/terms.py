"""The sheet `Terms`: single inputs and curves. Each is written when a formula first needs it."""

import copy
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.group import Currency, Group
from xlriskadj.closing.model.treaty import Cession
from xlriskadj.core.curve import Curve
from xlriskadj.reports.formula_sheets import Cells, FormulaSheet, Marked
from xlriskadj.reports.formulas import LN, Formula, added, formula


class CurveCells(NamedTuple):
    """A curve's maturities in years, from 0 on, and the logarithm of what 1 grows to by each."""

    maturities: Cells
    log_growth: Cells

    def log_growth_at(self, years: Formula) -> Formula:
        """Between two maturities, the logarithm of growth is a straight line."""
        maturities, log_growth = self
        after = min(int(np.searchsorted(maturities.values, years.value, side="right")), len(maturities) - 1)
        before = after - 1
        along = (years - maturities[before]) / (maturities[after] - maturities[before])
        return log_growth[before] + along * (log_growth[after] - log_growth[before])


class TermsSheet:
    """Formulas that need the same term share its cell, so that one change moves them all."""

    def __init__(self, sheet: FormulaSheet, closing: Closing) -> None:
        self._sheet = sheet
        self._closing = closing
        self._terms: dict[tuple[str, str, float], Formula] = {}
        self._curves: dict[Curve, CurveCells] = {}
        self._exchange_rate: Callable[[Currency], Formula] = self.closing_rate

    def at_rates(self, exchange_rate: Callable[[Currency], Formula]) -> "TermsSheet":
        """The same sheet with the same cells, for a valuation at other exchange rates than the closing's."""
        terms = copy.copy(self)
        terms._exchange_rate = exchange_rate
        return terms

    def marked(self, of: str, name: str, value: float) -> Formula:
        """The cell of a factor that the product worked out."""
        return self._sheet.line([of, name], [Marked(value)], "fine")[0]

    def closing_rate(self, currency: Currency) -> Formula:
        return self.term(currency.name.upper(), "closing rate", currency.closing_rate)

    def term(self, of: str, name: str, value: float, *, format: str = "general") -> Formula:
        """The input cell of one number, such as the "share" `of` a treaty."""
        key = (of, name, value)
        if key not in self._terms:
            self._terms[key] = self._sheet.line([of, name], [value], format)[0]
        return self._terms[key]

    def of_technique(self, group: Group, name: str, value: float) -> Formula:
        """A term of a group's technique, which is its portfolio's own or else the one on `Settings`."""
        if group.portfolio in self._closing.method.by_portfolio:
            return self.term(group.portfolio or "", name, value)
        return self.term("Settings", name, value)

    def part_kept(self, cessions: Iterable[Cession]) -> Formula:
        """What is left of 1 after quota shares that each take the same share of every period."""
        shares = [self.term(cession.treaty.name, "share", float(cession.shares[0])) for cession in cessions]
        return 1 - added(shares)

    def scale(self, group: Group) -> Formula:
        """What turns a group's amounts as entered into gross ones in the reporting currency."""
        rate = self._exchange_rate(group.currency) if group.currency.name else formula(1)
        if group.gross_up == 1:
            return rate
        cessions = next(row.cessions for row in self._closing.rows if row.group.key == group.key)
        return rate / self.part_kept(cessions)

    def holds(self, term: Curve | Currency) -> bool:
        """Whether a curve, or the closing rate of a currency, is on the sheet already."""
        if isinstance(term, Curve):
            return term in self._curves
        return (term.name.upper(), "closing rate", term.closing_rate) in self._terms

    def curve(self, curve: Curve, label: str) -> CurveCells:
        """A curve's lines. Its annual spot rates are the inputs."""
        if curve not in self._curves:
            maturities = self._sheet.line(
                [label, "maturity"], [formula(years) for years in curve.years], "general"
            )
            spot_rates = np.expm1(curve.log_growth[1:] / curve.years[1:]).tolist()
            rates = self._sheet.line([label, "spot rate"], spot_rates, format="fine rate", skip=1)
            growth = [formula(0)]
            growth += [maturities[place + 1] * LN(1 + rates[place]) for place in range(len(rates))]
            log_growth = self._sheet.line([label, "logarithm of growth"], growth, "fine")
            self._curves[curve] = CurveCells(maturities=maturities, log_growth=log_growth)
        return self._curves[curve]
