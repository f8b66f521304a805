"""What every formula of the workings draws on."""

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.workings.discounting import DiscountingSheet
from xlriskadj.closing.workings.flows import FlowsSheet
from xlriskadj.closing.workings.sheets import Sheets
from xlriskadj.closing.workings.terms import TermsSheet


class Inputs:
    """A closing, the sheets of its workings, and the three of those that hold its inputs.

    Attributes:
        months: The dates that bound the closing's intervals, in months from the valuation date.
        terms: Gives the cell of a level, a rate or a correlation.
        discounting: Gives the cells of discount factors.
        flows: Gives the cells of a group's flows, and their present values.
    """

    def __init__(self, sheets: Sheets, closing: Closing) -> None:
        self.sheets = sheets
        self.closing = closing
        self.months = closing.months()
        self.terms = TermsSheet(sheets.terms, closing)
        self.discounting = DiscountingSheet(sheets.discounting, closing, self.terms)
        self.flows = FlowsSheet(sheets.flows, closing, terms=self.terms, discounting=self.discounting)
