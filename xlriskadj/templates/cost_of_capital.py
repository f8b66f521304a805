"""The cost-of-capital template: the risk adjustment from a capital and its run-off."""

import math

from xlriskadj.core.capital.cost_of_capital import PRESETS
from xlriskadj.reports.layout import Series
from xlriskadj.reports.xlsx import Writer
from xlriskadj.templates._input_sheets import add_guide
from xlriskadj.templates._live_sheets import LiveColumn, LiveSheet, between, one_of
from xlriskadj.templates._template import Template, register
from xlriskadj.templates._what_if import shifted_rate_column, spot_rate_column

_YEARS, _MOST_YEARS = 30, 80
_TITLE = "The cost of capital"
_SUBTITLE = "An illustrative life book, in thousands of euros."
_STEPS = (
    "On Run-off, enter each year's expected outflow and spot rate. "
    f"There is room for {_MOST_YEARS} years; leave the rest blank.",
    "On Cost of capital, enter today's capital for non-financial risk. It runs off in step with the present "
    "value of the remaining outflows. If you project the capital yourself, type it over that column.",
    "Choose the rate, the timing and the taper. Every figure and chart follows at once.",
    "The confidence level has the capital's horizon, which is one year for a Solvency II requirement.",
)
_SHEETS = {
    "Cost of capital": "The assumptions, the risk adjustment, its confidence level, and other bases.",
    "Run-off": "Your outflows and spot rates, and each year's capital and cost.",
}


def _fill(writer: Writer) -> None:
    add_guide(writer, _TITLE, _STEPS, _SHEETS)
    sheet = LiveSheet(writer, "Cost of capital", _TITLE, _SUBTITLE, [52, 18, 3, 19, 10, 10, 10, 12, 12])
    sheet.sheet.fit_to_pages(1, 1)
    years, capital, cost = _add_run_off(writer)
    _add_assumptions(sheet)
    _add_results(sheet)
    bottom = sheet.row
    sheet.chart(
        f"Capital, years 1 to {_YEARS}", "column", years, [capital], span=2, axis={"interval_unit": 4}
    )
    sheet.row, sheet.column = 2, 3
    _add_bases(sheet)
    sheet.row = bottom
    sheet.chart(
        f"Present value of the cost, years 1 to {_YEARS}",
        "column",
        years,
        [cost],
        span=6,
        axis={"interval_unit": 4},
    )


def _add_assumptions(sheet: LiveSheet) -> None:
    sheet.heading("Assumptions")
    sheet.input("Opening capital", 24_000, "amount", "opening_capital", between(0, 1e15))
    sheet.input("Cost-of-capital rate", 0.05, "rate", "coc_rate", between(0, 1))
    tip = "end discounts a year's cost from its end, as Solvency II does."
    sheet.input("Timing of the cost", "end", "text", "timing", one_of("end", "start"), tip)
    tip = "The cost of year t + 1 is multiplied by taper^t. 100% is no taper."
    sheet.input("Taper", 1, "percent", "taper", between(0, 1), tip)
    sheet.input("Floor of the taper", 0, "percent", "taper_floor", between(0, 1))
    tip = "Among the regulatory terms, Solvency UK tapers life obligations only."
    sheet.input("Obligations", "life", "text", "obligations", one_of("life", "non-life"), tip)
    sheet.input("Shift of the curve", 0, "rate", "curve_shift", between(-0.05, 0.05))
    sheet.input("Level that the capital stands for", 0.995, "percent", "capital_level", between(0.51, 0.9999))


def _add_results(sheet: LiveSheet) -> None:
    sheet.heading("Results")
    charge = "=COC_RA(capital,coc_rate,discount_rates,timing,taper,taper_floor)"
    sheet.output("Risk adjustment", charge, "amount", "risk_adjustment", headline=True)
    sheet.output("Check: the yearly costs on Run-off add up to", "=SUM(yearly_costs)", "amount")
    sheet.output("Risk adjustment over opening capital", "=risk_adjustment/INDEX(capital,1)", "percent")
    sheet.output("Confidence level, for a normal loss", _confidence("risk_adjustment"), "percent")
    sheet.input_check(["capital", "risk_adjustment"], span=2)


def _confidence(amount: str) -> str:
    return f"=CONFIDENCE_FROM_CAPITAL({amount},INDEX(capital,1),capital_level)"


def _add_bases(sheet: LiveSheet) -> None:
    def outcome(timing: str) -> list[LiveColumn]:
        charge = f"=COC_RA(capital,E{{row}},discount_rates,{timing},F{{row}},G{{row}})"
        return [
            LiveColumn("Amount", "amount", charge),
            LiveColumn("Confidence", "percent", _confidence("H{row}")),
        ]

    sheet.heading("The same capital on regulatory terms")
    terms = [
        LiveColumn(header, format, f"=INDEX(COC_PRESET(D{{row}},obligations),1,{place})")
        for place, (header, format) in enumerate(
            (("Rate", "rate"), ("Taper", "percent"), ("Floor", "percent")), 1
        )
    ]
    sheet.table([LiveColumn("Basis", "text", list(PRESETS)), *terms, *outcome('"end"')], len(PRESETS))
    sheet.heading("On terms of your own")
    rates = (0.03, 0.04, 0.06, 0.08)
    own = [
        LiveColumn("Basis", "text", [f"Alternative {number}" for number, _ in enumerate(rates, 1)]),
        LiveColumn("Rate", "rate", rates, is_input=True, rule=between(0, 1)),
        LiveColumn("Taper", "percent", [1] * len(rates), is_input=True, rule=between(0, 1)),
        LiveColumn("Floor", "percent", [0] * len(rates), is_input=True, rule=between(0, 1)),
    ]
    sheet.table([*own, *outcome("timing")], len(rates))


def _add_run_off(writer: Writer) -> tuple[Series, Series, Series]:
    sheet = LiveSheet(writer, "Run-off", "Run-off", _SUBTITLE, [8, 13, 12, 13, 13, 12, 12, 14])
    sheet.sheet.set_portrait()
    sheet.sheet.fit_to_pages(1, 1)
    sheet.row += 1
    sheet.freeze_header()
    outflows = [round(38_000 * math.exp(-((year / 16) ** 2))) for year in range(_YEARS)]
    run_off = "INDEX(CAPITAL_RUNOFF(opening_capital,outflows,discount_rates),A{row},1)"
    factor = "(1+INDEX(discount_rates,MIN(COUNT(discount_rates),MAX(1,{t}))))^-({t})"
    factor = factor.replace("{t}", 'A{row}-(timing="start")')

    def while_held(formula: str) -> str:
        return f'=IF(E{{row}}="","",{formula})'

    columns = [
        LiveColumn("Year", "whole", range(1, _MOST_YEARS + 1)),
        LiveColumn("Expected outflow", "amount", outflows, "outflows", is_input=True),
        spot_rate_column(_YEARS),
        shifted_rate_column("C"),
        LiveColumn(
            "Capital at the start", "amount", f'=IF(AND(A{{row}}>1,B{{row}}=""),"",{run_off})', "capital"
        ),
        LiveColumn(
            "Taper", "number", while_held('IF(OR(taper="",A{row}=1),1,MAX(taper^(A{row}-1),taper_floor))')
        ),
        LiveColumn("Discount factor", "number", while_held(factor)),
        LiveColumn(
            "Present value of the cost", "amount", while_held("coc_rate*E{row}*F{row}*G{row}"), "yearly_costs"
        ),
    ]
    series = sheet.table(columns, _YEARS, spare=_MOST_YEARS - _YEARS)
    return series[0], series[4], series[-1]


register(Template("cost-of-capital", "The cost-of-capital method, with its confidence level.", _fill))
