"""The sheet `Terms`: single inputs and curves. Each is written when a formula first needs it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.treaty import Cession
from xlriskadj.core.curve import Curve
from xlriskadj.reports.formula_sheets import Cells, FormulaSheet
from xlriskadj.reports.formulas import LN, Formula, added, formula


class CurveCells(NamedTuple):
    """A curve's maturities in years, from 0 on, and the logarithm of what 1 grows to by each."""

    maturities: Cells
    log_growth: Cells


class TermsSheet:
    """Formulas that need the same term share its cell, so that one change moves them all."""

    def __init__(self, sheet: FormulaSheet, closing: Closing) -> None:
        self._sheet = sheet
        self._closing = closing
        self._terms: dict[tuple[str, str, float], Formula] = {}
        self._curves: dict[Curve, CurveCells] = {}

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
        rate = formula(1)
        if group.currency.name:
            rate = self.term(group.currency.name.upper(), "closing rate", group.currency.closing_rate)
        if group.gross_up == 1:
            return rate
        cessions = next(row.cessions for row in self._closing.rows if row.group is group)
        return rate / self.part_kept(cessions)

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
