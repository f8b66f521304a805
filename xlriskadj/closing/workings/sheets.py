"""The sheets of the workings, in the order in which an auditor traces them."""

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.row import Row
from xlriskadj.reports.formula_sheets import FormulaSheet
from xlriskadj.reports.xlsx import Writer

ABOUT = {
    "Result": "Each group's RA in the reporting currency, beside the pack's.",
    "Allocation": "Each row's Euler part of the total, any allocation key, and the ceded RA.",
    "Aggregation": "The square-root formula in each unit, and the Euler factor of each risk.",
    "Amounts": "What is aggregated: each row's stand-alone RA, or its capital in each period.",
    "Risks": "From each row's loss to its risk measure, gross and net.",
    "Paths": "How each row's loss runs off, as present values, where the RA needs that.",
    "Discounting": "Discount factors, and the discounted cost of a unit of capital.",
    "Flows": "Undiscounted amounts by period, in each group's own currency.",
    "Terms": "Levels, rates, exchange rates, correlations and spot rates.",
}

ALL_ROWS_KEY = "Unit and risk"
ISSUED_KEY = "Unit and risk, if issued"
KEY_HEADERS = (ALL_ROWS_KEY, ISSUED_KEY)
"""The columns of `Amounts` that stand before the first interval."""


class Sheets:
    """The sheets with their headers. `Allocation` and `Risks` also have a labelled line for each row."""

    def __init__(self, writer: Writer, closing: Closing) -> None:
        def sheet(name: str, labels: list[str]) -> FormulaSheet:
            return FormulaSheet(writer, name=name, about=ABOUT[name], labels=labels)

        self.result = sheet("Result", ["Group", "Liability"])
        self.allocation = sheet("Allocation", ["Group", "Liability", "Risk"])
        self.aggregation = sheet("Aggregation", ["Unit", "Business", "Risk or module", "Line"])
        self.amounts = sheet("Amounts", ["Group", "Liability", "Risk", "Business"])
        self.risks = sheet("Risks", ["Group", "Liability", "Risk", "Model"])
        self.paths = sheet("Paths", ["Group", "Liability", "Risk", "Line"])
        self.discounting = sheet("Discounting", ["Curve or group", "Line"])
        self.flows = sheet("Flows", ["Group", "Liability", "Line"])
        self.terms = sheet("Terms", ["Of", "Term"])

        self._write_headers(closing)
        for row in closing.rows:
            self.allocation.line(row_labels(closing, row), [])
        for row in closing.rows:
            self.risks.line([*row_labels(closing, row), row.model.description], [])

    def _write_headers(self, closing: Closing) -> None:
        last_period = max(group.periods_valued for group in closing.groups)
        months = closing.months().tolist()
        if any(technique.holds_capital for technique in closing.techniques) and len(months) > 1:
            intervals = [f"From month {month:.4g}" for month in months[:-1]]
        else:
            intervals = ["Today"]
        self.flows.heads([str(period) for period in range(last_period + 1)])
        self.paths.heads([f"Start of period {period}" for period in range(1, last_period + 1)])
        self.discounting.heads([str(place) for place in range(len(months))])
        self.aggregation.heads(intervals)
        self.amounts.heads([*KEY_HEADERS, *intervals])
        self.terms.heads(["Values"])


def row_labels(closing: Closing, row: Row) -> list[str]:
    """The group, the liability and the risk, with which each line about a row starts."""
    return [row.group.name, row.group.liability, closing.risks[row.risk].label]
