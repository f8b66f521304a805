"""The sheets of the workings, in the order in which an auditor traces them."""

from collections.abc import Mapping, Sequence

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

LABELS = {
    "Allocation": ["Group", "Liability", "Risk"],
    "Aggregation": ["Unit", "Business", "Risk or module", "Line"],
    "Amounts": ["Group", "Liability", "Risk", "Business"],
    "Risks": ["Group", "Liability", "Risk", "Model"],
    "Paths": ["Group", "Liability", "Risk", "Line"],
    "Discounting": ["Curve or group", "Line"],
    "Flows": ["Group", "Liability", "Line"],
    "Terms": ["Of", "Term"],
}
"""The columns of text on each sheet that a valuation is worked out on."""

ALL_ROWS_KEY = "Unit and risk"
ISSUED_KEY = "Unit and risk, if issued"
KEY_HEADERS = (ALL_ROWS_KEY, ISSUED_KEY)
"""The columns of `Amounts` that stand before the first interval."""


class Sheets:
    """The sheets on which a valuation is worked out, by their names in `ABOUT`.

    `Aggregation` and `Paths` may be absent if no valuation has a line for them.
    """

    def __init__(self, sheets: Mapping[str, FormulaSheet]) -> None:
        self._sheets = sheets
        self.allocation = sheets["Allocation"]
        self.amounts = sheets["Amounts"]
        self.risks = sheets["Risks"]
        self.discounting = sheets["Discounting"]
        self.flows = sheets["Flows"]
        self.terms = sheets["Terms"]

    @property
    def aggregation(self) -> FormulaSheet:
        return self._sheets["Aggregation"]

    @property
    def paths(self) -> FormulaSheet:
        return self._sheets["Paths"]

    def begin(self, *, valuation: str, position: str) -> None:
        """Start the lines of another valuation, which values the flows of a `position`."""
        for name, sheet in self._sheets.items():
            if name != "Terms":
                sheet.begin(position if name == "Flows" else valuation)

    def write_headers(self, closings: Sequence[Closing], intervals: Sequence[str]) -> None:
        """Head enough columns for each of some closings. `intervals` are the headers of the intervals."""
        last_period = max(group.periods_valued for closing in closings for group in closing.groups)
        dates = max(len(closing.months()) for closing in closings)
        headers = {
            "Aggregation": intervals,
            "Amounts": [*KEY_HEADERS, *intervals],
            "Paths": [f"Start of period {period}" for period in range(1, last_period + 1)],
            "Discounting": [str(place) for place in range(dates)],
            "Flows": [str(period) for period in range(last_period + 1)],
            "Terms": ["Values"],
        }
        for name, sheet in self._sheets.items():
            sheet.heads(headers.get(name, []))


def closing_sheets(writer: Writer, closing: Closing) -> Sheets:
    """The sheets of today's closing."""
    sheets = Sheets(
        {name: FormulaSheet(writer, name, ABOUT[name], labels) for name, labels in LABELS.items()}
    )
    months = closing.months().tolist()
    if any(technique.holds_capital for technique in closing.techniques) and len(months) > 1:
        sheets.write_headers([closing], [f"From month {month:.4g}" for month in months[:-1]])
    else:
        sheets.write_headers([closing], ["Today"])
    return sheets


def row_labels(closing: Closing, row: Row) -> list[str]:
    """The group, the liability and the risk, with which each line about a row starts."""
    return [row.group.name, row.group.liability, closing.risks[row.risk].label]
