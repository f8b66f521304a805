"""The lapse what-if: the risk adjustment of a stream of profits that lapses put at risk."""

import math

from xlriskadj.reports.xlsx import Writer
from xlriskadj.templates._input_sheets import add_guide
from xlriskadj.templates._live_sheets import LiveColumn, LiveSheet, between, one_of
from xlriskadj.templates._template import Template, register
from xlriskadj.templates._what_if import SHEETS, Dashboard, shifted_rate_column, spot_rate_column

_YEARS, _MOST_YEARS = 25, 60
_TITLE = "Lapse risk: what if?"
_STEPS = (
    "On Cash flows, enter each year's flow if nobody lapsed, its lapse rate and its spot rate. "
    f"There is room for {_MOST_YEARS} years; leave the rest blank.",
    'On What-if, say whether positive flows are profits ("inflow") or payments ("outflow").',
    "Choose the level, the measure and sigma. Every figure and chart follows at once.",
    "Try a change in all lapse rates, or a shift of the curve.",
    "On Sensitivities, enter the levels, sigmas and terms to show. A term cannot exceed your flows.",
)


def _fill(writer: Writer) -> None:
    add_guide(writer, _TITLE, _STEPS, SHEETS | {"Cash flows": "Your flows and rates, and the best estimate."})
    subtitle = "An illustrative unit-linked book, in thousands of euros."
    dashboard = Dashboard(writer, _TITLE, subtitle, sigma=0.01, rate="remain rate", sign="flow_sign")
    tip = "10% turns a lapse rate of 5% into 5.5%."
    dashboard.sheet.input("Change in lapse rates", 0, "percent", "lapse_change", between(-1, 5), tip)
    tip = "inflow if positive flows are profits; outflow if they are payments."
    dashboard.sheet.input(
        "Positive flows are", "inflow", "text", "flow_sign", one_of("inflow", "outflow"), tip
    )
    tip = "What would be paid if every policy lapsed now. Only the mass lapse shock uses it."
    dashboard.sheet.input("Surrender value", 0, "amount", "surrender_value", between(0, 1e15), tip)

    sheet = LiveSheet(writer, "Cash flows", "Cash flows", subtitle, [8, 17, 14, 14, 14, 14, 17])
    sheet.sheet.set_portrait()
    sheet.sheet.fit_to_pages(1, 1)
    sheet.row += 1
    sheet.freeze_header()
    profits = [round(4800 * 1.025**year) for year in range(_YEARS)]
    lapses = [round(0.05 + 0.04 * math.exp(-year / 4), 3) for year in range(_YEARS)]
    remain = '=IF(C{row}="","",MAX(0,1-C{row}*(1+lapse_change)))'
    arguments = "zero_lapse_flows,remain_rates,discount_rates"
    expected = f'=IF(AND(A{{row}}>1,B{{row}}=""),"",INDEX(EXPECTED_FLOWS({arguments}),A{{row}},1))'
    columns = [
        LiveColumn("Year", "whole", range(1, _MOST_YEARS + 1)),
        LiveColumn("Flow if nobody lapsed", "amount", profits, "zero_lapse_flows", is_input=True),
        LiveColumn("Lapse rate", "percent", lapses, "lapse_rates", is_input=True, rule=between(0, 1)),
        spot_rate_column(_YEARS),
        LiveColumn("Remain rate", "percent", remain, "remain_rates"),
        shifted_rate_column("D"),
        LiveColumn("Best-estimate present value", "amount", expected, "flows"),
    ]
    years, *_, flows = sheet.table(columns, _YEARS, spare=_MOST_YEARS - _YEARS)
    dashboard.finish(
        years,
        flows,
        shock=f'=SHOCK_LAPSE({arguments},"annual",flow_sign,surrender_value)',
        shocks=3,
        sigmas=(0.0025, 0.005, 0.0075, 0.01, 0.015, 0.02),
        terms=(1, 3, 5, 10, 15, 20, 25),
    )


register(
    Template("lapse-what-if", "The risk adjustment for lapse risk, with live formulas and charts.", _fill)
)
