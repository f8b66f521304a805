"""The sheets of the workings, in the order in which an auditor traces them."""

from typing import ClassVar

from xlriskadj.closing.model.closing import Closing
from xlriskadj.reports.formula_sheets import FormulaSheet
from xlriskadj.reports.xlsx import Writer


class Sheets:
    ABOUT: ClassVar[dict[str, str]] = {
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

    def __init__(self, writer: Writer, closing: Closing) -> None:
        def sheet(name: str, *labels: str) -> FormulaSheet:
            return FormulaSheet(writer, name, self.ABOUT[name], labels)

        self.result = sheet("Result", "Group", "Liability")
        self.allocation = sheet("Allocation", "Group", "Liability", "Risk")
        self.aggregation = sheet("Aggregation", "Unit", "Business", "Risk or module", "Line")
        self.amounts = sheet("Amounts", "Group", "Liability", "Risk", "Business")
        self.risks = sheet("Risks", "Group", "Liability", "Risk", "Model")
        self.paths = sheet("Paths", "Group", "Liability", "Risk", "Line")
        self.discounting = sheet("Discounting", "Curve or group", "Line")
        self.flows = sheet("Flows", "Group", "Liability", "Line")
        self.terms = sheet("Terms", "Of", "Term")

        periods = [str(period) for period in range(max(group.periods_valued for group in closing.groups) + 1)]
        self.flows.heads(periods)
        self.paths.heads([f"Start of period {period}" for period in periods[1:]])
        months = closing.months().tolist()
        self.discounting.heads([str(place) for place in range(len(months))])
        on_capital = any(technique.holds_capital for technique in closing.techniques) and len(months) > 1
        intervals = [f"From month {month:.4g}" for month in months[:-1]] if on_capital else ["Today"]
        self.aggregation.heads(intervals)
        self.amounts.heads(["Unit and risk", "Unit and risk, if issued", *intervals])
        self.terms.heads(["Values"])
        for sheet_by_row in (self.allocation, self.risks):
            for row in closing.rows:
                labels = [row.group.name, row.group.liability, closing.risks[row.risk].label]
                sheet_by_row.line(labels + [row.model.description] * (sheet_by_row is self.risks), [])
