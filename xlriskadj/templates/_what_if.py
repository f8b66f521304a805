"""The sheets that the lapse and the longevity what-if share.

Their formulas read the best-estimate present values from the name `flows`.
"""

import math
from collections.abc import Sequence

from xlriskadj.reports import styles
from xlriskadj.reports.layout import Series
from xlriskadj.reports.xlsx import Writer
from xlriskadj.templates._live_sheets import VALID, Indexed, LiveColumn, LiveSheet, between, one_of

SHEETS = {
    "What-if": "The assumptions, the risk adjustment, and the techniques side by side.",
    "Sensitivities": "The risk adjustment over level, sigma and term, and the Solvency II shocks.",
}
_LEVELS = (0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.995)
_LEVEL_AXIS = {"min": 0.6, "max": 1, "major_unit": 0.1}
_TECHNIQUES = 5
_GAP = 3


def spot_rate_column(years: int) -> LiveColumn:
    """An invented curve that rises from 2.1% towards 3.2%."""
    rates = [round(0.032 - 0.011 * math.exp(-year / 9), 4) for year in range(years)]
    return LiveColumn("Spot rate", "rate", rates, "spot_rates", is_input=True, rule=between(-0.05, 0.5))


def shifted_rate_column(spot_column: str) -> LiveColumn:
    cell = f"{spot_column}{{row}}"
    return LiveColumn("Discount rate", "rate", f'=IF({cell}="","",{cell}+curve_shift)', "discount_rates")


class Dashboard:
    """The two sheets. Add the risk's own assumptions to `sheet`, then call `finish`."""

    def __init__(self, writer: Writer, title: str, subtitle: str, sigma: float, rate: str, sign: str) -> None:
        self.sheet = LiveSheet(writer, "What-if", title, subtitle, [52, 18, _GAP, 30, 12, 15, 18])
        self._tables = LiveSheet(
            writer, "Sensitivities", "Sensitivities", subtitle, [22, 15, 15, 15, _GAP, 66]
        )
        self._sign = sign
        sheet = self.sheet
        sheet.sheet.fit_to_pages(1, 1)
        sheet.heading("Assumptions")
        sheet.input("Confidence level", 0.8, "percent", "level", between(0.001, 0.9999))
        tip = "var is the quantile; tvar is the mean beyond it."
        sheet.input("Risk measure", "tvar", "text", "measure", one_of("var", "tvar"), tip)
        tip = "SIGMA_EXPERIENCE estimates it from your own data."
        sheet.input(f"Sigma of the yearly {rate}", sigma, "rate", "sigma", between(0, 1), tip)
        tip = "lognormal has independent shocks; under sticky the rate is a random walk."
        sheet.input("Model", "lognormal", "text", "model", one_of("lognormal", "sticky"), tip)
        sheet.input("Shift of the curve", 0, "rate", "curve_shift", between(-0.05, 0.05))

    def finish(
        self,
        years: Series,
        flows: Series,
        shock: str,
        shocks: int,
        sigmas: Sequence[float],
        terms: Sequence[int],
        status: str = VALID,
    ) -> None:
        """`shock` is the formula of the Solvency II table, which has `shocks` scenarios."""
        level, _, *amounts = self._sensitivity("level", "percent", _LEVELS)
        self._sensitivity("sigma", "rate", sigmas)
        self._sensitivity("term", "whole", terms)
        self._scenarios(shock, shocks)
        self._results(status)
        sheet, bottom = self.sheet, self.sheet.row
        sheet.row, sheet.column = 2, 3
        self._comparison(shocks)
        sheet.row = top = max(bottom, sheet.row)
        sheet.chart("Risk adjustment by confidence level", "curve", level, amounts, span=4, axis=_LEVEL_AXIS)
        sheet.row, sheet.column = top, 0
        title = f"Best-estimate present values, years 1 to {years.last_row - years.first_row + 1}"
        sheet.chart(title, "column", years, [flows], span=2, axis={"interval_unit": 4})

    def _results(self, status: str) -> None:
        sheet, options = self.sheet, f"model,{self._sign}"
        sheet.heading("Results")
        exact = f"=RA_EXACT(flows,sigma,level,measure,{options})"
        sheet.output("Risk adjustment", exact, "amount", "risk_adjustment", headline=True)
        sheet.output("Best estimate", "=SUM(flows)", "amount", "best_estimate")
        sheet.output("Risk adjustment over best estimate", "=risk_adjustment/ABS(best_estimate)", "rate")
        confidence = f"=RA_CONFIDENCE(flows,sigma,risk_adjustment,{options})"
        sheet.output("Confidence level to disclose, over the run-off", confidence, "percent")
        sheet.input_check(["flows", "risk_adjustment"], span=2, otherwise=status)

    def _comparison(self, shocks: int) -> None:
        self.sheet.heading("The techniques side by side")
        table = f"=RA_COMPARE(flows,sigma,level,measure,model,{self._sign},scenarios)"
        columns = [
            LiveColumn("Technique", "text", Indexed(table, first_row=2)),
            LiveColumn("Amount", "amount"),
            LiveColumn("Against exact", "rate"),
            LiveColumn("Of best estimate", "rate"),
        ]
        against = self.sheet.table(columns, _TECHNIQUES + shocks)[2]
        for row in range(against.first_row + _TECHNIQUES, against.last_row + 1):
            self.sheet.value(row, against.column, None, styles.BODY)  # A shock is at another level.
        self.sheet.note(
            "A Solvency II shock stands for 99.5% over one year, whatever the level chosen here. A negative "
            "amount is a gain. Under VaR the sums are approximations, not bounds.",
            span=4,
            rows=3,
        )

    def _sensitivity(self, vary: str, format: str, points: Sequence[float]) -> list[Series]:
        sheet = self._tables
        sheet.column, top = 0, sheet.row
        sheet.heading(f"By {vary}")
        row = f'RA_SENSITIVITY(flows,sigma,level,"{vary}",$A{{row}},measure,model,{self._sign})'
        columns = [LiveColumn(vary.capitalize(), format, points, is_input=True)]
        for place, header in enumerate(("Lower sum", "Exact", "Upper sum"), 2):
            columns.append(LiveColumn(header, "amount", f'=IF($A{{row}}="","",INDEX({row},2,{place}))'))
        series = sheet.table(columns, len(points))
        sheet.row, sheet.column = top, 5
        axis = _LEVEL_AXIS if vary == "level" else {}
        sheet.chart(f"Risk adjustment by {vary}", "curve", series[0], series[2:], span=1, rows=16, axis=axis)
        return series

    def _scenarios(self, shock: str, shocks: int) -> None:
        sheet = self._tables
        sheet.column = 0
        sheet.sheet.set_portrait()
        sheet.heading("Solvency II shocks")
        columns = [
            LiveColumn("Scenario", "text", Indexed(shock, first_row=2)),
            LiveColumn("Present value", "amount"),
            LiveColumn("Loss", "amount"),
        ]
        sheet.name_block("scenarios", sheet.table(columns, 1 + shocks)[:2])
